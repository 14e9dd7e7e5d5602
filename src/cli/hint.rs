//! `tspim hint`: names the lines that most likely make a program's result wrong.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::arguments::{CheckOutputFormat, ProgramFilesAndArguments};
use super::progress_line::SearchProgressLine;
use super::{CliError, CliResult, ExitStatus, UsageError, print, test};
use crate::debug::DebugTarget;
use crate::hint::{
    FixDiffLineKind, FixSearchProgress, Hint, HintError, HintGoal, HintReport, HintRequest,
    HintRunInput, OriginalRunVerdict, find_hints,
};
use crate::host::read_file;
use crate::lab::TestSuite;
use crate::program::TextEncoding;
use crate::project::{Project, UserOptions, parse_seconds};
use crate::text::escape_controls;

/// The options of `tspim hint`.
#[derive(Args)]
pub struct HintCommandOptions {
    #[command(flatten)]
    program: ProgramFilesAndArguments,
    /// The file with the output that the program should print [default: use the tests]
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// Use the failing tests of this file [default: tests.toml]
    #[arg(long, value_name = "FILE", conflicts_with = "expect")]
    tests: Option<PathBuf>,
    /// Show the change that each hint is based on
    #[arg(long)]
    show_fix: bool,
    /// Open the debugger at the first hint
    #[arg(long, conflicts_with = "format")]
    debug: bool,
    /// How to print the hints
    #[arg(long, default_value = "text")]
    format: CheckOutputFormat,
    /// Stop searching after this many seconds [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Treat the program as endless after this many steps with no right output [default: 20000000]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
}

pub fn main(
    options: HintCommandOptions,
    mut flags: UserOptions,
    input_file: Option<PathBuf>,
) -> CliResult {
    flags.run.max_steps = options.max_steps;
    let mut project = Project { input_file, ..options.program.clone().into_project(flags) };
    let request = options.request(&project)?;
    let report = search(&request)?;
    if options.debug && !report.hints.is_empty() {
        project.flags.run.max_steps = None;
        let mut target = DebugTarget::from(project);
        if let HintGoal::Tests { lab, submission, .. } = request.goal
            && let OriginalRunVerdict::FailedTests(names) = &report.verdict
            && let Some(name) = names.first()
        {
            target = target.with_test(lab.path.clone(), *submission, name.clone());
        }
        return super::debug(target, Some(report));
    }
    let text = match options.format {
        CheckOutputFormat::Text => as_text(&report, options.show_fix),
        CheckOutputFormat::Json => format!("{:#}\n", as_json(&report, options.show_fix)),
    };
    let status = if report.verdict == OriginalRunVerdict::Right {
        ExitStatus::SUCCESS
    } else {
        ExitStatus::Fault
    };
    Ok(print(text.as_bytes()).and(status))
}

impl HintCommandOptions {
    fn request(&self, project: &Project) -> Result<HintRequest, CliError> {
        let mut input = HintRunInput::default();
        let goal = if let Some(path) = &self.expect {
            if project.inputs.is_empty() {
                return Err(UsageError::NoFile.into());
            }
            if let Some(path) = &project.input_file {
                input.text = read(path)?;
            }
            HintGoal::Output(expected_output(read(path)?))
        } else {
            let path = self.tests.clone().unwrap_or(TestSuite::FILE_NAME.into());
            if self.tests.is_none() && !path.exists() {
                return Err(UsageError::NothingExpected.into());
            } else if project.input_file.is_some() {
                return Err(UsageError::InputForTest.into());
            }
            let files = project.inputs.iter().filter_map(|input| Some(input.path()?.to_owned()));
            let (files, lab) = (Vec::from_iter(files), TestSuite::read(&path)?);
            let submission = test::find_submission(&files, &lab, &project.flags.machine, false);
            HintGoal::Tests { lab: lab.into(), submission: Box::new(submission), only: None }
        };
        let time_limit = self.timeout.unwrap_or(HintRequest::DEFAULT_TIME_LIMIT);
        Ok(HintRequest { project: project.clone(), input, goal, time_limit })
    }
}

fn read(path: &Path) -> Result<Vec<u8>, CliError> {
    read_file(path).map_err(|error| CliError::Read(path.into(), error))
}

