//! Editable text. The `tui-textarea` crate does the editing, and only this module uses it. The
//! drawing is ours, because the crate has no syntax colours.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_textarea::{CursorMove, TextArea};

use super::canvas::{self, TextCanvas, plain};

/// A position in a text: a row, and the index of a character in it. Both count from 0.
pub type CaretPosition = (usize, usize);

/// Editable text with a caret, a selection and undo. It may have one line or many.
pub struct TextField {
    area: Box<TextArea<'static>>,
}

impl Default for TextField {
    fn default() -> Self {
        Self::line("")
    }
}

impl TextField {
    /// One line, with the caret at its end.
    pub fn line(text: &str) -> Self {
        let mut field = Self::lines(text);
        field.area.move_cursor(CursorMove::End);
        field
    }

    pub fn lines(text: &str) -> Self {
        const UNDO_STEPS: usize = 100_000;
        let mut area = TextArea::new(text.split('\n').map(String::from).collect());
        area.set_max_histories(UNDO_STEPS);
        area.set_tab_length(canvas::TAB as u8);
        area.set_hard_tab_indent(text.contains('\t'));
        Self { area: Box::new(area) }
    }

    pub fn rows(&self) -> &[String] {
        self.area.lines()
    }

    pub fn text(&self) -> String {
        self.rows().join("\n")
    }

    pub fn caret(&self) -> CaretPosition {
        self.area.cursor()
    }

    pub fn selection(&self) -> Option<(CaretPosition, CaretPosition)> {
        self.area.selection_range()
    }

    /// The screen column of a caret.
    pub fn column(&self, (row, index): CaretPosition) -> usize {
        let before = self.rows()[row].chars().take(index);
        before.fold(0, |column, c| column + canvas::char_width(c, column))
    }

    /// The last caret of `row` that is not to the right of a screen column.
    pub fn caret_at(&self, row: usize, column: usize) -> CaretPosition {
        let ends = self.rows()[row].chars().scan(0, |end, c| {
            *end += canvas::char_width(c, *end);
            Some(*end)
        });
        (row, ends.take_while(|end| *end <= column).count())
    }

    pub fn go_to(&mut self, (row, index): CaretPosition) {
        // `Jump` takes only 16 bits, so any further rows are stepped over. In the row we step back
        // from the end, because each step forwards would count the row's characters.
        let jump_row = row.min(u16::MAX.into());
        self.area.cancel_selection();
        self.area.move_cursor(CursorMove::Jump(jump_row as u16, 0));
        self.repeat(CursorMove::Down, row.min(self.rows().len()).saturating_sub(jump_row));
        self.area.move_cursor(CursorMove::End);
        self.repeat(CursorMove::Back, self.caret().1.saturating_sub(index));
    }

    fn repeat(&mut self, movement: CursorMove, times: usize) {
        for _ in 0..times {
            self.area.move_cursor(movement);
        }
    }

    pub fn move_rows(&mut self, rows: isize) {
        self.area.cancel_selection();
        self.repeat(if rows < 0 { CursorMove::Up } else { CursorMove::Down }, rows.unsigned_abs());
    }

    /// Types, deletes or moves the caret. Returns whether the text changed.
    pub fn press(&mut self, key: KeyEvent) -> bool {
        let is_shortcut = key.modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT);
        match (key.code, key.modifiers) {
            (KeyCode::Char('u'), KeyModifiers::CONTROL) => self.area.delete_line_by_head(),
            (KeyCode::Char('a' | 'e' | 'b' | 'f' | 'd' | 'w' | 'k'), KeyModifiers::CONTROL) => {
                self.area.input(key)
            }
            (KeyCode::Home | KeyCode::End, KeyModifiers::CONTROL) => {
                let end = (self.rows().len() - 1, usize::MAX);
                self.go_to(if key.code == KeyCode::Home { (0, 0) } else { end });
                false
            }
            (KeyCode::Char(c), _) if c.is_control() || is_shortcut => false,
            // These would scroll the crate's own viewport, which is never drawn, or add a line.
            (KeyCode::PageUp | KeyCode::PageDown | KeyCode::Enter, _) => false,
            _ => self.area.input(key),
        }
    }

    pub fn insert(&mut self, text: &str) -> bool {
        self.area.insert_str(text)
    }

    /// Replaces the characters of the caret's row from `start` up to the caret.
    pub fn replace_from(&mut self, start: usize, text: &str) -> bool {
        self.area.start_selection();
        self.repeat(CursorMove::Back, self.caret().1.saturating_sub(start));
        self.area.insert_str(text)
    }

    pub fn undo(&mut self) -> bool {
        self.area.undo()
    }

    pub fn redo(&mut self) -> bool {
        self.area.redo()
    }

    fn select_row_if_nothing_is(&mut self) {
        if self.selection().is_none_or(|(start, end)| start == end) {
            let is_last_row = self.caret().0 + 1 == self.rows().len();
            self.area.cancel_selection();
            self.area.move_cursor(CursorMove::Head);
            self.area.start_selection();
            self.area.move_cursor(if is_last_row { CursorMove::End } else { CursorMove::Down });
        }
    }

    /// Cuts the selection, or else the whole row.
    pub fn cut(&mut self) -> bool {
        self.select_row_if_nothing_is();
        self.area.cut()
    }

    pub fn copy(&mut self) {
        self.select_row_if_nothing_is();
        self.area.copy();
    }

    pub fn paste(&mut self) -> bool {
        self.area.paste()
    }

    /// Moves to the next match, ignoring case and wrapping around. Returns whether there is one.
    pub fn find(&mut self, text: &str) -> bool {
        let (wanted, (row, index), rows) = (fold_case(text), self.caret(), self.rows());
        // The caret's row is searched twice: first after the caret, and last from its start.
        let others = (row + 1..rows.len()).chain(0..=row).map(|row| (row, 0));
        let next = [(row, index + 1)].into_iter().chain(others).find_map(|(row, from)| {
            let start = rows[row].char_indices().nth(from)?.0;
            let rest = fold_case(&rows[row][start..]);
            Some((row, from + rest[..rest.find(&wanted)?].chars().count()))
        });
        match next {
            Some(caret) if !wanted.is_empty() => self.go_to(caret),
            _ => return false,
        }
        true
    }

    /// Draws a one-line field from `column` of `row`, scrolled to keep the caret in sight.
    pub fn draw(&self, canvas: &mut TextCanvas<'_>, row: usize, column: usize) {
        let (room, caret) = (canvas.width().saturating_sub(column), self.column(self.caret()));
        let left = (caret + 2).saturating_sub(room).min(caret);
        canvas.put(row, column, &canvas::clip(&[plain(self.text())], left, room));
        canvas.place_cursor(row, column + caret - left);
    }
}

/// Makes text lower case, one character for one, so that indexes stay the same.
fn fold_case(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.chars().map(|c| c.to_lowercase().next().unwrap_or(c)).collect()
}
