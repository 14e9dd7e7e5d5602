//! The errors that end a command, with the exit status of each.

use std::io;
use std::path::PathBuf;

use super::test::PublishError;
use super::{ExitStatus, eprint};
use crate::hint::HintError;
use crate::lab::{ClassExportError, TestSuite, TestsTomlError};
use crate::project::BuildError;
use crate::text::{did_you_mean, io_reason, one_line};

/// The exit status of a command, or the error that stopped it.
pub type CliResult = Result<ExitStatus, CliError>;

/// An error that stops a command.
#[derive(Debug, thiserror::Error)]
pub enum CliError {
    #[error("cannot read {}: {}", .0.display(), io_reason(.1))]
    Read(PathBuf, io::Error),
    #[error("cannot write {}: {}", .0.display(), io_reason(.1))]
    Write(PathBuf, io::Error),
    #[error("cannot write the output: {}", io_reason(.0))]
    Output(io::Error),
    #[error("cannot talk to the editor: {}", io_reason(.0))]
    Editor(io::Error),
    #[error("no report was written: {} is not an earlier report, so tspim.toml may not replace it", .0.display())]
    NotAReport(PathBuf),
    #[error("there is no {} here; name the tests with --tests", TestSuite::FILE_NAME)]
    NoTestsFile,
    #[error("no test has `{0}` in its name")]
    NoMatchingTest(String),
    #[error("`{}` is hidden, so it shows only its verdict", one_line(.0))]
    HiddenTest(String),
    #[error("no test is called `{name}`{}", did_you_mean(.nearest.as_deref()))]
    UnknownTest { name: String, nearest: Option<String> },
    #[error(transparent)]
    TestsFile(#[from] TestsTomlError),
    #[error(transparent)]
    ClassExport(#[from] ClassExportError),
    #[error(transparent)]
    Publish(#[from] PublishError),
    #[error(transparent)]
    Build(#[from] BuildError),
    #[error(transparent)]
    Hint(#[from] HintError),
    #[error(transparent)]
    Usage(#[from] UsageError),
    #[error("{0}; `tspim mars h` lists the options")]
    MarsUsage(UsageError),
    /// The terminal itself failed. This is the only error that `command_line` returns.
    #[error(transparent)]
    Terminal(#[from] io::Error),
}

/// A mistake in the command line.
#[derive(Debug, thiserror::Error)]
pub enum UsageError {
    #[error("{}", .0.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))]
    TspimOption(clap::Error),
    #[error("a test's input is its `stdin` in the tests, so --input cannot be used here")]
    InputForTest,
    #[error("with --class, {} must be a name within each student's upload", .0.display())]
    NotInSubmission(PathBuf),
    #[error("the debugger needs a terminal; to run a program without one, use `tspim run {0}`")]
    NoTerminal(String),
    #[error("spim has no option `{0}`")]
    UnknownSpimOption(String),
    #[error("`{0}` needs a value after it")]
    MissingSpimValue(String),
    #[error("`{0}` is not a number of bytes")]
    BadSize(String),
    #[error("`{0}` needs more after it")]
    MissingMarsValue(String),
    #[error("there is no such memory configuration")]
    UnknownMemoryMap,
    #[error("there is no segment `{0}`")]
    UnknownSegment(String),
    #[error("there is no dump format `{0}`")]
    UnknownDumpFormat(String),
    #[error("`{0}` is not a rising range of word addresses, up to 64 MiB")]
    BadRange(String),
    #[error("give the right output with --expect FILE, or the tests with --tests FILE")]
    NothingExpected,
    #[error("no file was named")]
    NoFile,
}

impl CliError {
    /// Prints the error on standard error, and returns its exit status.
    pub fn report(self) -> ExitStatus {
        match &self {
            Self::Build(error) | Self::Hint(HintError::Build(error)) => eprint(&error.render()),
            error => eprint(&format!("error: {error}\n")),
        }
        match self {
            Self::Usage(_) | Self::MarsUsage(_) => ExitStatus::Usage,
            _ => ExitStatus::NotRun,
        }
    }
}
