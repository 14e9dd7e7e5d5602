//! Commands that ask about the run so far: `why`, `history` and `tree`.

use super::{CommandArguments, DebugCommandResult};
use crate::debug::replay::value_history::WriteHistorySearch;
use crate::debug::tree::RunTreeExpander;
use crate::debug::{DebugError, Debugger, ValueLocation, WhyQuestion, why};

/// Reads the text after `why`: a value, `line PLACE`, or nothing.
fn parse_why(text: &str, debugger: &Debugger) -> Result<WhyQuestion, DebugError> {
    let evaluator = debugger.evaluator()?;
    match text.trim().strip_prefix("line ") {
        _ if text.trim().is_empty() => Ok(WhyQuestion::Again),
        // A variable may be called `line`, as in `why line + 4`.
        Some(place) if !place.trim().starts_with(['+', '-', '[']) => {
            evaluator.code_address(place.trim()).map(WhyQuestion::Line)
        }
        _ => evaluator.location(text).map(WhyQuestion::Value),
    }
}

pub fn why(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    why::ask(debugger, parse_why(arguments.text, debugger)?)
}

pub fn history(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    list_writes(debugger, debugger.evaluator()?.location(arguments.required()?)?)
}

pub fn list_writes(debugger: &mut Debugger, location: ValueLocation) -> DebugCommandResult {
    debugger.start_query(|session, shapes| WriteHistorySearch::new(session, location, shapes))
}

pub fn tree(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    debugger.start_query(RunTreeExpander::to_print)
}
