//! The list of breakpoints and watchpoints.

use ratatui::layout::Rect;

use crate::debug::{Debugger, commands};
use crate::tui::action::{Action, Popup, Question, Showing, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, plain, scroll_to};
use crate::tui::widgets::{Hint, hints, overlay};

#[derive(Default)]
pub struct StopList {
    selected: usize,
}

impl Popup for StopList {
    fn hints(&self) -> Vec<Hint> {
        use Verb::*;
        [vec![(Choose, "show")], hints(&[Toggle, Condition, Delete, Close])].concat()
    }

    fn answer(&mut self, stroke: Stroke<'_>, debugger: &Debugger, body: Rect) -> Action {
        let (lines, stops) = (commands::stop_lines(debugger), &debugger.stops);
        if let Some(movement) = super::movement(stroke, body) {
            self.selected = movement.in_list(self.selected, lines.len());
        }
        let Stroke::Verb(verb) = stroke else { return Action::Nothing };
        let Some((&(number, _), session)) = lines.get(self.selected).zip(debugger.session()) else {
            return if verb == Verb::Choose { Action::Close } else { Action::Nothing };
        };
        let breakpoint = stops.breakpoints.iter().find(|stop| stop.number == number);
        let watch = stops.watches.iter().find(|stop| stop.number == number);
        let is_enabled =
            breakpoint.is_some_and(|stop| stop.enabled) || watch.is_some_and(|stop| stop.enabled);
        match (verb, breakpoint) {
            (Verb::Delete, _) => {
                self.selected = self.selected.min(lines.len().saturating_sub(2));
                Action::Command(format!("delete {number}"))
            }
            (Verb::Toggle, _) if is_enabled => Action::Command(format!("disable {number}")),
            (Verb::Toggle, _) => Action::Command(format!("enable {number}")),
            (Verb::Condition, Some(breakpoint)) => {
                let at = breakpoint.address;
                let place = session.program().location(at);
                let place = place.map_or(at.to_string(), |_| session.short_position(at));
                let condition = breakpoint.condition.as_deref().unwrap_or_default();
                let line = format!("breakpoint {place} if {condition}");
                Action::Close.then(Action::Ask(Question::Command, line))
            }
            (Verb::Choose, _) => {
                let address = breakpoint.map(|stop| stop.address.to_string());
                let place = address.or(watch.map(|stop| stop.place.clone())).unwrap_or_default();
                Action::Close.then(Action::Show(Showing::Named(place)))
            }
            _ => Action::Nothing,
        }
    }

    fn draw(&self, debugger: &Debugger, mut canvas: Canvas<'_>) {
        const NONE: &str = "There are none. b sets one at the cursor, w watches a value, and \
                            :breakpoint takes a label, a line or an address.";
        let lines = commands::stop_lines(debugger);
        let mut canvas = overlay::open(&mut canvas, "Breakpoints", 68, lines.len().max(2));
        if lines.is_empty() {
            return canvas.paragraph(0, NONE, theme::PLAIN);
        }
        let top = scroll_to(0, self.selected, canvas.height());
        for (row, (_, line)) in lines.into_iter().skip(top).enumerate() {
            canvas.line(row, &[plain(format!(" {line}"))]);
        }
        canvas.highlight(self.selected - top);
    }
}
