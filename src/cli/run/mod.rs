//! Running a program to its end, on the standard streams.

mod clock;
pub mod outcome;
pub mod stdin;
mod stdio_world;
pub mod supervisor;
mod timeout_watchdog;
mod trace_file;

use std::collections::HashSet;
use std::io;
use std::time::{Duration, Instant};

use self::outcome::{AbortReason, RunEnd, RunLimit, RunOutcome};
use self::stdio_world::StdioWorld;
use self::supervisor::RunSupervisor;
use self::trace_file::TraceFile;
use crate::analysis::explain::{Explainer, Explanation};
use crate::analysis::{
    Analyses, Finding, IdleThrottle, MARS_STEPS_PER_SECOND, MistakeChecker, PerformanceModels,
    PollingLoopKind, RetireHook, RunTracker, explain_ran_off_end,
};
use crate::cli::{ExitStatus, eprint, json_report, print_error};
use crate::isa::Address;
use crate::machine::{
    ExternalEvent, Fault, FaultDisposition, Machine, MachineStop, ProgramEnding, Step,
};
use crate::project::{BuiltProgram, Project, portability};
use crate::{limits, text};

/// Steps between looks at the clock and flushes of the output.
const SLICE: u64 = 1 << 22;

struct ConsoleRun<'a> {
    build: &'a BuiltProgram,
    machine: Machine,
    inspector: Option<Analyses>,
    trace: Option<TraceFile>,
    world: StdioWorld,
    exceptions: Vec<Explanation>,
    explained: HashSet<Address>,
    ignored: usize,
}

/// `tspim run`.
pub fn main(project: &Project) -> ExitStatus {
    let (mut job, built) = RunSupervisor::begin(project);
    match built {
        Ok(build) => {
            let outcome = execute(&build, job.deadline());
            job.report(outcome.status(), || json_report::run(&build, &outcome, outcome.status()))
        }
        Err(error) => {
            eprint(&error.render());
            job.report(ExitStatus::NotRun, || json_report::not_run(&error, ExitStatus::NotRun))
        }
    }
}

