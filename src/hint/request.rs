//! What a search for hints is asked to do. It is plain data, so that threads can share it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::host::folder_of;
use crate::lab::StudentSubmission;
use crate::machine::{Step, ValueLocation};
use crate::project::{Project, SourcePathOrText, UserOptions};

/// A program, and the behaviour that it should have.
pub struct HintRequest {
    pub program: HintProjectCopy,
    pub input: HintRunInput,
    pub goal: HintGoal,
    pub time_limit: Duration,
}

impl HintRequest {
    pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);
}

/// The parts of a [`Project`] that a search needs, in a form that can be sent to another thread.
pub struct HintProjectCopy {
    /// Each source's path or name, with its text if it is not a file.
    inputs: Vec<(PathBuf, Option<String>)>,
    flags: UserOptions,
    arguments: Vec<OsString>,
    allowed_includes: Vec<PathBuf>,
}

impl HintProjectCopy {
    pub fn new(project: &Project) -> Self {
        let input = |input: &SourcePathOrText| match input {
            SourcePathOrText::File(path) => (path.clone(), None),
            SourcePathOrText::Text { name, text } => (name.into(), Some(text.to_string())),
        };
        Self {
            inputs: project.inputs.iter().map(input).collect(),
            flags: project.flags.clone(),
            arguments: project.arguments.clone(),
            allowed_includes: project.allowed_includes.clone(),
        }
    }

    /// The folder of the first source, if that is a file.
    pub(super) fn folder(&self) -> Option<&Path> {
        match self.inputs.first()? {
            (path, None) => Some(folder_of(path)),
            (_, Some(_)) => None,
        }
    }

    pub(super) fn project(&self) -> Project {
        let input = |(path, text): &(PathBuf, Option<String>)| match text {
            None => SourcePathOrText::File(path.clone()),
            Some(text) => {
                SourcePathOrText::Text { name: path.display().to_string(), text: text[..].into() }
            }
        };
        Project {
            inputs: self.inputs.iter().map(input).collect(),
            flags: self.flags.clone(),
            arguments: self.arguments.clone(),
            allowed_includes: self.allowed_includes.clone(),
            ..Project::default()
        }
    }
}

/// Everything that the program reads in a run.
#[derive(Clone, Default, PartialEq)]
pub struct HintRunInput {
    /// The answers to its first reads, one for each read. `None` is the end of the input.
    pub typed: Vec<Option<Vec<u8>>>,
    /// A read after those counts as the end of the run, because the student has not answered it.
    pub ends_after_typed: bool,
    /// The input after those, which is also the input of the memory-mapped keyboard.
    pub text: Vec<u8>,
    /// The seeds and the clock readings that it gets, in order.
    pub seeds: Vec<i64>,
    pub times: Vec<i64>,
}

/// The behaviour that makes a version of the program right.
pub enum HintGoal {
    /// It prints this, and ends.
    Output(Vec<u8>),
    /// `place` holds `value` at the point that the original program reaches at `step`.
    Value { place: ValueLocation, value: u32, step: Step },
    /// It passes the failing tests of the file `path` that are not hidden, and breaks no other.
    /// If `only` is given, the other failing tests may go on failing.
    Tests { path: PathBuf, submission: Box<StudentSubmission>, only: Option<String> },
}
