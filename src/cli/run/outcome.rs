//! The ways in which `tspim run` can end, and the exit status of each.

use rustix::io::Errno;

use crate::analysis::Finding;
use crate::analysis::explain::Explanation;
use crate::cli::ExitStatus;
use crate::host::StorageLimit;
use crate::machine::{Machine, ProgramEnding};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunLimit {
    Steps,
    Time,
    Output,
    Storage(StorageLimit),
}

impl RunLimit {
    pub const fn flag(self) -> &'static str {
        match self {
            Self::Steps => "max-steps",
            Self::Time => "timeout",
            Self::Output => "max-output",
            Self::Storage(StorageLimit::Bytes(_)) => "max-file-bytes",
            Self::Storage(StorageLimit::Files(_)) => "max-files",
            Self::Storage(StorageLimit::Disk(_)) => "disk",
        }
    }
}

/// Why the program may print no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AbortReason {
    Limit(RunLimit),
    /// The reader has gone away.
    OutputClosed,
    WriteFailed(Errno),
}

pub enum RunEnd {
    Program(ProgramEnding),
    Fault(Explanation),
    Finding(Finding),
    Aborted(AbortReason),
    /// It did not start, as the file for `--trace` could not be made.
    TraceNotCreated,
}

pub struct RunOutcome {
    pub machine: Machine,
    pub end: RunEnd,
    /// The first few exceptions that the standard handler ignored.
    pub exceptions: Vec<Explanation>,
    /// The findings that did not end the run.
    pub notes: Vec<Finding>,
}

impl RunOutcome {
    pub fn status(&self) -> ExitStatus {
        match self.end {
            RunEnd::Program(ending) => ExitStatus::Program(ending.status() as u8),
            RunEnd::Fault(_)
            | RunEnd::Finding(..)
            | RunEnd::Aborted(AbortReason::WriteFailed(_)) => ExitStatus::Fault,
            RunEnd::Aborted(AbortReason::Limit(_)) => ExitStatus::Limit,
            RunEnd::Aborted(AbortReason::OutputClosed) => ExitStatus::SUCCESS,
            RunEnd::TraceNotCreated => ExitStatus::NotRun,
        }
    }
}
