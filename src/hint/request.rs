//! What a search for hints is asked to do. It is plain data, so that threads can share it.

use std::sync::Arc;
use std::time::Duration;

use crate::lab::{StudentSubmission, TestSuite};
use crate::machine::{Step, ValueLocation};
use crate::project::Project;

/// A program, and the behaviour that it should have.
pub struct HintRequest {
    pub project: Project,
    pub input: HintRunInput,
    pub goal: HintGoal,
    pub time_limit: Duration,
}

impl HintRequest {
    pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);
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
    /// It passes the failing tests of `lab` that are not hidden, and breaks no other.
    /// If `only` is given, the other failing tests may go on failing.
    Tests { lab: Arc<TestSuite>, submission: Box<StudentSubmission>, only: Option<String> },
}
