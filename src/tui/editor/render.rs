//! Drawing the editor.

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

use super::background_assembler::BackgroundAssembler;
use super::completion::TabCompletionCycle;
use super::operand_help_line;
use super::viewport::{EditorViewport, gutter_width};
use crate::asm::Severity;
use crate::assist::{self, EditorDiagnostic};
use crate::tui::syntax_highlight::highlight;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, clip, faint, on_border, plain, span, width_of};
use crate::tui::widgets::editable_text::TextField;

/// A read-only view of the editor's state, for drawing it.
pub struct EditorRenderer<'a> {
    pub name: String,
    pub field: &'a TextField,
    pub assembler: &'a BackgroundAssembler,
    pub choices: Option<&'a TabCompletionCycle>,
    pub viewport: EditorViewport,
}

pub fn style_of(diagnostic: &EditorDiagnostic) -> Style {
    match diagnostic.severity {
        Severity::Error => theme::ERROR,
        Severity::Warning => theme::WARNING,
        Severity::Remark => theme::FOCUS,
    }
}

impl EditorRenderer<'_> {
    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let (caret @ (row, index), (top, left)) = (self.field.caret(), self.viewport.top_left());
        let title = [span("Edit", theme::STRONG), plain(format!(" · {}", self.name))];
        let mut canvas = canvas.frame(&title, theme::FOCUS);
        canvas.caption(&format!("line {}, column {}", row + 1, index + 1));
        canvas.bottom_border().line(0, &self.hint_line());
        for row in (top..self.field.rows().len()).take(canvas.height()) {
            self.draw_row(row, &mut canvas);
            self.draw_selection(row, &mut canvas);
        }
        let column = gutter_width(self.field) + self.field.column(caret).saturating_sub(left);
        canvas.place_cursor(row.saturating_sub(top), column);
        if let Some(choices) = self.choices {
            let start = self.field.column((row, choices.start())).saturating_sub(left);
            let x = canvas.area.x + (gutter_width(self.field) + start).min(canvas.width()) as u16;
            let y = canvas.area.y + row.saturating_sub(top).min(canvas.height()) as u16;
            choices.draw(Position { x, y }, &mut canvas);
        }
    }

    fn hint_line(&self) -> Vec<Span<'static>> {
        let cursor = self.assembler.cursor(self.field);
        let spans =
            operand_help_line::signature(&assist::signature(self.assembler.index(), &cursor));
        if spans.is_empty() { spans } else { on_border(&spans) }
    }

    fn draw_row(&self, row: usize, canvas: &mut TextCanvas<'_>) {
        let ((top, left), gutter) = (self.viewport.top_left(), gutter_width(self.field));
        let (text, diagnostic) = (&self.field.rows()[row], self.assembler.diagnostic_on(row));
        let style = diagnostic.map_or(theme::FAINT, style_of);
        let sign = match diagnostic.map(|diagnostic| diagnostic.severity) {
            Some(Severity::Remark) => 'i',
            Some(_) => '!',
            None => ' ',
        };
        let room = canvas.width().saturating_sub(gutter);
        canvas.line(row - top, &[span(format!("{sign}{:>1$} ", row + 1, gutter - 2), style)]);
        canvas.put(row - top, gutter, &clip(&highlight(text), left, room));
        if let Some(diagnostic) = diagnostic {
            let end = width_of(text.trim_end()).saturating_sub(left);
            canvas.put(row - top, gutter + end + 2, &[faint("← "), span(&diagnostic.text, style)]);
        }
    }

    fn draw_selection(&self, row: usize, canvas: &mut TextCanvas<'_>) {
        let Some((start, end)) = self.field.selection() else { return };
        if row < start.0 || row > end.0 {
            return;
        }
        let ((top, left), gutter) = (self.viewport.top_left(), gutter_width(self.field));
        let (area, room) = (canvas.area, canvas.width().saturating_sub(gutter));
        let column = |caret| self.field.column(caret).saturating_sub(left).min(room);
        let from = if start.0 == row { column(start) } else { 0 };
        let to = if end.0 == row { column(end) } else { (column((row, usize::MAX)) + 1).min(room) };
        let (x, width) = (area.x + (gutter + from) as u16, (to - from) as u16);
        canvas.at(Rect { x, width, ..area }).highlight(row - top);
    }
}
