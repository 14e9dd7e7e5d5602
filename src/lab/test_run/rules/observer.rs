//! The observer that puts a test's rules around the analyses, on the slow path and the fast one.

use super::TestRuleMonitor;
use crate::isa::{Address, Instruction, InstructionClass, Op};
use crate::machine::{
    FastPathObserver, Machine, MachineObserver, MemoryRange, RetiredInstruction, SyscallEffects,
};

/// An observer, or a fast path, that passes each event to the `analyses` and to the `monitor`.
pub struct RuleCheckingObserver<'m, 'a, O> {
    pub analyses: O,
    pub monitor: &'m mut TestRuleMonitor<'a>,
}

impl<O: MachineObserver> MachineObserver for RuleCheckingObserver<'_, '_, O> {
    #[inline(always)]
    fn fast_observer(&mut self) -> Option<impl FastPathObserver> {
        if self.monitor.writers.is_some() {
            return None;
        }
        Some(RuleCheckingObserver {
            analyses: self.analyses.fast_observer()?,
            monitor: self.monitor,
        })
    }

    #[inline(always)]
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        self.monitor.is_between_steps(machine)
            || self.monitor.is_at_change_of_owner(machine)
            || self.analyses.pause_before(machine, instruction)
    }

    #[inline(always)]
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        self.analyses.retired(machine, retired);
        self.monitor.retired(machine, retired);
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        self.analyses.after_syscall(machine, effects);
        self.monitor.after_syscall(machine, effects);
    }

    fn before_interrupt(&mut self, machine: &Machine) {
        self.analyses.before_interrupt(machine);
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        self.analyses.transferred(machine, jump, target);
        self.monitor.transferred(jump, target, true);
    }
}

impl<O: FastPathObserver> FastPathObserver for RuleCheckingObserver<'_, '_, O> {
    #[inline(always)]
    fn unmarked_from(&self, address: Address) -> usize {
        let checked = self.monitor.code.checked_from(address, self.monitor.owner);
        checked.min(self.analyses.unmarked_from(address))
    }

    #[inline(always)]
    fn accepts(&mut self, op: Op, machine: &Machine, instruction: &Instruction) -> bool {
        let bytes = match op {
            Op::Sw | Op::Swc1 => 4,
            Op::Sb => 1,
            _ if op.class() == InstructionClass::Store => instruction.access_size(),
            _ => return self.analyses.accepts(op, machine, instruction),
        };
        let span = MemoryRange::new(machine.address_for(op, instruction), bytes);
        !matches!(op, Op::Swl | Op::Swr)
            && self.monitor.writes.was_allowed_recently(span)
            && self.analyses.accepts(op, machine, instruction)
    }

    #[inline(always)]
    fn retired(&mut self, op: Op, machine: &Machine, instruction: &Instruction, address: Address) {
        self.analyses.retired(op, machine, instruction, address);
    }

    #[inline(always)]
    fn transferred(&mut self, op: Op, machine: &Machine, jump: &Instruction, target: Address) {
        self.analyses.transferred(op, machine, jump, target);
        let is_plain = matches!(op, Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Jr);
        self.monitor.transferred(jump, target, !is_plain);
    }

    #[inline(always)]
    fn finished(&mut self, first: Address, next: Address) {
        self.analyses.finished(first, next);
    }
}
