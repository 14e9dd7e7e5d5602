//! The tracker's fast path.

use crate::analysis::checks::{CheckContext, is_any_triggered};
use crate::analysis::tracking::clobbered_registers::CallRegisterUsage;
use crate::analysis::{CallAndTagTracker, InstructionAddressFilter};
use crate::isa::{Address, Instruction, Op, RegSet};
use crate::machine::{FastPathObserver, Machine};

/// The fast path of [`CallAndTagTracker`], for instructions that no check or breakpoint applies to.
///
/// Reads and writes of MIPS registers are batched in `pending`, so that the optimiser can keep them
/// in host registers. The batch is flushed at calls, at returns and on drop.
pub struct FastCallAndTagTracker<'a> {
    tracker: &'a mut CallAndTagTracker,
    /// Instructions that must take the slow path.
    marked: &'a InstructionAddressFilter,
    /// The registers that were watched when the batch began. Writing one ends its watch.
    watched: RegSet,
    pending: CallRegisterUsage,
}

impl<'a> FastCallAndTagTracker<'a> {
    /// Returns `None` if some register must be checked at every read.
    #[inline(always)]
    pub fn new(
        tracker: &'a mut CallAndTagTracker,
        marked: &'a InstructionAddressFilter,
    ) -> Option<Self> {
        if !tracker.always_watched().is_empty() {
            return None;
        }
        let (watched, pending) = (tracker.watched(), tracker.clobbers().new_batch());
        Some(Self { tracker, marked, watched, pending })
    }

    /// Passes the batch to the tracker. `suspect` are the written registers with a suspect tag.
    #[inline(always)]
    fn flush(&mut self, suspect: RegSet) {
        self.tracker.add_batch(&self.pending, suspect);
        self.start_batch();
    }

    #[inline(always)]
    fn start_batch(&mut self) {
        (self.watched, self.pending) =
            (self.tracker.watched(), self.tracker.clobbers().new_batch());
    }
}

impl Drop for FastCallAndTagTracker<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.flush(RegSet::EMPTY);
    }
}

impl FastPathObserver for FastCallAndTagTracker<'_> {
    #[inline(always)]
    fn unmarked_from(&self, address: Address) -> usize {
        self.marked.gap_at(address)
    }

    #[inline(always)]
    fn accepts(&mut self, op: Op, machine: &Machine, instruction: &Instruction) -> bool {
        if op == Op::Jr {
            self.flush(RegSet::EMPTY);
        }
        ((instruction.sources - self.pending.written) & self.watched).is_empty()
            && !is_any_triggered(op, CheckContext { machine, tracker: self.tracker, instruction })
    }

    #[inline(always)]
    fn retired(&mut self, op: Op, machine: &Machine, instruction: &Instruction, address: Address) {
        let (reads, writes) = match op {
            Op::J => (false, false),
            Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Jr | Op::Sw | Op::Sb | Op::Nop => {
                (true, false)
            }
            _ => (true, true),
        };
        if reads {
            self.pending.read(instruction.sources);
        }
        if writes {
            self.pending.write(instruction.destinations);
        }
        if self.tracker.propagator(machine, instruction, address).propagate_fast(op) {
            self.flush(instruction.destinations);
        }
    }

    #[inline(always)]
    fn transferred(&mut self, op: Op, machine: &Machine, jump: &Instruction, target: Address) {
        match op {
            Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez => {}
            Op::J => self.tracker.follow_jump(op, machine, jump, target),
            _ => {
                self.tracker.add_batch(&self.pending, RegSet::EMPTY);
                self.tracker.follow_jump(op, machine, jump, target);
                self.start_batch();
            }
        }
    }
}
