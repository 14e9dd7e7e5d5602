//! The observer for a run that nobody steps through: it follows, checks and counts.

use super::{Checker, Finding, Patrol, Tracker, Views, is_suspect};
use crate::isa::{Address, Instruction};
use crate::machine::{Footprint, Machine, Observer, Retired, Routine, Stop, World};
use crate::program::Program;

/// Something more that has to see every instruction.
pub trait Witness {
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>);

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint);
}

pub struct Inspector {
    tracker: Tracker,
    checker: Option<Checker>,
    views: Views,
}

impl Inspector {
    pub fn new(tracker: Tracker, checker: Option<Checker>, views: Views) -> Self {
        Self { tracker, checker, views }
    }

    /// Runs a slice. After any of them, [`Self::take_halt`] may have a finding.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        budget: u64,
        world: &mut dyn World,
        witness: Option<&mut dyn Witness>,
    ) -> Stop {
        let to_review = self.checker.as_ref().map(|checker| checker.steps_to_review(machine));
        let Self { tracker, checker, views } = self;
        let mut round = Round { tracker, checker: checker.as_mut(), views, witness };
        let stop = machine.run(budget.min(to_review.unwrap_or(budget)), &mut round, world);
        if let Some(checker) = &mut self.checker {
            checker.review(machine, &self.tracker);
        }
        stop
    }

    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    pub fn take_halt(&mut self) -> Option<Finding> {
        self.checker.as_mut()?.take_halt()
    }

    pub fn notes(&self) -> &[Finding] {
        self.checker.as_ref().map_or(&[], Checker::notes)
    }

    /// What the views have counted, a line at a time.
    pub fn figures(&self, program: &Program) -> Vec<String> {
        self.views.report(program, self.tracker.procedures())
    }
}

/// The inspector for one slice.
struct Round<'a, 'w> {
    tracker: &'a mut Tracker,
    checker: Option<&'a mut Checker>,
    views: &'a mut Views,
    witness: Option<&'w mut dyn Witness>,
}

impl Observer for Round<'_, '_> {
    fn routine(&mut self) -> Option<impl Routine> {
        let checker = self.checker.as_ref().filter(|checker| !checker.has_halt())?;
        (self.views.is_empty() && self.witness.is_none())
            .then(|| Patrol::new(self.tracker, checker.marked()))?
    }

    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        let Some(checker) = &mut self.checker else { return false };
        let is_due = checker.marked().may_contain(instruction.address)
            || is_suspect(machine, self.tracker, instruction);
        if is_due && !checker.has_halt() {
            checker.inspect(machine, self.tracker, instruction);
        }
        checker.has_halt()
    }

    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        self.tracker.retired(machine, retired);
        if !self.views.is_empty() {
            self.views.retired(machine, retired);
        }
        if let Some(witness) = &mut self.witness {
            witness.retired(machine, retired);
        }
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        if let Some(checker) = &mut self.checker {
            checker.serviced(machine, self.tracker, footprint);
        }
        self.tracker.serviced(machine, footprint);
        if let Some(witness) = &mut self.witness {
            witness.serviced(machine, footprint);
        }
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if let Some(checker) = self.checker.as_mut().filter(|_| machine.config().delayed_branches) {
            checker.jumped(machine, self.tracker, jump, target);
        }
        self.tracker.transferred(machine, jump, target);
        self.views.transferred(machine, jump, target);
    }
}
