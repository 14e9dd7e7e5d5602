//! The keyboard while the program has it.

use std::time::Instant;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::handover::Handover;
use crate::debug::{Debugger, Session, Wanted};
use crate::machine::{DialogKind, Reply};
use crate::tui::action::{Action, Running, Showing, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::widgets::field::Field;
use crate::tui::widgets::{Hint, History, hints};

#[derive(Default)]
pub struct Keyboard {
    /// What is being typed for the program, which it may not have asked for yet.
    line: Field,
    history: History,
    handover: Handover,
    /// It will read the memory-mapped keyboard, though it may not have yet.
    is_game: bool,
}

fn dialog_kind(session: &Session) -> Option<DialogKind> {
    let Wanted::Dialog(dialog) = session.wanted()? else { return None };
    Some(dialog.kind)
}

impl Keyboard {
    pub fn line(&self) -> &Field {
        &self.line
    }

    /// Starts on a new run. Earlier lines can still be recalled.
    pub fn reset(&mut self, session: Option<&Session>) {
        (self.line, self.handover) =
            (Field::default(), session.map(Handover::new).unwrap_or_default());
    }

    /// Says whether the program has the keys now.
    pub fn update(&mut self, session: Option<&Session>, is_slow: bool, is_game: bool) -> bool {
        self.is_game = is_game;
        let is_mid_line = !self.line.text().is_empty();
        session.is_some_and(|session| {
            self.handover.update(session, is_slow, is_mid_line)
                || is_game && session.runs_freely() && !is_slow
        })
    }

    /// Whether each key goes straight to the memory-mapped console.
    fn is_mapped(&self, session: &Session) -> bool {
        session.wanted().is_none() && (self.is_game || session.machine().uses_keyboard())
    }

    /// Whether a key that has come to the debugger was meant for it.
    pub fn admits_to_debugger(&mut self, key: KeyEvent, stroke: Stroke<'_>, now: Instant) -> bool {
        if let Stroke::Verb(verb) = stroke {
            self.handover.taken(key, verb, now);
        }
        !self.handover.is_late(key, now)
    }

    /// Whether a key that has come to the program was meant for it.
    pub fn admits_to_program(&mut self, key: KeyEvent, now: Instant) -> bool {
        let is_repeat = self.handover.is_repeat(key, now);
        // The first of a run of repeats looks like typing, and is taken back.
        if is_repeat && self.line.text().parse().is_ok_and(|c| key.code == KeyCode::Char(c)) {
            self.line = Field::default();
        }
        !is_repeat
    }

    pub fn hints(&self, session: &Session) -> Vec<Hint> {
        use Verb::*;
        let recall = (!self.history.is_empty()).then_some((Up, "earlier lines"));
        match (session.wanted(), dialog_kind(session)) {
            _ if self.handover.is_holding() && self.can_send(session) => {
                vec![(Pause, "give the keys to the debugger"), (Choose, "send and carry on")]
            }
            _ if self.handover.is_holding() => vec![(Pause, "give the keys to the debugger")],
            (_, Some(DialogKind::Confirm)) => {
                vec![(Choose, "yes"), (EndInput, "cancel"), (Pause, "")]
            }
            (_, Some(DialogKind::Input)) => vec![(Choose, "OK"), (EndInput, "cancel"), (Pause, "")],
            (_, Some(DialogKind::Message)) => vec![(Choose, "OK"), (Pause, "")],
            (Some(Wanted::Line), _) => {
                [(Choose, "")].into_iter().chain(recall).chain(hints(&[EndInput, Pause])).collect()
            }
            _ => hints(&[Pause]),
        }
    }

    /// Whether a run that has stopped has a line to take, and can go on to take it.
    fn can_send(&self, session: &Session) -> bool {
        !self.line.text().is_empty() && session.ending().is_none()
    }

    pub fn answer(&mut self, stroke: Stroke<'_>, debugger: &mut Debugger) -> Action {
        let Ok(session) = debugger.session_mut() else { return Action::Nothing };
        let (was_waiting, is_holding) = (session.wanted().is_some(), self.handover.is_holding());
        // Space pauses a run that is not asking for anything, as it does any other.
        let space_pauses = !was_waiting && !self.is_mapped(session) && self.line.text().is_empty();
        match stroke {
            Stroke::Verb(Verb::Choose) if is_holding && self.can_send(session) => {
                debugger.feed.push(self.take_line().as_bytes());
                return Action::Run(Running::Go { slowly: false });
            }
            Stroke::Verb(Verb::Pause | Verb::Choose) if is_holding => self.handover.release(),
            Stroke::Verb(Verb::Pause) => return Action::Run(Running::Pause),
            Stroke::Key(key) if key.code == KeyCode::Char(' ') && space_pauses => {
                return Action::Run(Running::Pause);
            }
            Stroke::Verb(verb @ (Verb::PageUp | Verb::PageDown)) => {
                return Action::Show(Showing::Console(verb));
            }
            // Keys for a game that has stopped are of no use when it goes on.
            _ if is_holding && (self.is_mapped(session) || session.ending().is_some()) => {}
            _ if self.is_mapped(session) => session.type_keys(keys_of(stroke).as_bytes()),
            Stroke::Verb(Verb::Choose) if !was_waiting => {
                debugger.feed.push(self.take_line().as_bytes())
            }
            Stroke::Verb(Verb::Choose) => session.answer(match dialog_kind(session) {
                Some(DialogKind::Confirm) => Reply::Bytes(b"y".as_slice().into()),
                dialog => Reply::typed(self.take_line().as_bytes(), dialog.is_some()),
            }),
            Stroke::Verb(Verb::EndInput) if was_waiting => session.answer(Reply::End),
            Stroke::Verb(verb @ (Verb::Up | Verb::Down)) => self.history.walk(verb, &mut self.line),
            Stroke::Paste(text) => self.paste(text, debugger),
            Stroke::Key(key) => self.press(key, session),
            Stroke::Verb(_) | Stroke::Click(_) => {}
        }
        debugger.give_input();
        let was_answered = was_waiting && debugger.session().and_then(Session::wanted).is_none();
        if was_answered { Action::Run(Running::Resume) } else { Action::Nothing }
    }

    /// The line with its end.
    fn take_line(&mut self) -> String {
        let line = std::mem::take(&mut self.line).text();
        self.history.remember(&line);
        line + "\n"
    }

    /// Gives a read of one character the first that was typed ahead, and says whether there was one.
    pub fn feed(&mut self, session: &mut Session) -> bool {
        let typed = self.line.text();
        if typed.is_empty() || session.wanted() != Some(&Wanted::Character) {
            return false;
        }
        let (first, rest) = typed.split_at(typed.chars().next().map_or(0, char::len_utf8));
        session.answer(Reply::Bytes(first.as_bytes().into()));
        self.line = Field::line(rest);
        true
    }

    /// Whole lines wait for the reads to come, and the rest stays to be finished.
    fn paste(&mut self, text: &str, debugger: &mut Debugger) {
        self.line.insert(text);
        let typed = self.line.text();
        let (lines, rest) = typed.split_at(typed.rfind('\n').map_or(0, |end| end + 1));
        debugger.feed.push(lines.as_bytes());
        self.line = Field::line(rest);
        _ = debugger.session_mut().map(|session| self.feed(session));
    }

    fn press(&mut self, key: KeyEvent, session: &mut Session) {
        let typed = keys_of(Stroke::Key(key));
        match (session.wanted(), dialog_kind(session), typed.as_str()) {
            (Some(Wanted::Character), _, "") => {}
            (Some(Wanted::Character), ..) | (_, Some(DialogKind::Confirm), "y" | "n" | "c") => {
                session.answer(Reply::Bytes(typed.as_bytes().into()))
            }
            (_, None | Some(DialogKind::Input), _) => _ = self.line.press(key),
            _ => {}
        }
    }
}

/// The characters that a keyboard would send.
fn keys_of(stroke: Stroke<'_>) -> String {
    match stroke {
        Stroke::Verb(Verb::Choose) => "\n".into(),
        Stroke::Paste(text) => text.into(),
        Stroke::Key(key) => match key.code {
            KeyCode::Char(c) if !key.modifiers.contains(KeyModifiers::CONTROL) => c.into(),
            KeyCode::Backspace => "\x08".into(),
            KeyCode::Tab => "\t".into(),
            _ => String::new(),
        },
        Stroke::Verb(_) | Stroke::Click(_) => String::new(),
    }
}
