//! The values and expressions that the user has pinned.

use ratatui::layout::{Position, Rect};

use super::Content;
use crate::debug::{DebugError, Place};
use crate::tui::action::Action;
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, faint, fit, scroll_to, span, width_of};
use crate::tui::widgets::{Hint, Move, Title, hints};

#[derive(Default)]
pub struct PinnedPane {
    row: usize,
    /// Where the selected value is kept, as of the last time that the pane settled.
    place: Option<Place>,
}

impl Content for PinnedPane {
    fn title(&self, _: &Scene<'_>) -> Title {
        Title::new("Pinned")
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        [vec![(Pin, "unpin")], hints(&[Choose, Why, History, NextPane, Follow, Step, Back, Run])]
            .concat()
    }

    fn rows_wanted(&self, scene: &Scene<'_>, _: u16) -> usize {
        scene.debugger.shown.pins().len()
    }

    fn is_in_use(&self, scene: &Scene<'_>) -> bool {
        !scene.debugger.shown.pins().is_empty()
    }

    fn answer(&mut self, verb: Verb, _: &Scene<'_>) -> Option<Action> {
        (verb == Verb::Pin).then(|| Action::Command(format!("undisplay {}", self.row + 1)))
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let (pins, width) = (scene.debugger.shown.pins(), canvas.width());
        let column = pins.iter().map(|pin| width_of(pin)).max().unwrap_or(0);
        let top = scroll_to(0, self.row, canvas.height());
        for (index, pin) in pins.iter().enumerate().skip(top).take(canvas.height()) {
            let is_selected = scene.has_focus && index == self.row;
            let (text, places, style) = match scene.reader.ask(pin) {
                Ok(answer) => (answer.text, Vec::from_iter(answer.place), theme::PLAIN),
                Err(DebugError::NoMemory(_) | DebugError::Unaligned(..)) => {
                    ("nowhere".into(), Vec::new(), theme::FAINT)
                }
                Err(_) => ("unknown".into(), Vec::new(), theme::FAINT),
            };
            // The value has the first claim on the room.
            let room = width.saturating_sub(width_of(&text) + 3).max(width_of(pin).min(width / 3));
            let [sign, value] = scene.marked(&places, text, is_selected);
            let value = span(value.content, style.patch(value.style));
            canvas.line(
                index - top,
                &[faint(format!(" {} ", fit(pin, column.min(room)))), sign, value],
            );
        }
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, _: Rect) {
        self.row = movement.in_list(self.row, scene.debugger.shown.pins().len());
    }

    fn click(&mut self, at: Position, _: &Scene<'_>, area: Rect) -> Option<Verb> {
        self.row = scroll_to(0, self.row, area.height.into()) + usize::from(at.y);
        None
    }

    fn settle(&mut self, scene: &Scene<'_>, _: Rect) {
        let pins = scene.debugger.shown.pins();
        self.row = self.row.min(pins.len().saturating_sub(1));
        self.place = pins.get(self.row).and_then(|pin| scene.reader.ask(pin).ok()?.place);
    }

    fn selected(&self) -> Option<Place> {
        self.place
    }
}
