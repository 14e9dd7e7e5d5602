//! The memory-mapped console: a receiver and a transmitter, each with a control and a data word.

use crate::machine::processor::cop0::Cop0;
use crate::machine::{ConsoleControlCode, MachineConfig, Step};

use super::PendingDeviceOutput;

const RECEIVER_CONTROL: u32 = 0;
const RECEIVER_DATA: u32 = 4;
const TRANSMITTER_CONTROL: u32 = 8;
const TRANSMITTER_DATA: u32 = 12;

const READY: u32 = 1;
const INTERRUPT_ENABLE: u32 = 2;

/// The receiver or the transmitter of the console.
#[derive(Clone, Copy, Debug, PartialEq)]
struct MappedConsoleChannel {
    ready: bool,
    interrupts: bool,
    data: u8,
    /// Its bit in Cause.
    cause: u32,
}

impl MappedConsoleChannel {
    fn control(self) -> u32 {
        u32::from(self.ready) * READY + u32::from(self.interrupts) * INTERRUPT_ENABLE
    }

    fn set_control(&mut self, value: u32, cop0: &mut Cop0) {
        let was_enabled = std::mem::replace(&mut self.interrupts, value & INTERRUPT_ENABLE != 0);
        if !self.interrupts {
            cop0.lower(self.cause);
        } else if self.ready && !was_enabled {
            cop0.raise(self.cause);
        }
    }

    fn set_ready(&mut self, ready: bool, cop0: &mut Cop0) {
        self.ready = ready;
        if !ready {
            cop0.lower(self.cause);
        } else if self.interrupts {
            cop0.raise(self.cause);
        }
    }
}

/// The memory-mapped keyboard and display.
#[derive(Clone, Debug, PartialEq)]
pub struct MappedConsole {
    receiver: MappedConsoleChannel,
    transmitter: MappedConsoleChannel,
    receiver_in_use: bool,
    /// When the transmitter finishes its character.
    busy_until: Step,
    delay: u64,
    takes_commands: bool,
}

impl MappedConsole {
    /// The bytes that its registers take.
    pub const SIZE: u32 = 16;

    pub fn new(config: &MachineConfig) -> Self {
        let unit = |ready, cause| MappedConsoleChannel { ready, interrupts: false, data: 0, cause };
        Self {
            receiver: unit(false, config.rules.receiver_interrupt),
            transmitter: unit(true, config.rules.transmitter_interrupt),
            receiver_in_use: false,
            busy_until: Step::NEVER,
            delay: config.rules.transmitter_delay,
            takes_commands: config.mars_devices,
        }
    }

    pub const fn is_receiver(offset: u32) -> bool {
        offset < TRANSMITTER_CONTROL
    }

    pub fn register(&self, offset: u32) -> u32 {
        match offset {
            RECEIVER_CONTROL => self.receiver.control(),
            RECEIVER_DATA => self.receiver.data.into(),
            TRANSMITTER_CONTROL => self.transmitter.control(),
            _ => self.transmitter.data.into(),
        }
    }

    pub fn was_read(&mut self, offset: u32, cop0: &mut Cop0) {
        self.receiver_in_use |= Self::is_receiver(offset);
        if offset == RECEIVER_DATA {
            self.receiver.set_ready(false, cop0);
        }
    }

    pub fn write(
        &mut self,
        offset: u32,
        value: u32,
        now: Step,
        cop0: &mut Cop0,
    ) -> Option<PendingDeviceOutput> {
        match offset {
            RECEIVER_CONTROL => {
                self.receiver_in_use = true;
                self.receiver.set_control(value, cop0);
            }
            TRANSMITTER_CONTROL => self.transmitter.set_control(value, cop0),
            TRANSMITTER_DATA if self.transmitter.ready => {
                self.transmitter.data = value as u8;
                self.transmitter.set_ready(false, cop0);
                self.busy_until = now.plus(self.delay);
                return Some(match command_in(value) {
                    Some(command) if self.takes_commands => PendingDeviceOutput::Command(command),
                    _ => PendingDeviceOutput::Character(value as u8),
                });
            }
            _ => {}
        }
        None
    }

    pub fn is_listening(&self) -> bool {
        self.receiver_in_use
    }

    /// `None` if no key is waiting to be read. Otherwise, whether keyboard interrupts are enabled.
    pub fn unread_key(&self) -> Option<bool> {
        self.receiver.ready.then_some(self.receiver.interrupts)
    }

    pub fn receive(&mut self, key: u8, cop0: &mut Cop0) {
        self.receiver.data = key;
        self.receiver.set_ready(true, cop0);
    }

    pub fn next_due(&self) -> Step {
        self.busy_until
    }

    /// Makes the transmitter ready again once its delay has passed.
    pub fn update(&mut self, now: Step, cop0: &mut Cop0) {
        if now >= self.busy_until {
            self.busy_until = Step::NEVER;
            self.transmitter.set_ready(true, cop0);
        }
    }
}

/// MARS's display takes a form feed and a bell as commands.
fn command_in(word: u32) -> Option<ConsoleControlCode> {
    let field = |shift: u32| (word >> shift & 0xfff) as u16;
    match word as u8 {
        12 => Some(ConsoleControlCode::Clear),
        7 => Some(ConsoleControlCode::MoveTo { column: field(20), row: field(8) }),
        _ => None,
    }
}
