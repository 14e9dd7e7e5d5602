//! The ways in which `tspim run` can end, and the exit status of each.

use rustix::io::Errno;

use crate::analysis::Finding;
use crate::analysis::explain::Explanation;
use crate::cli::ExitStatus;
use crate::host::StorageLimit;
use crate::machine::Machine;
use crate::project::RunEnd;

/// A reason for `tspim run` to stop a program that has not ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AbortReason {
    Timeout,
    OutputLimit,
    Storage(StorageLimit),
    /// The process that was reading the output has closed the pipe.
    OutputClosed,
    WriteFailed(Errno),
    /// The program did not start, because the file for `--trace` could not be created.
    TraceNotCreated,
}

/// The result of `tspim run`: the final machine, and what happened on the way.
pub struct RunOutcome {
    pub machine: Machine,
    pub end: RunEnd<AbortReason>,
    /// The first few exceptions that the standard handler ignored.
    pub exceptions: Vec<Explanation>,
    /// The findings that did not end the run.
    pub notes: Vec<Finding>,
}

impl RunOutcome {
    /// The name of the limit that ended the run, as its flag and the JSON report spell it.
    pub fn limit(&self) -> Option<&'static str> {
        match self.end {
            RunEnd::StepLimit => Some("max-steps"),
            RunEnd::Aborted(AbortReason::Timeout) => Some("timeout"),
            RunEnd::Aborted(AbortReason::OutputLimit) => Some("max-output"),
            RunEnd::Aborted(AbortReason::Storage(StorageLimit::Bytes(_))) => Some("max-file-bytes"),
            RunEnd::Aborted(AbortReason::Storage(StorageLimit::Files(_))) => Some("max-files"),
            RunEnd::Aborted(AbortReason::Storage(StorageLimit::Disk(_))) => Some("disk"),
            _ => None,
        }
    }

    pub fn status(&self) -> ExitStatus {
        match self.end {
            RunEnd::Program(ending) => ExitStatus::Program(ending.status() as u8),
            RunEnd::Fault(_) | RunEnd::Finding(_) => ExitStatus::Fault,
            RunEnd::Aborted(AbortReason::WriteFailed(_)) => ExitStatus::Fault,
            RunEnd::Aborted(AbortReason::OutputClosed) => ExitStatus::SUCCESS,
            RunEnd::Aborted(AbortReason::TraceNotCreated) => ExitStatus::NotRun,
            RunEnd::StepLimit | RunEnd::Aborted(_) => ExitStatus::Limit,
        }
    }
}
