//! The profile's totals. The count for each line is in the text pane.

use super::ToolView;
use crate::analysis;
use crate::debug::{DebugCommand, DebugSession, Debugger};
use crate::text::{count, grouped};
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::PaneCursorMove;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span};

/// Headings, and names with their counts.
fn rows(session: &DebugSession) -> Vec<(String, Option<u64>)> {
    let Some(profile) = &session.models().profile else { return Vec::new() };
    let by_procedure = profile.by_procedure(session.program(), session.tracker().procedures());
    let mut rows = Vec::new();
    for (title, counts) in [("By procedure", by_procedure), ("By class", profile.by_class())] {
        rows.push((title.into(), None));
        rows.extend(counts.into_iter().map(|(name, count)| (name, Some(count))));
    }
    rows
}

/// The view of the instruction counts, by procedure and by class.
#[derive(Default)]
pub struct ProfileView {
    top: usize,
}

impl ToolView for ProfileView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Profile", "how often each line runs")
    }

    fn show_command(&self, is_open: bool) -> DebugCommand {
        DebugCommand::ShowModel(analysis::PerformanceModelKind::Profile, is_open)
    }

    fn is_open(&self, debugger: &Debugger, _: &DeviceViewSettings) -> bool {
        debugger.is_model_open(analysis::PerformanceModelKind::Profile)
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>) {
        self.top = movement.in_list(self.top, rows(context.session).len());
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let total = context.session.models().profile.as_ref().map_or(0, |profile| profile.total());
        canvas.caption(&count(total, "instruction"));
        let digits = grouped(total).len();
        let bar = canvas.width().saturating_sub(digits + 31);
        for (row, (name, count)) in rows(context.session).into_iter().skip(self.top).enumerate() {
            let Some(count) = count else {
                canvas.line(row, &[span(format!(" {name}"), theme::STRONG)]);
                continue;
            };
            let share = count as f64 / total as f64;
            let label = plain(format!("  {} {:>digits$}", fit(&name, 20), grouped(count)));
            let bar = span("█".repeat((share * bar as f64).round() as usize), theme::FOCUS);
            canvas.line(row, &[label, faint(format!(" {:5.1}% ", 100.0 * share)), bar]);
        }
    }
}
