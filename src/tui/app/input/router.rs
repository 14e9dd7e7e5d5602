//! Handing a stroke to whoever has the keyboard.

use std::time::Instant;

use super::mode_stack::{InputMode, ModeStack};
use super::program_input::ProgramInput;
use super::{debugger_keys, game_keys};
use crate::debug::Debugger;
use crate::tui::action::{InputEvent, TerminalRequest, UiAction};
use crate::tui::app::layout::ScreenAreas;
use crate::tui::app::navigation::PaneManager;
use crate::tui::app::run_control::bitmap_suggestion;
use crate::tui::draw_context::{DrawContext, UiStatus};
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::MessageLog;
use crate::tui::popups::{HelpPopup, ProgramDialogBox};
use crate::tui::widgets::CursorMovement;

/// All who may have the keyboard, and what they are handed.
pub struct InputRouter<'a> {
    pub modes: &'a mut ModeStack,
    pub pane_manager: &'a mut PaneManager,
    pub program_input: &'a mut ProgramInput,
    pub debugger: &'a mut Debugger,
    pub messages: &'a MessageLog,
    pub status: UiStatus,
    pub now: Instant,
}

impl InputRouter<'_> {
    /// For a click on the panes, `word` is what is written under the pointer.
    pub fn route(&mut self, input: InputEvent<'_>, word: &str) -> UiAction {
        let body = ScreenAreas::new(self.status.size).unwrap_or_default().body;
        match (self.modes.top_mut(), input) {
            (_, InputEvent::Command(KeyCommand::Suspend)) => {
                UiAction::Terminal(TerminalRequest::Suspend)
            }
            (_, InputEvent::Command(KeyCommand::Redraw)) => {
                UiAction::Terminal(TerminalRequest::Redraw)
            }
            (InputMode::Popup(popup), InputEvent::Command(KeyCommand::Help))
                if popup.replaces_messages() =>
            {
                UiAction::Nothing
            }
            (mode, InputEvent::Command(KeyCommand::Help)) => {
                UiAction::Close.then(UiAction::open(HelpPopup::about(mode.key_context())))
            }
            (InputMode::Popup(_), InputEvent::Command(KeyCommand::Close)) => UiAction::Close,
            (InputMode::Popup(popup), _) => popup.handle_input(input, self.debugger, body),
            (InputMode::Editor(editor), _) => {
                editor.handle_input(input, self.debugger, body, self.now)
            }
            (InputMode::Program, InputEvent::Click(at)) => {
                let dialog = self
                    .debugger
                    .session()
                    .and_then(|session| ProgramDialogBox::current(session, body));
                let button = dialog.and_then(|dialog| dialog.button_at(at, body));
                self.program_input.handle_input(button.unwrap_or(input), self.debugger)
            }
            (InputMode::Program, InputEvent::Command(KeyCommand::Picture)) => {
                bitmap_suggestion::accept()
            }
            (InputMode::Program, _) => {
                let context = DrawContext::new(self.debugger, self.status);
                let own = context.and_then(|context| game_keys::handle_input(input, &context));
                self.program_input.handle_input(input, self.debugger).then(own.unwrap_or_default())
            }
            (InputMode::Debugger, InputEvent::Command(command)) => {
                self.handle_debugger_key(command)
            }
            (InputMode::Debugger, InputEvent::Click(at)) => {
                let context = DrawContext::new(self.debugger, self.status);
                let command =
                    context.and_then(|context| self.pane_manager.click(at, word, &context));
                command.map(|command| self.handle_debugger_key(command)).unwrap_or_default()
            }
            // Pasted text must never be taken for commands.
            (InputMode::Debugger, InputEvent::Key(_) | InputEvent::Paste(_)) => UiAction::Nothing,
        }
    }

    /// The panes have the first say.
    fn handle_debugger_key(&mut self, command: KeyCommand) -> UiAction {
        if let Some(movement) =
            CursorMovement::from_key(command, self.status.size.height as isize - 7)
        {
            self.pane_manager.navigate_errors(movement, self.debugger);
        }
        DrawContext::new(self.debugger, self.status)
            .and_then(|context| self.pane_manager.handle_key(command, &context))
            .unwrap_or_else(|| {
                debugger_keys::handle_key(
                    command,
                    self.pane_manager,
                    self.debugger,
                    self.messages,
                    self.status,
                )
            })
    }
}
