//! The values and expressions that the user has pinned.

use ratatui::layout::{Position, Rect};

use super::Pane;
use crate::debug::{DebugError, ValueLocation};
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, scroll_to, span, width_of};
use crate::tui::widgets::{CursorMovement, KeyHint, PaneTitle, default_hints};

#[derive(Default)]
pub struct PinnedValuesPane {
    row: usize,
    /// Where the selected value is kept, as of the last time that the pane settled.
    place: Option<ValueLocation>,
}

impl Pane for PinnedValuesPane {
    fn title(&self, _: &DrawContext<'_>) -> PaneTitle {
        PaneTitle::new("Pinned")
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        [
            vec![(Pin, "unpin")],
            default_hints(&[Choose, Why, History, NextPane, Follow, Step, Back, Run]),
        ]
        .concat()
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, _: u16) -> usize {
        context.debugger.display_prefs.pins().len()
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        !context.debugger.display_prefs.pins().is_empty()
    }

    fn handle_key(&mut self, command: KeyCommand, _: &DrawContext<'_>) -> Option<UiAction> {
        (command == KeyCommand::Pin)
            .then(|| UiAction::Command(format!("undisplay {}", self.row + 1)))
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (pins, width) = (context.debugger.display_prefs.pins(), canvas.width());
        let column = pins.iter().map(|pin| width_of(pin)).max().unwrap_or(0);
        let top = scroll_to(0, self.row, canvas.height());
        for (index, pin) in pins.iter().enumerate().skip(top).take(canvas.height()) {
            let is_selected = context.has_focus && index == self.row;
            let (text, places, style) = match context.reader.evaluate(pin) {
                Ok(answer) => (answer.text, Vec::from_iter(answer.place), theme::PLAIN),
                Err(DebugError::NoMemory(_) | DebugError::Unaligned(..)) => {
                    ("nowhere".into(), Vec::new(), theme::FAINT)
                }
                Err(_) => ("unknown".into(), Vec::new(), theme::FAINT),
            };
            // The value has the first claim on the room.
            let room = width.saturating_sub(width_of(&text) + 3).max(width_of(pin).min(width / 3));
            let [sign, value] = context.marked_value(&places, text, is_selected);
            let value = span(value.content, style.patch(value.style));
            canvas.line(
                index - top,
                &[faint(format!(" {} ", fit(pin, column.min(room)))), sign, value],
            );
        }
    }

    fn navigate(&mut self, movement: CursorMovement, context: &DrawContext<'_>, _: Rect) {
        self.row = movement.in_list(self.row, context.debugger.display_prefs.pins().len());
    }

    fn click(&mut self, at: Position, _: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        self.row = scroll_to(0, self.row, area.height.into()) + usize::from(at.y);
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, _: Rect) {
        let pins = context.debugger.display_prefs.pins();
        self.row = self.row.min(pins.len().saturating_sub(1));
        self.place = pins.get(self.row).and_then(|pin| context.reader.evaluate(pin).ok()?.place);
    }

    fn selected(&self) -> Option<ValueLocation> {
        self.place
    }
}
