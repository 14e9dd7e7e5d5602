//! The simulated computer: CPU, FPU, coprocessor 0, memory, devices and system calls.
//!
//! It runs in slices of a limited number of steps, and never blocks. Each slice returns a
//! [`MachineStop`].
//!
//! It is deterministic. The outside reaches it only as a [`WorldReply`] or an [`ExternalEvent`], so
//! a clone and a record of those two are enough to repeat a run.

mod config;
mod devices;
mod execute;
mod loader;
mod memory;
mod mipsy_monitor;
mod observer;
mod outside_world;
pub mod print_and_parse_numbers;
mod processor;
mod run_loops;
mod step_count;
mod stop_reason;
pub mod syscall;
mod value_location;

use std::fmt;
use std::rc::Rc;

pub use config::MachineConfig;
pub use devices::MappedDevices;
pub use memory::copy_on_write_pages::CopyOnWritePages;
pub use memory::garbage::GarbageFillPage;
pub use memory::page_table::PageTable;
pub use memory::range::MemoryRange;
pub use mipsy_monitor::MipsyError;
pub use observer::{
    FastPathObserver, MachineObserver, RetiredInstruction, SyscallEffects, SyscallFailureReason,
};
pub use outside_world::{
    ConsoleControlCode, ContinueOrYieldAfterPrint, DialogKind, DialogRequest, ExternalEvent,
    FileOpenMode, FileRequest, JournalEntry, MappedKeyboardSource, NullWorld, OutputStream,
    OutsideWorld, RunNotice, UserStateEdit, WorldReply, WorldRequest,
};
pub use processor::exception::FaultDisposition;
pub use processor::fault::{Fault, MemoryAccessKind, SyscallFault};
pub use processor::registers::Cpu;
pub(crate) use run_loops::observed_fast::with_constant_op;
pub use step_count::Step;
pub use stop_reason::{MachineStop, ProgramEnding};
pub use value_location::ValueLocation;

use self::devices::LabSimRegister;
use self::mipsy_monitor::MipsyMonitor;
use self::syscall::SyscallSpec;
use crate::isa::{AccessWidth, Address, Cop0Reg, Instruction, Reg, Register};
use crate::program::Program;

/// The whole state of the simulated computer. A clone is cheap, because it shares each page of
/// memory until that page is written.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    cpu: Cpu,
    steps: Step,
    memory: memory::data_heap_and_stack::Memory,
    text: memory::decoded_text::DecodedTextSegments,
    cop0: processor::cop0::Cop0,
    devices: MappedDevices,
    syscalls: syscall::SyscallState,
    delays: run_loops::delayed_effects::DelayedEffects,
    repeats: processor::exception::RepeatedException,
    /// The jump that led out of the text, while the program counter is outside the text.
    stray_jump: Option<Address>,
    exit_status: Option<i32>,
    mipsy: Option<Box<MipsyMonitor>>,
    config: Rc<MachineConfig>,
    program: LoadedProgramRef,
}

/// The program that a machine was loaded with. Two machines are equal only if they share it.
#[derive(Clone)]
struct LoadedProgramRef(Rc<Program>);

impl PartialEq for LoadedProgramRef {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for LoadedProgramRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Program")
    }
}

impl Machine {
    pub fn new(program: Rc<Program>, config: Rc<MachineConfig>) -> Self {
        loader::load(program, config)
    }

    /// Loads a program that is this one with more lines at its end. The run's state is kept.
    pub fn extend(&mut self, program: Rc<Program>) {
        loader::extend(self, program);
    }

    /// In the mipsy dialect, makes the machine give a notice at the first place where the real
    /// mipsy would stop. Call it before the first step.
    pub fn warn_where_mipsy_stops(&mut self) {
        if self.config.rules.stops_at_unset_values && self.mipsy.is_none() {
            self.mipsy = Some(Box::new(MipsyMonitor::new(self, false)));
        }
    }

    /// Makes the stack below `$sp`, and all memory from `sbrk`, start as garbage and not as zeros.
    /// Call it before the first step.
    pub fn use_garbage(&mut self, garbage: GarbageFillPage) {
        self.memory.use_garbage(garbage, self.config.layout.stack.start..self.cpu[Reg::Sp]);
    }

