//! Drawing the editor.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::background_assembler::BackgroundAssembler;
use super::completion::CompletionChoices;
use super::hint_line;
use super::viewport::{EditorViewport, gutter_width};
use crate::asm::Severity;
use crate::assist::{self, EditorDiagnostic};
use crate::tui::syntax_highlight::highlight;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, clip, faint, plain, span, width_of};
use crate::tui::widgets::text_field::TextField;

/// All that the editor shows.
pub struct EditorRenderer<'a> {
    pub name: String,
    pub field: &'a TextField,
    pub assembler: &'a BackgroundAssembler,
    pub choices: Option<&'a CompletionChoices>,
    pub viewport: EditorViewport,
}

pub fn style_of(complaint: &EditorDiagnostic) -> Style {
    if complaint.severity == Severity::Error { theme::ERROR } else { theme::WARNING }
}

impl EditorRenderer<'_> {
    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let (caret @ (row, index), (top, left)) = (self.field.caret(), self.viewport.top_left());
        let title = [span("Edit", theme::STRONG), plain(format!(" · {}", self.name))];
        let mut canvas = canvas.frame(&title, theme::FOCUS);
        canvas.caption(&format!("line {}, column {}", row + 1, index + 1));
        let edge = Rect { y: canvas.area.bottom(), height: 1, ..canvas.area };
        canvas.at(edge).line(0, &self.hint_line());
        for row in (top..self.field.rows().len()).take(canvas.height()) {
            self.draw_row(row, &mut canvas);
            self.draw_selection(row, &mut canvas);
        }
        let column = gutter_width(self.field) + self.field.column(caret).saturating_sub(left);
        canvas.place_cursor(row.saturating_sub(top), column);
    }

    fn hint_line(&self) -> Vec<Span<'static>> {
        let cursor = self.assembler.cursor(self.field);
        let spans = match self.choices {
            Some(choices) => hint_line::choices(choices),
            None => hint_line::signature(&assist::signature(self.assembler.guide(), &cursor)),
        };
        // It is drawn over the border, whose colour it would otherwise take.
        let gap = || (!spans.is_empty()).then(|| plain(" "));
        let padded = gap().into_iter().chain(spans.clone()).chain(gap());
        padded.map(|part| span(part.content, Style::reset().patch(part.style))).collect()
    }

    fn draw_row(&self, row: usize, canvas: &mut TextCanvas<'_>) {
        let ((top, left), gutter) = (self.viewport.top_left(), gutter_width(self.field));
        let (text, complaint) = (&self.field.rows()[row], self.assembler.diagnostic_on(row));
        let style = complaint.map_or(theme::FAINT, style_of);
        let sign = if complaint.is_some() { '!' } else { ' ' };
        let room = canvas.width().saturating_sub(gutter);
        canvas.line(row - top, &[span(format!("{sign}{:>1$} ", row + 1, gutter - 2), style)]);
        canvas.put(row - top, gutter, &clip(&highlight(text), left, room));
        if let Some(complaint) = complaint {
            let end = width_of(text.trim_end()).saturating_sub(left);
            canvas.put(row - top, gutter + end + 2, &[faint("← "), span(&complaint.text, style)]);
        }
    }

    fn draw_selection(&self, row: usize, canvas: &mut TextCanvas<'_>) {
        let selection = self.field.selection();
        let Some((start, end)) = selection.filter(|(start, end)| (start.0..=end.0).contains(&row))
        else {
            return;
        };
        let ((top, left), gutter) = (self.viewport.top_left(), gutter_width(self.field));
        let (area, room) = (canvas.area, canvas.width().saturating_sub(gutter));
        let column = |caret| self.field.column(caret).saturating_sub(left).min(room);
        let from = if start.0 == row { column(start) } else { 0 };
        let to = if end.0 == row { column(end) } else { (column((row, usize::MAX)) + 1).min(room) };
        let (x, width) = (area.x + (gutter + from) as u16, (to - from) as u16);
        canvas.at(Rect { x, width, ..area }).highlight(row - top);
    }
}
