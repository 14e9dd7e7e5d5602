//! One test on a fresh machine: setting the stage, running under a referee, and judging the end.

mod booth;
mod cells;
mod diff;
mod judge;
mod referee;
mod stage;

use std::time::Instant;

pub use booth::Recorded;
pub use referee::Coverage;
pub use stage::StageError;

use self::booth::Booth;
use self::judge::Judge;
use self::referee::Referee;
use self::stage::Stage;
use super::Test;
use super::form::Licence;
use crate::analysis::explain::{Report, Scene};
use crate::analysis::{Check, Checker, Grade, Inspector, Tracker, Views};
use crate::machine::{Disposition, Ending, Event, Machine, Step, Stop};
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
        let Stage { build, machine, tracker, .. } = Stage::set(build, test)?;
        let mut coverage = Coverage::default();
        let mut trial =
            Trial::new(&build, test, &mut coverage, true, (machine.clone(), tracker.clone()));
        let failure = trial.run().into_iter().next();
        let (events, last_step) = (trial.booth.into_events(), trial.machine.steps());
        Ok(Self { build, machine, tracker, events, last_step, failure })
    }
}

/// Runs a test, and gives every reason for which it fails.
pub fn run(build: &Build, test: &Test, coverage: &mut Coverage) -> Result<Vec<Fault>, StageError> {
    let Stage { build, machine, tracker } = Stage::set(build, test)?;
    let mut trial = Trial::new(&build, test, coverage, false, (machine, tracker));
    let failures = trial.run();
    let program = &build.program;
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
    fn in_words(&self, program: &crate::program::Program) -> Fault {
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
    start: Machine,
    machine: Machine,
    inspector: Inspector,
    referee: Referee<'a>,
    booth: Booth<'a>,
    /// The first thing that went wrong while it ran.
    failure: Option<Failure>,
}

impl<'a> Trial<'a> {
    fn new(
        build: &Build,
        test: &'a Test,
        coverage: &'a mut Coverage,
        is_recorded: bool,
        (machine, tracker): (Machine, Tracker),
    ) -> Self {
        let is_checked = !test.rules.allows(Licence::Mistakes);
        let checker = is_checked.then(|| Checker::new(&machine, &tracker, Grade::Mistake));
        Self {
            test,
            inspector: Inspector::new(
                tracker,
                checker,
                Views::new(&[], &build.options.views.config()),
            ),
            referee: Referee::new(&machine, test, coverage, is_recorded),
            booth: Booth::new(test, is_recorded),
            start: machine.clone(),
            machine,
            failure: None,
        }
    }

    fn run(&mut self) -> Vec<Failure> {
        let ending = self.run_to_end();
        let judge = Judge {
            test: self.test,
            start: &self.start,
            end: Scene { machine: &self.machine, tracker: Some(self.inspector.tracker()) },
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
        loop {
            let now = self.machine.steps();
            if let Some(key) = self.machine.wants_key().then(|| self.booth.key(now)).flatten() {
                self.machine.apply(Event::Key(key));
            }
            let patience =
                self.failure.as_ref().map_or(Step::NEVER, |first| first.step.plus(AFTERMATH));
            let budget = patience.min(Step(rules.max_steps)).since(now).min(SLICE);
            let stop = self.inspector.run(
                &mut self.machine,
                budget,
                &mut self.booth,
                Some(&mut self.referee),
            );
            self.booth.slice_ended(self.machine.steps());
            self.failure = self.failure.take().or(self.referee.take_foul());
            if let Some(finding) = self.inspector.take_halt() {
                self.fail(finding.report);
            }
            let limit = match stop {
                _ if self.booth.printed() > rules.max_output => {
                    format!("it printed more than {}", count(rules.max_output, "byte"))
                }
                Stop::Ended(ending) => return Some(ending),
                Stop::Fault(fault) if self.machine.disposition(fault) == Disposition::Handled => {
                    self.machine.enter_handler(fault);
                    continue;
                }
                Stop::Fault(fault) => {
                    let scene =
                        Scene { machine: &self.machine, tracker: Some(self.inspector.tracker()) };
                    self.fail(scene.fault(fault));
                    return None;
                }
                _ if budget == 0 && self.machine.ending().is_some() => {
                    return self.machine.ending();
                }
                _ if budget == 0 => {
                    format!("it had not finished after {}", count(rules.max_steps, "step"))
                }
                _ if Instant::now() > deadline => {
                    format!("it had not finished after {:?}", rules.timeout)
                }
                _ => continue,
            };
            self.fail(Report { at: self.machine.user_pc(), ..Report::new(limit) });
            return None;
        }
    }
}
