//! The top line: what the program is doing, where, and in which dialect.

use std::ops::Range;

use ratatui::style::Style;
use ratatui::text::Span;

use crate::debug::{DebugSession, Debugger, PauseReason};
use crate::machine::Step;
use crate::project::BuildError;
use crate::text::grouped;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, total_width, width_of};

fn state(context: &DrawContext<'_>) -> (String, Style) {
    let session = context.session;
    if let Some(time) = context.status.sleep_left {
        return (format!("sleeping, {:.1} s left", time.as_secs_f64()), theme::GOOD);
    }
    match (context.debugger.run_control().seek_progress(), session.ending(), session.pause()) {
        (Some(done), ..) => (format!("replaying {:.0}%", 100.0 * done), theme::GOOD),
        _ if session.pending_input().is_some() => ("waiting for input".into(), theme::WARNING),
        _ if context.debugger.run_control().is_running() => {
            let rate = context.status.slow_rate.map(|rate| format!(" at {}/s", grouped(rate)));
            (format!("running{}", rate.unwrap_or_default()), theme::GOOD)
        }
        (_, Some(ending), _) if ending.status() != 0 => {
            (format!("ended with status {}", ending.status()), theme::WARNING)
        }
        (_, Some(_), _) => ("ended".into(), theme::STRONG),
        (.., PauseReason::Fault(_)) => ("fault".into(), theme::ERROR),
        _ => ("paused".into(), theme::STRONG),
    }
}

/// A bar for the run from its start to the latest step reached, with a dot at the current step.
fn timeline(session: &DebugSession, length: usize) -> Vec<Span<'static>> {
    let (first, last) = (session.first_step(), length as u64 - 1);
    let (here, all) = (session.step().since(first), session.latest_step().since(first));
    // Only the very ends of the run are drawn at the ends of the line.
    let at = match here {
        0 => 0,
        _ if here >= all => last,
        _ => (here as f64 / all as f64 * last as f64).round().clamp(1.0, last as f64 - 1.0) as u64,
    };
    let (past, future) = ("━".repeat(at as usize), "─".repeat((last - at) as usize));
    vec![span(past, theme::FOCUS), span("●", theme::KEY), faint(future)]
}

fn name() -> Vec<Span<'static>> {
    vec![span(" tspim", theme::KEY), faint(" · ")]
}

/// Draws the line when the editor is open or no program is loaded. `editor` is its status.
pub fn draw_idle(debugger: &Debugger, editor: Option<String>, mut canvas: TextCanvas<'_>) {
    let state = match (editor, debugger.build_error()) {
        (Some(status), _) => plain(format!("editing · {status}")),
        (_, Some(error @ BuildError::Rejected(_))) => span(error.to_string(), theme::ERROR),
        _ => plain("no program"),
    };
    canvas.line(0, &[name(), vec![state]].concat());
}

/// The start of the line: the state, the step and the open test.
fn head(context: &DrawContext<'_>) -> Vec<Span<'static>> {
    let (session, mut spans) = (context.session, name());
    let (text, style) = state(context);
    spans.extend([span(text, style), faint(" · "), plain(format!("step {}", session.step()))]);
    if session.latest_step() > session.step() {
        spans.push(plain(format!(" of {}", session.latest_step())));
    }
    if let Some(test) = context.debugger.target.open_test() {
        let name = fit(test, width_of(test).min(usize::from(context.status.size.width) / 4));
        spans.extend([faint(" · test "), span(name, theme::STRONG)]);
    }
    if session.machine().in_handler() {
        spans.extend([faint(" · "), span("in the handler", theme::WARNING)]);
    }
    spans
}

fn dialect(session: &DebugSession) -> Span<'static> {
    faint(format!("  {} ", session.build.choice.dialect))
}

/// The columns of the timeline, if there is room for it.
fn timeline_columns(context: &DrawContext<'_>) -> Option<Range<usize>> {
    let width = usize::from(context.status.size.width);
    let length = (width.saturating_sub(40) / 3).clamp(8, 40);
    let start = width.checked_sub(length + dialect(context.session).width())?;
    (total_width(&head(context)) < start).then_some(start..start + length)
}

/// The step that the timeline shows in this column.
pub fn step_at(context: &DrawContext<'_>, column: usize) -> Option<Step> {
    let columns = timeline_columns(context).filter(|columns| columns.contains(&column))?;
    let (first, latest) = (context.session.first_step(), context.session.latest_step());
    let fraction = (column - columns.start) as f64 / (columns.len() - 1) as f64;
    Some(first.plus((fraction * latest.since(first) as f64).round() as u64))
}

/// As many of the innermost calls as fit in `room` columns, or else the start of the innermost.
fn call_path(context: &DrawContext<'_>, room: usize) -> String {
    const MOST_CALLS: usize = 12;
    let (mut names, has_more) = context.session.explainer().stack().call_path(MOST_CALLS);
    for name in &mut names {
        *name = context.formatter.as_written(name);
    }
    for first in 0..names.len() {
        let cut = if first > 0 || has_more { "… › " } else { "" };
        let path = format!("{cut}{}", names[first..].join(" › "));
        if width_of(&path) <= room {
            return path;
        }
    }
    names.last().map_or(String::new(), |name| fit(name, room).trim_end().to_owned())
}

pub fn draw(context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
    let (session, mut spans) = (context.session, head(context));
    let used = total_width(&spans);
    let mut right = timeline_columns(context).map_or(Vec::new(), |it| timeline(session, it.len()));
    right.push(dialect(session));
    let room = canvas.width().saturating_sub(used + total_width(&right) + 4);
    let depth = match session.explainer().stack().depth() {
        0 | 1 => String::new(),
        depth => format!(" (depth {depth})"),
    };
    let path = call_path(context, room.saturating_sub(depth.len()));
    if !path.is_empty() && session.ending().is_none() {
        spans.extend([faint(" · "), plain(path + &depth)]);
    }
    canvas.right(0, &right);
    canvas.line(0, &spans);
}
