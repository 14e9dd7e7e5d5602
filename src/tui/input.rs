//! Sending each event to whoever has the keyboard, which may be the program.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::app::App;
use super::driver::FIRST_SLICE;
use super::field::Field;
use super::keymap::{self, Action, Context};
use crate::debug::Wanted;
use crate::machine::{DialogKind, Reply};

/// Longer than any keyboard waits before it starts to repeat a held key.
const REPEAT_DELAY: Duration = Duration::from_millis(700);
/// Quicker than anyone types the same letter twice.
const REPEAT_INTERVAL: Duration = Duration::from_millis(70);

/// What the user is typing for the program.
#[derive(Default)]
pub struct Keyboard {
    pub line: Field,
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

impl Keyboard {
    /// Drops pasted lines that the program did not ask for.
    pub fn forget_paste(&mut self) {
        self.pasted.clear();
    }

    /// Whether this press comes from a key that was down before the program began to read.
    fn is_left_over(&mut self, key: KeyEvent, now: Instant) -> bool {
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
}

impl App {
    pub fn handle(&mut self, event: Event, now: Instant) {
        self.now = now;
        match event {
            // Esc and a quick letter arrive together, looking like Alt.
            Event::Key(key)
                if key.modifiers.contains(KeyModifiers::ALT)
                    && matches!(key.code, KeyCode::Char(_)) =>
            {
                self.press(KeyCode::Esc.into());
                self.press(KeyEvent::new(key.code, key.modifiers - KeyModifiers::ALT));
            }
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                self.press(keymap::normalize(key))
            }
            Event::Paste(text) => self.paste(&text.replace("\r\n", "\n").replace('\r', "\n")),
            Event::Mouse(event) => self.point(event),

            _ => {}
        }
        self.drive(FIRST_SLICE);
        self.settle();
    }

    fn press(&mut self, key: KeyEvent) {
        let context = self.context();
        if context == Context::Console && self.keyboard.is_left_over(key, self.now)
            || self.press_in_menu(key)
        {
            return;
        }
        match (keymap::action(context, key), context) {
            (Some(action), Context::Debugger) => {
                let patience = if matches!(action, Action::Step | Action::Next) {
                    REPEAT_DELAY
                } else {
                    REPEAT_INTERVAL
                };
                let moves =
                    matches!(action, Action::Step | Action::Next | Action::Run | Action::Out);
                self.keyboard.held =
                    moves.then_some(HeldKey { key, last_press: self.now, patience });
                self.perform(action);
            }
            (Some(action), _) => self.perform(action),
            (None, Context::Console) => self.type_for_program(key),
            (None, Context::Editor) => self.edit(|editor| editor.press(key)),
            (None, Context::Field) => self.type_in_field(|field| field.press(key)),
            (None, _) => {}
        }
    }

    fn paste(&mut self, text: &str) {
        match self.context() {
            Context::Editor => self.edit(|editor| editor.field.insert(text)),
            Context::Field => {
                self.type_in_field(|field| field.insert(text.lines().next().unwrap_or_default()))
            }
            Context::Console if self.program_has_keys() => self.send_keys(text),
            Context::Console => {
                self.keyboard.line.insert(text);
                let typed = self.keyboard.line.text();
                let (lines, rest) = typed.split_at(typed.rfind('\n').map_or(0, |end| end + 1));
                self.keyboard.pasted.extend(lines.split_inclusive('\n').map(String::from));
                self.keyboard.line = Field::line(rest);
                self.answer_from_paste();
                self.resume();
            }
            // Pasted text must never be taken for commands.
            _ => {}
        }
    }

    /// Whether keys go to the memory-mapped console.
    pub fn program_has_keys(&self) -> bool {
        self.is_running()
            && self.session().is_some_and(|it| it.machine().uses_keyboard() && it.is_live())
    }

    fn send_keys(&mut self, keys: &str) {
        self.debugger
            .session_mut()
            .into_iter()
            .for_each(|session| session.type_keys(keys.as_bytes()));
    }

    fn answer(&mut self, reply: Reply) {
        self.debugger.session_mut().into_iter().for_each(|session| session.answer(reply.clone()));
        self.keyboard.held = None;
        self.resume();
    }

    pub fn answer_from_paste(&mut self) -> bool {
        let is_dialog = matches!(self.wanted(), Some(Wanted::Dialog(_)));
        let line = self.keyboard.pasted.pop_front();
        line.map(|line| self.answer(Reply::typed(line.as_bytes(), is_dialog))).is_some()
    }

    pub fn wanted(&self) -> Option<&Wanted> {
        self.session()?.wanted()
    }

    pub fn dialog_kind(&self) -> Option<DialogKind> {
        match self.wanted()? {
            Wanted::Dialog(dialog) => Some(dialog.kind),
            _ => None,
        }
    }

    fn type_for_program(&mut self, key: KeyEvent) {
        let typed = match key.code {
            KeyCode::Char(c) if !key.modifiers.contains(KeyModifiers::CONTROL) => Some(c),
            KeyCode::Backspace => Some('\x08'),
            KeyCode::Tab => Some('\t'),
            _ => None,
        };
        match (self.wanted(), self.dialog_kind(), typed) {
            (None, _, Some(c)) => self.send_keys(&c.to_string()),
            (Some(Wanted::Character), _, Some(c))
            | (_, Some(DialogKind::Confirm), Some(c @ ('y' | 'n' | 'c'))) => {
                self.answer(Reply::Bytes(c.to_string().as_bytes().into()));
            }
            (Some(Wanted::Line), ..) | (_, Some(DialogKind::Input), _) => {
                _ = self.keyboard.line.press(key)
            }
            _ => {}
        }
    }

    pub fn perform_in_console(&mut self, action: Action) {
        match (action, self.wanted().is_some(), self.dialog_kind()) {
            (Action::Pause, ..) => self.pause(),
            (Action::Choose, false, _) => self.send_keys("\n"),
            (Action::Choose, _, Some(DialogKind::Confirm)) => {
                self.answer(Reply::Bytes(b"y".as_slice().into()))
            }
            (Action::Choose, _, dialog) => {
                let line = std::mem::take(&mut self.keyboard.line).text() + "\n";
                self.answer(Reply::typed(line.as_bytes(), dialog.is_some()));
            }
            (Action::EndInput, true, _) => self.answer(Reply::End),
            (Action::PageUp | Action::PageDown, ..) => {
                self.navigate_in(super::panes::Pane::Console, action)
            }
            _ => {}
        }
    }
}
