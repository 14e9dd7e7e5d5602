//! A list in which one row is selected.

use ratatui::text::Span;

use super::PaneCursorMove;
use super::canvas::{TextCanvas, scroll_to};

/// The selected row of a list, and the scrolling that keeps it in view.
///
/// The owner keeps the rows, because most lists are made afresh from the debugger for each frame.
#[derive(Clone, Copy, Default)]
pub struct ListSelectionAndScroll {
    pub selected: usize,
}

impl ListSelectionAndScroll {
    /// Moves the selection in a list of `length` rows.
    pub fn navigate(&mut self, movement: PaneCursorMove, length: usize) {
        self.selected = movement.in_list(self.selected, length);
    }

    /// Keeps the selection inside a list that may have become shorter.
    pub fn clamp(&mut self, length: usize) {
        self.selected = self.selected.min(length.saturating_sub(1));
    }

    /// The first row that is shown, if `height` rows fit.
    pub fn top(self, height: usize) -> usize {
        scroll_to(0, self.selected, height)
    }

    /// Draws the rows that are in view, and highlights the selected one.
    pub fn draw<'a>(self, rows: impl IntoIterator<Item: AsRef<[Span<'a>]>>, canvas: TextCanvas) {
        self.draw_from(self.top(canvas.height()), rows, canvas);
    }

    /// Like [`Self::draw`], but the caller chooses the first row that is shown.
    pub fn draw_from<'a>(
        self,
        top: usize,
        rows: impl IntoIterator<Item: AsRef<[Span<'a>]>>,
        mut canvas: TextCanvas,
    ) {
        canvas.lines(0, rows.into_iter().skip(top));
        canvas.highlight(self.selected - top);
    }
}
