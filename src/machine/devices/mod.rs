//! The memory-mapped devices: the console and the Digital Lab Sim.

mod digital_lab_sim;
mod mapped_console;

pub use digital_lab_sim::{DigitalLabSim, LabSimRegister};

use self::mapped_console::MappedConsole;
use super::processor::cop0::Cop0;
use super::{
    ConsoleControlCode, ContinueOrYieldAfterPrint, MachineConfig, OutputStream, OutsideWorld,
    RunNotice, Step,
};
use crate::isa::Address;

/// A device register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DevicePort {
    /// The console's register at this offset, which is a multiple of 4.
    Terminal(u32),
    Lab(LabSimRegister),
}

impl DevicePort {
    /// Whether a program loads it to look for a key.
    const fn is_key_register(self) -> bool {
        match self {
            Self::Terminal(offset) => MappedConsole::is_receiver(offset),
            Self::Lab(register) => matches!(register, LabSimRegister::KeyCode),
        }
    }
}

/// Output that the current instruction has caused, and that has not been sent to the world yet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PendingDeviceOutput {
    Character(u8),
    Command(ConsoleControlCode),
    /// It accessed a MARS device of this name, which tspim does not have.
    Missing(&'static str),
}

/// The state of all the memory-mapped devices.
#[derive(Clone, Debug, PartialEq)]
pub struct MappedDevices {
    base: Address,
    /// Whether a bitmap covers the devices, so that their addresses are plain memory.
    are_hidden: bool,
    has_lab: bool,
    terminal: MappedConsole,
    lab: DigitalLabSim,
    outgoing: Option<PendingDeviceOutput>,
    /// When the program last looked for a key.
    last_poll: Option<Step>,
    /// When the latest key arrived.
    last_key: Option<Step>,
}

impl MappedDevices {
    pub fn new(config: &MachineConfig) -> Self {
        Self {
            base: Address(config.layout.devices),
            are_hidden: config.bitmap_hides_devices,
            has_lab: config.mars_devices,
            terminal: MappedConsole::new(config),
            lab: DigitalLabSim::default(),
            outgoing: None,
            last_poll: None,
            last_key: None,
        }
    }

    pub fn port(&self, address: Address) -> Option<DevicePort> {
        match address.since(self.base) {
            _ if self.are_hidden => None,
            offset @ ..MappedConsole::SIZE => Some(DevicePort::Terminal(offset & !3)),
            offset if self.has_lab => LabSimRegister::at(offset).map(DevicePort::Lab),
            _ => None,
        }
    }

    pub(super) fn address_of(&self, register: LabSimRegister) -> Address {
        self.base.plus(register as u32)
    }

    pub fn lab(&self) -> &DigitalLabSim {
        &self.lab
    }

    pub(super) fn last_key(&self) -> Option<Step> {
        self.last_key
    }

    pub fn last_poll(&self) -> Option<Step> {
        self.last_poll
    }

    /// Whether the two are in the same state, as far as a program can see.
    pub fn same_state(&self, other: &Self) -> bool {
        self.terminal == other.terminal && self.lab == other.lab
    }

    pub(super) fn terminal_register(&self, offset: u32) -> u32 {
        self.terminal.register(offset)
    }

    pub(super) fn was_read(&mut self, address: Address, now: Step, cop0: &mut Cop0) {
        let Some(port) = self.port(address) else { return };
        if port.is_key_register() {
            self.last_poll = Some(now);
        }
        if let DevicePort::Terminal(offset) = port {
            self.terminal.was_read(offset, cop0);
        }
    }

    pub(super) fn write_terminal(&mut self, offset: u32, word: u32, now: Step, cop0: &mut Cop0) {
        self.outgoing = self.terminal.write(offset, word, now, cop0).or(self.outgoing);
    }

    /// Passes a stored byte to the Lab Sim. Returns the byte that it writes to memory, if any.
    pub(super) fn write_lab(
        &mut self,
        address: Address,
        byte: u8,
        now: Step,
    ) -> Option<(Address, u8)> {
        let DevicePort::Lab(register) = self.port(address)? else { return None };
        let key_code = self.lab.write(register, byte, now)?;
        Some((self.address_of(LabSimRegister::KeyCode), key_code))
    }

    /// Called at the program's first access to a page. A large bitmap also reaches the page of a
    /// missing device, but it starts at the page's first word, and so gives no notice.
    pub(super) fn page_was_entered(&mut self, address: Address) {
        const MARS_BOT: std::ops::RangeInclusive<u32> = 0xffff_8010..=0xffff_8050;
        if MARS_BOT.contains(&address.0) && address.0.is_multiple_of(16) && !self.are_hidden {
            self.outgoing = Some(PendingDeviceOutput::Missing("MarsBot"));
        }
    }

    /// Sends the output of the instruction at `at` to the world.
    #[inline]
    pub(super) fn deliver(
        &mut self,
        at: Address,
        world: &mut dyn OutsideWorld,
    ) -> ContinueOrYieldAfterPrint {
        match self.outgoing.take() {
            None => {}
            Some(PendingDeviceOutput::Character(byte)) => {
                return world.print(OutputStream::Output, &[byte]);
            }
            Some(PendingDeviceOutput::Command(command)) => return world.command(command),
            Some(PendingDeviceOutput::Missing(name)) => {
                world.note(at, RunNotice::MissingDevice(name))
            }
        }
        ContinueOrYieldAfterPrint::Continue
    }

    pub(super) fn is_listening(&self) -> bool {
        self.terminal.is_listening() || self.lab.is_listening()
    }

    pub(super) fn unread_key(&self) -> Option<bool> {
        self.terminal.unread_key()
    }

    /// A key goes to the keyboard and to the keypad, if the program uses both.
    pub(super) fn receive_key(&mut self, key: u8, now: Step, cop0: &mut Cop0) {
        self.last_key = Some(now);
        if self.lab.is_listening() {
            self.lab.receive(key, cop0);
        }
        if self.terminal.is_listening() || !self.lab.is_listening() {
            self.terminal.receive(key, cop0);
        }
    }

    /// The next step at which a device changes by itself.
    #[inline]
    pub fn next_due(&self) -> Step {
        self.terminal.next_due().min(self.lab.next_due())
    }

    /// Must be called at [`Self::next_due`], and after every step that enters or leaves a handler.
    #[inline]
    pub(super) fn update(&mut self, now: Step, cop0: &mut Cop0) {
        self.terminal.update(now, cop0);
        self.lab.update(now, cop0);
    }
}

#[cfg(test)]
mod tests;
