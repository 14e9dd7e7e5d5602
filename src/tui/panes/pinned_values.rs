//! The values and expressions that the user has pinned.

use ratatui::layout::{Position, Rect};

use super::Pane;
use crate::debug::{DebugCommand, DebugError, ExpressionEvaluator, ValueLocation};
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, width_of};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, PaneCursorMove, default_hints};

/// The pane that keeps the user's pinned expressions in view.
#[derive(Default)]
pub struct PinnedValuesPane {
    list: ListSelectionAndScroll,
    /// Where the selected value is stored, as of the last `update_scroll`.
    place: Option<ValueLocation>,
}

impl Pane for PinnedValuesPane {
    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let rest = default_hints(&[Choose, Why, History, NextPane, Follow, Step, Back, Run]);
        [vec![(Pin, "unpin")], rest].concat()
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, _: u16) -> usize {
        context.debugger.display_prefs.pins().len()
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        !context.debugger.display_prefs.pins().is_empty()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let pin = context.debugger.display_prefs.pins().get(self.list.selected)?;
        (command == KeyCommand::Pin).then(|| UiAction::Command(DebugCommand::Unpin(pin.clone())))
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (pins, width) = (context.debugger.display_prefs.pins(), canvas.width());
        let column = pins.iter().map(|pin| width_of(pin)).max().unwrap_or(0);
        let top = self.list.top(canvas.height());
        for (index, pin) in pins.iter().enumerate().skip(top).take(canvas.height()) {
            let is_selected = context.has_focus && index == self.list.selected;
            let (text, place) = match ExpressionEvaluator::new(context.formatter).display(pin) {
                Ok(value) => (plain(value.text), value.place),
                Err(DebugError::NoMemory(_) | DebugError::Unaligned(..)) => {
                    (faint("nowhere"), None)
                }
                Err(_) => (faint("unknown"), None),
            };
            // If room is short, the expression is cut before the value is.
            let room = width.saturating_sub(width_of(&text.content) + 3);
            let room = room.max(width_of(pin).min(width / 3));
            let expression = faint(format!(" {} ", fit(pin, column.min(room))));
            let [sign, value] = context.marked_value(place.as_slice(), text, is_selected);
            canvas.line(index - top, &[expression, sign, value]);
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, _: Rect) {
        self.list.navigate(movement, context.debugger.display_prefs.pins().len());
    }

    fn click(&mut self, at: Position, _: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        self.list.selected = self.list.top(area.height.into()) + usize::from(at.y);
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, _: Rect) {
        let pins = context.debugger.display_prefs.pins();
        self.list.clamp(pins.len());
        let pin = pins.get(self.list.selected);
        self.place = pin
            .and_then(|pin| ExpressionEvaluator::new(context.formatter).display(pin).ok()?.place);
    }

    fn selected(&self) -> Option<ValueLocation> {
        self.place
    }
}
