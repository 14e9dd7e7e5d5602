//! The simulated computer: CPU, FPU, coprocessor 0, memory, devices and system calls.
//!
//! Three rules shape it:
//!
//! 1. It runs in bounded slices and returns a [`MachineStop`]. It never blocks.
//! 2. It is deterministic. The outside reaches it only as a [`WorldReply`] from its [`OutsideWorld`] or as an
//!    [`ExternalEvent`], so a clone and a record of those two are enough to repeat a run.
//! 3. Each instruction's meaning is written once, in `execute`, whichever loop runs it.

mod devices;
mod execute;
mod loader;
mod memory;
pub mod number_format;
mod processor;
mod run_loops;
pub use number_format as numbers;
mod observer;
mod outside_world;
pub mod syscall;

use std::fmt;
use std::rc::Rc;
use std::time::Duration;

pub use devices::MappedDevices;
pub use memory::copy_on_write_pages::CopyOnWritePages;
pub use observer::{
    FastObserver, MachineObserver, MemoryRange, RetiredInstruction, SyscallEffects, SyscallFailure,
};
pub use outside_world::{
    DialogKind, DialogRequest, DisplayCommand, ExternalEvent, FileOpenMode, FileRequest, NullWorld,
    OutputFlow, OutputStream, OutsideWorld, RunNotice, StateEdit, WorldReply, WorldRequest,
};
pub use processor::exception::FaultDisposition;
pub use processor::fault::{Fault, MemoryAccessKind, SyscallFault};
pub use processor::registers::Cpu;

use self::devices::LabSimRegister;
use crate::dialect::{DialectRules, MemoryMap};
use crate::isa::{AccessWidth, Address, BranchOrigin, Register};
use crate::program::Program;
use crate::text::grouped;

/// A moment in a run: how many instructions have been executed, and exceptions entered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step(pub u64);

impl Step {
    pub const NEVER: Self = Self(u64::MAX);

    pub const fn plus(self, steps: u64) -> Self {
        Self(self.0.saturating_add(steps))
    }

    pub const fn minus(self, steps: u64) -> Self {
        Self(self.0.saturating_sub(steps))
    }

    pub const fn since(self, earlier: Self) -> u64 {
        self.0.saturating_sub(earlier.0)
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&grouped(self.0))
    }
}

/// Which machine to build.
#[derive(Clone, Debug, PartialEq)]
pub struct MachineConfig {
    pub rules: DialectRules,
    pub layout: MemoryMap,
    pub delayed_branches: bool,
    pub delayed_loads: bool,
    pub mapped_io: bool,
    /// The display takes commands, and the Digital Lab Sim is there.
    pub mars_devices: bool,
    /// `read_string` keeps the CR of a CRLF, as SPIM does.
    pub strings_keep_cr: bool,
    /// Instructions may be fetched from the data segment.
    pub executable_data: bool,
    /// The program's `argv`.
    pub arguments: Vec<Vec<u8>>,
}

impl MachineConfig {
    pub fn branch_origin(&self) -> BranchOrigin {
        BranchOrigin::new(self.rules.branches_count_from_themselves, self.delayed_branches)
    }
}

/// Why a slice of execution is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineStop {
    /// Nothing is the matter. This may come before the whole budget is spent.
    Yielded,
    /// The observer asked to stop before the next instruction.
    Observer,
    /// The next instruction asked the world for something that it does not have yet.
    Waiting,
    /// The last instruction asked for time to pass.
    Sleep(Duration),
    /// The next instruction cannot be executed, and has changed nothing.
    Fault(Fault),
    Ended(ProgramEnding),
}

/// How a program came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProgramEnding {
    Exit(i32),
    /// It returned, from `main` or a procedure under test, with no start-up code to return to.
    Returned,
    /// It ran past its last instruction.
    FellOff,
}

impl ProgramEnding {
    pub const fn status(self) -> i32 {
        match self {
            Self::Exit(status) => status,
            Self::Returned | Self::FellOff => 0,
        }
    }
}

