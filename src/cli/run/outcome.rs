//! The ways in which `tspim run` can end, and the exit status of each.

use rustix::io::Errno;

use crate::analysis::CheckFinding;
use crate::analysis::explain::ProblemReport;
use crate::cli::ExitStatus;
use crate::host::FileWriteLimit;
use crate::machine::Machine;
use crate::project::RunEnd;

/// A reason for `tspim run` to stop a program that has not ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CliAbortReason {
    Timeout,
    OutputLimit,
    Storage(FileWriteLimit),
    /// The process that was reading the output has closed the pipe.
    OutputClosed,
    WriteFailed(Errno),
    /// The program did not start, because the file for `--trace` could not be created.
    TraceNotCreated,
}

/// The result of `tspim run`: the final machine, and what happened on the way.
pub struct CliRunResult {
    pub machine: Machine,
    pub end: RunEnd<CliAbortReason>,
    /// The first few exceptions that the standard handler ignored.
    pub exceptions: Vec<ProblemReport>,
    /// The findings that did not end the run.
    pub notes: Vec<CheckFinding>,
}

impl CliRunResult {
    /// The name of the limit that ended the run, as its flag and the JSON report spell it.
    pub fn limit(&self) -> Option<&'static str> {
        match self.end {
            RunEnd::StepLimit => Some("max-steps"),
            RunEnd::Aborted(CliAbortReason::Timeout) => Some("timeout"),
            RunEnd::Aborted(CliAbortReason::OutputLimit) => Some("max-output"),
            RunEnd::Aborted(CliAbortReason::Storage(FileWriteLimit::Bytes(_))) => {
                Some("max-file-bytes")
            }
            RunEnd::Aborted(CliAbortReason::Storage(FileWriteLimit::Files(_))) => Some("max-files"),
            RunEnd::Aborted(CliAbortReason::Storage(FileWriteLimit::Disk(_))) => Some("disk"),
            _ => None,
        }
    }

    pub fn status(&self) -> ExitStatus {
        match self.end {
            RunEnd::Program(ending) => ExitStatus::Program(ending.status() as u8),
            RunEnd::Fault(_) | RunEnd::Finding(_) => ExitStatus::Fault,
            RunEnd::Aborted(CliAbortReason::WriteFailed(_)) => ExitStatus::Fault,
            RunEnd::Aborted(CliAbortReason::OutputClosed) => ExitStatus::SUCCESS,
            RunEnd::Aborted(CliAbortReason::TraceNotCreated) => ExitStatus::NotRun,
            RunEnd::StepLimit | RunEnd::Aborted(_) => ExitStatus::Limit,
        }
    }
}
