//! Handling keys while the program has the keyboard.

use std::time::Instant;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::input_owner::KeyboardOwnerTracker;
use crate::debug::{AwaitedInputKind, DebugSession, Debugger};
use crate::machine::{DialogKind, WorldReply};
use crate::tui::action::{UiAction, UiInputEvent, UiRunAction, UiShowAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::{KeyHint, TypedLineHistory, default_hints};

/// The input that the user is typing for the simulated program.
#[derive(Default)]
pub struct ProgramInputField {
    /// What is being typed for the program, which it may not have asked for yet.
    line: TextField,
    history: TypedLineHistory,
    owner: KeyboardOwnerTracker,
    /// The program will read the memory-mapped keyboard, though it may not have done so yet.
    is_game: bool,
}

fn dialog_kind(session: &DebugSession) -> Option<DialogKind> {
    let AwaitedInputKind::Dialog(dialog) = session.pending_input()? else { return None };
    Some(dialog.kind)
}

impl ProgramInputField {
    pub fn line(&self) -> &TextField {
        &self.line
    }

    /// Starts on a new run. Earlier lines can still be recalled.
    pub fn reset(&mut self, session: Option<&DebugSession>) {
        self.line = TextField::default();
        self.owner = session.map(KeyboardOwnerTracker::new).unwrap_or_default();
    }

    /// Returns whether the program has the keys now.
    pub fn update(&mut self, debugger: &Debugger, is_slow: bool, is_game: bool) -> bool {
        self.is_game = is_game;
        let is_mid_line = !self.line.text().is_empty();
        self.owner.update(debugger, is_slow, is_mid_line)
            || is_game && debugger.run_control().runs_freely() && !is_slow
    }

    /// Whether each key goes straight to the memory-mapped console.
    fn is_mapped(&self, session: &DebugSession) -> bool {
        session.pending_input().is_none() && (self.is_game || session.machine().uses_keyboard())
    }

    /// Whether a key that has come to the debugger was meant for it.
    pub fn is_meant_for_debugger(
        &mut self,
        key: KeyEvent,
        input: UiInputEvent<'_>,
        now: Instant,
    ) -> bool {
        if let UiInputEvent::Command(command) = input {
            self.owner.note_debugger_key(key, command, now);
        }
        !self.owner.is_late(key, now)
    }

    /// Whether a key that has come to the program was meant for it.
    pub fn is_meant_for_program(&mut self, key: KeyEvent, now: Instant) -> bool {
        let is_repeat = self.owner.is_repeat(key, now);
        // The first auto-repeat looked like typing, so it is removed now.
        if is_repeat && self.line.text().parse().is_ok_and(|c| key.code == KeyCode::Char(c)) {
            self.line = TextField::default();
        }
        !is_repeat
    }

    pub fn key_hints(&self, session: &DebugSession) -> Vec<KeyHint> {
        use KeyCommand::*;
        match (session.pending_input(), dialog_kind(session)) {
            _ if self.owner.is_holding() && self.can_send(session) => {
                vec![(Pause, "give the keys to the debugger"), (Choose, "send and continue")]
            }
            _ if self.owner.is_holding() => vec![(Pause, "give the keys to the debugger")],
            (_, Some(DialogKind::Confirm)) => {
                vec![(Choose, "yes"), (EndInput, "cancel"), (Pause, "")]
            }
            (_, Some(DialogKind::Input)) => vec![(Choose, "OK"), (EndInput, "cancel"), (Pause, "")],
            (_, Some(DialogKind::Message)) => vec![(Choose, "OK"), (Pause, "")],
            (Some(AwaitedInputKind::Line), _) if self.history.is_empty() => {
                default_hints(&[Choose, EndInput, Pause])
            }
            (Some(AwaitedInputKind::Line), _) => {
                vec![(Choose, ""), (Up, "earlier lines"), (EndInput, ""), (Pause, "")]
            }
            _ => default_hints(&[Pause]),
        }
    }

    /// Whether a line has been typed for a paused run that can still read it.
    fn can_send(&self, session: &DebugSession) -> bool {
        !self.line.text().is_empty() && session.ending().is_none()
    }

    pub fn handle_input(&mut self, input: UiInputEvent<'_>, debugger: &mut Debugger) -> UiAction {
        use KeyCommand::{Choose, Down, EndInput, PageDown, PageUp, Pause, Up};
        use UiInputEvent::{Click, Command, Key, Paste};
        let Ok(session) = debugger.session_mut() else { return UiAction::Nothing };
        let was_waiting = session.pending_input().is_some();
        let (is_holding, has_keyboard) = (self.owner.is_holding(), session.has_keyboard());
        // As in any other run, Space pauses, unless it could be input.
        let space_pauses = !was_waiting && !self.is_mapped(session) && self.line.text().is_empty();
        match input {
            Command(Choose) if is_holding && self.can_send(session) => {
                debugger.input_queue.push(self.take_line().as_bytes());
                return UiAction::Run(UiRunAction::Go { slowly: false });
            }
            Command(Pause) if is_holding => self.owner.release(),
            // Enter may be one of a game's keys.
            Command(Choose) if is_holding && !has_keyboard => self.owner.release(),
            Command(Pause) => return UiAction::Run(UiRunAction::Pause),
            Key(key) if key.code == KeyCode::Char(' ') && space_pauses => {
                return UiAction::Run(UiRunAction::Pause);
            }
            Command(key @ (PageUp | PageDown)) => {
                return UiAction::Show(UiShowAction::Console(key));
            }
            // Keys for a game that has stopped would be of no use when it continues.
            _ if is_holding && (has_keyboard || session.ending().is_some()) => {}
            _ if self.is_mapped(session) => session.type_keys(characters_of(input).as_bytes()),
            Command(Choose) if !was_waiting => {
                debugger.input_queue.push(self.take_line().as_bytes())
            }
            Command(Choose) => session.provide_input(match dialog_kind(session) {
                Some(DialogKind::Confirm) => WorldReply::Bytes(b"y".as_slice().into()),
                dialog => WorldReply::from_line(self.take_line().as_bytes(), dialog.is_some()),
            }),
            Command(EndInput) if was_waiting => session.provide_input(WorldReply::End),
            Command(key @ (Up | Down)) => self.history.recall(key, &mut self.line),
            Paste(text) => self.paste(text, debugger),
            Key(key) => self.press(key, session),
            Command(_) | Click(_) => {}
        }
        debugger.deliver_queued_input();
        let was_answered =
            was_waiting && debugger.session().and_then(DebugSession::pending_input).is_none();
        if was_answered { UiAction::Run(UiRunAction::Resume) } else { UiAction::Nothing }
    }

    /// Takes the typed line, with a newline added.
    fn take_line(&mut self) -> String {
        let line = std::mem::take(&mut self.line).text();
        self.history.remember(&line);
        line + "\n"
    }

    /// If the program is reading one character, gives it the first that was typed ahead. Returns
    /// whether it did.
    pub fn send_typed_character(&mut self, session: &mut DebugSession) -> bool {
        let typed = self.line.text();
        if typed.is_empty() || session.pending_input() != Some(&AwaitedInputKind::Character) {
            return false;
        }
        let (first, rest) = typed.split_at(typed.chars().next().map_or(0, char::len_utf8));
        session.provide_input(WorldReply::Bytes(first.as_bytes().into()));
        self.line = TextField::line(rest);
        true
    }

    /// Queues the whole lines of a paste for later reads. The rest stays to be finished.
    fn paste(&mut self, text: &str, debugger: &mut Debugger) {
        self.line.insert(text);
        let typed = self.line.text();
        let (lines, rest) = typed.split_at(typed.rfind('\n').map_or(0, |end| end + 1));
        debugger.input_queue.push(lines.as_bytes());
        self.line = TextField::line(rest);
        if let Ok(session) = debugger.session_mut() {
            self.send_typed_character(session);
        }
    }

    fn press(&mut self, key: KeyEvent, session: &mut DebugSession) {
        let typed = characters_of(UiInputEvent::Key(key));
        match (session.pending_input(), dialog_kind(session), typed.as_str()) {
            (Some(AwaitedInputKind::Character), _, "") => {}
            (Some(AwaitedInputKind::Character), ..)
            | (_, Some(DialogKind::Confirm), "y" | "n" | "c") => {
                session.provide_input(WorldReply::Bytes(typed.as_bytes().into()))
            }
            (_, None | Some(DialogKind::Input), _) => _ = self.line.press(key),
            _ => {}
        }
    }
}

/// The characters that a keyboard would send.
fn characters_of(input: UiInputEvent<'_>) -> String {
    match input {
        UiInputEvent::Command(KeyCommand::Choose) => "\n".into(),
        UiInputEvent::Paste(text) => text.into(),
        UiInputEvent::Key(key) => match key.code {
            KeyCode::Char(c) if !key.modifiers.contains(KeyModifiers::CONTROL) => c.into(),
            KeyCode::Backspace => "\x08".into(),
            KeyCode::Tab => "\t".into(),
            _ => String::new(),
        },
        UiInputEvent::Command(_) | UiInputEvent::Click(_) => String::new(),
    }
}
