//! Asking for hints about the run that is in the debugger.

use super::{DebugError, DebugSession, Debugger, ValueLocation};
use crate::hint::{HintGoal, HintRequest, HintRunInput};
use crate::lab::TestSuite;
use crate::machine::{ExternalEvent, JournalEntry, WorldReply};

/// A request that gives each candidate the input that this run has had.
pub fn hint_request(debugger: &Debugger, goal: HintGoal) -> Result<HintRequest, DebugError> {
    let session = debugger.loaded()?;
    Ok(HintRequest {
        project: debugger.target.project.clone(),
        input: input_of(session),
        goal,
        time_limit: HintRequest::DEFAULT_TIME_LIMIT,
    })
}

/// If the open lab test fails, the goal of making it pass.
pub fn failed_test_goal(debugger: &Debugger) -> Option<HintGoal> {
    debugger.target.recording()?.failure.as_ref()?;
    let lab = TestSuite::read(&debugger.target.tests_file()?).ok()?;
    let submission = debugger.target.submission(&lab);
    Some(HintGoal::Tests {
        lab: lab.into(),
        submission: Box::new(submission),
        only: debugger.target.open_test().map(String::from),
    })
}

/// The goal of giving `place` the value of `expression` at the current step.
pub fn value_goal(
    debugger: &Debugger,
    place: ValueLocation,
    expression: &str,
) -> Result<HintGoal, DebugError> {
    let value = debugger.evaluator()?.number(expression)?.word_bits();
    Ok(HintGoal::Value { place, value, step: debugger.loaded()?.step() })
}

/// Everything that the run has read so far.
pub fn input_of(session: &DebugSession) -> HintRunInput {
    let mut input = HintRunInput { ends_after_typed: true, ..HintRunInput::default() };
    for entry in session.timeline.journal.entries_from(session.timeline.history.origin().cursor) {
        match entry {
            JournalEntry::Typed(WorldReply::Bytes(line)) => input.typed.push(Some(line.to_vec())),
            JournalEntry::Typed(WorldReply::End) => input.typed.push(None),
            JournalEntry::Typed(_) => input.typed.push(Some(Vec::new())),
            JournalEntry::Reply(WorldReply::Time(time)) => input.times.push(time),
            JournalEntry::Reply(WorldReply::Seed(seed)) => input.seeds.push(seed),
            JournalEntry::Event(ExternalEvent::Key(key)) => input.text.push(key),
            JournalEntry::Reply(_) | JournalEntry::Event(_) => {}
        }
    }
    input
}
