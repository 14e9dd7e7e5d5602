//! Judging one version of the program against the goal of the search.

use super::candidate_run::{
    CandidateAbortReason, CandidateInMemoryWorld, CandidateRunDriver, HintRunFileCache,
};
use super::request::{HintGoal, HintRequest, HintRunInput};
use crate::analysis::CallAndTagTracker;
use crate::isa::{Address, Instruction};
use crate::lab::{self, LabTest, ReplayableTestRun, TestSuite};
use crate::machine::{
    Machine, MachineObserver, ProgramEnding, RetiredInstruction, Step, ValueLocation,
};
use crate::program::SourceLocation;
use crate::project::{RunEnd, RunnableProgram};

/// How close a version of the program has come to the goal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CandidateOutcome {
    pub is_right: bool,
    /// It is right only if blanks are ignored, or it does not end with an exit.
    pub is_untidy: bool,
    /// The bytes of output that are right, or the tests that now pass.
    pub progress: usize,
    /// It was stopped for taking too many steps, and might be right if it ran for longer.
    pub timed_out: bool,
}

/// A goal, in the form that judging needs.
enum PreparedHintGoal<'a> {
    Output(&'a [u8]),
    /// The value is checked when `line` is about to run after `visits` earlier runs. With no line,
    /// it is checked at the end.
    Value {
        place: ValueLocation,
        value: u32,
        line: Option<SourceLocation>,
        visits: u64,
    },
    Tests {
        failing: Vec<LabTest>,
        passing: Vec<LabTest>,
    },
}

/// The judge of candidates on one thread.
pub struct CandidateFixJudge<'a> {
    goal: PreparedHintGoal<'a>,
    input: HintRunInput,
    files: HintRunFileCache,
}

/// An observer that pauses before an address, after it has passed that address `visits` times.
struct HintPauseAtNthVisit {
    address: Option<Address>,
    visits: u64,
}

impl MachineObserver for HintPauseAtNthVisit {
    fn pause_before(&mut self, _: &Machine, instruction: &Instruction) -> bool {
        Some(instruction.address) == self.address && self.visits == 0
    }

    fn retired(&mut self, _: &Machine, retired: RetiredInstruction<'_>) {
        if Some(retired.instruction.address) == self.address {
            self.visits -= 1;
        }
    }
}

/// The names of the tests that fail and pass in the original program, for all threads.
#[derive(Default)]
pub struct TestNamesByVerdict {
    pub failing: Vec<String>,
    pub passing: Vec<String>,
}

impl TestNamesByVerdict {
    /// Runs the tests that are not hidden. A hint from a hidden test would reveal that test.
    pub fn new(lab: &TestSuite, build: &RunnableProgram, only: Option<&str>) -> Self {
        let mut names = Self::default();
        for test in lab.tests.iter().filter(|test| !test.is_hidden) {
            if lab::passes(build, test) {
                names.passing.push(test.name.clone());
            } else if only.is_none_or(|only| only == test.name) {
                names.failing.push(test.name.clone());
            }
        }
        names
    }
}

impl<'a> CandidateFixJudge<'a> {
    pub fn new(
        request: &'a HintRequest,
        build: &RunnableProgram,
        tests: &TestNamesByVerdict,
    ) -> Self {
        let (mut input, mut given) = (request.input.clone(), Vec::new());
        let goal = match &request.goal {
            HintGoal::Output(expected) => PreparedHintGoal::Output(expected),
            &HintGoal::Value { place, value, .. } => {
                PreparedHintGoal::Value { place, value, line: None, visits: 0 }
            }
            HintGoal::Tests { lab, .. } => {
                let named = |names: &[String]| -> Vec<LabTest> {
                    names.iter().filter_map(|name| lab.test(name).cloned()).collect()
                };
                let mut failing = named(&tests.failing);
                if let Some(first) = failing.first_mut() {
                    *first = lab::failing_case_first(build, lab, first);
                    let inputs = &first.first_case().given;
                    (input.text, given) = (inputs.input.clone(), inputs.files.clone());
                }
                PreparedHintGoal::Tests { failing, passing: named(&tests.passing) }
            }
        };
        let mut this =
            Self { goal, input, files: HintRunFileCache::new(build.sandbox.clone(), &given) };
        if let HintGoal::Value { step, .. } = request.goal {
            this.find_visit(build, step);
        }
        this
    }

    /// Turns a step of the original run into a visit of a line, which a candidate can have too.
    fn find_visit(&mut self, build: &RunnableProgram, step: Step) {
        let Some(start) = self.start(build, 0) else { return };
        let mut machine = start.clone();
        self.runner((), step.0).run(&mut machine);
        let location = build.program.location(machine.pc());
        let location = if machine.ending().is_some() { None } else { location };
        let address = location.and_then(|line| build.program.source_map.addresses_of(line).next());
        let mut counting = self.runner(HintPauseAtNthVisit { address, visits: u64::MAX }, step.0);
        counting.run(&mut start.clone());
        let passed = u64::MAX - counting.observer.visits;
        if let PreparedHintGoal::Value { line, visits, .. } = &mut self.goal {
            let is_within_line = address != Some(machine.pc());
            (*line, *visits) = (location, passed.saturating_sub(u64::from(is_within_line)));
        }
    }

    /// Whether [`Self::judge`] can use a patched machine. Lab tests need a whole program.
    pub fn accepts_patches(&self) -> bool {
        !matches!(self.goal, PreparedHintGoal::Tests { .. })
    }

    /// The first failing test, which is the run that hints describe.
    pub fn first_test(&self) -> Option<&LabTest> {
        match &self.goal {
            PreparedHintGoal::Tests { failing, .. } => failing.first(),
            _ => None,
        }
    }

