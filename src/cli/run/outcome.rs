//! The ways in which `tspim run` can end, and the exit status of each.

use rustix::io::Errno;

use crate::analysis::CheckFinding;
use crate::analysis::explain::ProblemReport;
use crate::cli::ExitStatus;
use crate::host::FileWriteLimit;
use crate::limits;
use crate::machine::Machine;
use crate::project::{RunEnd, RunnableProgram};
use crate::static_analysis::StaticRemark;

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
    /// Under `--check`, the static remarks about problems that the run has not shown.
    pub remarks: Vec<StaticRemark>,
}

impl CliRunResult {
    pub fn new(machine: Machine, end: RunEnd<CliAbortReason>) -> Self {
        Self { machine, end, exceptions: Vec::new(), notes: Vec::new(), remarks: Vec::new() }
    }

    /// Adds the static remarks. A finding knows the values of the run and so explains more. A remark
    /// about the same line is left out.
    pub fn add_remarks(&mut self, build: &RunnableProgram) {
        let last = match &self.end {
            RunEnd::Finding(finding) => Some(&finding.report),
            RunEnd::Fault(report) => Some(report),
            _ => None,
        };
        let reports = self.notes.iter().map(|note| &note.report).chain(last);
        let explained: Vec<_> = reports.map(|report| build.program.location(report.at)).collect();
        let is_new = |remark: &StaticRemark| {
            let mut places = [remark.at].into_iter().chain(remark.related);
            !places.any(|at| explained.contains(&build.program.location(at)))
        };
        self.remarks =
            build.find_remarks().into_iter().filter(is_new).take(limits::NOTES).collect();
    }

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
