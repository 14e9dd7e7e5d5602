//! Runs one case of a test, through all of its steps.

use std::time::Instant;

use super::TestSetupError;
use super::check_results::{TestResultChecker, TestStepSnapshots};
use super::failure::{TestFailure, explain_finding};
use super::prepared_machine::PreparedTestMachine;
use super::rules::{InstructionCoverage, RuleCheckingObserver, TestRuleMonitor};
use super::test_world::{ExceededTestLimit, TestWorld};
use super::write_initial_values::TestMachineEditor;
use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::{
    BatchRunAnalyses, Check, ExtraRunObserver, FindingSeverity, MistakeChecker, PerformanceModels,
};
use crate::isa::Address;
use crate::lab::LabTest;
use crate::lab::tests_file::{AllowableViolation, TestCase};
use crate::machine::{
    ExternalEvent, Fault, FaultDisposition, JournalEntry, Machine, MachineStop, OutsideWorld,
    ProgramEnding, Step,
};
use crate::project::{BatchRunDriver, RunEnd, run_to_end};

/// The number of steps between two checks of the timeout.
const SLICE: u64 = 1 << 16;
/// A run continues for this many steps after it breaks a rule, so its results can be shown too.
const STEPS_AFTER_FAILURE: u64 = 100_000;

/// What a run is for, which decides what it keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TestCaseRunPurpose {
    Verdict,
    /// It keeps its input, and the step that wrote each value.
    Debugger,
    /// It keeps the state after each step of the test.
    Reference,
}

/// The result of running one case.
pub struct FinishedCaseRun {
    pub failures: Vec<TestFailure>,
    /// The uses of registers that held garbage, which may explain a failure.
    pub notes: Vec<ProblemReport>,
    pub events: Vec<(Step, JournalEntry)>,
    pub last_step: Step,
    pub required_call_counts: Vec<u64>,
    pub output: Vec<u8>,
    /// It is empty unless the run is of the reference solution.
    pub finished_steps: Vec<TestStepSnapshots>,
}

/// The reason why a run is ended before the program ends.
enum TestCaseAbortReason {
    Limit(ExceededTestLimit),
    /// One of its steps has failed, and the later ones would depend on it.
    FailedStep,
}

/// The [`BatchRunDriver`] of a lab test.
struct CaseRunDriver<'a> {
    test: &'a LabTest,
    case: &'a TestCase,
    prepared: &'a PreparedTestMachine,
    purpose: TestCaseRunPurpose,
    deadline: Instant,
    analyses: BatchRunAnalyses,
    monitor: TestRuleMonitor<'a>,
    world: TestWorld<'a>,
    /// The index of the test's current step, and the machine as that step began.
    step: (usize, Machine),
    finished_steps: Vec<TestStepSnapshots>,
    /// The first thing that went wrong during the run, and then the wrong results.
    failures: Vec<TestFailure>,
    has_failed_step: bool,
    /// The procedure of the course that last overwrote the caller-saved registers.
    last_helper: Option<Address>,
    notes: Vec<ProblemReport>,
    last_tick: Step,
}

pub fn run_case(
    prepared: &PreparedTestMachine,
    (test, case): (&LabTest, &TestCase),
    coverage: &mut InstructionCoverage,
    purpose: TestCaseRunPurpose,
) -> FinishedCaseRun {
    let (PreparedTestMachine { build, machine: start, tracker, .. }, rules) =
        (prepared, &test.rules);
    let checker = (!rules.allows(AllowableViolation::Mistakes))
        .then(|| MistakeChecker::new(start, tracker, FindingSeverity::Mistake));
    let models = PerformanceModels::new(&[], &build.options.views.config());
    let is_recorded = purpose == TestCaseRunPurpose::Debugger;
    let mut driver = CaseRunDriver {
        test,
        case,
        prepared,
        purpose,
        deadline: Instant::now() + rules.timeout,
        analyses: BatchRunAnalyses::new(tracker.clone(), checker, models),
        monitor: TestRuleMonitor::new(prepared, rules, coverage, is_recorded),
        world: TestWorld::new(case, rules, build.options.machine.quota(), is_recorded),
        step: (0, start.clone()),
        finished_steps: Vec::new(),
        failures: Vec::new(),
        has_failed_step: false,
        last_helper: None,
        notes: Vec::new(),
        last_tick: Step(0),
    };
    driver.monitor.begin_step(start, &case.steps[0], prepared.code_after_step(0));
    let mut machine = start.clone();
    let end = run_to_end(&mut machine, None, &mut driver);
    driver.finish(&machine, end)
}

