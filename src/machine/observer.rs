//! Watching the machine run. The run loop is generic over this, so `()` costs nothing.

use std::convert::Infallible;
use std::rc::Rc;

use super::Machine;
use crate::isa::{Address, Instruction, InstructionClass, Op, Register};

/// Consecutive bytes of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryRange {
    pub start: Address,
    pub bytes: u32,
}

impl MemoryRange {
    pub const fn new(start: Address, bytes: u32) -> Self {
        Self { start, bytes }
    }

    pub const fn end(self) -> Address {
        self.start.plus(self.bytes)
    }

    #[inline(always)]
    pub const fn contains(self, inner: Self) -> bool {
        inner.start.since(self.start) as u64 + inner.bytes as u64 <= self.bytes as u64
    }

    /// The address of each word that it has a byte in.
    pub fn words(self) -> impl Iterator<Item = Address> {
        let count = if self.bytes == 0 { 0 } else { (self.start.0 % 4 + self.bytes).div_ceil(4) };
        (0..count).map(move |index| self.start.word().plus(4 * index))
    }

    pub const fn overlaps(self, other: Self) -> bool {
        let neither_is_empty = self.bytes > 0 && other.bytes > 0;
        neither_is_empty
            && (other.start.since(self.start) < self.bytes
                || self.start.since(other.start) < other.bytes)
    }

    /// What a load or store with this effective address touches.
    pub const fn accessed(instruction: &Instruction, address: Address) -> Self {
        match instruction.op {
            Op::Lwl | Op::Lwr | Op::Swl | Op::Swr => Self::new(address.word(), 4),
            _ => Self::new(address, instruction.access_size()),
        }
    }
}

/// An instruction that has just been executed.
#[derive(Clone, Copy, Debug)]
pub struct RetiredInstruction<'a> {
    pub instruction: &'a Instruction,
    /// For a load or store, the address that it used.
    pub address: Address,
    /// It branched or jumped.
    pub taken: bool,
}

impl RetiredInstruction<'_> {
    /// The memory that it touched, if it is of this class.
    pub fn span(&self, class: InstructionClass) -> Option<MemoryRange> {
        (self.instruction.class == class)
            .then(|| MemoryRange::accessed(self.instruction, self.address))
    }
}

/// What a system call touched, which its instruction does not show.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SyscallEffects {
    /// What was in `$v0`.
    pub number: u32,
    pub arguments: &'static [Register],
    pub results: [Option<Register>; 3],
    pub read: MemoryRange,
    pub written: MemoryRange,
    pub failure: Option<SyscallFailure>,
}

/// Why a system call that returned did not get what it asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyscallFailure {
    EndOfInput,
    /// This line was read as a number, though it is not wholly one.
    MalformedNumber(Rc<str>),
    /// A file could not be used, for this reason.
    File(Rc<str>),
}

/// The machine passed to each hook but the first is as the instruction left it, except that its
/// program counter and step count have not moved on.
#[allow(unused_variables)]
pub trait MachineObserver {
    /// It ignores everything, which allows the fastest loop.
    const IS_NULL: bool = false;

    /// What stands in for it while instructions are routine, if anything can.
    fn fast_observer(&mut self) -> Option<impl FastObserver> {
        None::<Infallible>
    }

    /// Whether to stop before this instruction. Asked again when the machine resumes. Where the
    /// program runs off its end, the instruction is [`Op::Missing`].
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        false
    }

    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {}

    /// Follows [`Self::retired`] for a `syscall`.
    fn after_syscall(&mut self, machine: &Machine, footprint: &SyscallEffects) {}

    /// Control passes to `target` because of `jump`, after its delay slot if it has one.
    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {}
}

/// Observes the instructions that call for no pause and no second look, which are nearly all.
///
/// `op` is the instruction's, passed apart so that the compiler can keep only its case. The
/// machine's program counter and step count are out of date throughout.
pub trait FastObserver {
    /// How many instructions in a row, from `address` on, have no breakpoint or other mark.
    fn unmarked_from(&self, address: Address) -> usize;

    /// If not, the instruction is left to the [`MachineObserver`].
    fn accepts(&mut self, op: Op, machine: &Machine, instruction: &Instruction) -> bool;

    /// For a load or store, `address` is the one that it used.
    fn retired(&mut self, op: Op, machine: &Machine, instruction: &Instruction, address: Address);

    fn transferred(&mut self, op: Op, machine: &Machine, jump: &Instruction, target: Address);
}

/// For observers that have no routine.
impl FastObserver for Infallible {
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
