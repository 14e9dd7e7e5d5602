//! The keyboard while the program has it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::debug::{Session, Wanted};
use crate::machine::{DialogKind, Reply};
use crate::tui::action::{Action, Running, Showing, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::widgets::field::Field;

/// Longer than any keyboard waits before it starts to repeat a held key.
const REPEAT_DELAY: Duration = Duration::from_millis(700);
/// Quicker than anyone types the same letter twice.
const REPEAT_INTERVAL: Duration = Duration::from_millis(70);

/// What the user is typing for the program.
#[derive(Default)]
pub struct Keyboard {
    line: Field,
    /// Whole lines that were pasted before the program asked for them.
    pasted: VecDeque<String>,
    /// The key that last moved the program, which may still be held down.
    held: Option<HeldKey>,
}

struct HeldKey {
    key: KeyEvent,
    last_press: Instant,
    /// A press this soon after the last is the key repeating, and not typing.
    patience: Duration,
}

/// Whether the program is reading, or may read the memory-mapped keyboard at any moment.
pub fn is_wanted(session: &Session) -> bool {
    session.wanted().is_some() || session.machine().uses_keyboard() && session.is_live()
}

fn dialog_kind(session: &Session) -> Option<DialogKind> {
    let Wanted::Dialog(dialog) = session.wanted()? else { return None };
    Some(dialog.kind)
}

impl Keyboard {
    pub fn line(&self) -> &Field {
        &self.line
    }

    /// Notes a key that the debugger has taken, as it may still be down when the program reads.
    pub fn note(&mut self, key: KeyEvent, verb: Verb, now: Instant) {
        let patience = match verb {
            Verb::Step | Verb::Next => Some(REPEAT_DELAY),
            Verb::Run | Verb::Out => Some(REPEAT_INTERVAL),
            _ => None,
        };
        self.held = patience.map(|patience| HeldKey { key, last_press: now, patience });
    }

    /// Drops pasted lines that the program did not ask for.
    pub fn forget_paste(&mut self) {
        self.pasted.clear();
    }

    /// Whether this press comes from a key that was down before the program began to read.
    pub fn is_left_over(&mut self, key: KeyEvent, now: Instant) -> bool {
        self.held.take_if(|held| held.key != key);
        let Some(held) = &mut self.held else { return false };
        let gap = now.saturating_duration_since(std::mem::replace(&mut held.last_press, now));
        let is_repeat = gap < held.patience;
        held.patience = if is_repeat { REPEAT_DELAY } else { REPEAT_INTERVAL };
        // The first of a run of repeats looks like typing, and is taken back.
        if is_repeat && self.line.text().parse().is_ok_and(|c| key.code == KeyCode::Char(c)) {
            self.line = Field::default();
        }
        is_repeat
    }

    pub fn answer(&mut self, stroke: Stroke<'_>, session: &mut Session) -> Action {
        let is_waiting = session.wanted().is_some();
        match (stroke, dialog_kind(session)) {
            (Stroke::Verb(Verb::Pause), _) => return Action::Run(Running::Pause),
            (Stroke::Verb(verb @ (Verb::PageUp | Verb::PageDown)), _) => {
                return Action::Show(Showing::Console(verb));
            }
            (Stroke::Verb(Verb::Choose), _) if !is_waiting => session.type_keys(b"\n"),
            (Stroke::Verb(Verb::Choose), Some(DialogKind::Confirm)) => {
                self.reply(Reply::Bytes(b"y".as_slice().into()), session)
            }
            (Stroke::Verb(Verb::Choose), dialog) => {
                let line = std::mem::take(&mut self.line).text() + "\n";
                self.reply(Reply::typed(line.as_bytes(), dialog.is_some()), session);
            }
            (Stroke::Verb(Verb::EndInput), _) if is_waiting => self.reply(Reply::End, session),
            (Stroke::Paste(text), _) if !is_waiting => session.type_keys(text.as_bytes()),
            (Stroke::Paste(text), _) => self.paste(text, session),
            (Stroke::Key(key), _) => self.press(key, session),
            (Stroke::Verb(_) | Stroke::Click(_), _) => {}
        }
        let was_answered = is_waiting && session.wanted().is_none();
        if was_answered { Action::Run(Running::Resume) } else { Action::Nothing }
    }

    fn reply(&mut self, reply: Reply, session: &mut Session) {
        session.answer(reply);
        self.held = None;
    }

    /// Gives the program a line that is already waiting, and says whether there was one.
    pub fn feed(&mut self, session: &mut Session) -> bool {
        let Some(line) = self.pasted.pop_front() else { return false };
        self.reply(Reply::typed(line.as_bytes(), dialog_kind(session).is_some()), session);
        true
    }

    fn paste(&mut self, text: &str, session: &mut Session) {
        self.line.insert(text);
        let typed = self.line.text();
        let (lines, rest) = typed.split_at(typed.rfind('\n').map_or(0, |end| end + 1));
        self.pasted.extend(lines.split_inclusive('\n').map(String::from));
        self.line = Field::line(rest);
        self.feed(session);
    }

    fn press(&mut self, key: KeyEvent, session: &mut Session) {
        let typed = match key.code {
            KeyCode::Char(c) if !key.modifiers.contains(KeyModifiers::CONTROL) => Some(c),
            KeyCode::Backspace => Some('\x08'),
            KeyCode::Tab => Some('\t'),
            _ => None,
        };
        match (session.wanted(), dialog_kind(session), typed) {
            (None, _, Some(c)) => session.type_keys(c.to_string().as_bytes()),
            (Some(Wanted::Character), _, Some(c))
            | (_, Some(DialogKind::Confirm), Some(c @ ('y' | 'n' | 'c'))) => {
                self.reply(Reply::Bytes(c.to_string().as_bytes().into()), session);
            }
            (Some(Wanted::Line), ..) | (_, Some(DialogKind::Input), _) => _ = self.line.press(key),
            _ => {}
        }
    }
}
