//! One test on a fresh machine: setting the stage, running under a referee, and judging the end.

mod check_results;
mod compare_values;
mod diff;
mod fixture;
mod rule_monitor;
mod test_world;
mod typed_location;

use std::time::Instant;

pub use rule_monitor::InstructionCoverage;
pub use test_world::RecordedInput;
pub use typed_location::TestSetupError;

use self::check_results::TestResultChecker;
use self::fixture::TestFixture;
use self::rule_monitor::TestRuleMonitor;
use self::test_world::TestWorld;
use super::LabTest;
use super::tests_file::AllowedViolation;
use crate::analysis::explain::{Explainer, Explanation};
use crate::analysis::{
    Analyses, Check, FindingSeverity, MistakeChecker, PerformanceModels, RunTracker,
};
use crate::machine::{ExternalEvent, FaultDisposition, Machine, MachineStop, ProgramEnding, Step};
use crate::program::Program;
use crate::project::BuiltProgram;
use crate::text::count;

/// Steps between looks at the clock.
const SLICE: u64 = 1 << 16;
/// Steps that a run goes on for after it has failed, in case it has an answer to show too.
const STEPS_AFTER_FAILURE: u64 = 100_000;

/// One reason why a test has failed.
#[derive(Clone, Debug)]
pub struct TestFailure {
    pub report: Explanation,
    /// When the instruction to blame was about to run.
    pub step: Step,
}

/// The same in words.
pub struct TestFailureText {
    pub summary: String,
    pub text: String,
}

/// All that the debugger needs to show a test's run again.
#[derive(Clone)]
pub struct TestRecording {
    pub build: BuiltProgram,
    pub machine: Machine,
    pub tracker: RunTracker,
    pub events: Vec<(Step, RecordedInput)>,
    pub last_step: Step,
    pub failure: Option<TestFailure>,
}

impl TestRecording {
    pub fn record(build: &BuiltProgram, test: &LabTest) -> Result<Self, TestSetupError> {
        let (stage, mut coverage) =
            (TestFixture::new(build, test)?, InstructionCoverage::default());
        let mut trial = TestRun::new(&stage, test, &mut coverage, true);
        let failure = trial.run().into_iter().next();
        let (events, last_step) = (trial.world.into_events(), trial.machine.steps());
        let TestFixture { build, machine, tracker } = stage;
        Ok(Self { build, machine, tracker, events, last_step, failure })
    }
}

/// Runs a test, and gives every reason for which it fails.
pub fn run(
    build: &BuiltProgram,
    test: &LabTest,
    coverage: &mut InstructionCoverage,
) -> Result<Vec<TestFailureText>, TestSetupError> {
    let stage = TestFixture::new(build, test)?;
    let mut trial = TestRun::new(&stage, test, coverage, false);
    let failures = trial.run();
    let program = &stage.build.program;
    let mut faults: Vec<TestFailureText> =
        failures.iter().map(|failure| failure.to_text(program)).collect();
    if !faults.is_empty() && test.call.is_some() && test.rules.has_garbage {
        // With garbage in the registers, this is the likeliest cause of a wrong answer.
        let notes =
            trial.inspector.notes().iter().filter(|note| note.check == Check::UnsetRegister);
        let text = notes.map(|note| note.report.render("note", program)).collect();
        faults.push(TestFailureText { summary: String::new(), text });
    }
    Ok(faults)
}

impl TestFailure {
    /// A wrong answer has no line of its own until the debugger looks for one.
    fn to_text(&self, program: &Program) -> TestFailureText {
        let Explanation { at, title, details, .. } = &self.report;
        let text = match *at == check_results::UNKNOWN_ADDRESS {
            true => {
                details.iter().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
            }
            false => self.report.render("error", program),
        };
        TestFailureText { summary: title.clone(), text }
    }
}

