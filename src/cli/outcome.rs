//! The ways in which `tspim run` can end, and the exit status of each.

use rustix::io::Errno;

use super::Status;
use crate::analysis::Finding;
use crate::analysis::explain::Report;
use crate::host::NoRoom;
use crate::machine::{Ending, Machine};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Steps,
    Time,
    Output,
    Room(NoRoom),
}

impl Limit {
    pub const fn flag(self) -> &'static str {
        match self {
            Self::Steps => "max-steps",
            Self::Time => "timeout",
            Self::Output => "max-output",
            Self::Room(NoRoom::Bytes(_)) => "max-file-bytes",
            Self::Room(NoRoom::Files(_)) => "max-files",
            Self::Room(NoRoom::Disk(_)) => "disk",
        }
    }
}

/// Why the program may print no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Limit(Limit),
    /// The reader has gone away.
    Closed,
    Failed(Errno),
}

pub enum End {
    Program(Ending),
    Fault(Report),
    Finding(Finding),
    Halted(Halt),
    /// It did not start, as the file for `--trace` could not be made.
    Untraceable,
}

pub struct Outcome {
    pub machine: Machine,
    pub end: End,
    /// The first few exceptions that the standard handler ignored.
    pub exceptions: Vec<Report>,
    /// The findings that did not end the run.
    pub notes: Vec<Finding>,
}

impl Outcome {
    pub(super) fn status(&self) -> Status {
        match self.end {
            End::Program(ending) => Status::Program(ending.status() as u8),
            End::Fault(_) | End::Finding(..) | End::Halted(Halt::Failed(_)) => Status::Fault,
            End::Halted(Halt::Limit(_)) => Status::Limit,
            End::Halted(Halt::Closed) => Status::SUCCESS,
            End::Untraceable => Status::NotRun,
        }
    }
}
