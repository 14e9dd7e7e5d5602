//! Runs one test: sets up a new machine, runs it under the test's rules, and checks the results.

mod check_results;
mod compare_values;
mod diff;
mod fixture;
mod rule_monitor;
mod test_world;
mod typed_location;

use std::time::Instant;

pub use rule_monitor::InstructionCoverage;
pub use test_world::RecordedTestInput;
pub use typed_location::TestSetupError;

use self::check_results::TestResultChecker;
use self::fixture::TestFixture;
use self::rule_monitor::TestRuleMonitor;
use self::test_world::{TestLimit, TestWorld};
use super::LabTest;
use super::results::TestSuiteErrorText;
use super::tests_file::{AllowableViolation, TestRules};
use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::{
    CallAndTagTracker, Check, CheckFinding, ExtraRunObserver, FindingSeverity, ForwardRunAnalyses,
    MistakeChecker, PerformanceModels,
};
use crate::machine::{Fault, FaultDisposition, Machine, MachineStop, OutsideWorld, Step};
use crate::program::Program;
use crate::project::{BatchRunDriver, RunEnd, RunnableProgram, run_to_end};

/// The number of steps between two checks of the timeout.
const SLICE: u64 = 1 << 16;
/// A run continues for this many steps after it breaks a rule, so its results can be shown too.
const STEPS_AFTER_FAILURE: u64 = 100_000;

/// One reason why a test has failed.
#[derive(Clone, Debug)]
pub struct TestFailure {
    pub report: ProblemReport,
    /// The step at which the responsible instruction was about to run.
    pub step: Step,
}

/// A recording of a test's run, which the debugger can replay.
#[derive(Clone)]
pub struct TestRecording {
    pub build: RunnableProgram,
    pub machine: Machine,
    pub tracker: CallAndTagTracker,
    pub events: Vec<(Step, RecordedTestInput)>,
    pub last_step: Step,
    pub failure: Option<TestFailure>,
}

impl TestRecording {
    pub fn record(build: &RunnableProgram, test: &LabTest) -> Result<Self, TestSetupError> {
        let fixture = TestFixture::new(build, test)?;
        let run = run_fixture(&fixture, test, &mut InstructionCoverage::default(), true);
        let FinishedTestRun { failures, events, last_step, .. } = run;
        let TestFixture { build, machine, tracker } = fixture;
        Ok(Self {
            build,
            machine,
            tracker,
            events,
            last_step,
            failure: failures.into_iter().next(),
        })
    }
}

/// Whether a program passes a test.
pub fn passes(build: &RunnableProgram, test: &LabTest) -> bool {
    TestFixture::new(build, test).is_ok_and(|fixture| {
        run_fixture(&fixture, test, &mut InstructionCoverage::default(), false).failures.is_empty()
    })
}

/// Runs a test. If it fails, the error describes the test and gives every reason.
pub fn run(
    build: &RunnableProgram,
    test: &LabTest,
    coverage: &mut InstructionCoverage,
) -> Result<(), TestSuiteErrorText> {
    let fixture = TestFixture::new(build, test).map_err(|error| TestSuiteErrorText {
        summary: error.to_string(),
        text: format!("{}\n{error}\n", test.describe().join("\n")),
    })?;
    let run = run_fixture(&fixture, test, coverage, false);
    let Some(first) = run.failures.first() else { return Ok(()) };
    let (program, mut text) = (&fixture.build.program, test.describe().join("\n") + "\n");
    text.extend(run.failures.iter().map(|failure| failure.to_text(program)));
    if test.call.is_some() && test.rules.has_garbage {
        // With garbage in the registers, an unset register is the likeliest cause of a failure.
        let notes = run.notes.iter().filter(|note| note.check == Check::UnsetRegister);
        text.extend(notes.map(|note| note.report.render("note", program)));
    }
    Err(TestSuiteErrorText { summary: first.report.title.clone(), text })
}

impl TestFailure {
    fn to_text(&self, program: &Program) -> String {
        let ProblemReport { at, title, details, .. } = &self.report;
        if *at != check_results::UNKNOWN_ADDRESS {
            return self.report.render("error", program);
        }
        // A wrong result has no source line to show. Only the debugger searches for one.
        details.iter().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
    }
}

struct FinishedTestRun {
    failures: Vec<TestFailure>,
    notes: Vec<CheckFinding>,
    events: Vec<(Step, RecordedTestInput)>,
    last_step: Step,
}

