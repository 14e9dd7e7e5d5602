//! The traits through which other code watches the machine run. The loops are generic over them, so
//! running with `()` as the observer costs nothing.

use std::convert::Infallible;
use std::rc::Rc;

use super::{Machine, MemoryRange};
use crate::isa::{Address, Instruction, InstructionClass, Op, Register};

/// An instruction that has just been executed.
#[derive(Clone, Copy, Debug)]
pub struct RetiredInstruction<'a> {
    pub instruction: &'a Instruction,
    /// For a load or store, the address that it used.
    pub address: Address,
    /// Whether it branched or jumped.
    pub taken: bool,
}

impl RetiredInstruction<'_> {
    /// The memory that it accessed, if it is of this class.
    pub fn span(&self, class: InstructionClass) -> Option<MemoryRange> {
        (self.instruction.class == class)
            .then(|| MemoryRange::accessed(self.instruction, self.address))
    }
}

/// The registers and memory that one system call read and wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SyscallEffects {
    /// The number of the system call.
    pub number: u32,
    pub arguments: &'static [Register],
    pub results: [Option<Register>; 3],
    pub read: MemoryRange,
    pub written: MemoryRange,
    pub failure: Option<SyscallFailureReason>,
}

/// The reason why a system call returned without getting what the program asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyscallFailureReason {
    EndOfInput,
    /// This line was read as a number, although it is not a valid one.
    MalformedNumber(Rc<str>),
    /// A file could not be used, for this reason.
    File(Rc<str>),
}

/// Code that watches the machine run, such as the analyses and the debugger.
///
/// The hooks that are called after an instruction see its results in the machine, but the program
/// counter and the step count have not advanced yet.
#[allow(unused_variables)]
pub trait MachineObserver {
    /// True if the observer ignores everything, which allows the fastest loop.
    const IS_NULL: bool = false;

    /// The observer's fast path, if it has one and can use it now.
    fn fast_observer(&mut self) -> Option<impl FastPathObserver> {
        None::<Infallible>
    }

    /// Whether to stop before this instruction. It is called again when the machine resumes. If the
    /// program runs past its end, the instruction is [`Op::Missing`].
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        false
    }

    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {}

    /// Called after [`Self::retired`] for a `syscall`.
    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {}

    /// Called when `jump` passes control to `target`. If it has a delay slot, that has run.
    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {}

    /// Called just before an interrupt enters the handler.
    fn before_interrupt(&mut self, machine: &Machine) {}
}

/// The fast path of a [`MachineObserver`], for instructions that need no pause and no check.
///
/// `op` is the instruction's operation. The loop passes it as a constant, so that the compiler can
/// keep only the code for that operation. The machine's program counter and step count are not up
/// to date during these calls.
pub trait FastPathObserver {
    /// How many instructions in a row, from `address` on, have no breakpoint or other mark.
    fn unmarked_from(&self, address: Address) -> usize;

    /// Whether the fast path can handle this instruction. If not, the [`MachineObserver`] gets it.
    fn accepts(&mut self, op: Op, machine: &Machine, instruction: &Instruction) -> bool;

    /// For a load or store, `address` is the one that it used.
    fn retired(&mut self, op: Op, machine: &Machine, instruction: &Instruction, address: Address);

    fn transferred(&mut self, op: Op, machine: &Machine, jump: &Instruction, target: Address);

    /// Called when the fast path ends. It began at `first`, and has stopped before `next`.
    fn finished(&mut self, _first: Address, _next: Address) {}
}

/// The type of the fast path of an observer that has none.
impl FastPathObserver for Infallible {
    fn unmarked_from(&self, _: Address) -> usize {
        match *self {}
    }

    fn accepts(&mut self, _: Op, _: &Machine, _: &Instruction) -> bool {
        match *self {}
    }

    fn retired(&mut self, _: Op, _: &Machine, _: &Instruction, _: Address) {}

    fn transferred(&mut self, _: Op, _: &Machine, _: &Instruction, _: Address) {}
}

impl MachineObserver for () {
    const IS_NULL: bool = true;
}
