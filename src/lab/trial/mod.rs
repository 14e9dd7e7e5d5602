//! One test on a fresh machine: setting the stage, running under a referee, and judging the end.

mod booth;
mod cells;
mod compare;
mod diff;
mod judge;
mod referee;
mod stage;

use std::time::Instant;

pub use booth::Recorded;
pub use cells::StageError;
pub use referee::Coverage;

use self::booth::Booth;
use self::judge::Judge;
use self::referee::Referee;
use self::stage::Stage;
use super::Test;
use super::form::Licence;
use crate::analysis::explain::{Report, Scene};
use crate::analysis::{Check, Checker, Grade, Inspector, Tracker, Views};
use crate::machine::{Disposition, Ending, Event, Machine, Step, Stop};
use crate::program::Program;
use crate::project::Build;
use crate::text::count;

/// Steps between looks at the clock.
const SLICE: u64 = 1 << 16;
/// Steps that a run goes on for after it has failed, in case it has an answer to show too.
const AFTERMATH: u64 = 100_000;

/// One reason why a test has failed.
#[derive(Clone, Debug)]
pub struct Failure {
    pub report: Report,
    /// When the instruction to blame was about to run.
    pub step: Step,
}

/// The same in words.
pub struct Fault {
    pub summary: String,
    pub text: String,
}

/// All that the debugger needs to show a test's run again.
#[derive(Clone)]
pub struct Recording {
    pub build: Build,
    pub machine: Machine,
    pub tracker: Tracker,
    pub events: Vec<(Step, Recorded)>,
    pub last_step: Step,
    pub failure: Option<Failure>,
}

impl Recording {
    pub fn of(build: &Build, test: &Test) -> Result<Self, StageError> {
        let (stage, mut coverage) = (Stage::set(build, test)?, Coverage::default());
        let mut trial = Trial::new(&stage, test, &mut coverage, true);
        let failure = trial.run().into_iter().next();
        let (events, last_step) = (trial.booth.into_events(), trial.machine.steps());
        let Stage { build, machine, tracker } = stage;
        Ok(Self { build, machine, tracker, events, last_step, failure })
    }
}

/// Runs a test, and gives every reason for which it fails.
pub fn run(build: &Build, test: &Test, coverage: &mut Coverage) -> Result<Vec<Fault>, StageError> {
    let stage = Stage::set(build, test)?;
    let mut trial = Trial::new(&stage, test, coverage, false);
    let failures = trial.run();
    let program = &stage.build.program;
    let mut faults: Vec<Fault> = failures.iter().map(|failure| failure.in_words(program)).collect();
    if !faults.is_empty() && test.call.is_some() && test.rules.has_garbage {
        // With garbage in the registers, this is the likeliest cause of a wrong answer.
        let notes =
            trial.inspector.notes().iter().filter(|note| note.check == Check::UnsetRegister);
        let text = notes.map(|note| note.report.render("note", program)).collect();
        faults.push(Fault { summary: String::new(), text });
    }
    Ok(faults)
}

impl Failure {
    /// A wrong answer has no line of its own until the debugger looks for one.
    fn in_words(&self, program: &Program) -> Fault {
        let Report { at, title, details, .. } = &self.report;
        let text = match *at == judge::NOWHERE {
            true => {
                details.iter().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
            }
            false => self.report.render("error", program),
        };
        Fault { summary: title.clone(), text }
    }
}

struct Trial<'a> {
    test: &'a Test,
    start: &'a Machine,
    machine: Machine,
    inspector: Inspector,
    referee: Referee<'a>,
    booth: Booth<'a>,
    /// The first thing that went wrong while it ran.
    failure: Option<Failure>,
}

impl<'a> Trial<'a> {
    fn new(
        stage: &'a Stage,
        test: &'a Test,
        coverage: &'a mut Coverage,
        is_recorded: bool,
    ) -> Self {
        let Stage { build, machine, tracker } = stage;
        let is_checked = !test.rules.allows(Licence::Mistakes);
        let checker = is_checked.then(|| Checker::new(machine, tracker, Grade::Mistake));
        let views = Views::new(&[], &build.options.views.config());
        Self {
            test,
            start: machine,
            machine: machine.clone(),
            inspector: Inspector::new(tracker.clone(), checker, views),
            referee: Referee::new(machine, test, coverage, is_recorded),
            booth: Booth::new(test, build.options.machine.quota(), is_recorded),
            failure: None,
        }
    }

    fn run(&mut self) -> Vec<Failure> {
        let ending = self.run_to_end();
        let judge = Judge {
            test: self.test,
            start: self.start,
            end: &self.machine,
            tracker: self.inspector.tracker(),
            referee: &self.referee,
            booth: &self.booth,
        };
        let wrong = ending.map(|ending| judge.judge(ending)).unwrap_or_default();
        self.failure.take().into_iter().chain(wrong).collect()
    }

    fn fail(&mut self, report: Report) {
        self.failure.get_or_insert(Failure { report, step: self.machine.steps() });
    }

    /// Gives how the program ended, if it did.
    fn run_to_end(&mut self) -> Option<Ending> {
        let rules = &self.test.rules;
        let deadline = Instant::now() + rules.timeout;
        let limit = loop {
            let budget = self.last_step().since(self.machine.steps()).min(SLICE);
            let stop = self.run_slice(budget);
            if let Some(excess) = self.booth.excess() {
                break excess;
            }
            match stop {
                Stop::Ended(ending) => return Some(ending),
                Stop::Fault(fault) => {
                    self.referee.faulted(self.machine.pc());
                    if self.machine.disposition(fault) != Disposition::Handled {
                        let tracker = Some(self.inspector.tracker());
                        self.fail(Scene { machine: &self.machine, tracker }.fault(fault));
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
        self.fail(Report { at: self.machine.user_pc(), ..Report::new(limit) });
        None
    }

    /// The step at which the run is given up.
    fn last_step(&self) -> Step {
        let patience =
            self.failure.as_ref().map_or(Step::NEVER, |first| first.step.plus(AFTERMATH));
        patience.min(Step(self.test.rules.max_steps))
    }

    fn run_slice(&mut self, budget: u64) -> Stop {
        let Self { machine, inspector, referee, booth, .. } = self;
        if let Some(key) = machine.wants_key().then(|| booth.key(machine.steps())).flatten() {
            machine.apply(Event::Key(key));
        }
        let stop = inspector.run(machine, budget, booth, Some(referee));
        booth.slice_ended(machine.steps());
        self.failure = self.failure.take().or(self.referee.take_foul());
        if let Some(finding) = self.inspector.take_halt() {
            self.fail(finding.report);
        }
        stop
    }
}
