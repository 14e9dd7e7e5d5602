//! Deciding whether keys go to the program or to the debugger. A run can start to read, or stop,
//! while the user is typing, and letters that were meant for one must never reach the other.

use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::debug::program_io::read_detection;
use crate::debug::{DebugSession, Debugger, PauseReason};
use crate::tui::keymap::KeyCommand;

/// Longer than any keyboard waits before it starts to repeat a held key.
const REPEAT_DELAY: Duration = Duration::from_millis(700);
/// Shorter than the time that anyone takes to type the same letter twice.
const REPEAT_INTERVAL: Duration = Duration::from_millis(70);
/// Shorter than the time that anyone takes to react when the run stops.
const REACTION_TIME: Duration = Duration::from_millis(200);

/// A key that stepped or ran the program, and may still be held down when the program reads.
struct HeldDownKey {
    key: KeyEvent,
    last_press: Instant,
    /// A press this soon after the last one is auto-repeat, and not typing.
    repeat_window: Duration,
}

/// The state that decides whether the program or the debugger gets the next key.
#[derive(Default)]
pub struct KeyboardOwnerTracker {
    /// The program contains a read, so keys that are typed while it runs are kept for it.
    has_read: bool,
    was_running: bool,
    /// When the program was last given a key in this run.
    last_program_key: Option<Instant>,
    /// The run has stopped, but the keys stay with the program until the user asks for them.
    is_holding: bool,
    /// Until then, letters are taken to be the rest of a word that was meant for the program.
    ignore_text_until: Option<Instant>,
    held: Option<HeldDownKey>,
}

impl KeyboardOwnerTracker {
    pub fn new(session: &DebugSession) -> Self {
        Self {
            has_read: read_detection::has_read_syscall(session.build.graph()),
            ..Self::default()
        }
    }

    /// Returns whether the program has the keys now. `is_mid_line` means that a line is half typed.
    pub fn update(&mut self, debugger: &Debugger, is_slow: bool, is_mid_line: bool) -> bool {
        let (Some(session), control) = (debugger.session(), debugger.run_control()) else {
            return false;
        };
        let (is_running, is_mapped) = (control.runs_freely(), session.machine().uses_keyboard());
        self.has_read |= session.pending_input().is_some();
        self.is_holding &= !control.is_running();
        if std::mem::replace(&mut self.was_running, is_running) && !control.is_running() {
            self.note_stop(session, is_mid_line);
        }
        self.is_holding
            || session.pending_input().is_some()
            || is_mapped && debugger.is_live()
            || is_running && self.has_read && !is_slow
    }

    fn note_stop(&mut self, session: &DebugSession, is_mid_line: bool) {
        // This is also true of a game that has not read its first key yet.
        let has_keyboard = session.has_keyboard();
        let last_key = self.last_program_key.take();
        let is_mapped = session.machine().uses_keyboard();
        self.is_holding = match session.pause() {
            PauseReason::Ended(_) => is_mapped || is_mid_line,
            PauseReason::Fault(_) => has_keyboard || is_mid_line,
            PauseReason::Finding(_) => {
                has_keyboard || is_mid_line || read_detection::reads_soon(session.machine())
            }
            // The user expects these stops, and so wants the keys unless busy with the program.
            PauseReason::Breakpoint(_) | PauseReason::Watchpoint { .. } => {
                self.is_holding = last_key.is_some() && (is_mapped || is_mid_line);
                return;
            }
            _ => return,
        };
        self.ignore_text_until = last_key.map(|time| time + REACTION_TIME);
    }

    pub fn is_holding(&self) -> bool {
        self.is_holding
    }

    pub fn release(&mut self) {
        (self.is_holding, self.ignore_text_until) = (false, None);
    }

    /// Notes a key that the debugger has taken.
    pub fn note_debugger_key(&mut self, key: KeyEvent, command: KeyCommand, now: Instant) {
        let window = match command {
            KeyCommand::Step | KeyCommand::Next => Some(REPEAT_DELAY),
            KeyCommand::Run | KeyCommand::Out | KeyCommand::Again => Some(REPEAT_INTERVAL),
            _ => None,
        };
        self.held = window.map(|repeat_window| HeldDownKey { key, last_press: now, repeat_window });
    }

    /// Whether this press is the auto-repeat of a key that was down before the program began to
    /// read.
    pub fn is_repeat(&mut self, key: KeyEvent, now: Instant) -> bool {
        self.last_program_key = Some(now);
        self.held.take_if(|held| held.key != key);
        let Some(held) = &mut self.held else { return false };
        let gap = now.saturating_duration_since(std::mem::replace(&mut held.last_press, now));
        let is_repeat = gap < held.repeat_window;
        held.repeat_window = if is_repeat { REPEAT_DELAY } else { REPEAT_INTERVAL };
        is_repeat
    }

    /// Whether this press was still meant for a program that has just stopped.
    pub fn is_late(&mut self, key: KeyEvent, now: Instant) -> bool {
        let is_text = matches!(key.code, KeyCode::Char(_) | KeyCode::Enter | KeyCode::Backspace)
            && !key.modifiers.contains(KeyModifiers::CONTROL);
        let is_late = is_text && self.ignore_text_until.is_some_and(|until| now < until);
        self.ignore_text_until = is_late.then(|| now + 2 * REACTION_TIME);
        is_late
    }
}
