//! Running a program to its end, on the standard streams.

use std::collections::HashSet;
use std::io;
use std::time::{Duration, Instant};

use super::job::Job;
use super::outcome::{End, Halt, Limit, Outcome};
use super::stdio::Stdio;
use super::trace_file::TraceFile;
use super::{Status, complain, eprint, json};
use crate::analysis::explain::{Report, Scene};
use crate::analysis::{
    Checker, Finding, Inspector, MARS_PACE, Tracker, Views, Vigil, Waiting, Witness, off_the_end,
};
use crate::isa::Address;
use crate::machine::{Disposition, Ending, Event, Fault, Machine, Step, Stop};
use crate::project::{Build, Project, doubts};
use crate::{limits, text};

/// Steps between looks at the clock and flushes of the output.
const SLICE: u64 = 1 << 22;

struct Runner<'a> {
    build: &'a Build,
    machine: Machine,
    inspector: Option<Inspector>,
    trace: Option<TraceFile>,
    world: Stdio,
    exceptions: Vec<Report>,
    explained: HashSet<Address>,
    ignored: usize,
}

/// `tspim run`.
pub(super) fn main(project: &Project) -> Status {
    let (mut job, built) = Job::begin(project);
    match built {
        Ok(build) => {
            let outcome = execute(&build, job.deadline());
            job.report(outcome.status(), || json::run(&build, &outcome, outcome.status()))
        }
        Err(error) => {
            eprint(&error.render());
            job.report(Status::NotRun, || json::not_run(&error, Status::NotRun))
        }
    }
}

/// Runs a build, and says on standard error what there is to say.
pub fn execute(build: &Build, deadline: Option<Instant>) -> Outcome {
    let (mut machine, options) = (build.machine(), &build.options);
    eprint(&build.warnings.render(&build.program.sources));
    if let Some(doubt) = doubts::about_arguments(build) {
        eprint(&(doubt + "\n"));
    }
    let mut tracker =
        (options.run.check.is_some() || options.run.stats || options.run.trace.is_some())
            .then(|| Tracker::new(&machine));
    match &mut tracker {
        Some(tracker) => build.skip_start_up(&mut machine, tracker),
        None => build.skip_start_up(&mut machine, &mut ()),
    }
    let inspector = tracker.map(|tracker| {
        let views = if options.run.stats { Views::ALL } else { &[] };
        let has_source = build.program.source_map.iter().next().is_some();
        let check = options.run.check.filter(|_| has_source);
        let checker = check.map(|check| Checker::new(&machine, &tracker, check.grade()));
        Inspector::new(tracker, checker, Views::new(views, &options.views.config()))
    });
    let Ok(trace) = open_trace(build) else {
        let (exceptions, notes) = (Vec::new(), Vec::new());
        return Outcome { machine, end: End::Untraceable, exceptions, notes };
    };
    let world = Stdio::new(build, deadline);
    let mut runner = Runner {
        build,
        machine,
        inspector,
        trace,
        world,
        exceptions: Vec::new(),
        explained: HashSet::new(),
        ignored: 0,
    };
    let end = runner.run();
    runner.conclude(&end);
    let notes = runner.notes().to_vec();
    Outcome { machine: runner.machine, end, exceptions: runner.exceptions, notes }
}

/// The file for `--trace`, if one is wanted. An error has been told already.
fn open_trace(build: &Build) -> io::Result<Option<TraceFile>> {
    let Some(path) = &build.options.run.trace else { return Ok(None) };
    TraceFile::create(path, build).map(Some).inspect_err(|error| {
        complain(&format!("cannot write {}: {}", path.display(), text::reason(error)));
    })
}

