//! The latest messages.

use std::collections::VecDeque;

use ratatui::style::Style;

use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, faint, span, wrap};

const TITLE: &str = " Messages  ";

#[derive(Default)]
pub struct Messages {
    log: VecDeque<(String, Style)>,
}

impl Messages {
    pub fn say(&mut self, text: impl Into<String>) {
        self.note(text.into(), theme::PLAIN);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.note(text.into(), theme::WARNING);
    }

    fn note(&mut self, text: String, style: Style) {
        const KEPT: usize = 500;
        if self.log.back().is_none_or(|(last, _)| *last != text) {
            self.log.push_back((text, style));
            self.log.drain(..self.log.len().saturating_sub(KEPT));
        }
    }

    pub fn all(&self) -> String {
        self.log.iter().map(|(text, _)| text.as_str()).collect::<Vec<_>>().join("\n")
    }

    /// `instead` is shown in place of them all.
    pub fn draw(&self, instead: Option<(&str, Style)>, mut canvas: Canvas<'_>) {
        let (width, height) = (canvas.width().saturating_sub(TITLE.len()), canvas.height());
        let newest_first = self
            .log
            .iter()
            .rev()
            .map(|(text, style)| (text.as_str(), *style))
            .filter(|_| instead.is_none());
        let mut rows = Vec::new();
        for (age, (text, style)) in instead.into_iter().chain(newest_first).enumerate() {
            let mut lines = wrap(text, width);
            // The newest is shown even if it is cut short; an older one only if it is whole.
            if age > 0 && rows.len() + lines.len() > height {
                break;
            }
            if lines.len() > height {
                let rest = lines.split_off(height - 1).join(" ");
                lines.push(rest);
            }
            rows.splice(
                ..0,
                lines
                    .into_iter()
                    .map(|line| span(line, if age == 0 { style } else { theme::FAINT })),
            );
        }
        canvas.line(0, &[faint(TITLE)]);
        for (row, line) in rows.into_iter().enumerate() {
            canvas.put(row, TITLE.len(), &[line]);
        }
    }
}
