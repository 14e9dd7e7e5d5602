//! Text that is too long for the messages.

use ratatui::layout::Rect;

use crate::tui::canvas::{Canvas, plain, width_of, wrap};
use crate::tui::panes::navigation::Move;

pub struct Page {
    title: &'static str,
    text: String,
    top: usize,
}

impl Page {
    pub fn new(title: &'static str, text: &str) -> Self {
        Self { title, text: text.trim_end().into(), top: 0 }
    }

    pub fn at_end(self) -> Self {
        Self { top: usize::MAX, ..self }
    }

    /// Its lines, their width, and the furthest that it can scroll.
    fn lay_out(&self, body: Rect) -> (Vec<String>, usize, usize) {
        let lines = wrap(&self.text, usize::from(body.width).saturating_sub(4));
        let width = lines.iter().map(|line| width_of(line)).fold(30, usize::max);
        let last =
            lines.len().saturating_sub(super::inside(body, width, lines.len()).height.into());
        (lines, width, last)
    }

    pub fn scroll(&mut self, movement: Move, body: Rect) {
        let (.., last) = self.lay_out(body);
        self.top = movement.in_list(self.top.min(last), last + 1);
    }

    pub fn draw(&self, mut canvas: Canvas<'_>) {
        let (lines, width, last) = self.lay_out(canvas.area);
        let mut canvas = super::open(&mut canvas, self.title, width, lines.len());
        if self.top < last {
            canvas.caption("more below");
        }
        for (row, line) in lines.into_iter().skip(self.top.min(last)).enumerate() {
            canvas.line(row, &[plain(line)]);
        }
    }
}
