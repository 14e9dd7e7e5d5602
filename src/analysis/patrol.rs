//! Following the instructions that no check and no breakpoint has anything to say about.

use super::conventions::Usage;
use super::{Sieve, Tracker, checks};
use crate::isa::{Address, Instruction, Op, RegSet};
use crate::machine::{Machine, Routine};

/// It keeps its own tally of the registers that are used, in the processor's registers with luck,
/// and hands that to the tracker only at a call, at a return and when it is dropped.
pub struct Patrol<'a> {
    tracker: &'a mut Tracker,
    /// Instructions that are never routine.
    marked: &'a Sieve,
    /// Registers that needed care when the tally began. One that has been written since does not.
    watched: RegSet,
    tally: Usage,
}

impl<'a> Patrol<'a> {
    /// Nothing is routine in a program that has registers which always need care.
    #[inline(always)]
    pub fn new(tracker: &'a mut Tracker, marked: &'a Sieve) -> Option<Self> {
        let (watched, tally) = (tracker.watched(), tracker.ledger().new_tally());
        tracker.always_watched().is_empty().then(|| Self { tracker, marked, watched, tally })
    }

    /// `doubtful` are those of the written registers that hold a doubtful value.
    #[inline(always)]
    fn hand_over(&mut self, doubtful: RegSet) {
        self.tracker.add_tally(&self.tally, doubtful);
        self.begin_again();
    }

    #[inline(always)]
    fn begin_again(&mut self) {
        (self.watched, self.tally) = (self.tracker.watched(), self.tracker.ledger().new_tally());
    }
}

impl Drop for Patrol<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.hand_over(RegSet::EMPTY);
    }
}

impl Routine for Patrol<'_> {
    #[inline(always)]
    fn unmarked_from(&self, address: Address) -> usize {
        self.marked.gap_at(address)
    }

    #[inline(always)]
    fn is_routine(&mut self, op: Op, machine: &Machine, instruction: &Instruction) -> bool {
        if op == Op::Jr {
            self.hand_over(RegSet::EMPTY);
        }
        ((instruction.sources - self.tally.written) & self.watched).is_empty()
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
            self.tally.read(instruction.sources);
        }
        if writes {
            self.tally.write(instruction.destinations);
        }
        if self.tracker.learner(machine, instruction, address).learn_routine(op) {
            self.hand_over(instruction.destinations);
        }
    }

    #[inline(always)]
    fn transferred(&mut self, op: Op, machine: &Machine, jump: &Instruction, target: Address) {
        match op {
            Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez => {}
            Op::J => self.tracker.follow_jump(op, machine, jump, target),
            _ => {
                self.tracker.add_tally(&self.tally, RegSet::EMPTY);
                self.tracker.follow_jump(op, machine, jump, target);
                self.begin_again();
            }
        }
    }
}
