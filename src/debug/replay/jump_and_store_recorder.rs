//! The debugger's observer. It wraps the analyses, counts jumps and records which words are stored.

use super::execution_counts::TakenJumpCounters;
use super::store_summaries::IntervalStoreRecorder;
use crate::debug::breakpoints::WatchpointFastFilter;
use crate::isa::{Address, Instruction, InstructionClass, Op};
use crate::machine::{
    FastPathObserver, Machine, MachineObserver, MemoryRange, RetiredInstruction, SyscallEffects,
};

/// An observer that keeps the debugger's records, and passes everything on to `inner`.
///
/// It serves as its own fast path, with the fast path of the analyses as `inner`. The run loop is
/// compiled once with `HAS_WATCHES` and once without, so only a run with watchpoints pays for them.
pub struct JumpAndStoreRecorder<'a, O, const HAS_WATCHES: bool> {
    pub inner: O,
    pub jumps: &'a mut TakenJumpCounters,
    pub stored_words: &'a mut IntervalStoreRecorder,
    pub watches: &'a WatchpointFastFilter,
}

impl<O: MachineObserver, const HAS_WATCHES: bool> MachineObserver
    for JumpAndStoreRecorder<'_, O, HAS_WATCHES>
{
    #[inline(always)]
    fn fast_observer(&mut self) -> Option<impl FastPathObserver> {
        Some(JumpAndStoreRecorder::<_, HAS_WATCHES> {
            inner: self.inner.fast_observer()?,
            jumps: &mut *self.jumps,
            stored_words: &mut *self.stored_words,
            watches: self.watches,
        })
    }

    #[inline(always)]
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        self.inner.pause_before(machine, instruction)
    }

    #[inline(always)]
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        self.jumps.record_instruction(retired);
        if let Some(range) = retired.span(InstructionClass::Store) {
            self.stored_words.mark_range(range);
        }
        self.inner.retired(machine, retired);
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        self.stored_words.mark_range(effects.written);
        self.inner.after_syscall(machine, effects);
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        self.inner.transferred(machine, jump, target);
    }

    fn before_interrupt(&mut self, machine: &Machine) {
        self.inner.before_interrupt(machine);
    }
}

impl<O: FastPathObserver, const HAS_WATCHES: bool> FastPathObserver
    for JumpAndStoreRecorder<'_, O, HAS_WATCHES>
{
    #[inline(always)]
    fn unmarked_from(&self, address: Address) -> usize {
        self.inner.unmarked_from(address)
    }

    #[inline(always)]
    fn accepts(&mut self, op: Op, machine: &Machine, instruction: &Instruction) -> bool {
        if HAS_WATCHES && self.watches.may_fire(op, machine, instruction) {
            return false;
        }
        self.inner.accepts(op, machine, instruction)
    }

    #[inline(always)]
    fn retired(&mut self, op: Op, machine: &Machine, instruction: &Instruction, address: Address) {
        if matches!(op, Op::Sw | Op::Sb | Op::Swc1) {
            self.stored_words.mark(address);
        } else if op.class() == InstructionClass::Store {
            self.stored_words.mark_range(MemoryRange::accessed(instruction, address));
        }
        self.inner.retired(op, machine, instruction, address);
    }

    #[inline(always)]
    fn transferred(&mut self, op: Op, machine: &Machine, jump: &Instruction, target: Address) {
        self.jumps.record_jump(op, jump, target);
        self.inner.transferred(op, machine, jump, target);
    }

    #[inline(always)]
    fn finished(&mut self, first: Address, next: Address) {
        if first != next {
            self.jumps.record_run(first, next);
        }
    }
}