    /// Puts each instruction at its address, in the text or in the spare room after it.
    pub fn patch_text(&mut self, instructions: &[Instruction]) {
        for instruction in instructions {
            self.text.replace(*instruction);
        }
    }

    /// Runs one slice of at most `budget` steps.
    pub fn run(
        &mut self,
        budget: u64,
        observer: &mut impl MachineObserver,
        world: &mut dyn OutsideWorld,
    ) -> MachineStop {
        run_loops::run(self, budget, observer, world)
    }

    /// How the program has ended, if it has.
    pub fn ending(&self) -> Option<ProgramEnding> {
        ProgramEnding::of(self)
    }

    pub fn initial_stack_pointer(&self) -> Address {
        self.config.initial_stack_pointer()
    }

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

    /// The memory that `sbrk` has given out.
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

    /// What a register will hold once any delayed load has arrived.
    pub fn register_after_loads(&self, register: Register) -> u32 {
        let load = self.delays.loads.iter().flatten().find(|(loaded, _)| *loaded == register);
        load.map_or(self.register(register), |(_, value)| *value)
    }

    /// Completes any delayed load now.
    pub fn finish_loads(&mut self) {
        for (register, value) in std::mem::take(&mut self.delays.loads).into_iter().flatten() {
            self.set_register(register, value);
        }
    }

    /// The program's position in its own code. While the standard handler runs, this is the
    /// instruction that raised the exception.
    pub fn user_pc(&self) -> Address {
        match self.instruction_at(self.cpu.pc) {
            None => self.last_instruction(),
            Some(_) if self.in_handler() && self.program().is_system_code(self.cpu.pc) => {
                Address(self.cop0[Cop0Reg::Epc])
            }
            Some(_) => self.cpu.pc,
        }
    }

    /// The last instruction that ran, when the program counter is outside the text.
    pub fn last_instruction(&self) -> Address {
        self.stray_jump.unwrap_or(self.cpu.pc.minus(4))
    }

    /// The system call that a `syscall` instruction would make now.
    pub fn syscall_spec(&self) -> Option<&'static SyscallSpec> {
        SyscallSpec::numbered(self.cpu[Reg::V0])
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

    /// `None` if no key is waiting to be read. Otherwise, whether keyboard interrupts are enabled.
    pub fn unread_key(&self) -> Option<bool> {
        self.devices.unread_key()
    }

    /// Whether an [`ExternalEvent::Key`] would be received now, and not overwrite another.
    pub fn wants_key(&self) -> bool {
        self.uses_keyboard() && self.unread_key().is_none()
    }

    /// Whether a key from this source may be delivered at this step.
    ///
    /// A person's key comes as soon as the program can take it. A key from a script must come at
    /// the same step in every front end, however the run is sliced. So it comes only where every
    /// slice ends: at a fixed interval, and after a sleep.
    pub fn accepts_key(&self, source: MappedKeyboardSource) -> bool {
        let is_scheduled = self.steps.0.is_multiple_of(run_loops::EVENT_INTERVAL)
            || self.syscalls.sleep_end == self.steps;
        let is_first_here = self.devices.last_key() != Some(self.steps);
        self.wants_key()
            && (source == MappedKeyboardSource::Person || is_scheduled && is_first_here)
    }

    /// Whether the program has used the timer, and so needs [`ExternalEvent::Tick`].
    pub fn uses_timer(&self) -> bool {
        self.cop0.timer_in_use
    }

    /// Applies an event from outside, between two steps.
    pub fn apply(&mut self, event: ExternalEvent) {
        if let (ExternalEvent::Edit(edit), Some(monitor)) = (event, &mut self.mipsy) {
            monitor.record_edit(edit);
        }
        match event {
            ExternalEvent::Key(key) => self.devices.receive_key(key, self.steps, &mut self.cop0),
            ExternalEvent::Tick => self.cop0.tick(),
            ExternalEvent::Edit(UserStateEdit::Register(register, value)) => {
                self.set_register(register, value)
            }
            ExternalEvent::Edit(UserStateEdit::Memory(address, width, value)) => {
                self.poke(address, width, value)
            }
        }
        self.devices.update(self.steps, &mut self.cop0);
    }

    /// Sets the step count to 0.
    pub fn restart_count(&mut self) {
        self.steps = Step(0);
    }
}

#[cfg(test)]
mod tests;