struct TestRun<'a> {
    test: &'a LabTest,
    start: &'a Machine,
    machine: Machine,
    inspector: Analyses,
    monitor: TestRuleMonitor<'a>,
    world: TestWorld<'a>,
    /// The first thing that went wrong while it ran.
    failure: Option<TestFailure>,
}

impl<'a> TestRun<'a> {
    fn new(
        stage: &'a TestFixture,
        test: &'a LabTest,
        coverage: &'a mut InstructionCoverage,
        is_recorded: bool,
    ) -> Self {
        let TestFixture { build, machine, tracker } = stage;
        let is_checked = !test.rules.allows(AllowedViolation::Mistakes);
        let checker =
            is_checked.then(|| MistakeChecker::new(machine, tracker, FindingSeverity::Mistake));
        let views = PerformanceModels::new(&[], &build.options.views.config());
        Self {
            test,
            start: machine,
            machine: machine.clone(),
            inspector: Analyses::new(tracker.clone(), checker, views),
            monitor: TestRuleMonitor::new(machine, test, coverage, is_recorded),
            world: TestWorld::new(test, build.options.machine.quota(), is_recorded),
            failure: None,
        }
    }

    fn run(&mut self) -> Vec<TestFailure> {
        let ending = self.run_to_end();
        let judge = TestResultChecker {
            test: self.test,
            start: self.start,
            end: &self.machine,
            tracker: self.inspector.tracker(),
            monitor: &self.monitor,
            world: &self.world,
        };
        let wrong = ending.map(|ending| judge.check(ending)).unwrap_or_default();
        self.failure.take().into_iter().chain(wrong).collect()
    }

    fn fail(&mut self, report: Explanation) {
        self.failure.get_or_insert(TestFailure { report, step: self.machine.steps() });
    }

    /// Gives how the program ended, if it did.
    fn run_to_end(&mut self) -> Option<ProgramEnding> {
        let rules = &self.test.rules;
        let deadline = Instant::now() + rules.timeout;
        let limit = loop {
            let budget = self.last_step().since(self.machine.steps()).min(SLICE);
            let stop = self.run_slice(budget);
            if let Some(excess) = self.world.exceeded_limit() {
                break excess;
            }
            match stop {
                MachineStop::Ended(ending) => return Some(ending),
                MachineStop::Fault(fault) => {
                    self.monitor.faulted(self.machine.pc());
                    if self.machine.disposition(fault) != FaultDisposition::Handled {
                        let tracker = Some(self.inspector.tracker());
                        self.fail(Explainer { machine: &self.machine, tracker }.fault(fault));
                        return None;
                    }
                    self.machine.enter_handler(fault);
                }
                _ if budget > 0 => {}
                _ if self.machine.ending().is_some() => return self.machine.ending(),
                _ => break format!("it had not finished after {}", count(rules.max_steps, "step")),
            }
            if Instant::now() > deadline {
                break format!("it had not finished after {:?}", rules.timeout);
            }
        };
        self.fail(Explanation { at: self.machine.user_pc(), ..Explanation::new(limit) });
        None
    }

    /// The step at which the run is given up.
    fn last_step(&self) -> Step {
        let patience =
            self.failure.as_ref().map_or(Step::NEVER, |first| first.step.plus(STEPS_AFTER_FAILURE));
        patience.min(Step(self.test.rules.max_steps))
    }

    fn run_slice(&mut self, budget: u64) -> MachineStop {
        let Self { machine, inspector, monitor: referee, world: booth, .. } = self;
        if let Some(key) = machine.wants_key().then(|| booth.key(machine.steps())).flatten() {
            machine.apply(ExternalEvent::Key(key));
        }
        let stop = inspector.run(machine, budget, booth, Some(referee));
        booth.slice_ended(machine.steps());
        self.failure = self.failure.take().or(self.monitor.take_violation());
        if let Some(finding) = self.inspector.take_halt() {
            self.fail(finding.report);
        }
        stop
    }
}