impl CaseRunDriver<'_> {
    fn finish(mut self, machine: &Machine, end: RunEnd<TestCaseAbortReason>) -> FinishedCaseRun {
        let exceeded = |limit: ExceededTestLimit| ProblemReport {
            at: machine.user_pc(),
            ..ProblemReport::new(limit.to_string())
        };
        match end {
            RunEnd::Program(ending) => self.check_step(machine, Some(ending)),
            RunEnd::StepLimit => {
                self.fail(machine, exceeded(ExceededTestLimit::Steps(self.test.rules.max_steps)))
            }
            RunEnd::Aborted(TestCaseAbortReason::Limit(limit)) => {
                self.fail(machine, exceeded(limit))
            }
            RunEnd::Aborted(TestCaseAbortReason::FailedStep)
            | RunEnd::Fault(_)
            | RunEnd::Finding(_) => {}
        }
        if self.case.steps.len() > 1 {
            for failure in &mut self.failures {
                failure.report.title.insert_str(0, &format!("in step {}, ", self.step.0 + 1));
            }
        }
        let (output, events) = self.world.into_output_and_events();
        FinishedCaseRun {
            failures: self.failures,
            notes: self.notes,
            events,
            last_step: machine.steps(),
            required_call_counts: self.monitor.required_call_counts(),
            output,
            finished_steps: self.finished_steps,
        }
    }

    fn fail(&mut self, machine: &Machine, report: ProblemReport) {
        if self.failures.is_empty() {
            self.failures.push(TestFailure { report, step: machine.steps() });
        }
    }

    /// Checks the results of the current step. `ending` is `None` if the program has not ended.
    fn check_step(&mut self, machine: &Machine, ending: Option<ProgramEnding>) {
        let Self { test, case, prepared, .. } = *self;
        let (index, start) = (self.step.0, &self.step.1);
        let (tracker, monitor, world) = (self.analyses.tracker(), &self.monitor, &self.world);
        let checker = TestResultChecker {
            test,
            case,
            index,
            prepared,
            start,
            end: machine,
            tracker,
            monitor,
            world,
        };
        for failure in checker.check(ending) {
            // A call that did not return may have been reported already, when it left.
            if self.failures.iter().all(|earlier| earlier.report.title != failure.report.title) {
                self.failures.push(failure);
            }
        }
        if self.purpose == TestCaseRunPurpose::Reference {
            let (start, end, tracker) = (start.clone(), machine.clone(), tracker.clone());
            self.finished_steps.push(TestStepSnapshots { start, end, tracker });
        }
    }

    /// Changes the machine during the run, in a way that the debugger can repeat.
    fn edit<T>(
        &mut self,
        machine: &mut Machine,
        edit: impl FnOnce(&mut TestMachineEditor<'_>) -> T,
    ) -> T {
        let now = machine.steps();
        let mut editor =
            TestMachineEditor::new(machine, self.analyses.tracker_mut(), &self.prepared.garbage);
        let result = edit(&mut editor);
        for edit in editor.edits {
            self.world.record_event(now, ExternalEvent::Edit(edit));
        }
        result
    }

    fn begin_next_step(&mut self, machine: &mut Machine) -> Result<(), TestSetupError> {
        let index = self.step.0 + 1;
        let step = &self.case.steps[index];
        let prepared = self.edit(machine, |editor| editor.prepare_later_step(step));
        (self.step, self.last_helper) = ((index, machine.clone()), None);
        self.monitor.begin_step(machine, step, self.prepared.code_after_step(index));
        prepared
    }

    /// Does what is due where the observer has paused the run.
    fn handle_pause(&mut self, machine: &mut Machine) {
        if self.monitor.is_between_steps(machine) {
            self.check_step(machine, None);
            if self.failures.is_empty()
                && let Err(error) = self.begin_next_step(machine)
            {
                self.failures.push(TestFailure::without_line(error.to_string(), machine.steps()));
            }
            self.has_failed_step = !self.failures.is_empty();
        } else if let Some(helper) = self.monitor.handle_pause(machine, self.analyses.tracker())
            && self.test.rules.overwrites_caller_saved()
        {
            self.edit(machine, |editor| editor.overwrite_caller_saved());
            self.last_helper = Some(helper);
        }
    }

    fn collect_findings(&mut self, machine: &Machine) {
        if let Some(finding) = self.analyses.take_halt() {
            self.fail(machine, explain_finding(&finding, machine, self.last_helper));
        }
        let has_garbage = self.case.first_call().is_some() || self.last_helper.is_some();
        for note in self.analyses.new_notes().to_vec() {
            if note.check == Check::UnsetRegister && has_garbage && self.test.rules.has_garbage {
                self.notes.push(explain_finding(&note, machine, self.last_helper));
            }
        }
    }

    fn take_violation(&mut self) {
        if let Some(violation) = self.monitor.take_violation()
            && self.failures.is_empty()
        {
            self.failures.push(violation);
        }
    }
}

