//! `tspim test`.

mod grade_class;
mod report_formats;
mod text_report;

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{ExitStatus, eprint, print, print_error};
use crate::debug::LabTestWatcher;
use crate::lab::{StudentSubmission, SuiteResults, TestSuite};
use crate::project::{MachineOptions, UserOptions};
use crate::text::{nearest, one_line};

#[derive(Args)]
pub struct TestCommandOptions {
    /// The program's source files [default: those that the tests name]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Read the tests from this file [default: tests.toml]
    #[arg(long, value_name = "FILE")]
    tests: Option<PathBuf>,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    filter: Option<String>,
    /// How to print the results
    #[arg(long, default_value = "text")]
    format: TestOutputFormat,
    /// Open this test in the debugger, where it goes wrong
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["filter", "format", "each"])]
    debug: Option<String>,
    /// Mark the submission in each of these folders, and print the marks as CSV
    #[arg(long, value_name = "FOLDER", num_args = 1.., conflicts_with = "format")]
    each: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum TestOutputFormat {
    Text,
    Json,
    Junit,
    Gradescope,
}

/// `arguments` is the whole command line.
pub(super) fn main(
    options: &TestCommandOptions,
    flags: UserOptions,
    arguments: &[OsString],
) -> io::Result<ExitStatus> {
    let lab = match options.lab() {
        Ok(lab) => lab,
        Err(problem) => {
            print_error(&problem);
            return Ok(ExitStatus::NotRun);
        }
    };
    if !options.each.is_empty() {
        let names = if options.files.is_empty() { &lab.files } else { &options.files };
        return Ok(grade_class::mark(&options.each, names, &lab, &flags.machine));
    }
    let submission = options.submission(&lab, &flags.machine);
    if let Some(name) = &options.debug {
        return debug(name, lab, submission, flags);
    }
    let started = std::time::Instant::now();
    let marks = SuiteResults::run(&submission, &lab, || true);
    marks.error.iter().for_each(|error| eprint(&error.text));
    let results = match options.format {
        TestOutputFormat::Text => text_report::results(&marks, &command_for_debugging(arguments)),
        TestOutputFormat::Json => report_formats::json(&marks),
        TestOutputFormat::Junit => report_formats::junit(&marks),
        TestOutputFormat::Gradescope => report_formats::gradescope(&marks, started.elapsed()),
    };
    Ok(match print(results.as_bytes()) {
        ExitStatus::SUCCESS if marks.error.is_some() => ExitStatus::NotRun,
        ExitStatus::SUCCESS if marks.failed() > 0 => ExitStatus::Fault,
        status => status,
    })
}

impl TestCommandOptions {
    fn lab(&self) -> Result<TestSuite, String> {
        let path = self.tests.clone().unwrap_or(TestSuite::FILE_NAME.into());
        if self.tests.is_none() && !path.exists() {
            return Err(format!(
                "there is no {} here; name the tests with --tests",
                TestSuite::FILE_NAME
            ));
        }
        let mut lab = TestSuite::read(&path).map_err(|error| error.to_string())?;
        if let Some(text) = &self.filter {
            lab.tests.retain(|test| test.name.contains(text));
            if lab.tests.is_empty() {
                return Err(format!("no test has `{text}` in its name"));
            }
        }
        Ok(lab)
    }

    /// The lab's files are looked for in the working folder, and failing that beside the tests.
    /// On Gradescope, what lies there can only be the instructor's own solution.
    fn submission(&self, lab: &TestSuite, flags: &MachineOptions) -> StudentSubmission {
        if !self.files.is_empty() {
            return StudentSubmission::from_files(self.files.clone(), flags);
        }
        let here = StudentSubmission::in_folder(".".as_ref(), &lab.files, lab, flags);
        let beside = StudentSubmission::in_folder(lab.folder(), &lab.files, lab, flags);
        let exists =
            |submission: &StudentSubmission| submission.files.iter().any(|file| file.exists());
        let is_beside =
            !exists(&here) && exists(&beside) && self.format != TestOutputFormat::Gradescope;
        if is_beside { beside } else { here }
    }
}

/// The same command, with the same files and machine, but for what `--debug` cannot stand beside.
fn command_for_debugging(arguments: &[OsString]) -> Vec<String> {
    let mut words = arguments.iter().skip(1).map(|word| word.to_string_lossy());
    let mut command = vec!["tspim".to_owned()];
    while let Some(word) = words.next() {
        match &*word {
            "--filter" | "--format" => _ = words.next(),
            "--" => {}
            _ if word.starts_with("--filter=") || word.starts_with("--format=") => {}
            _ => command.push(word.into_owned()),
        }
    }
    command
}

fn debug(
    name: &str,
    lab: TestSuite,
    submission: StudentSubmission,
    flags: UserOptions,
) -> io::Result<ExitStatus> {
    let names = || lab.tests.iter().map(|test| test.name.as_str());
    let partial: Vec<&str> = names().filter(|whole| whole.contains(name)).collect();
    let only = if let [only] = partial[..] { lab.test(only) } else { None };
    let name = match lab.test(name).or(only) {
        Some(test) if !test.is_hidden => test.name.clone(),
        Some(test) => {
            print_error(&format!(
                "`{}` is hidden, so it shows only its verdict",
                one_line(&test.name)
            ));
            return Ok(ExitStatus::NotRun);
        }
        None => {
            let meant = partial.first().copied().or_else(|| nearest(name, names()));
            let hint = meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
            print_error(&format!("no test is called `{name}`{hint}"));
            return Ok(ExitStatus::NotRun);
        }
    };
    let project = super::arguments::project(submission.files.clone(), flags);
    super::debug(project, Some(LabTestWatcher::for_test(lab.path, submission, name)))
}
