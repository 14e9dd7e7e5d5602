//! Following the instructions that no check and no breakpoint has anything to say about.

use crate::analysis::tracking::clobbered_registers::RegisterUsage;
use crate::analysis::{AddressFilter, RunTracker, checks};
use crate::isa::{Address, Instruction, Op, RegSet};
use crate::machine::{FastObserver, Machine};

/// It keeps its own tally of the registers that are used, in the processor's registers with luck,
/// and hands that to the tracker only at a call, at a return and when it is dropped.
pub struct FastTracker<'a> {
    tracker: &'a mut RunTracker,
    /// Instructions that are never routine.
    marked: &'a AddressFilter,
    /// Registers that needed care when the tally began. One that has been written since does not.
    watched: RegSet,
    pending: RegisterUsage,
}

impl<'a> FastTracker<'a> {
    /// Nothing is routine in a program that has registers which always need care.
    #[inline(always)]
    pub fn new(tracker: &'a mut RunTracker, marked: &'a AddressFilter) -> Option<Self> {
        let (watched, tally) = (tracker.watched(), tracker.clobbers().new_batch());
        tracker.always_watched().is_empty().then(|| Self {
            tracker,
            marked,
            watched,
            pending: tally,
        })
    }

    /// `doubtful` are those of the written registers that hold a doubtful value.
    #[inline(always)]
    fn flush(&mut self, doubtful: RegSet) {
        self.tracker.add_batch(&self.pending, doubtful);
        self.start_batch();
    }

    #[inline(always)]
    fn start_batch(&mut self) {
        (self.watched, self.pending) =
            (self.tracker.watched(), self.tracker.clobbers().new_batch());
    }
}

impl Drop for FastTracker<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.flush(RegSet::EMPTY);
    }
}

impl FastObserver for FastTracker<'_> {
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
            && !checks::has_odd_operands(op, machine, self.tracker, instruction)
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
