//! The one observer that runs the analyses, for the command line, lab tests and the debugger.

use super::checks::CheckContext;
use super::{
    CallAndTagTracker, CheckFinding, FastCallAndTagTracker, InstructionAddressFilter,
    MistakeChecker, PerformanceModels,
};
use crate::isa::{Address, Instruction};
use crate::machine::{
    FastPathObserver, Machine, MachineObserver, MachineStop, OutsideWorld, RetiredInstruction,
    SyscallEffects,
};
use crate::program::Program;

/// What a front end adds to the analyses, such as a trace, a lab's rules or breakpoints.
#[allow(unused_variables)]
pub trait ExtraRunObserver {
    /// Whether [`Self::retired`] must be called at all. If so, the fast path is off.
    fn sees_every_instruction(&self) -> bool {
        true
    }

    /// The instructions before which to call [`Self::before_marked`].
    fn marked(&self) -> &InstructionAddressFilter {
        &InstructionAddressFilter::EMPTY
    }

    /// Called before each marked instruction, and before a few others.
    fn before_marked(&mut self, machine: &Machine, tracker: &CallAndTagTracker) {}

    /// Whether the run should pause before the next instruction.
    fn wants_pause(&self) -> bool {
        false
    }

    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>);

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects);
}

/// The observer that passes one slice of a run to the tracker, the checker, the models and a hook.
pub struct AnalysisObserver<'a, H: ?Sized> {
    tracker: &'a mut CallAndTagTracker,
    checker: Option<&'a mut MistakeChecker>,
    models: &'a mut PerformanceModels,
    hook: Option<&'a mut H>,
    /// The instructions that the checker or the hook has marked.
    marked: InstructionAddressFilter,
}

impl<'a, H: ExtraRunObserver + ?Sized> AnalysisObserver<'a, H> {
    pub fn new(
        tracker: &'a mut CallAndTagTracker,
        checker: Option<&'a mut MistakeChecker>,
        models: &'a mut PerformanceModels,
        hook: Option<&'a mut H>,
    ) -> Self {
        let mut observer =
            Self { tracker, checker, models, hook, marked: InstructionAddressFilter::EMPTY };
        observer.collect_marks();
        observer
    }

    #[inline(never)]
    fn collect_marks(&mut self) {
        self.marked = self
            .hook
            .as_ref()
            .map_or(InstructionAddressFilter::EMPTY, |hook| hook.marked().clone());
        if let Some(checker) = &self.checker {
            self.marked.add(checker.marked());
        }
    }

    /// Lets the hook and the static checks look at a marked instruction.
    #[inline(never)]
    fn before_marked(&mut self, machine: &Machine, instruction: &Instruction) {
        if let Some(hook) = &mut self.hook {
            hook.before_marked(machine, self.tracker);
        }
        if !self.wants_pause()
            && let Some(checker) = &mut self.checker
            && checker.run_static_checks(CheckContext {
                machine,
                tracker: self.tracker,
                instruction,
            })
        {
            self.collect_marks();
        }
    }

    #[inline(always)]
    fn wants_pause(&self) -> bool {
        self.checker.as_ref().is_some_and(|checker| checker.has_halt())
            || self.hook.as_ref().is_some_and(|hook| hook.wants_pause())
    }
}

impl<H: ExtraRunObserver + ?Sized> MachineObserver for AnalysisObserver<'_, H> {
    #[inline(always)]
    fn fast_observer(&mut self) -> Option<impl FastPathObserver> {
        let hook_sees_all = self.hook.as_ref().is_some_and(|hook| hook.sees_every_instruction());
        if hook_sees_all || !self.models.is_empty() || self.wants_pause() {
            return None;
        }
        FastCallAndTagTracker::new(self.tracker, &self.marked)
    }

    #[inline(always)]
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        if self.marked.may_contain(instruction.address) {
            self.before_marked(machine, instruction);
        }
        if self.wants_pause() {
            return true;
        }
        let Some(checker) = &mut self.checker else { return false };
        checker.before_instruction(CheckContext { machine, tracker: self.tracker, instruction });
        checker.has_halt()
    }

    #[inline(always)]
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        self.tracker.retired(machine, retired);
        if !self.models.is_empty() {
            self.models.retired(machine, retired);
        }
        if let Some(hook) = &mut self.hook {
            hook.retired(machine, retired);
        }
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        if let Some(checker) = &mut self.checker {
            checker.after_syscall(machine, self.tracker, effects);
        }
        self.tracker.after_syscall(machine, effects);
        if let Some(hook) = &mut self.hook {
            hook.after_syscall(machine, effects);
        }
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if machine.config().delayed_branches
            && let Some(checker) = &mut self.checker
        {
            let ctx = CheckContext { machine, tracker: self.tracker, instruction: jump };
            checker.after_delayed_jump(ctx, target);
        }
        self.tracker.transferred(machine, jump, target);
    }

    fn before_interrupt(&mut self, machine: &Machine) {
        self.tracker.before_interrupt(machine);
    }
}

/// The analyses of a run that only goes forward. The debugger keeps these parts separately,
/// because the tracker and the models go back in time and the checker does not.
pub struct BatchRunAnalyses {
    tracker: CallAndTagTracker,
    checker: Option<MistakeChecker>,
    models: PerformanceModels,
}

impl BatchRunAnalyses {
    pub fn new(
        tracker: CallAndTagTracker,
        checker: Option<MistakeChecker>,
        models: PerformanceModels,
    ) -> Self {
        Self { tracker, checker, models }
    }

    /// Runs one slice. Afterwards, [`Self::take_halt`] may have a finding.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        budget: u64,
        world: &mut dyn OutsideWorld,
        hook: Option<&mut dyn ExtraRunObserver>,
    ) -> MachineStop {
        self.run_with(machine, budget, hook, |machine, budget, mut observer| {
            machine.run(budget, &mut observer, world)
        })
    }

    /// Like [`Self::run`], but `run` runs the machine. It can put its own observer around this one.
    pub fn run_with<'h>(
        &mut self,
        machine: &mut Machine,
        mut budget: u64,
        hook: Option<&mut (dyn ExtraRunObserver + 'h)>,
        run: impl FnOnce(
            &mut Machine,
            u64,
            AnalysisObserver<'_, dyn ExtraRunObserver + 'h>,
        ) -> MachineStop,
    ) -> MachineStop {
        let Self { tracker, checker, models } = self;
        if let Some(checker) = checker {
            budget = budget.min(checker.steps_to_loop_search(machine));
        }
        let observer = AnalysisObserver::new(tracker, checker.as_mut(), models, hook);
        let stop = run(machine, budget, observer);
        if let Some(checker) = checker {
            checker.look_for_infinite_loop(machine, tracker);
        }
        stop
    }

    pub fn tracker(&self) -> &CallAndTagTracker {
        &self.tracker
    }

    pub fn tracker_mut(&mut self) -> &mut CallAndTagTracker {
        &mut self.tracker
    }

    pub fn take_halt(&mut self) -> Option<CheckFinding> {
        self.checker.as_mut()?.take_halt()
    }

    /// The notes that have been added since the last call.
    pub fn new_notes(&mut self) -> &[CheckFinding] {
        self.checker.as_mut().map_or(&[], MistakeChecker::new_notes)
    }

    pub fn notes(&self) -> &[CheckFinding] {
        self.checker.as_ref().map_or(&[], MistakeChecker::notes)
    }

    /// The figures of the performance models, as lines of text.
    pub fn model_report(&self, program: &Program) -> Vec<String> {
        self.models.report(program, self.tracker.procedures())
    }
}