fn run_fixture(
    fixture: &TestFixture,
    test: &LabTest,
    coverage: &mut InstructionCoverage,
    is_recorded: bool,
) -> FinishedTestRun {
    let TestFixture { build, machine: start, tracker } = fixture;
    let checker = (!test.rules.allows(AllowableViolation::Mistakes))
        .then(|| MistakeChecker::new(start, tracker, FindingSeverity::Mistake));
    let models = PerformanceModels::new(&[], &build.options.views.config());
    let mut analyses = ForwardRunAnalyses::new(tracker.clone(), checker, models);
    let mut policy = TestRunDriver {
        rules: &test.rules,
        deadline: Instant::now() + test.rules.timeout,
        monitor: TestRuleMonitor::new(start, test, coverage, is_recorded),
        world: TestWorld::new(test, build.options.machine.quota(), is_recorded),
        failure: None,
    };
    let mut machine = start.clone();
    let exceeded = |machine: &Machine, limit: TestLimit| ProblemReport {
        at: machine.user_pc(),
        ..ProblemReport::new(limit.to_string())
    };
    let mut wrong_results = Vec::new();
    match run_to_end(&mut machine, Some(&mut analyses), &mut policy) {
        RunEnd::Program(ending) => {
            let (tracker, monitor, world) = (analyses.tracker(), &policy.monitor, &policy.world);
            let checker = TestResultChecker { test, start, end: &machine, tracker, monitor, world };
            wrong_results = checker.check(ending);
        }
        RunEnd::Fault(report) | RunEnd::Finding(CheckFinding { report, .. }) => {
            policy.fail(&machine, report)
        }
        RunEnd::StepLimit => {
            policy.fail(&machine, exceeded(&machine, TestLimit::Steps(test.rules.max_steps)))
        }
        RunEnd::Aborted(limit) => policy.fail(&machine, exceeded(&machine, limit)),
    }
    FinishedTestRun {
        failures: policy.failure.into_iter().chain(wrong_results).collect(),
        notes: analyses.notes().to_vec(),
        events: policy.world.into_events(),
        last_step: machine.steps(),
    }
}

/// The [`BatchRunDriver`] of a lab test.
struct TestRunDriver<'a> {
    rules: &'a TestRules,
    deadline: Instant,
    monitor: TestRuleMonitor<'a>,
    world: TestWorld<'a>,
    /// The first thing that went wrong during the run.
    failure: Option<TestFailure>,
}

impl TestRunDriver<'_> {
    fn fail(&mut self, machine: &Machine, report: ProblemReport) {
        self.failure.get_or_insert(TestFailure { report, step: machine.steps() });
    }
}

impl BatchRunDriver for TestRunDriver<'_> {
    type Abort = TestLimit;

    fn last_step(&self) -> Step {
        let limit = Step(self.rules.max_steps);
        self.failure.as_ref().map_or(limit, |first| first.step.plus(STEPS_AFTER_FAILURE).min(limit))
    }

    fn next_key(&mut self, now: Step) -> Option<u8> {
        self.world.key(now)
    }

    fn world_and_hook(&mut self) -> (&mut dyn OutsideWorld, Option<&mut dyn ExtraRunObserver>) {
        (&mut self.world, Some(&mut self.monitor))
    }

    fn abort_reason(&self) -> Option<TestLimit> {
        self.world.exceeded_limit()
    }

    fn begin_slice(&mut self, _: &Machine) -> u64 {
        SLICE
    }

    fn end_slice(&mut self, machine: &Machine) {
        self.world.slice_ended(machine.steps());
        self.failure = self.failure.take().or(self.monitor.take_violation());
    }

    fn stops_at_finding(&mut self, machine: &Machine, finding: &CheckFinding) -> bool {
        self.fail(machine, finding.report.clone());
        false
    }

    fn stops_at_fault(
        &mut self,
        MachineExplainer { machine, .. }: MachineExplainer<'_>,
        fault: Fault,
    ) -> bool {
        self.monitor.faulted(machine.pc());
        machine.disposition(fault) != FaultDisposition::Handled
    }

    fn pass_time(&mut self, _: &mut Machine, _: MachineStop) -> Option<TestLimit> {
        (Instant::now() > self.deadline).then_some(TestLimit::Time(self.rules.timeout))
    }
}
