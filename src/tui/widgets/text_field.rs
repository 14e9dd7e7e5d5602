//! Editable text. This is the only module that knows `tui-textarea`, which does the editing; the
//! drawing is ours, as it has no syntax colours.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_textarea::{CursorMove, TextArea};

use super::canvas::{self, TextCanvas, plain};

/// A row and a character within it, both from 0.
pub type CaretPosition = (usize, usize);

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
        self.rows()[row]
            .chars()
            .take(index)
            .fold(0, |column, c| column + canvas::char_width(c, column))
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
        // A jump reaches only 16 bits far. The rest of the way is walked, and along a row
        // backwards, as each step forwards would count the row's characters.
        let narrow = |n: usize| u16::try_from(n).unwrap_or(u16::MAX);
        self.area.cancel_selection();
        self.area.move_cursor(CursorMove::Jump(narrow(row), 0));
        (usize::from(u16::MAX)..row.min(self.rows().len()))
            .for_each(|_| self.area.move_cursor(CursorMove::Down));
        self.area.move_cursor(CursorMove::End);
        (index..self.caret().1).for_each(|_| self.area.move_cursor(CursorMove::Back));
    }

    pub fn move_rows(&mut self, rows: isize) {
        self.area.cancel_selection();
        (0..rows.unsigned_abs()).for_each(|_| {
            self.area.move_cursor(if rows < 0 { CursorMove::Up } else { CursorMove::Down })
        });
    }

    /// Types, deletes or moves. Says whether the text changed.
    pub fn press(&mut self, key: KeyEvent) -> bool {
        match (key.code, key.modifiers) {
            (KeyCode::Char('u'), KeyModifiers::CONTROL) => self.area.delete_line_by_head(),
            (KeyCode::Char('a' | 'e' | 'b' | 'f' | 'd' | 'w' | 'k'), KeyModifiers::CONTROL) => {
                self.area.input(key)
            }
            (KeyCode::Home | KeyCode::End, KeyModifiers::CONTROL) => {
                self.go_to(if key.code == KeyCode::Home {
                    (0, 0)
                } else {
                    (self.rows().len() - 1, usize::MAX)
                });
                false
            }
            (KeyCode::Char(c), modifiers)
                if c.is_control()
                    || modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT) =>
            {
                false
            }
            // The rest would scroll a viewport that is never drawn, or add a line.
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
        (start..self.caret().1).for_each(|_| self.area.move_cursor(CursorMove::Back));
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
            let row = self.caret().0;
            self.area.cancel_selection();
            self.area.move_cursor(CursorMove::Head);
            self.area.start_selection();
            self.area.move_cursor(if row + 1 < self.rows().len() {
                CursorMove::Down
            } else {
                CursorMove::End
            });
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

    /// Moves to the next place with this text in either case, going round. Says if there is one.
    pub fn find(&mut self, text: &str) -> bool {
        // One character for one, so that indexes hold.
        let fold = |text: &str| -> String {
            match text.is_ascii() {
                true => text.to_ascii_lowercase(),
                false => text.chars().map(|c| c.to_lowercase().next().unwrap_or(c)).collect(),
            }
        };
        let (wanted, (row, index), rows) = (fold(text), self.caret(), self.rows());
        // The caret's row comes first from past the caret, and last from its start.
        let others = (row + 1..rows.len()).chain(0..=row).map(|row| (row, 0));
        let next = [(row, index + 1)].into_iter().chain(others).find_map(|(row, from)| {
            let start = rows[row].char_indices().nth(from)?.0;
            let rest = fold(&rows[row][start..]);
            let at = rest.find(&wanted).filter(|_| !wanted.is_empty())?;
            Some((row, from + rest[..at].chars().count()))
        });
        next.inspect(|place| self.go_to(*place)).is_some()
    }

    /// Draws a one-line field from `column` of `row`, scrolled to keep the caret in sight.
    pub fn draw(&self, canvas: &mut TextCanvas<'_>, row: usize, column: usize) {
        let (room, caret) = (canvas.width().saturating_sub(column), self.column(self.caret()));
        let left = (caret + 2).saturating_sub(room).min(caret);
        canvas.put(row, column, &canvas::clip(&[plain(self.text())], left, room));
        canvas.place_cursor(row, column + caret - left);
    }
}
