//! The list of breakpoints and watchpoints.

use ratatui::layout::Rect;

use crate::debug::{DebugCommand, Debugger, commands};
use crate::tui::action::{Popup, PromptKind, UiAction, UiInputEvent, UiShowAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, default_hints, popup_box};

/// The pop-up in which breakpoints and watchpoints are shown, switched off and deleted.
#[derive(Default)]
pub struct BreakpointListPopup {
    list: ListSelectionAndScroll,
}

impl Popup for BreakpointListPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        [vec![(Choose, "show")], default_hints(&[Toggle, Condition, Delete, Close])].concat()
    }

    fn handle_input(
        &mut self,
        input: UiInputEvent<'_>,
        debugger: &Debugger,
        body: Rect,
    ) -> UiAction {
        let (lines, stops) = (commands::breakpoint_lines(debugger), &debugger.breakpoint_table);
        super::navigate(&mut self.list, lines.len(), input, body);
        let UiInputEvent::Command(command) = input else { return UiAction::Nothing };
        let (Some(&(number, _)), Some(session)) =
            (lines.get(self.list.selected), debugger.session())
        else {
            return if command == KeyCommand::Choose { UiAction::Close } else { UiAction::Nothing };
        };
        let breakpoint = stops.breakpoints.iter().find(|stop| stop.number == number);
        let watch = stops.watches.iter().find(|stop| stop.number == number);
        let is_enabled =
            breakpoint.is_some_and(|stop| stop.enabled) || watch.is_some_and(|stop| stop.enabled);
        match (command, breakpoint) {
            (KeyCommand::Delete, _) => {
                self.list.clamp(lines.len() - 1);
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
                UiAction::Close.then(UiAction::Show(UiShowAction::Named(place)))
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
        self.list.draw(lines.iter().map(|(_, line)| [plain(format!(" {line}"))]), canvas);
    }
}