/// The output that a file describes. An editor may have added a byte-order mark, or used UTF-16 or
/// Windows line ends.
fn expected_output(bytes: Vec<u8>) -> Vec<u8> {
    let bytes: Vec<u8> = match TextEncoding::decode(&bytes) {
        Ok((text, encoding)) if encoding.has_mark() => text.into(),
        _ => bytes,
    };
    let mut output = Vec::new();
    for byte in bytes {
        if byte == b'\n' && output.last() == Some(&b'\r') {
            output.pop();
        }
        output.push(byte);
    }
    output
}

/// Searches on this thread, while another draws the progress and watches for Ctrl-C.
fn search(request: &HintRequest) -> Result<HintReport, HintError> {
    let progress = FixSearchProgress::new(request.time_limit);
    let is_interrupted = Arc::new(AtomicBool::new(false));
    // A second Ctrl-C ends the process at once.
    let signal = signal_hook::consts::SIGINT;
    let handlers = [
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&is_interrupted)),
        signal_hook::flag::register(signal, Arc::clone(&is_interrupted)),
    ];
    let (finished, is_finished) = mpsc::channel::<()>();
    let report = std::thread::scope(|scope| {
        let (progress, is_interrupted) = (&progress, &is_interrupted);
        let watch = move || {
            let mut line = SearchProgressLine::default();
            while is_finished.recv_timeout(Duration::from_millis(100))
                == Err(RecvTimeoutError::Timeout)
            {
                if is_interrupted.load(Ordering::Relaxed) {
                    progress.cancel();
                }
                if io::stderr().is_terminal() {
                    line.update(Some(progress.fraction()));
                }
            }
            line.update(None);
        };
        _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        let report = find_hints(request, progress);
        drop(finished);
        report
    });
    for handler in handlers.into_iter().flatten() {
        signal_hook::low_level::unregister(handler);
    }
    report
}

fn as_text(report: &HintReport, shows_fix: bool) -> String {
    let mut text = format!("{}\n", report.verdict);
    if let Some(problem) = &report.problem {
        text += &format!("\n{}", problem.text);
    }
    if let Some(warning) = report.warning() {
        text += &format!("\n{warning}\n");
    }
    for (number, hint) in (1..).zip(&report.hints) {
        let (line, all) = (hint.line.location.line, report.hints.len());
        text += &format!(
            "\nhint {number} of {all}: {}:{line} ({})\n",
            hint.line.file,
            hint.confidence.name()
        );
        text += &format!("{line:>5} | {}\n", hint.line.text);
        for sentence in [&hint.reason].into_iter().chain(&hint.evidence) {
            text += &format!("  {sentence}\n");
        }
        if shows_fix && !hint.fix.is_empty() {
            text += "  The change:\n";
            text.extend(hint.fix.iter().map(|line| format!("{line}\n")));
        }
    }
    let mut offers = Vec::new();
    if !shows_fix && report.hints.iter().any(|hint| !hint.fix.is_empty()) {
        offers.push("--show-fix shows the change.");
    }
    if shows_fix && report.is_fix_withheld {
        offers.push("This lab's tests.toml does not allow the change to be shown.");
    }
    if !report.hints.is_empty() {
        offers.push("To look for yourself, add --debug.");
    }
    if !offers.is_empty() {
        text += &format!("\n{}\n", offers.join(" "));
    }
    escape_controls(&text).into()
}

fn as_json(report: &HintReport, shows_fix: bool) -> Value {
    let hint = |hint: &Hint| {
        let mut json = json!({
            "file": hint.line.file,
            "line": hint.line.location.line,
            "confidence": hint.confidence.name(),
            "reason": hint.reason,
            "evidence": hint.evidence,
            "step": hint.step.0,
        });
        if shows_fix {
            let lines = |kind| hint.fix.iter().filter(move |line| line.kind == kind);
            let removed: Vec<_> = lines(FixDiffLineKind::Removed).map(|line| line.number).collect();
            let added: Vec<_> = lines(FixDiffLineKind::Added).map(|line| &line.text).collect();
            json["fix"] = if hint.fix.is_empty() {
                Value::Null
            } else {
                json!({ "removed": removed, "added": added })
            };
        }
        json
    };
    let problem = report.problem.as_ref().map(|problem| {
        let line = problem.line.as_ref();
        json!({
            "kind": problem.kind,
            "file": line.map(|line| &line.file),
            "line": line.map(|line| line.location.line),
            "message": problem.title,
        })
    });
    json!({
        "version": 1,
        "result": report.verdict.name(),
        "message": report.verdict.to_string(),
        "problem": problem,
        "hints": report.hints.iter().map(hint).collect::<Vec<_>>(),
    })
}
