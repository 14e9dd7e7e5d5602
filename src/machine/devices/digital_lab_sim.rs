//! MARS's Digital Lab Sim: two seven-segment digits, a keypad of sixteen keys, and a counter.
//!
//! Its registers are bytes of ordinary memory. It heeds only stores narrower than a word, so a
//! bitmap that is laid over the device page does not set it off.

use crate::machine::Step;
use crate::machine::processor::cop0::Cop0;

/// Bits 0 to 3 of the scan register choose rows, and this one enables the keypad's interrupt.
const KEYPAD_INTERRUPT_ENABLE: u8 = 0x80;
const COUNTER_INTERRUPT: u32 = 1 << 10;
const KEYPAD_INTERRUPT: u32 = 1 << 11;
/// Instructions from one of the counter's interrupts to the next.
const PERIOD: u64 = 30;

/// Each is a byte, at this offset in the device page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabSimRegister {
    RightDigit = 0x10,
    LeftDigit,
    Scan,
    Counter,
    KeyCode,
}

impl LabSimRegister {
    pub(super) fn at(offset: u32) -> Option<Self> {
        let all = [Self::RightDigit, Self::LeftDigit, Self::Scan, Self::Counter, Self::KeyCode];
        all.into_iter().find(|register| *register as u32 == offset)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum LabSimCounterState {
    #[default]
    Off,
    Due(Step),
    /// It does not count a handler's instructions, or a long handler would never be left.
    Held,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DigitalLabSim {
    is_in_use: bool,
    /// What was last written to the scan register, if anything was.
    scan: Option<u8>,
    held: Option<u8>,
    counter: LabSimCounterState,
}

impl DigitalLabSim {
    pub fn is_in_use(&self) -> bool {
        self.is_in_use
    }

    pub fn is_listening(&self) -> bool {
        self.scan.is_some()
    }

    /// The key that is down, from 0 to 15.
    pub fn held_key(&self) -> Option<u8> {
        self.held
    }

    pub fn is_counting(&self) -> bool {
        self.counter != LabSimCounterState::Off
    }

    /// Takes a byte that was stored. A scan's answer is the new value of the key code register.
    pub(super) fn write(&mut self, register: LabSimRegister, byte: u8, now: Step) -> Option<u8> {
        self.is_in_use = true;
        match register {
            LabSimRegister::Scan => {
                self.scan = Some(byte);
                let seen = self.held.filter(|key| byte & 1 << (key / 4) != 0);
                return Some(seen.map_or(0, |key| 1 << (key / 4) | 1 << (4 + key % 4)));
            }
            LabSimRegister::Counter if byte == 0 => self.counter = LabSimCounterState::Off,
            LabSimRegister::Counter if !self.is_counting() => {
                self.counter = LabSimCounterState::Due(now.plus(1 + PERIOD));
            }
            _ => {}
        }
        None
    }

    /// A hexadecimal digit holds that key down, and a space lets go.
    pub(super) fn receive(&mut self, typed: u8, cop0: &mut Cop0) {
        if let Some(key) = char::from(typed).to_digit(16) {
            self.held = Some(key as u8);
            if self.scan.is_some_and(|scan| scan & KEYPAD_INTERRUPT_ENABLE != 0) {
                cop0.raise(KEYPAD_INTERRUPT);
            }
        } else if typed == b' ' {
            self.held = None;
        }
    }

    pub(super) fn next_due(&self) -> Step {
        if let LabSimCounterState::Due(step) = self.counter { step } else { Step::NEVER }
    }

    pub(super) fn update(&mut self, now: Step, cop0: &mut Cop0) {
        self.counter = match self.counter {
            LabSimCounterState::Off => return,
            _ if cop0.is_in_handler() => LabSimCounterState::Held,
            LabSimCounterState::Held => LabSimCounterState::Due(now.plus(PERIOD)),
            LabSimCounterState::Due(step) if now < step => return,
            LabSimCounterState::Due(_) => {
                cop0.raise(COUNTER_INTERRUPT);
                LabSimCounterState::Due(now.plus(PERIOD))
            }
        };
    }
}
