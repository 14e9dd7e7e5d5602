//! Scrolling the editor's text.

use ratatui::layout::{Position, Size};

use crate::tui::widgets::canvas::scroll_to;
use crate::tui::widgets::editable_text::{CaretPosition, TextField};

/// The scroll position of the editor.
#[derive(Clone, Copy, Default)]
pub struct EditorViewport {
    /// `None` until the next frame has centred the caret.
    top: Option<usize>,
    left: usize,
}

/// The columns for line numbers and marks.
pub fn gutter_width(field: &TextField) -> usize {
    field.rows().len().to_string().len().max(3) + 2
}

impl EditorViewport {
    /// The first row and column shown.
    pub fn top_left(self) -> (usize, usize) {
        (self.top.unwrap_or(0), self.left)
    }

    pub fn recentre(&mut self) {
        self.top = None;
    }

    /// Scrolls the caret into view.
    pub fn update_scroll(&mut self, field: &TextField, size: Size) {
        let (height, caret @ (row, _)) = (usize::from(size.height), field.caret());
        self.top = Some(scroll_to(self.top.unwrap_or(row.saturating_sub(height / 2)), row, height));
        let column = field.column(caret);
        let room = usize::from(size.width).saturating_sub(gutter_width(field) + 1);
        self.left = if column < room { 0 } else { scroll_to(self.left, column, room) };
    }

    /// The position in the text that is drawn at `at`, which counts from inside the border.
    pub fn caret_at(self, at: Position, field: &TextField) -> CaretPosition {
        let (top, left) = self.top_left();
        let row = (top + usize::from(at.y)).min(field.rows().len() - 1);
        field.caret_at(row, (left + usize::from(at.x)).saturating_sub(gutter_width(field)))
    }
}
