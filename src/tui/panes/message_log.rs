//! The latest messages. They fade when the program moves on, and go when it moves again.

use std::collections::VecDeque;

use ratatui::style::Style;

use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, span, wrap};

const TITLE: &str = " Messages  ";

struct LoggedMessage {
    text: String,
    style: Style,
    /// The value of `moves` when it was said.
    logged_at: u64,
}

#[derive(Default)]
pub struct MessageLog {
    log: VecDeque<LoggedMessage>,
    moves: u64,
}

impl MessageLog {
    pub fn info(&mut self, text: impl Into<String>) {
        self.push(text.into(), theme::PLAIN);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.push(text.into(), theme::WARNING);
    }

    fn push(&mut self, text: String, style: Style) {
        const KEPT: usize = 500;
        if self.log.back().is_some_and(|last| last.text == text) {
            self.log.pop_back();
        }
        self.log.push_back(LoggedMessage { text, style, logged_at: self.moves });
        self.log.drain(..self.log.len().saturating_sub(KEPT));
    }

    /// Notes that the program has been moved, so that what was said is about the past.
    pub fn mark_as_old(&mut self) {
        self.moves += 1;
    }

    pub fn all(&self) -> String {
        self.log.iter().map(|entry| entry.text.as_str()).collect::<Vec<_>>().join("\n")
    }

    /// `instead` is shown in place of them all, and `standing` on a row that they leave free.
    pub fn draw(
        &self,
        instead: Option<(&str, Style)>,
        standing: Option<String>,
        mut canvas: TextCanvas<'_>,
    ) {
        let (width, height) = (canvas.width().saturating_sub(TITLE.len()), canvas.height());
        let newest_first =
            self.log.iter().rev().map_while(|entry| match self.moves - entry.logged_at {
                _ if instead.is_some() => None,
                0 => Some((entry.text.as_str(), entry.style)),
                1 => Some((entry.text.as_str(), theme::FAINT)),
                _ => None,
            });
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
            let style = if age == 0 { style } else { theme::FAINT };
            rows.splice(..0, lines.into_iter().map(|line| span(line, style)));
        }
        rows.extend(standing.map(faint));
        canvas.line(0, &[faint(TITLE)]);
        for (row, line) in rows.into_iter().enumerate() {
            canvas.put(row, TITLE.len(), &[line]);
        }
    }
}
