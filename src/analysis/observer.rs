//! The observer for a run that nobody steps through: it follows, checks and counts.

use super::{FastTracker, Finding, MistakeChecker, PerformanceModels, RunTracker, needs_checking};
use crate::isa::{Address, Instruction};
use crate::machine::{
    FastObserver, Machine, MachineObserver, MachineStop, OutsideWorld, RetiredInstruction,
    SyscallEffects,
};
use crate::program::Program;

/// Something more that has to see every instruction.
pub trait RetireHook {
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>);

    fn serviced(&mut self, machine: &Machine, footprint: &SyscallEffects);
}

pub struct Analyses {
    tracker: RunTracker,
    checker: Option<MistakeChecker>,
    views: PerformanceModels,
}

impl Analyses {
    pub fn new(
        tracker: RunTracker,
        checker: Option<MistakeChecker>,
        views: PerformanceModels,
    ) -> Self {
        Self { tracker, checker, views }
    }

    /// Runs a slice. After any of them, [`Self::take_halt`] may have a finding.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        budget: u64,
        world: &mut dyn OutsideWorld,
        witness: Option<&mut dyn RetireHook>,
    ) -> MachineStop {
        let to_review = self.checker.as_ref().map(|checker| checker.steps_to_loop_search(machine));
        let Self { tracker, checker, views } = self;
        let mut round = AnalysisObserver { tracker, checker: checker.as_mut(), views, witness };
        let stop = machine.run(budget.min(to_review.unwrap_or(budget)), &mut round, world);
        if let Some(checker) = &mut self.checker {
            checker.look_for_infinite_loop(machine, &self.tracker);
        }
        stop
    }

    pub fn tracker(&self) -> &RunTracker {
        &self.tracker
    }

    pub fn take_halt(&mut self) -> Option<Finding> {
        self.checker.as_mut()?.take_halt()
    }

    pub fn notes(&self) -> &[Finding] {
        self.checker.as_ref().map_or(&[], MistakeChecker::notes)
    }

    /// What the views have counted, a line at a time.
    pub fn model_report(&self, program: &Program) -> Vec<String> {
        self.views.report(program, self.tracker.procedures())
    }
}

/// The inspector for one slice.
struct AnalysisObserver<'a, 'w> {
    tracker: &'a mut RunTracker,
    checker: Option<&'a mut MistakeChecker>,
    views: &'a mut PerformanceModels,
    witness: Option<&'w mut dyn RetireHook>,
}

impl MachineObserver for AnalysisObserver<'_, '_> {
    fn fast_observer(&mut self) -> Option<impl FastObserver> {
        let checker = self.checker.as_ref().filter(|checker| !checker.has_halt())?;
        (self.views.is_empty() && self.witness.is_none())
            .then(|| FastTracker::new(self.tracker, checker.marked()))?
    }

    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        let Some(checker) = &mut self.checker else { return false };
        let is_due = checker.marked().may_contain(instruction.address)
            || needs_checking(machine, self.tracker, instruction);
        if is_due && !checker.has_halt() {
            checker.before_instruction(machine, self.tracker, instruction);
        }
        checker.has_halt()
    }

    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        self.tracker.retired(machine, retired);
        if !self.views.is_empty() {
            self.views.retired(machine, retired);
        }
        if let Some(witness) = &mut self.witness {
            witness.retired(machine, retired);
        }
    }

    fn after_syscall(&mut self, machine: &Machine, footprint: &SyscallEffects) {
        if let Some(checker) = &mut self.checker {
            checker.after_syscall(machine, self.tracker, footprint);
        }
        self.tracker.after_syscall(machine, footprint);
        if let Some(witness) = &mut self.witness {
            witness.serviced(machine, footprint);
        }
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if let Some(checker) = self.checker.as_mut().filter(|_| machine.config().delayed_branches) {
            checker.after_delayed_jump(machine, self.tracker, jump, target);
        }
        self.tracker.transferred(machine, jump, target);
        self.views.transferred(machine, jump, target);
    }
}
