//! `tspim run`: runs a program to its end, on the standard streams.

mod batch_run_driver;
mod clock;
pub mod outcome;
pub mod stdin;
mod stdio_world;
pub mod timeout_and_report_file;
mod timeout_watchdog;
mod trace_file;

use std::time::Instant;

use self::batch_run_driver::CliRunDriver;
use self::outcome::{CliAbortReason, CliRunResult};
use self::stdio_world::StdioWorld;
use self::timeout_and_report_file::CliRunTimeoutAndReport;
use self::trace_file::TraceFile;
use crate::analysis::explain::ProblemReport;
use crate::analysis::{
    BatchRunAnalyses, CallAndTagTracker, MistakeChecker, PerformanceModels, explain_ran_off_end,
};
use crate::cli::{CliResult, ExitStatus, eprint, json_report};
use crate::machine::{Machine, ProgramEnding};
use crate::project::{Project, RunEnd, RunnableProgram, portability, run_to_end};
use crate::text::{count, io_reason};

pub fn main(project: &Project) -> CliResult {
    let (mut reporter, built) = CliRunTimeoutAndReport::begin(project)?;
    Ok(match built {
        Ok(build) => {
            let outcome = execute(&build, reporter.deadline());
            reporter.report(outcome.status(), |status| json_report::run(&build, &outcome, status))
        }
        Err(error) => {
            eprint(&error.render());
            reporter.report(ExitStatus::NotRun, |status| json_report::not_run(&error, status))
        }
    })
}

/// Runs a program. Warnings, findings and the reason for an early end go to standard error.
pub fn execute(build: &RunnableProgram, deadline: Option<Instant>) -> CliRunResult {
    eprint(&build.warnings.render(&build.program.sources));
    if let Some(warning) = portability::arguments_warning(build) {
        eprint(&(warning + "\n"));
    }
    let (mut machine, mut analyses) = start(build);
    let trace = match TraceFile::create(build) {
        Ok(trace) => trace,
        Err(error) => {
            error.report();
            let end = RunEnd::Aborted(CliAbortReason::TraceNotCreated);
            return CliRunResult::new(machine, end);
        }
    };
    let mut driver = CliRunDriver::new(build, StdioWorld::new(build, deadline), trace);
    let end = run_to_end(&mut machine, analyses.as_mut(), &mut driver);
    let notes = analyses.as_ref().map_or(&[][..], BatchRunAnalyses::notes).to_vec();
    let exceptions = driver.exceptions;
    let mut outcome = CliRunResult { exceptions, notes, ..CliRunResult::new(machine, end) };
    if build.options.run.check.is_some() {
        outcome.add_remarks(build);
    }

    let mut text = summary(build, &outcome, driver.ignored);
    if let Some(analyses) = analyses {
        text.extend(analyses.model_report(&build.program).into_iter().map(|line| line + "\n"));
    }
    if !text.is_empty() {
        driver.world.print_message(&text);
    }
    outcome
}

/// Makes a machine at step 0, with the analyses that the options need.
fn start(build: &RunnableProgram) -> (Machine, Option<BatchRunAnalyses>) {
    let (mut machine, options) = (build.machine(), &build.options);
    if options.run.check.is_none() && !options.run.stats && options.run.trace.is_none() {
        build.skip_start_up(&mut machine, &mut ());
        return (machine, None);
    }
    let mut tracker = CallAndTagTracker::new(&machine, build.graph());
    build.skip_start_up(&mut machine, &mut tracker);
    let has_source = build.program.source_map.iter().next().is_some();
    let checker = match options.run.check {
        Some(level) if has_source => Some(MistakeChecker::new(&machine, &tracker, level.grade())),
        _ => None,
    };
    let models = if options.run.stats { PerformanceModels::ALL } else { &[] };
    let models = PerformanceModels::new(models, &options.views.config());
    (machine, Some(BatchRunAnalyses::new(tracker, checker, models)))
}

/// The text to print after a run, in which the standard handler ignored `ignored` exceptions.
fn summary(build: &RunnableProgram, outcome: &CliRunResult, ignored: usize) -> String {
    let (program, quiet) = (&build.program, build.options.machine.legacy.quiet);
    let mut text = String::new();
    for remark in &outcome.remarks {
        let report = ProblemReport::new(remark.kind.to_string()).fix(remark.kind.fix());
        text += &ProblemReport { at: remark.at, ..report }.render("note", program);
    }
    // Notes are printed only now, because a note can become a mistake later in the run.
    text.extend(outcome.notes.iter().map(|note| note.report.render("note", program)));
    // Running past the last instruction is a normal end in MARS, but an error in SPIM.
    let warns_of_fall_off =
        build.config.rules.has_system_code && !quiet && build.options.run.check.is_none();
    let steps = count(outcome.machine.steps().0, "step");
    let stopped = |title| {
        ProblemReport { at: outcome.machine.user_pc(), title, ..ProblemReport::default() }
            .render("limit", program)
    };
    text += &match &outcome.end {
        RunEnd::Fault(explanation) => explanation.render("fault", program),
        RunEnd::Finding(finding) => finding.report.render(finding.severity.name(), program),
        RunEnd::Program(ProgramEnding::FellOff) if warns_of_fall_off => {
            explain_ran_off_end(&outcome.machine).render("warning", program)
        }
        RunEnd::StepLimit if quiet => String::new(),
        RunEnd::Aborted(CliAbortReason::Storage(limit)) => {
            stopped(format!("stopped after {steps}: {limit}"))
        }
        RunEnd::Aborted(CliAbortReason::WriteFailed(error)) => {
            format!("error: cannot write the output: {}\n", io_reason(&(*error).into()))
        }
        _ => match outcome.limit() {
            Some(flag) => stopped(format!("stopped by --{flag} after {steps}")),
            None => String::new(),
        },
    };
    let not_shown = ignored - outcome.exceptions.len();
    if not_shown > 0 && !quiet {
        let position = program.position(outcome.exceptions[0].at);
        text += &format!("{position}: note: {} not shown\n", count(not_shown, "more exception"));
    }
    text
}
