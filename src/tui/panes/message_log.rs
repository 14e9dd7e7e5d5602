//! The message area. A message fades when the program is next run, and goes on the run after that.

use std::collections::VecDeque;

use ratatui::style::Style;

use crate::debug::DebuggerEvent;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, span, wrap};

const TITLE: &str = " Messages  ";

/// One message in the log.
struct LoggedMessage {
    text: String,
    style: Style,
    /// The value of `runs` when it was logged.
    logged_at: u64,
    /// It says where the run has paused, so it is untrue once the run has moved.
    is_about_pause: bool,
}

/// The messages that have been shown to the user, oldest first.
#[derive(Default)]
pub struct MessageLog {
    log: VecDeque<LoggedMessage>,
    /// How many times the program has been stepped or run.
    runs: u64,
}

impl MessageLog {
    pub fn info(&mut self, text: impl Into<String>) {
        self.push(text.into(), theme::PLAIN);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.push(text.into(), theme::WARNING);
    }

    pub fn info_about_pause(&mut self, text: String) {
        self.info(text);
        if let Some(message) = self.log.back_mut() {
            message.is_about_pause = true;
        }
    }

    /// Logs an event that has something to say. The panes show the effects of the others.
    pub fn log_event(&mut self, event: DebuggerEvent) {
        match event {
            DebuggerEvent::CommandOutput(text)
            | DebuggerEvent::Confirmation(text)
            | DebuggerEvent::TextDumped(text)
            | DebuggerEvent::Note(text) => self.info(text),
            DebuggerEvent::Warning(text) => self.warn(text),
            DebuggerEvent::BreakpointsRestored(count) => {
                self.info(format!("Restored {count} from last time: see B."))
            }
            _ => {}
        }
    }

    fn push(&mut self, text: String, style: Style) {
        const KEPT: usize = 500;
        if self.log.back().is_some_and(|last| last.text == text) {
            self.log.pop_back();
        }
        self.log.push_back(LoggedMessage {
            text,
            style,
            logged_at: self.runs,
            is_about_pause: false,
        });
        self.log.drain(..self.log.len().saturating_sub(KEPT));
    }

    /// Notes that the program has been stepped or run, so the messages so far are about the past.
    pub fn mark_as_old(&mut self) {
        self.runs += 1;
    }

    pub fn all(&self) -> String {
        self.log.iter().map(|entry| entry.text.as_str()).collect::<Vec<_>>().join("\n")
    }

    /// Draws the latest messages, or `instead` if it is given. `footer` gets a row that is left
    /// over.
    pub fn draw(
        &self,
        instead: Option<(&str, Style)>,
        footer: Option<String>,
        mut canvas: TextCanvas<'_>,
    ) {
        let (width, height) = (canvas.width().saturating_sub(TITLE.len()), canvas.height());
        let newest_first =
            self.log.iter().rev().map_while(|entry| match self.runs - entry.logged_at {
                _ if instead.is_some() => None,
                0 => Some((entry.text.as_str(), entry.style)),
                1 if !entry.is_about_pause => Some((entry.text.as_str(), theme::FAINT)),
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
        rows.extend(footer.map(faint));
        canvas.line(0, &[faint(TITLE)]);
        for (row, line) in rows.into_iter().enumerate() {
            canvas.put(row, TITLE.len(), &[line]);
        }
    }
}
