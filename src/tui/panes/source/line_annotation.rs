//! The note at the right of a source line: its value, its branch's counts, or that it never ran.

use ratatui::text::Span;

use crate::debug::{LineValueOrBranchCount, PauseReason};
use crate::program::SourceLocation;
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{faint, span};
use crate::tui::word_format::short_count;

/// Whether the run has reached its end without running a line that has instructions.
pub fn never_ran(line: SourceLocation, context: &DrawContext<'_>) -> bool {
    let (session, program) = (context.session, context.session.program());
    let first = program.source_map.addresses_of(line).next();
    // The line at which a fault ended the run was reached, although it did not finish.
    program.location(current_address(session)) != Some(line)
        && first.zip(session.final_counts()).is_some_and(|(first, counts)| !counts.has_run(first))
}

/// Whether `y` or a failed test has led to this line. Then the value that matters is the one that
/// it is about to produce, and an older one would be mistaken for that.
fn is_answer(line: SourceLocation, context: &DrawContext<'_>) -> bool {
    let (session, pause) = (context.session, context.session.pause());
    (pause.answers_why() || pause == PauseReason::TestFailure)
        && session.program().location(current_address(session)) == Some(line)
}

pub fn line_note(line: SourceLocation, context: &DrawContext<'_>) -> Option<Span<'static>> {
    if never_ran(line, context) {
        return Some(faint("never ran"));
    }
    let text = match context.session.line_values()?.outcome(line, context.formatter)? {
        LineValueOrBranchCount::Value(_) if is_answer(line, context) => return None,
        LineValueOrBranchCount::Value(text) => text,
        LineValueOrBranchCount::Branch { taken, not_taken } => {
            format!("taken {} of {}", short_count(taken), short_count(taken + not_taken))
        }
    };
    Some(span(text, theme::DIRECTIVE))
}