/// Runs a build, and says on standard error what there is to say.
pub fn execute(build: &BuiltProgram, deadline: Option<Instant>) -> RunOutcome {
    let (mut machine, options) = (build.machine(), &build.options);
    eprint(&build.warnings.render(&build.program.sources));
    if let Some(doubt) = portability::arguments_warning(build) {
        eprint(&(doubt + "\n"));
    }
    let mut tracker =
        (options.run.check.is_some() || options.run.stats || options.run.trace.is_some())
            .then(|| RunTracker::new(&machine));
    match &mut tracker {
        Some(tracker) => build.skip_start_up(&mut machine, tracker),
        None => build.skip_start_up(&mut machine, &mut ()),
    }
    let inspector = tracker.map(|tracker| {
        let views = if options.run.stats { PerformanceModels::ALL } else { &[] };
        let has_source = build.program.source_map.iter().next().is_some();
        let check = options.run.check.filter(|_| has_source);
        let checker = check.map(|check| MistakeChecker::new(&machine, &tracker, check.grade()));
        Analyses::new(tracker, checker, PerformanceModels::new(views, &options.views.config()))
    });
    let Ok(trace) = open_trace(build) else {
        let (exceptions, notes) = (Vec::new(), Vec::new());
        return RunOutcome { machine, end: RunEnd::TraceNotCreated, exceptions, notes };
    };
    let world = StdioWorld::new(build, deadline);
    let mut runner = ConsoleRun {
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
    runner.print_summary(&end);
    let notes = runner.notes().to_vec();
    RunOutcome { machine: runner.machine, end, exceptions: runner.exceptions, notes }
}

/// The file for `--trace`, if one is wanted. An error has been told already.
fn open_trace(build: &BuiltProgram) -> io::Result<Option<TraceFile>> {
    let Some(path) = &build.options.run.trace else { return Ok(None) };
    TraceFile::create(path, build).map(Some).inspect_err(|error| {
        print_error(&format!("cannot write {}: {}", path.display(), text::io_reason(error)));
    })
}

impl ConsoleRun<'_> {
    fn scene(&self) -> Explainer<'_> {
        Explainer {
            machine: &self.machine,
            tracker: self.inspector.as_ref().map(Analyses::tracker),
        }
    }

    fn notes(&self) -> &[Finding] {
        self.inspector.as_ref().map_or(&[], Analyses::notes)
    }

    fn run(&mut self) -> RunEnd {
        let last = self.build.options.run.max_steps.map_or(Step::NEVER, Step);
        let speed = self.build.options.views.speed;
        let mut vigil = IdleThrottle::default();
        loop {
            if let Some(key) = self.machine.wants_key().then(|| self.world.stdin.key()).flatten() {
                self.machine.apply(ExternalEvent::Key(key));
            }
            let (before, began) = (self.machine.steps(), Instant::now());
            let slice =
                speed.map_or(SLICE, |speed| speed.div_ceil(100).min(SLICE)).min(vigil.budget());
            let budget = last.since(before).min(slice).min(self.world.clock.budget(&self.machine));
            let stop = match &mut self.inspector {
                Some(inspector) => {
                    let trace =
                        self.trace.as_mut().map(|file| &mut file.trace as &mut dyn RetireHook);
                    let budget =
                        if trace.is_some() { budget.min(TraceFile::SLICE) } else { budget };
                    inspector.run(&mut self.machine, budget, &mut self.world, trace)
                }
                None => self.machine.run(budget, &mut (), &mut self.world),
            };
            self.world.flush();
            let worked = began.elapsed();
            let untraced = self.trace.as_mut().and_then(|file| file.flush().err());
            let end = untraced.map(RunEnd::Aborted).or_else(|| self.settle(stop));
            if let Some(end) = self.world.abort.map(RunEnd::Aborted).or(end) {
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
                    vigil.sleep_after(&self.machine, self.machine.steps().since(before), worked);
                self.rest(rest, vigil.waiting());
            }
            self.world.stdin.handle_signal(false);
            if self.world.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return RunEnd::Aborted(AbortReason::Limit(RunLimit::Time));
            } else if self.machine.steps() >= last {
                return self
                    .machine
                    .ending()
                    .map_or(RunEnd::Aborted(AbortReason::Limit(RunLimit::Steps)), RunEnd::Program);
            }
            self.world.clock.advance(&mut self.machine, stop);
        }
    }

    /// Deals with the end of a slice, and says if it is the end of the run.
    fn settle(&mut self, stop: MachineStop) -> Option<RunEnd> {
        if let Some(finding) = self.inspector.as_mut().and_then(Analyses::take_halt) {
            return Some(RunEnd::Finding(finding));
        }
        match stop {
            MachineStop::Yielded | MachineStop::Waiting | MachineStop::Observer => {}
            MachineStop::Sleep(time) => self.sleep(time),
            MachineStop::Ended(ending) => return Some(RunEnd::Program(ending)),
            MachineStop::Fault(fault) => return self.meet(fault),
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

    fn rest(&mut self, time: Duration, waiting: Option<PollingLoopKind>) {
        /// Once the input has ended, a loop may be counting up to giving up. It gets this far at
        /// full speed, which is as far as MARS gets in ten seconds.
        const HEAD_START: Step = Step(10 * MARS_STEPS_PER_SECOND);
        let is_hurrying = waiting == Some(PollingLoopKind::Counting)
            && self.world.stdin.is_exhausted()
            && self.machine.steps() < HEAD_START;
        match self.machine.wants_key() {
            _ if time.is_zero() || is_hurrying || self.world.clock.is_tick_due() => {}
            true => self.world.stdin.wait_for_key(self.within_deadline(time)),
            false => self.sleep(time),
        }
    }

    fn meet(&mut self, fault: Fault) -> Option<RunEnd> {
        let disposition = self.machine.disposition(fault);
        let is_ignored = disposition == FaultDisposition::Ignored;
        if disposition.ends_the_run() || is_ignored && self.build.options.run.check.is_some() {
            return Some(RunEnd::Fault(self.scene().fault(fault)));
        }
        self.ignored += usize::from(is_ignored);
        if is_ignored
            && self.exceptions.len() < limits::FAULTS_SHOWN
            && self.explained.insert(self.machine.pc())
        {
            let report = self.scene().fault(fault);
            if !self.build.options.machine.legacy.quiet {
                self.world.print_message(&report.render("exception", &self.build.program));
            }
            self.exceptions.push(report);
        }
        if let Some(doubt) =
            portability::fault_warning(self.build, fault).filter(|_| self.explained.is_empty())
        {
            self.explained.insert(self.machine.pc());
            self.world.print_message(&format!(
                "{}: {doubt}\n",
                self.build.program.position(self.machine.pc())
            ));
        }
        self.machine.enter_handler(fault);
        None
    }

    fn print_summary(&mut self, end: &RunEnd) {
        let (program, quiet) = (&self.build.program, self.build.options.machine.legacy.quiet);
        // Notes wait for the end, as one may yet turn out to be a mistake.
        let mut text: String =
            self.notes().iter().map(|note| note.report.render("note", program)).collect();
        // MARS ends a program by running off its end; in SPIM that is an error, if a harmless one.
        let minds_the_end = self.build.config.rules.has_system_code && !quiet;
        text += &match end {
            RunEnd::Fault(report) => report.render("fault", program),
            RunEnd::Finding(finding) => finding.report.render(finding.severity.name(), program),
            RunEnd::Program(ProgramEnding::FellOff)
                if minds_the_end && self.build.options.run.check.is_none() =>
            {
                explain_ran_off_end(&self.machine).render("warning", program)
            }
            RunEnd::Aborted(AbortReason::Limit(limit)) if !quiet || *limit != RunLimit::Steps => {
                let steps = text::count(self.machine.steps().0, "step");
                let title = match limit {
                    RunLimit::Storage(lack) => format!("stopped after {steps}: {lack}"),
                    _ => format!("stopped by --{} after {steps}", limit.flag()),
                };
                Explanation { at: self.machine.user_pc(), title, ..Explanation::default() }
                    .render("limit", program)
            }
            RunEnd::Aborted(AbortReason::WriteFailed(error)) => {
                format!("error: cannot write the output: {}\n", text::io_reason(&(*error).into()))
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
            text.extend(inspector.model_report(program).into_iter().map(|line| line + "\n"));
        }
        if !text.is_empty() {
            self.world.print_message(&text);
        }
    }
}
