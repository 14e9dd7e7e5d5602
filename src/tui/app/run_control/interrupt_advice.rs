//! Telling a program that has its own handler why it gets no keyboard interrupts.

use std::time::{Duration, Instant};

use crate::debug::Debugger;
use crate::program::ExceptionHandlerKind;

/// A program may switch interrupts off for a moment, or take a moment to switch them on.
const PATIENCE: Duration = Duration::from_millis(600);

const OFF_IN_STATUS: &str = "The handler gets no key: interrupts are off in Status. \
    Set them with mtc0, or press Esc, d and choose mars, where they start on.";
const OFF_AT_KEYBOARD: &str = "The handler gets no key until the program stores 2 in the keyboard's control word, 0xffff0000.";

/// The state of the advice about keyboard interrupts, which is given at most once.
#[derive(Default)]
pub struct KeyboardInterruptAdvice {
    /// Since when keys have been unable to reach the handler.
    blocked_since: Option<Instant>,
    is_given: bool,
}

impl KeyboardInterruptAdvice {
    /// Returns the advice, the first time that it has applied for a while.
    pub fn check(&mut self, debugger: &Debugger, now: Instant) -> Option<&'static str> {
        let Some(advice) = missing_setting(debugger) else {
            self.blocked_since = None;
            return None;
        };
        if self.is_given || now < *self.blocked_since.get_or_insert(now) + PATIENCE {
            return None;
        }
        self.is_given = true;
        Some(advice)
    }
}

fn missing_setting(debugger: &Debugger) -> Option<&'static str> {
    let session = debugger.session()?;
    let machine = session.machine();
    let waits_for_interrupts = machine.program().handler == ExceptionHandlerKind::Own
        && debugger.is_live()
        && session.has_keyboard()
        && machine.devices().last_poll().is_none()
        && !machine.in_handler();
    match machine.unread_key() {
        _ if !waits_for_interrupts => None,
        Some(true) if !machine.interrupt_is_due() => Some(OFF_IN_STATUS),
        Some(false) => Some(OFF_AT_KEYBOARD),
        None if !machine.uses_keyboard() => Some(OFF_AT_KEYBOARD),
        _ => None,
    }
}
