//! `tspim test`: runs a lab's tests on one submission or on a class, and prints the results.

mod grade_class;
mod parallel;
mod publish;
mod report_formats;
mod text_report;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
pub use publish::PublishError;

use self::grade_class::ClassGradingSettings;

use super::{CliError, CliResult, ExitStatus, eprint, print};
use crate::debug::DebugTarget;
use crate::lab::{StudentSubmission, SuiteResults, TestSuite};
use crate::project::{MachineOptions, UserOptions};
use crate::text::nearest;

/// The options of `tspim test`.
#[derive(Args)]
#[command(group = ArgGroup::new("whole_class").args(["each", "class"]))]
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
    #[arg(conflicts_with_all = ["filter", "format", "whole_class"])]
    debug: Option<String>,
    /// Mark the submission in each of these folders, and print the marks as CSV
    #[arg(long, value_name = "FOLDER", num_args = 1.., conflicts_with = "format")]
    each: Vec<PathBuf>,
    /// Mark a Canvas, Moodle or Gradescope export (a zip file or a folder), and print the marks as CSV
    #[arg(long, value_name = "EXPORT", conflicts_with = "format")]
    class: Option<PathBuf>,
    /// With --each or --class, write each student's report and marks.csv to this folder
    #[arg(long, value_name = "FOLDER", requires = "whole_class")]
    feedback: Option<PathBuf>,
    /// Write the students' copy of the lab to this folder, without hidden tests or the reference
    #[arg(long, value_name = "FOLDER")]
    #[arg(conflicts_with_all = ["files", "filter", "format", "debug", "whole_class"])]
    publish: Option<PathBuf>,
}

/// The output format of `tspim test`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum TestOutputFormat {
    Text,
    Json,
    Junit,
    Gradescope,
}

/// Runs the command. `arguments` is the whole command line.
pub fn main(options: &TestCommandOptions, flags: UserOptions, arguments: &[OsString]) -> CliResult {
    let is_gradescope = options.format == TestOutputFormat::Gradescope;
    let lab = options.read_lab().inspect_err(|error| {
        if is_gradescope {
            print(report_formats::gradescope_for_broken_tests(&error.to_string()).as_bytes());
        }
    })?;
    let names = if options.files.is_empty() { &lab.files } else { &options.files };
    let grader = ClassGradingSettings {
        lab: &lab,
        names,
        flags: &flags.machine,
        feedback: options.feedback.as_deref(),
    };
    if let Some(folder) = &options.publish {
        return publish::main(&lab, folder);
    } else if let Some(export) = &options.class {
        return grader.grade_export(export);
    } else if !options.each.is_empty() {
        return grader.grade_folders(&options.each);
    }
    let submission = find_submission(&options.files, &lab, &flags.machine, is_gradescope);
    if let Some(name) = &options.debug {
        let name = test_to_debug(name, &lab)?;
        let project = super::arguments::project(submission.files.clone(), flags);
        return super::debug(
            DebugTarget::from(project).with_test(lab.path, submission, name),
            None,
        );
    }
    let started = std::time::Instant::now();
    let results = SuiteResults::run(&submission, &lab, || true);
    if let Some(error) = &results.error {
        eprint(&error.text);
    }
    let text = match options.format {
        TestOutputFormat::Text => {
            text_report::results(&results, &command_for_debugging(arguments), lab.hints)
        }
        TestOutputFormat::Json => report_formats::json(&results),
        TestOutputFormat::Junit => report_formats::junit(&results),
        TestOutputFormat::Gradescope => report_formats::gradescope(&results, started.elapsed()),
    };
    Ok(match print(text.as_bytes()) {
        ExitStatus::SUCCESS if results.error.is_some() => ExitStatus::NotRun,
        ExitStatus::SUCCESS if results.failed() > 0 => ExitStatus::Fault,
        status => status,
    })
}

impl TestCommandOptions {
    fn read_lab(&self) -> Result<TestSuite, CliError> {
        let path = self.tests.clone().unwrap_or(TestSuite::FILE_NAME.into());
        if self.tests.is_none() && !path.exists() {
            return Err(CliError::NoTestsFile);
        }
        let mut lab = TestSuite::read(&path)?;
        if let Some(text) = &self.filter {
            lab.tests.retain(|test| test.name.contains(text));
            if lab.tests.is_empty() {
                return Err(CliError::NoMatchingTest(text.clone()));
            }
        }
        Ok(lab)
    }
}

/// Finds the submission: the `files` that were named, or else those in the working folder.
///
/// Version 1 then looks beside the tests, except for Gradescope. Later versions never do, because
/// the files there may be the instructor's solution.
pub fn find_submission(
    files: &[PathBuf],
    lab: &TestSuite,
    flags: &MachineOptions,
    is_gradescope: bool,
) -> StudentSubmission {
    if !files.is_empty() {
        return StudentSubmission::from_files(files.to_vec(), flags);
    }
    let here = StudentSubmission::in_folder(".".as_ref(), &lab.files, lab, flags);
    let beside = StudentSubmission::in_folder(lab.folder(), &lab.files, lab, flags);
    let exists = |files: &[PathBuf]| files.iter().any(|file| file.exists());
    let is_beside =
        !exists(&here.files) && exists(&beside.files) && !is_gradescope && !lab.version.is_strict();
    if is_beside { beside } else { here }
}

/// The user's command line without the options that conflict with `--debug`.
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

/// Finds the full name of the test that `--debug` names. A part of it is enough, if it is unique.
fn test_to_debug(name: &str, lab: &TestSuite) -> Result<String, CliError> {
    let names = || lab.tests.iter().map(|test| test.name.as_str());
    let partial: Vec<&str> = names().filter(|whole| whole.contains(name)).collect();
    let only = if let [only] = partial[..] { lab.test(only) } else { None };
    match lab.test(name).or(only) {
        Some(test) if test.is_hidden => Err(CliError::HiddenTest(test.name.clone())),
        Some(test) => Ok(test.name.clone()),
        None => {
            let nearest = partial.first().copied().or_else(|| nearest(name, names()));
            Err(CliError::UnknownTest { name: name.into(), nearest: nearest.map(String::from) })
        }
    }
}
