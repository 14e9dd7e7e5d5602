//! MARS's Digital Lab Sim: two seven-segment digits, a keypad of sixteen keys, and a counter.
//!
//! Its registers are bytes of plain memory. It reacts only to stores that are narrower than a word,
//! so a bitmap that covers the device page does not trigger it.

use crate::machine::Step;
use crate::machine::processor::cop0::Cop0;

/// The bits of the scan register that choose rows. Any other bit enables the keypad's interrupt.
const ROWS: u8 = 0x0f;
const COUNTER_INTERRUPT: u32 = 1 << 10;
const KEYPAD_INTERRUPT: u32 = 1 << 11;
/// Instructions from one of the counter's interrupts to the next.
const PERIOD: u64 = 30;

/// A one-byte register of the Digital Lab Sim. Its value here is its offset in the device page.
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

/// The state of the counter that raises an interrupt at regular intervals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum LabSimCounterState {
    #[default]
    Off,
    Due(Step),
    /// Paused while a handler runs. Otherwise a long handler would be entered again at once.
    Held,
}

/// The state of the Digital Lab Sim's keypad and counter.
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

    /// Handles a stored byte. For a scan, returns the new value of the key code register.
    pub(super) fn write(&mut self, register: LabSimRegister, byte: u8, now: Step) -> Option<u8> {
        self.is_in_use = true;
        match register {
            LabSimRegister::Scan => {
                self.scan = Some(byte);
                // As in MARS, a key is found only if its row is the only one that is chosen.
                let seen = self.held.filter(|key| byte & ROWS == 1 << (key / 4));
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

    /// A hexadecimal digit presses and holds that key. A space releases it.
    pub(super) fn receive(&mut self, typed: u8, cop0: &mut Cop0) {
        if let Some(key) = char::from(typed).to_digit(16) {
            self.held = Some(key as u8);
            if self.scan.is_some_and(|scan| scan & !ROWS != 0) {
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
