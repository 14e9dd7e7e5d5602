//! `tspim test`.

mod class;
mod formats;
mod text;

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{Status, complain, eprint, print};
use crate::debug::Exam;
use crate::lab::{Lab, Marks, Submission};
use crate::project::{MachineOptions, Options};
use crate::text::{nearest, one_line};

#[derive(Args)]
pub struct TestOptions {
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
    format: Format,
    /// Open this test in the debugger, where it goes wrong
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["filter", "format", "each"])]
    debug: Option<String>,
    /// Mark the submission in each of these folders, and print the marks as CSV
    #[arg(long, value_name = "FOLDER", num_args = 1.., conflicts_with = "format")]
    each: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
    Gradescope,
}

/// `arguments` is the whole command line.
pub(super) fn main(
    options: &TestOptions,
    flags: Options,
    arguments: &[OsString],
) -> io::Result<Status> {
    let lab = match options.lab() {
        Ok(lab) => lab,
        Err(problem) => {
            complain(&problem);
            return Ok(Status::NotRun);
        }
    };
    if !options.each.is_empty() {
        let names = if options.files.is_empty() { &lab.files } else { &options.files };
        return Ok(class::mark(&options.each, names, &lab, &flags.machine));
    }
    let submission = options.submission(&lab, &flags.machine);
    if let Some(name) = &options.debug {
        return debug(name, lab, submission, flags);
    }
    let started = std::time::Instant::now();
    let marks = Marks::of(&submission, &lab, || true);
    marks.error.iter().for_each(|error| eprint(&error.text));
    let results = match options.format {
        Format::Text => text::results(&marks, &command_without_choices(arguments)),
        Format::Json => formats::json(&marks),
        Format::Junit => formats::junit(&marks),
        Format::Gradescope => formats::gradescope(&marks, started.elapsed()),
    };
    Ok(match print(results.as_bytes()) {
        Status::SUCCESS if marks.error.is_some() => Status::NotRun,
        Status::SUCCESS if marks.failed() > 0 => Status::Fault,
        status => status,
    })
}

impl TestOptions {
    fn lab(&self) -> Result<Lab, String> {
        let path = self.tests.clone().unwrap_or(Lab::FILE_NAME.into());
        if self.tests.is_none() && !path.exists() {
            return Err(format!(
                "there is no {} here; name the tests with --tests",
                Lab::FILE_NAME
            ));
        }
        let mut lab = Lab::read(&path).map_err(|error| error.to_string())?;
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
    fn submission(&self, lab: &Lab, flags: &MachineOptions) -> Submission {
        if !self.files.is_empty() {
            return Submission::of_files(self.files.clone(), flags);
        }
        let here = Submission::in_folder(".".as_ref(), &lab.files, lab, flags);
        let beside = Submission::in_folder(lab.folder(), &lab.files, lab, flags);
        let exists = |submission: &Submission| submission.files.iter().any(|file| file.exists());
        let is_beside = !exists(&here) && exists(&beside) && self.format != Format::Gradescope;
        if is_beside { beside } else { here }
    }
}

/// The same command, with the same files and machine, but for what `--debug` cannot stand beside.
fn command_without_choices(arguments: &[OsString]) -> Vec<String> {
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

fn debug(name: &str, lab: Lab, submission: Submission, flags: Options) -> io::Result<Status> {
    let names = || lab.tests.iter().map(|test| test.name.as_str());
    let partial: Vec<&str> = names().filter(|whole| whole.contains(name)).collect();
    let only = if let [only] = partial[..] { lab.test(only) } else { None };
    let name = match lab.test(name).or(only) {
        Some(test) if !test.is_hidden => test.name.clone(),
        Some(test) => {
            complain(&format!(
                "`{}` is hidden, so it shows only its verdict",
                one_line(&test.name)
            ));
            return Ok(Status::NotRun);
        }
        None => {
            let meant = partial.first().copied().or_else(|| nearest(name, names()));
            let hint = meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
            complain(&format!("no test is called `{name}`{hint}"));
            return Ok(Status::NotRun);
        }
    };
    let project = super::arguments::project(submission.files.clone(), flags);
    super::debug(project, Some(Exam::of(lab.path, submission, name)))
}