impl BatchRunDriver for CaseRunDriver<'_> {
    type Abort = TestCaseAbortReason;

    fn last_step(&self) -> Step {
        let limit = Step(self.test.rules.max_steps);
        self.failures.first().map_or(limit, |first| first.step.plus(STEPS_AFTER_FAILURE).min(limit))
    }

    fn next_key(&mut self, now: Step) -> Option<u8> {
        self.world.key(now)
    }

    fn world_and_hook(&mut self) -> (&mut dyn OutsideWorld, Option<&mut dyn ExtraRunObserver>) {
        (&mut self.world, None)
    }

    fn abort_reason(&self) -> Option<TestCaseAbortReason> {
        let failed = self.has_failed_step.then_some(TestCaseAbortReason::FailedStep);
        self.world.exceeded_limit().map(TestCaseAbortReason::Limit).or(failed)
    }

    fn begin_slice(&mut self, machine: &Machine) -> u64 {
        self.test
            .rules
            .steps_per_tick
            .map_or(SLICE, |period| SLICE.min(period - machine.steps().0 % period))
    }

    fn run_slice(&mut self, machine: &mut Machine, budget: u64) -> MachineStop {
        let (monitor, world) = (&mut self.monitor, &mut self.world);
        let stop = self.analyses.run_with(machine, budget, None, |machine, budget, analyses| {
            machine.run(budget, &mut RuleCheckingObserver { analyses, monitor }, world)
        });
        self.world.slice_ended(machine.steps());
        self.take_violation();
        self.collect_findings(machine);
        if stop == MachineStop::Observer {
            self.handle_pause(machine);
            self.take_violation();
        }
        stop
    }

    fn stops_at_fault(
        &mut self,
        MachineExplainer { machine, .. }: MachineExplainer<'_>,
        fault: Fault,
    ) -> bool {
        self.monitor.faulted(machine.pc());
        let stops = machine.disposition(fault) != FaultDisposition::Handled;
        if stops {
            let explainer = MachineExplainer { machine, tracker: Some(self.analyses.tracker()) };
            self.fail(machine, explainer.fault(fault));
        }
        stops
    }

    fn pass_time(&mut self, machine: &mut Machine, _: MachineStop) -> Option<TestCaseAbortReason> {
        let (now, rules) = (machine.steps(), &self.test.rules);
        let is_due = rules.steps_per_tick.is_some_and(|period| now.0.is_multiple_of(period));
        if is_due && now > self.last_tick && machine.uses_timer() {
            self.last_tick = now;
            machine.apply(ExternalEvent::Tick);
            self.world.record_event(now, ExternalEvent::Tick);
        }
        (Instant::now() > self.deadline)
            .then_some(TestCaseAbortReason::Limit(ExceededTestLimit::Time(rules.timeout)))
    }
}
