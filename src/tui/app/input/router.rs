//! Sending input to the part of the screen that has the keyboard.

use std::time::Instant;

use crossterm::event::KeyEvent;
use ratatui::layout::Position;

use super::mode_stack::{InputModeStack, KeyboardFocusLayer};
use super::program_input::ProgramInputField;
use super::{debugger_keys, speed_and_bitmap_keys};
use crate::debug::Debugger;
use crate::tui::action::{TerminalRequest, UiAction, UiInputEvent};
use crate::tui::app::layout::ScreenAreas;
use crate::tui::app::navigation::PaneManager;
use crate::tui::app::run_control::bitmap_suggestion;
use crate::tui::draw_context::{DrawContext, StatusForDrawingPanes};
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::MessageLog;
use crate::tui::popups::{HelpPopup, ProgramDialogBox};
use crate::tui::widgets::PaneCursorMove;

/// A borrow of every part that can have the keyboard, for routing one piece of input.
pub struct InputRouter<'a> {
    pub modes: &'a mut InputModeStack,
    pub pane_manager: &'a mut PaneManager,
    pub program_input: &'a mut ProgramInputField,
    pub debugger: &'a mut Debugger,
    pub messages: &'a MessageLog,
    pub status: StatusForDrawingPanes,
    pub now: Instant,
}

impl InputRouter<'_> {
    /// Routes a key, unless it was pressed for the program just as the debugger got the keyboard,
    /// or the other way round.
    pub fn route_key(&mut self, key: KeyEvent) -> UiAction {
        let input = self.modes.top().translate_key(key);
        let is_meant = match self.modes.top() {
            KeyboardFocusLayer::Program => self.program_input.is_meant_for_program(key, self.now),
            KeyboardFocusLayer::Debugger => {
                self.program_input.is_meant_for_debugger(key, input, self.now)
            }
            _ => true,
        };
        if is_meant { self.route(input) } else { UiAction::Nothing }
    }

    pub fn route(&mut self, input: UiInputEvent<'_>) -> UiAction {
        use KeyboardFocusLayer::{Debugger, Editor, Popup, Program};
        use UiInputEvent::{Click, Command};
        let body = ScreenAreas::new(self.status.size).unwrap_or_default().body;
        match (self.modes.top_mut(), input) {
            (_, Command(KeyCommand::Suspend)) => UiAction::Terminal(TerminalRequest::Suspend),
            (_, Command(KeyCommand::Redraw)) => UiAction::Terminal(TerminalRequest::Redraw),
            (Popup(popup), Command(KeyCommand::Help)) if popup.replaces_messages() => {
                UiAction::Nothing
            }
            (mode, Command(KeyCommand::Help)) => {
                UiAction::Close.then(UiAction::open(HelpPopup::about(mode.key_context())))
            }
            (Popup(_), Command(KeyCommand::Close)) => UiAction::Close,
            (Popup(popup), _) => popup.handle_input(input, self.debugger, body),
            (Editor(editor), _) => editor.handle_input(input, self.debugger, body, self.now),
            (Program, Click(at)) => {
                let session = self.debugger.session();
                let dialog = session.and_then(|session| ProgramDialogBox::current(session, body));
                let button = dialog.and_then(|dialog| dialog.button_at(at, body));
                self.program_input.handle_input(button.unwrap_or(input), self.debugger)
            }
            (Program, Command(KeyCommand::Picture)) => bitmap_suggestion::accept(),
            (Program, _) => {
                let context = DrawContext::new(self.debugger, &self.status);
                let own = context
                    .and_then(|context| speed_and_bitmap_keys::handle_input(input, &context));
                self.program_input.handle_input(input, self.debugger).then(own.unwrap_or_default())
            }
            (Debugger, Command(command)) => self.handle_debugger_key(command),
            // Pasted text must never be taken for commands.
            (Debugger, _) => UiAction::Nothing,
        }
    }

    /// Handles a click while the debugger has the keyboard. `word` is the text under the pointer.
    pub fn click_on_panes(&mut self, at: Position, word: &str) -> UiAction {
        let context = DrawContext::new(self.debugger, &self.status);
        let command = context.and_then(|context| self.pane_manager.click(at, word, &context));
        command.map(|command| self.handle_debugger_key(command)).unwrap_or_default()
    }

    /// Scrolls the pane under the pointer by a row. Returns false if the panes are not showing.
    pub fn scroll_panes(&mut self, at: Position, arrow: KeyCommand) -> bool {
        let (KeyboardFocusLayer::Debugger | KeyboardFocusLayer::Program) = self.modes.top() else {
            return false;
        };
        let Some(context) = DrawContext::new(self.debugger, &self.status) else { return false };
        if let Some(pane) = self.pane_manager.arrange(&context).pane_at(at) {
            self.pane_manager.navigate(pane, arrow, &context);
        }
        true
    }

    /// The panes get the key first. If they do not use it, it has its general meaning.
    fn handle_debugger_key(&mut self, command: KeyCommand) -> UiAction {
        let Self { pane_manager, debugger, messages, status, .. } = self;
        if let Some(movement) = PaneCursorMove::from_key(command, status.size.height as isize - 7) {
            pane_manager.navigate_errors(movement, debugger);
        }
        if let Some(context) = DrawContext::new(debugger, status)
            && let Some(action) = pane_manager.handle_key(command, &context)
        {
            return action;
        }
        debugger_keys::handle_key(command, pane_manager, debugger, messages, status)
    }
}
