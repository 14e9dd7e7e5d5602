//! Drawing the editor.

use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

use super::{Editor, advice};
use crate::asm::Severity;
use crate::assist::{self, Complaint};
use crate::text::count;
use crate::tui::highlight::highlight;
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, faint, plain, scroll_to, span, width_of, window};

impl Editor {
    fn gutter(&self) -> usize {
        self.field.rows().len().to_string().len().max(3) + 2
    }

    /// Scrolls the caret into view.
    pub fn settle(&mut self, body: Rect) {
        let area = body.inner(Margin::new(1, 1));
        let (height, caret) = (usize::from(area.height), self.field.caret());
        self.top = Some(scroll_to(
            self.top.unwrap_or(caret.0.saturating_sub(height / 2)),
            caret.0,
            height,
        ));
        let (column, room) =
            (self.field.column(caret), usize::from(area.width).saturating_sub(self.gutter() + 1));
        self.left = if column < room { 0 } else { scroll_to(self.left, column, room) };
    }

    /// Moves the caret to a place within the frame.
    pub fn click(&mut self, at: Position) {
        let row = (self.top.unwrap_or(0) + usize::from(at.y)).min(self.field.rows().len() - 1);
        let column = (self.left + usize::from(at.x)).saturating_sub(self.gutter());
        self.field.go_to(self.field.caret_at(row, column));
    }

    fn mark_on(&self, row: usize) -> Option<&Complaint> {
        self.checker.complaints().find(|mark| mark.place.row == row)
    }

    /// All of the message for the caret's line.
    pub fn message(&self) -> Option<(&str, Style)> {
        let mark = self.mark_on(self.field.caret().0)?;
        Some((
            &mark.text,
            if mark.severity == Severity::Error { theme::ERROR } else { theme::WARNING },
        ))
    }

    pub fn status(&self) -> String {
        let errors =
            self.checker.complaints().filter(|mark| mark.severity == Severity::Error).count();
        let state = match (self.is_modified(), self.document.is_new()) {
            (true, _) => "not saved",
            (_, true) => "new file",
            _ => "saved",
        };
        let recovery = if self.recovery.is_working() { "" } else { " · no recovery" };
        format!(
            "{state} · {}{recovery}",
            if errors == 0 { "no errors".into() } else { count(errors, "error") }
        )
    }

    fn advice(&self) -> Vec<Span<'static>> {
        let cursor = self.checker.cursor(&self.field);
        let spans = match &self.choices {
            Some(choices) => advice::choices(choices),
            None => advice::signature(&assist::signature(self.checker.guide(), &cursor)),
        };
        // It is drawn over the border, whose colour it would otherwise take.
        let gap = || (!spans.is_empty()).then(|| plain(" "));
        let padded = gap().into_iter().chain(spans.clone()).chain(gap());
        padded.map(|part| span(part.content, Style::reset().patch(part.style))).collect()
    }

    pub fn draw(&self, mut canvas: Canvas<'_>) {
        let (caret, gutter, top) = (self.field.caret(), self.gutter(), self.top.unwrap_or(0));
        let mut canvas = canvas.frame(
            &[span("Edit", theme::STRONG), plain(format!(" · {}", self.document.name()))],
            theme::FOCUS,
        );
        canvas.caption(&format!("line {}, column {}", caret.0 + 1, caret.1 + 1));
        let edge = Rect { y: canvas.area.bottom(), height: 1, ..canvas.area };
        canvas.at(edge).line(0, &self.advice());
        let room = canvas.width().saturating_sub(gutter);
        for (index, text) in self.field.rows().iter().enumerate().skip(top).take(canvas.height()) {
            let (row, mark) = (index - top, self.mark_on(index));
            let style = mark.map_or(theme::FAINT, |mark| {
                if mark.severity == Severity::Error { theme::ERROR } else { theme::WARNING }
            });
            let sign = if mark.is_some() { '!' } else { ' ' };
            canvas.line(row, &[span(format!("{sign}{:>1$} ", index + 1, gutter - 2), style)]);
            canvas.put(row, gutter, &window(&highlight(text), self.left, room));
            if let Some(mark) = mark {
                let end = width_of(text.trim_end()).saturating_sub(self.left);
                canvas.put(row, gutter + end + 2, &[faint("← "), span(&mark.text, style)]);
            }
            if let Some((start, end)) =
                self.field.selection().filter(|(start, end)| (start.0..=end.0).contains(&index))
            {
                let column = |caret| self.field.column(caret).saturating_sub(self.left).min(room);
                let from = if start.0 == index { column(start) } else { 0 };
                let to = if end.0 == index {
                    column(end)
                } else {
                    (column((index, usize::MAX)) + 1).min(room)
                };
                let area = canvas.area;
                canvas
                    .at(Rect {
                        x: area.x + (gutter + from) as u16,
                        width: (to - from) as u16,
                        ..area
                    })
                    .highlight(row);
            }
        }
        canvas.place_cursor(
            caret.0.saturating_sub(top),
            gutter + self.field.column(caret).saturating_sub(self.left),
        );
    }
}