impl Runner<'_> {
    fn scene(&self) -> Scene<'_> {
        Scene { machine: &self.machine, tracker: self.inspector.as_ref().map(Inspector::tracker) }
    }

    fn notes(&self) -> &[Finding] {
        self.inspector.as_ref().map_or(&[], Inspector::notes)
    }

    fn run(&mut self) -> End {
        let last = self.build.options.run.max_steps.map_or(Step::NEVER, Step);
        let speed = self.build.options.views.speed;
        let mut vigil = Vigil::default();
        loop {
            if let Some(key) = self.machine.wants_key().then(|| self.world.stdin.key()).flatten() {
                self.machine.apply(Event::Key(key));
            }
            let (before, began) = (self.machine.steps(), Instant::now());
            let slice =
                speed.map_or(SLICE, |speed| speed.div_ceil(100).min(SLICE)).min(vigil.budget());
            let budget = last.since(before).min(slice).min(self.world.clock.budget(&self.machine));
            let stop = match &mut self.inspector {
                Some(inspector) => {
                    let trace = self.trace.as_mut().map(|file| &mut file.trace as &mut dyn Witness);
                    let budget =
                        if trace.is_some() { budget.min(TraceFile::SLICE) } else { budget };
                    inspector.run(&mut self.machine, budget, &mut self.world, trace)
                }
                None => self.machine.run(budget, &mut (), &mut self.world),
            };
            self.world.flush();
            let worked = began.elapsed();
            let untraced = self.trace.as_mut().and_then(|file| file.flush().err());
            let end = untraced.map(End::Halted).or_else(|| self.settle(stop));
            if let Some(end) = self.world.halt.map(End::Halted).or(end) {
                return end;
            }
            if let Some(speed) = speed {
                let due = Duration::from_secs_f64(
                    self.machine.steps().since(before) as f64 / speed as f64,
                );
                self.sleep(due.saturating_sub(began.elapsed()));
            }
            // With a limit on its steps, the sooner that a run takes them the better.
            if last == Step::NEVER {
                let rest =
                    vigil.rest_after(&self.machine, self.machine.steps().since(before), worked);
                self.rest(rest, vigil.waiting());
            }
            self.world.stdin.obey_signal(false);
            if self.world.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return End::Halted(Halt::Limit(Limit::Time));
            } else if self.machine.steps() >= last {
                return self
                    .machine
                    .ending()
                    .map_or(End::Halted(Halt::Limit(Limit::Steps)), End::Program);
            }
            self.world.clock.advance(&mut self.machine, stop);
        }
    }

    /// Deals with the end of a slice, and says if it is the end of the run.
    fn settle(&mut self, stop: Stop) -> Option<End> {
        if let Some(finding) = self.inspector.as_mut().and_then(Inspector::take_halt) {
            return Some(End::Finding(finding));
        }
        match stop {
            Stop::Budget | Stop::Waiting | Stop::Observer => {}
            Stop::Sleep(time) => self.sleep(time),
            Stop::Ended(ending) => return Some(End::Program(ending)),
            Stop::Fault(fault) => return self.meet(fault),
        }
        None
    }

    fn within_deadline(&self, time: Duration) -> Duration {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        self.world.deadline.map_or(time, |deadline| left(deadline).min(time))
    }

    fn sleep(&self, time: Duration) {
        self.world.stdin.sleep(self.within_deadline(time));
    }

    fn rest(&mut self, time: Duration, waiting: Option<Waiting>) {
        /// Once the input has ended, a loop may be counting up to giving up. It gets this far at
        /// full speed, which is as far as MARS gets in ten seconds.
        const HEAD_START: Step = Step(10 * MARS_PACE);
        let is_hurrying = waiting == Some(Waiting::Counting)
            && self.world.stdin.is_spent()
            && self.machine.steps() < HEAD_START;
        match self.machine.wants_key() {
            _ if time.is_zero() || is_hurrying || self.world.clock.owes_tick() => {}
            true => self.world.stdin.await_key(self.within_deadline(time)),
            false => self.sleep(time),
        }
    }

    fn meet(&mut self, fault: Fault) -> Option<End> {
        let disposition = self.machine.disposition(fault);
        let is_ignored = disposition == Disposition::Ignored;
        if disposition.ends_the_run() || is_ignored && self.build.options.run.check.is_some() {
            return Some(End::Fault(self.scene().fault(fault)));
        }
        self.ignored += usize::from(is_ignored);
        if is_ignored
            && self.exceptions.len() < limits::FAULTS_SHOWN
            && self.explained.insert(self.machine.pc())
        {
            let report = self.scene().fault(fault);
            if !self.build.options.machine.legacy.quiet {
                self.world.tell(&report.render("exception", &self.build.program));
            }
            self.exceptions.push(report);
        }
        if let Some(doubt) =
            doubts::about_fault(self.build, fault).filter(|_| self.explained.is_empty())
        {
            self.explained.insert(self.machine.pc());
            self.world
                .tell(&format!("{}: {doubt}\n", self.build.program.position(self.machine.pc())));
        }
        self.machine.enter_handler(fault);
        None
    }

    fn conclude(&mut self, end: &End) {
        let (program, quiet) = (&self.build.program, self.build.options.machine.legacy.quiet);
        // Notes wait for the end, as one may yet turn out to be a mistake.
        let mut text: String =
            self.notes().iter().map(|note| note.report.render("note", program)).collect();
        // MARS ends a program by running off its end; in SPIM that is an error, if a harmless one.
        let minds_the_end = self.build.config.rules.has_system_code && !quiet;
        text += &match end {
            End::Fault(report) => report.render("fault", program),
            End::Finding(finding) => finding.report.render(finding.grade.name(), program),
            End::Program(Ending::FellOff)
                if minds_the_end && self.build.options.run.check.is_none() =>
            {
                off_the_end(&self.machine).render("warning", program)
            }
            End::Halted(Halt::Limit(limit)) if !quiet || *limit != Limit::Steps => {
                let steps = text::count(self.machine.steps().0, "step");
                let title = match limit {
                    Limit::Room(lack) => format!("stopped after {steps}: {lack}"),
                    _ => format!("stopped by --{} after {steps}", limit.flag()),
                };
                Report { at: self.machine.user_pc(), title, ..Report::default() }
                    .render("limit", program)
            }
            End::Halted(Halt::Failed(error)) => {
                format!("error: cannot write the output: {}\n", text::reason(&(*error).into()))
            }
            _ => String::new(),
        };
        let unexplained = self.ignored - self.exceptions.len();
        if unexplained > 0 && !quiet {
            text += &format!(
                "{}: note: {} not shown\n",
                program.position(self.exceptions[0].at),
                text::count(unexplained, "more exception")
            );
        }
        if let Some(inspector) = &self.inspector {
            text.extend(inspector.figures(program).into_iter().map(|line| line + "\n"));
        }
        if !text.is_empty() {
            self.world.tell(&text);
        }
    }
}
