//! Deciding whether keys are the program's or the debugger's. Letters that were meant for one must
//! never reach the other, though a run can begin to read, or stop, in the middle of a word.

use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::debug::program_io::read_detection;
use crate::debug::{DebugSession, Debugger, PauseReason};
use crate::tui::keymap::KeyCommand;

/// Longer than any keyboard waits before it starts to repeat a held key.
const REPEAT_DELAY: Duration = Duration::from_millis(700);
/// Quicker than anyone types the same letter twice.
const REPEAT_INTERVAL: Duration = Duration::from_millis(70);
/// Quicker than anyone sees that the run has stopped, and decides what to do about it.
const REACTION_TIME: Duration = Duration::from_millis(200);

/// A key that moved the program, and may still be down when the program reads.
struct HeldDownKey {
    key: KeyEvent,
    last_press: Instant,
    /// A press this soon after the last is the key repeating, and not typing.
    repeat_window: Duration,
}

#[derive(Default)]
pub struct InputOwner {
    /// The program has a call that reads, so what is typed while it runs is typed ahead.
    has_read: bool,
    was_running: bool,
    /// When the program was last given a key in this run.
    last_program_key: Option<Instant>,
    /// The run has stopped, but the keys stay with the program until the user asks for them.
    is_holding: bool,
    /// Letters until then are the rest of what was being typed as the run stopped.
    ignore_text_until: Option<Instant>,
    held: Option<HeldDownKey>,
}

impl InputOwner {
    pub fn new(session: &DebugSession) -> Self {
        Self { has_read: read_detection::has_read_syscall(session.machine()), ..Self::default() }
    }

    /// Says whether the program has the keys now. `is_mid_line` is whether a line is half typed.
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
        let (last_given, is_mapped) =
            (self.last_program_key.take(), session.machine().uses_keyboard());
        self.is_holding = match session.pause() {
            PauseReason::Ended(_) | PauseReason::Fault(_) => is_mapped || is_mid_line,
            PauseReason::Finding(_) => {
                is_mapped || is_mid_line || read_detection::reads_soon(session.machine())
            }
            // The user set these, and so is waiting for them unless busy with the program.
            PauseReason::Breakpoint(_) | PauseReason::Watchpoint { .. } => {
                return self.is_holding = last_given.is_some() && (is_mapped || is_mid_line);
            }
            _ => return,
        };
        self.ignore_text_until = last_given.map(|time| time + REACTION_TIME);
    }

    pub fn is_holding(&self) -> bool {
        self.is_holding
    }

    pub fn release(&mut self) {
        (self.is_holding, self.ignore_text_until) = (false, None);
    }

    /// Notes a key that the debugger has taken.
    pub fn note_debugger_key(&mut self, key: KeyEvent, command: KeyCommand, now: Instant) {
        let patience = match command {
            KeyCommand::Step | KeyCommand::Next => Some(REPEAT_DELAY),
            KeyCommand::Run | KeyCommand::Out | KeyCommand::Again => Some(REPEAT_INTERVAL),
            _ => None,
        };
        self.held =
            patience.map(|patience| HeldDownKey { key, last_press: now, repeat_window: patience });
    }

    /// Whether this press comes from a key that was down before the program began to read.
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