/// The whole state of a run. A clone is cheap, as memory is shared until it is written.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    cpu: Cpu,
    steps: Step,
    memory: memory::ram::Memory,
    text: memory::decoded_text::DecodedText,
    cop0: processor::cop0::Cop0,
    devices: MappedDevices,
    syscalls: syscall::SyscallState,
    delays: run_loops::single_step::DelayedEffects,
    repeats: processor::exception::RepeatedException,
    /// The jump that left the text, if that is where the program counter is.
    stray_jump: Option<Address>,
    exit_status: Option<i32>,
    config: Rc<MachineConfig>,
    program: SharedProgram,
}

/// The program that a machine was loaded with. Machines are equal only if they share it.
#[derive(Clone)]
struct SharedProgram(Rc<Program>);

impl PartialEq for SharedProgram {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for SharedProgram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Program")
    }
}

impl Machine {
    pub fn cpu(&self) -> &Cpu {
        &self.cpu
    }

    pub fn pc(&self) -> Address {
        self.cpu.pc
    }

    pub fn steps(&self) -> Step {
        self.steps
    }

    pub fn config(&self) -> &MachineConfig {
        &self.config
    }

    pub fn program(&self) -> &Program {
        &self.program.0
    }

    /// The end of the memory that `sbrk` has given out.
    pub fn heap(&self) -> std::ops::Range<Address> {
        self.memory.heap()
    }

    pub fn register(&self, register: Register) -> u32 {
        match register {
            Register::Cpu(reg) => self.cpu[reg],
            Register::Pc => self.cpu.pc.0,
            Register::Hi => self.cpu.hi,
            Register::Lo => self.cpu.lo,
            Register::Fpu(reg) => self.cpu[reg],
            Register::Fcsr => self.cpu.fcsr(),
            Register::Cop0(reg) => self.cop0[reg],
        }
    }

    fn set_register(&mut self, register: Register, value: u32) {
        match register {
            Register::Cpu(reg) => self.cpu.set(reg, value),
            Register::Pc => {
                self.cpu.pc = Address(value);
                (self.stray_jump, self.exit_status) = (None, None);
                self.delays.slot = None;
            }
            Register::Hi => self.cpu.hi = value,
            Register::Lo => self.cpu.lo = value,
            Register::Fpu(reg) => self.cpu[reg] = value,
            Register::Fcsr => self.cpu.set_fcsr(value),
            Register::Cop0(reg) => self.cop0.write(reg as u32, value),
        }
    }

    /// Whether an exception or interrupt is being handled.
    pub fn in_handler(&self) -> bool {
        self.cop0.is_in_handler()
    }

    pub fn devices(&self) -> &MappedDevices {
        &self.devices
    }

    /// The segments of the Digital Lab Sim's digits, left then right.
    pub fn lab_digits(&self) -> [u8; 2] {
        let segments =
            |digit| self.memory.read(self.devices.address_of(digit), AccessWidth::Byte) as u8;
        [LabSimRegister::LeftDigit, LabSimRegister::RightDigit].map(segments)
    }

    pub fn is_device(&self, address: Address) -> bool {
        self.devices.port(address).is_some()
    }

    /// Whether the program uses the memory-mapped keyboard or keypad.
    pub fn uses_keyboard(&self) -> bool {
        self.devices.is_listening()
    }

    /// For a key that the program has not read, whether the keyboard may interrupt.
    pub fn unread_key(&self) -> Option<bool> {
        self.devices.unread_key()
    }

    /// Whether an [`ExternalEvent::Key`] would be received now, and not overwrite another.
    pub fn wants_key(&self) -> bool {
        self.uses_keyboard() && self.unread_key().is_none()
    }

    /// Whether the program has shown interest in [`ExternalEvent::Tick`].
    pub fn uses_timer(&self) -> bool {
        self.cop0.timer_in_use
    }

    /// Lets something from outside happen, between two steps.
    pub fn apply(&mut self, event: ExternalEvent) {
        match event {
            ExternalEvent::Key(key) => self.devices.receive_key(key, &mut self.cop0),
            ExternalEvent::Tick => self.cop0.tick(),
            ExternalEvent::Edit(StateEdit::Register(register, value)) => {
                self.set_register(register, value)
            }
            ExternalEvent::Edit(StateEdit::Memory(address, width, value)) => {
                self.poke(address, width, value)
            }
        }
        self.devices.update(self.steps, &mut self.cop0);
    }

    /// Makes this moment step 0.
    pub fn restart_count(&mut self) {
        self.steps = Step(0);
    }
}

#[cfg(test)]
mod tests;
