//! The signs in the left margin of the text pane.

use ratatui::text::Span;

use super::line_annotation::never_ran;
use crate::analysis::FindingSeverity;
use crate::isa::Address;
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{plain, span};
use crate::tui::word_format::short_count;

/// The columns for an execution count and its bar.
pub const COUNT_WIDTH: usize = 6;

/// The margin of one row: the signs for a breakpoint, for the program counter or the cursor, and
/// for a note or a line that never ran. While the profile is open, the execution count of the
/// `first` instruction follows.
pub fn margin(
    context: &DrawContext<'_>,
    is_in_row: impl Fn(Address) -> bool,
    first: Option<Address>,
    is_cursor: bool,
) -> Vec<Span<'static>> {
    let mut breakpoints = context.debugger.breakpoint_table.breakpoints.iter();
    let breakpoint = breakpoints.find(|breakpoint| is_in_row(breakpoint.address));
    let sign = breakpoint.map_or(" ", |breakpoint| if breakpoint.enabled { "●" } else { "○" });
    let pointer = if is_in_row(current_address(context.session)) {
        span("▶", theme::GOOD)
    } else {
        span(if is_cursor { "›" } else { " " }, theme::KEY)
    };
    let notes = context.session.notes().iter().filter(|note| is_in_row(note.report.at));
    let line = first.and_then(|address| context.machine.program().location(address));
    let note = match notes.map(|note| note.severity).max() {
        None if line.is_some_and(|line| never_ran(line, context)) => span("-", theme::FAINT),
        None => plain(" "),
        Some(FindingSeverity::Remark) => span("i", theme::NUMBER),
        Some(_) => span("!", theme::WARNING),
    };
    let mut spans = vec![span(sign, theme::WARNING), pointer, note];
    if let Some(profile) = &context.session.models().profile {
        let count = first.map_or(0, |address| profile.count(address));
        spans.push(execution_count(count, profile.hottest()));
    }
    spans
}

/// How often an instruction has run, with a bar that compares it with the highest count.
fn execution_count(count: u64, highest: u64) -> Span<'static> {
    let (bar, style) = match (count as f64 / highest.max(1) as f64 * 100.0) as u32 {
        50.. => ('█', theme::WARNING),
        10.. => ('▌', theme::DIRECTIVE),
        _ => (' ', theme::FAINT),
    };
    let count = if count == 0 { String::new() } else { short_count(count) + "×" };
    span(format!("{count:>0$}{bar}", COUNT_WIDTH - 1), style)
}
