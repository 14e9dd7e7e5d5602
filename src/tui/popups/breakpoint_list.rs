//! The list of breakpoints and watchpoints.

use ratatui::layout::Rect;

use crate::debug::{DebugCommand, Debugger, commands};
use crate::tui::action::{InputEvent, Popup, PromptKind, ShowAction, UiAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, scroll_to};
use crate::tui::widgets::{KeyHint, default_hints, popup_box};

#[derive(Default)]
pub struct BreakpointListPopup {
    selected: usize,
}

impl Popup for BreakpointListPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        [vec![(Choose, "show")], default_hints(&[Toggle, Condition, Delete, Close])].concat()
    }

    fn handle_input(&mut self, input: InputEvent<'_>, debugger: &Debugger, body: Rect) -> UiAction {
        let (lines, stops) = (commands::breakpoint_lines(debugger), &debugger.breakpoint_table);
        if let Some(movement) = super::movement(input, body) {
            self.selected = movement.in_list(self.selected, lines.len());
        }
        let InputEvent::Command(command) = input else { return UiAction::Nothing };
        let Some((&(number, _), session)) = lines.get(self.selected).zip(debugger.session()) else {
            return if command == KeyCommand::Choose { UiAction::Close } else { UiAction::Nothing };
        };
        let breakpoint = stops.breakpoints.iter().find(|stop| stop.number == number);
        let watch = stops.watches.iter().find(|stop| stop.number == number);
        let is_enabled =
            breakpoint.is_some_and(|stop| stop.enabled) || watch.is_some_and(|stop| stop.enabled);
        match (command, breakpoint) {
            (KeyCommand::Delete, _) => {
                self.selected = self.selected.min(lines.len().saturating_sub(2));
                UiAction::Command(DebugCommand::Delete(number))
            }
            (KeyCommand::Toggle, _) => {
                UiAction::Command(DebugCommand::SetEnabled(number, !is_enabled))
            }
            (KeyCommand::Condition, Some(breakpoint)) => {
                let at = breakpoint.address;
                let place = session.program().location(at);
                let place = place.map_or(at.to_string(), |_| session.short_position(at));
                let condition = breakpoint.condition.as_deref().unwrap_or_default();
                let line = format!("breakpoint {place} if {condition}");
                UiAction::Close.then(UiAction::OpenPrompt(PromptKind::Command, line))
            }
            (KeyCommand::Choose, _) => {
                let address = breakpoint.map(|stop| stop.address.to_string());
                let place = address.or(watch.map(|stop| stop.place.clone())).unwrap_or_default();
                UiAction::Close.then(UiAction::Show(ShowAction::Named(place)))
            }
            _ => UiAction::Nothing,
        }
    }

    fn draw(&self, debugger: &Debugger, mut canvas: TextCanvas<'_>) {
        const NONE: &str = "There are none. b sets one at the cursor, w watches a value, and \
                            :breakpoint takes a label, a line or an address.";
        let lines = commands::breakpoint_lines(debugger);
        let mut canvas = popup_box::open(&mut canvas, "Breakpoints", 68, lines.len().max(2));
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
