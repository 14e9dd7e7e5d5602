//! The console as rows and columns, for a program that moves the cursor.

use std::rc::Rc;

const ROWS: usize = 100;
const COLUMNS: usize = 256;

/// A byte on the grid, and its index among all the bytes of the console.
type ConsoleGridCell = (u8, u64);

/// A grid of characters with a cursor, like a simple terminal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConsoleGrid {
    /// A row is shared with the checkpoints until it is written.
    rows: Vec<Rc<Vec<ConsoleGridCell>>>,
    row: usize,
    column: usize,
}

impl ConsoleGrid {
    /// The grid as lines of text. Each character comes with the index of its byte.
    pub fn characters(&self) -> impl Iterator<Item = (u64, char)> {
        let lines = self.rows.iter().flat_map(|row| row.iter().copied().chain([(b'\n', 0)]));
        lines.map(|(byte, index)| (index, char::from(byte)))
    }

    pub fn memory_used(&self) -> usize {
        self.rows.iter().map(|row| row.capacity() * size_of::<ConsoleGridCell>()).sum()
    }

    pub fn move_to(&mut self, column: u16, row: u16) {
        (self.column, self.row) =
            (usize::from(column).min(COLUMNS - 1), usize::from(row).min(ROWS - 1));
    }

    /// Writes over the text at the cursor. `first` is the index of the first of these bytes.
    pub fn write(&mut self, bytes: &[u8], first: u64) {
        for cell in bytes.iter().copied().zip(first..) {
            match cell.0 {
                b'\n' => self.next_row(),
                b'\r' => self.column = 0,
                b'\x08' => self.column = self.column.saturating_sub(1),
                b'\t' => self.column = (self.column + 1).next_multiple_of(8),
                _ => self.put(cell),
            }
        }
    }

    fn next_row(&mut self) {
        self.column = 0;
        if self.row + 1 < ROWS {
            self.row += 1;
        } else if !self.rows.is_empty() {
            self.rows.remove(0);
        }
    }

    fn put(&mut self, cell: ConsoleGridCell) {
        if self.column >= COLUMNS {
            self.next_row();
        }
        self.rows.resize_with(self.rows.len().max(self.row + 1), Rc::default);
        let row = Rc::make_mut(&mut self.rows[self.row]);
        row.resize(row.len().max(self.column + 1), (b' ', 0));
        row[self.column] = cell;
        self.column += 1;
    }
}
