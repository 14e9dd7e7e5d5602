//! The memory-mapped console: a receiver and a transmitter, each with a control and a data word.

use super::{Machine, Step};
use crate::isa::Address;

const RECEIVER_CONTROL: u32 = 0;
const RECEIVER_DATA: u32 = 4;
const TRANSMITTER_CONTROL: u32 = 8;
const TRANSMITTER_DATA: u32 = 12;
const SIZE: u32 = 16;

const READY: u32 = 1;
const INTERRUPT_ENABLE: u32 = 2;

/// One direction of the console.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Unit {
    pub ready: bool,
    pub interrupts: bool,
    data: u8,
}

impl Unit {
    fn control(self) -> u32 {
        u32::from(self.ready) * READY + u32::from(self.interrupts) * INTERRUPT_ENABLE
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Terminal {
    pub receiver: Unit,
    transmitter: Unit,
    pub receiver_in_use: bool,
    /// When the transmitter finishes its character.
    pub busy_until: Step,
    /// A character that the current instruction sent, on its way to the world.
    pub outgoing: Option<u8>,
}

impl Default for Terminal {
    fn default() -> Self {
        Self {
            receiver: Unit::default(),
            transmitter: Unit { ready: true, ..Unit::default() },
            receiver_in_use: false,
            busy_until: Step::NEVER,
            outgoing: None,
        }
    }
}

impl Machine {
    fn device_offset(&self, address: Address) -> u32 {
        address.since(Address(self.config.layout.devices))
    }

    pub fn is_device(&self, address: Address) -> bool {
        self.device_offset(address) < SIZE
    }

    pub(super) fn device_register(&self, address: Address) -> u32 {
        match self.device_offset(address) {
            RECEIVER_CONTROL => self.terminal.receiver.control(),
            RECEIVER_DATA => self.terminal.receiver.data.into(),
            TRANSMITTER_CONTROL => self.terminal.transmitter.control(),
            _ => self.terminal.transmitter.data.into(),
        }
    }

    pub(super) fn device_was_read(&mut self, address: Address) {
        let offset = self.device_offset(address);
        self.terminal.receiver_in_use |= offset <= RECEIVER_DATA;
        if offset == RECEIVER_DATA {
            self.terminal.receiver.ready = false;
            self.cop0.lower(self.config.rules.receiver_interrupt);
        }
    }

    pub(super) fn write_device(&mut self, address: Address, value: u32) {
        let (offset, rules) = (self.device_offset(address), &self.config.rules);
        let terminal = &mut self.terminal;
        let (unit, interrupt) = match offset {
            RECEIVER_CONTROL => (&mut terminal.receiver, rules.receiver_interrupt),
            TRANSMITTER_CONTROL => (&mut terminal.transmitter, rules.transmitter_interrupt),
            TRANSMITTER_DATA if terminal.transmitter.ready => {
                terminal.transmitter =
                    Unit { ready: false, data: value as u8, ..terminal.transmitter };
                terminal.outgoing = Some(value as u8);
                terminal.busy_until = self.steps.plus(rules.transmitter_delay);
                return self.cop0.lower(rules.transmitter_interrupt);
            }
            _ => return,
        };
        let was_enabled = std::mem::replace(&mut unit.interrupts, value & INTERRUPT_ENABLE != 0);
        if !unit.interrupts {
            self.cop0.lower(interrupt);
        } else if unit.ready && !was_enabled {
            self.cop0.raise(interrupt);
        }
        terminal.receiver_in_use |= offset == RECEIVER_CONTROL;
    }

    /// For a key that the program has not read, whether the keyboard may interrupt.
    pub fn unread_key(&self) -> Option<bool> {
        self.terminal.receiver.ready.then_some(self.terminal.receiver.interrupts)
    }

    pub(super) fn receive_key(&mut self, key: u8) {
        self.terminal.receiver = Unit { ready: true, data: key, ..self.terminal.receiver };
        if self.terminal.receiver.interrupts {
            self.cop0.raise(self.config.rules.receiver_interrupt);
        }
    }

    /// Makes the transmitter ready again if its time has come.
    pub(super) fn update_transmitter(&mut self) {
        if self.steps >= self.terminal.busy_until {
            self.terminal.busy_until = Step::NEVER;
            self.terminal.transmitter.ready = true;
            if self.terminal.transmitter.interrupts {
                self.cop0.raise(self.config.rules.transmitter_interrupt);
            }
        }
    }
}