    /// The machine at step 0 of the run that hints describe.
    pub fn start(&self, build: &RunnableProgram, step_limit: u64) -> Option<Machine> {
        if let Some(test) = self.first_test() {
            return Some(
                ReplayableTestRun::record(build, &limited(test, step_limit)).ok()?.machine,
            );
        }
        let mut machine = build.machine();
        build.skip_start_up(&mut machine, &mut ());
        Some(machine)
    }

    /// Like [`Self::start`], with the tracker that the checks need.
    pub fn start_tracked(
        &self,
        build: &RunnableProgram,
        step_limit: u64,
    ) -> Option<(Machine, CallAndTagTracker)> {
        if let Some(test) = self.first_test() {
            let recording = ReplayableTestRun::record(build, &limited(test, step_limit)).ok()?;
            return Some((recording.machine, recording.tracker));
        }
        let mut machine = build.machine();
        let mut tracker = CallAndTagTracker::new(&machine, build.graph());
        build.skip_start_up(&mut machine, &mut tracker);
        Some((machine, tracker))
    }

    pub fn runner<O: MachineObserver>(
        &self,
        observer: O,
        step_limit: u64,
    ) -> CandidateRunDriver<'_, O> {
        let expected =
            if let PreparedHintGoal::Output(expected) = self.goal { Some(expected) } else { None };
        CandidateRunDriver::new(
            CandidateInMemoryWorld::new(&self.input, &self.files, expected),
            observer,
            step_limit,
        )
    }

    /// Whether the run that hints describe needs events from its test: ticks, or later arguments.
    pub fn has_test_events(&self) -> bool {
        self.first_test().is_some_and(|test| {
            test.first_case().steps.len() > 1 || test.rules.steps_per_tick.is_some()
        })
    }

    /// Like [`Self::runner`], with the events that the test makes while it runs `build`.
    pub fn runner_for<O: MachineObserver>(
        &self,
        build: &RunnableProgram,
        observer: O,
        step_limit: u64,
    ) -> CandidateRunDriver<'_, O> {
        let mut run = self.runner(observer, step_limit);
        if self.has_test_events()
            && let Some(test) = self.first_test()
            && let Ok(recording) = ReplayableTestRun::record(build, &limited(test, step_limit))
        {
            run.test_events = recording.edits_and_ticks().collect();
        }
        run
    }

    /// Runs an assembled candidate. `moved` gives the new place of a line of the original.
    pub fn judge_build(
        &self,
        build: &RunnableProgram,
        moved: impl Fn(SourceLocation) -> SourceLocation,
        step_limit: u64,
    ) -> CandidateOutcome {
        let PreparedHintGoal::Tests { failing, passing } = &self.goal else {
            let judge = |machine| self.judge(machine, moved, step_limit);
            return self.start(build, step_limit).map(judge).unwrap_or_default();
        };
        // Most candidates fail the first test, so it alone gets the short step limit.
        let Some((first, others)) = failing.split_first() else {
            return CandidateOutcome { is_right: true, ..CandidateOutcome::default() };
        };
        let passes =
            |test: &LabTest| lab::passes(build, &limited(test, step_limit.saturating_mul(100)));
        if !lab::passes(build, &limited(first, step_limit)) || !passing.iter().all(passes) {
            return CandidateOutcome::default();
        }
        let progress = 1 + others.iter().filter(|test| passes(test)).count();
        CandidateOutcome {
            is_right: progress == failing.len(),
            progress,
            ..CandidateOutcome::default()
        }
    }

    /// Runs a candidate that is loaded in `machine`.
    pub fn judge(
        &self,
        mut machine: Machine,
        moved: impl Fn(SourceLocation) -> SourceLocation,
        step_limit: u64,
    ) -> CandidateOutcome {
        if let PreparedHintGoal::Value { place, value, line, visits } = self.goal {
            let source_map = &machine.program().source_map;
            let address = line.and_then(|line| source_map.addresses_of(moved(line)).next());
            let end =
                self.runner(HintPauseAtNthVisit { address, visits }, step_limit).run(&mut machine);
            let is_there = match end {
                RunEnd::Aborted(CandidateAbortReason::Paused) => true,
                RunEnd::Program(_) => line.is_none(),
                _ => false,
            };
            let wanted = match place {
                ValueLocation::Register(_) => value,
                ValueLocation::Memory(_, width) => value & width.mask(),
            };
            let is_right = is_there && place.peek(&machine) == Some(wanted);
            let timed_out = matches!(end, RunEnd::StepLimit);
            return CandidateOutcome { is_right, timed_out, ..CandidateOutcome::default() };
        }
        let mut run = self.runner((), step_limit);
        let end = run.run(&mut machine);
        let Some(matcher) = &run.world.matcher else { return CandidateOutcome::default() };
        CandidateOutcome {
            is_right: matcher.is_complete()
                && matches!(
                    end,
                    RunEnd::Program(_) | RunEnd::Aborted(CandidateAbortReason::NoMoreInput)
                ),
            is_untidy: !matcher.is_exact()
                || matches!(end, RunEnd::Program(ProgramEnding::FellOff) | RunEnd::Aborted(_)),
            progress: matcher.progress(),
            timed_out: matches!(end, RunEnd::StepLimit),
        }
    }
}

/// A copy of a test with a step limit of at most `steps`.
fn limited(test: &LabTest, steps: u64) -> LabTest {
    let mut test = test.clone();
    test.rules.max_steps = test.rules.max_steps.min(steps);
    test
}
