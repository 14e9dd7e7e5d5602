//! Drawing a variable or a heap block as a student would: its name, its elements in rows, and under
//! them the registers that point into it.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::array_rows::{ArrayRowConstraints, ArrayRowSplit, ArrayScreenRows};
use super::line_builder::MemoryPaneLine;
use super::memory_as_array::MemoryAsArray;
use crate::isa::{Address, Reg};
use crate::text::grouped;
use crate::tui::theme;
use crate::tui::widgets::canvas::{faint, span, width_of};

/// The settings that all the tables of a pane share.
pub struct ArrayTableOptions {
    pub width: usize,
    pub cursor: Address,
    /// The registers to mark if they point into a table.
    pub registers: Vec<Reg>,
    /// The lines that each table keeps for its pointers, by the table's address. A table that has
    /// once had such a line keeps it, so that the tables under it do not move up and down.
    pub pointer_lines: HashMap<Address, usize>,
}

/// An element's index, and the column in which it is drawn.
type ElementColumn = (u32, usize);

/// One variable or heap block, laid out in rows.
pub struct ArrayTableLayout<'a> {
    pub array: MemoryAsArray<'a>,
    /// Its name and its type, each padded to its column.
    name: String,
    kind: String,
    width: usize,
    rows: ArrayScreenRows,
    /// Each register that points into it, with the element's index.
    pointers: Vec<(Reg, u32)>,
    kept_lines: usize,
}

impl<'a> ArrayTableLayout<'a> {
    pub fn new(
        array: MemoryAsArray<'a>,
        name: String,
        kind: String,
        options: &ArrayTableOptions,
    ) -> Self {
        let pointers =
            options.registers.iter().filter_map(|reg| Some((*reg, array.pointed_by(*reg)?)));
        let (pointers, width): (Vec<_>, _) = (pointers.collect(), options.width);
        let cursor = array.index_of(options.cursor).unwrap_or(0);
        let within =
            pointers.iter().map(|(_, index)| *index).filter(|index| *index < array.count());
        let (head, furthest) = (width_of(&name) + width_of(&kind), within.fold(cursor, u32::max));
        let rows =
            ArrayScreenRows::new(&array, ArrayRowConstraints { width, head, cursor, furthest });
        let kept_lines = options.pointer_lines.get(&array.span.start).copied().unwrap_or(0);
        Self { array, name, kind, width, rows, pointers, kept_lines }
    }

    /// The lines that the marks of its pointers take now.
    pub fn pointer_line_count(&self) -> usize {
        let rows: BTreeSet<_> = self.pointers.iter().map(|(_, at)| self.rows.row_of(*at)).collect();
        rows.into_iter().map(|row| self.lay_out_row(row, false).1).sum()
    }

    pub fn row_count(&self) -> u32 {
        self.rows.count()
    }

    pub fn row_of(&self, address: Address) -> u32 {
        self.rows.row_of(self.array.index_of(address).unwrap_or(0))
    }

    pub fn start_of(&self, row: u32) -> Address {
        self.array.address(self.rows.start(row))
    }

    /// The element `by` rows below the one at `address`, if the table has such a row.
    pub fn moved(&self, address: Address, by: i32) -> Option<Address> {
        let (index, row) = (self.array.index_of(address)?, self.row_of(address));
        let target = row.checked_add_signed(by).filter(|target| *target < self.row_count())?;
        let last = self.rows.start(target + 1).min(self.array.count()) - 1;
        Some(self.array.address((self.rows.start(target) + index - self.rows.start(row)).min(last)))
    }

    /// The screen lines of one row. The top row of the pane repeats the table's name.
    pub fn lines(&self, row: u32, is_top: bool) -> Vec<MemoryPaneLine> {
        let (mut lines, _) = self.lay_out_row(row, is_top);
        if row + 1 == self.row_count() {
            let blanks = self.kept_lines.saturating_sub(self.pointer_line_count());
            lines.resize_with(lines.len() + blanks, MemoryPaneLine::default);
        }
        lines
    }

    /// The lines of one row, and how many of them mark pointers.
    fn lay_out_row(&self, row: u32, is_top: bool) -> (Vec<MemoryPaneLine>, usize) {
        let Self { name, kind, array, rows, .. } = self;
        let (mut lines, mut line) = (Vec::new(), MemoryPaneLine::default());
        let has_own_line = width_of(name) + width_of(kind) > rows.indent;
        if row == 0 {
            line.push(name, if array.is_constant { theme::PLAIN } else { theme::LABEL });
            line.push(kind, theme::FAINT);
            if has_own_line {
                lines.push(std::mem::take(&mut line));
            }
        }
        if row > 0 || has_own_line && rows.count() > 1 {
            let index = self.row_label(row);
            if is_top && width_of(name) + index.len() < rows.indent {
                line.push(name, theme::FAINT);
            }
            line.pad_to(rows.indent.saturating_sub(index.len() + usize::from(!has_own_line)));
            line.push(index, theme::FAINT);
        }
        line.pad_to(rows.indent);
        let columns = match &rows.split {
            ArrayRowSplit::Even { window, cell, .. } => {
                self.add_elements(row, window, |_| *cell, &mut line)
            }
            ArrayRowSplit::Fields { widths, .. } => {
                let window = 0..rows.start(row + 1) - rows.start(row);
                self.add_elements(row, &window, |index| widths[index as usize], &mut line)
            }
            ArrayRowSplit::Text(_) => self.add_text(row, &mut line),
        };
        let marks = self.pointer_marks(&columns, &mut line);
        let remainder = self.remainder(row, &mut line);
        let mark_count = marks.len();
        lines.extend([line].into_iter().chain(marks).chain(remainder));
        (lines, mark_count)
    }

    /// The index that starts a row: of its first element, of the row of a grid, or of a record.
    fn row_label(&self, row: u32) -> String {
        let first = self.rows.start(row);
        match self.array.record_of(first) {
            Some(record) if row > 0 && self.array.record_of(first - 1) == Some(record) => {
                String::new()
            }
            Some(record) => format!("[{record}]"),
            None if self.array.shape.columns.is_some() => format!("[{row}]"),
            None => format!("[{first}]"),
        }
    }

    fn add_elements(
        &self,
        row: u32,
        window: &Range<u32>,
        cell_width: impl Fn(u32) -> usize,
        line: &mut MemoryPaneLine,
    ) -> Vec<ElementColumn> {
        let Self { array, rows, .. } = self;
        if rows.shown == 0 {
            let zeros = faint("all 0");
            line.push_value(array.place(0), array.element(), zeros);
            return vec![(0, rows.indent + 1)];
        }
        let (first, count, mut columns) = (rows.start(row), array.count(), Vec::new());
        for index in first + window.start..(first + window.end).min(count) {
            let text = array.text_of(index);
            let is_first = rows.count() == 1 && index == 0 && array.links.is_empty();
            let used = width_of(&text) + 1 + usize::from(is_first);
            line.pad_to(line.width() + cell_width(index).saturating_sub(used));
            columns.push((index, line.width() + 1));
            let text = span(text, array.style_of(index));
            line.push_value(array.place(index), array.element_at(index), text);
        }
        match columns.last() {
            Some((last, _)) if last + 1 == count => columns.push((count, line.width() + 2)),
            Some((last, _)) if last + 1 < rows.start(row + 1) => line.push("…", theme::FAINT),
            _ => {}
        }
        columns
    }

    fn add_text(&self, row: u32, line: &mut MemoryPaneLine) -> Vec<ElementColumn> {
        let Self { array, rows, .. } = self;
        let (mut index, mut columns) = (rows.start(row), Vec::new());
        line.push(if row == 0 { " \"" } else { "  " }, theme::STRING);
        while index < rows.start(row + 1) && line.width() <= self.width {
            let (text, bytes) = array.character(index);
            columns.extend((index..index + bytes).map(|byte| (byte, line.width())));
            line.push_character(array.place(index), text);
            index += bytes;
        }
        if row + 1 == rows.count() {
            columns.push((index, line.width()));
            match rows.shown {
                0 => line.push_character(array.place(0), "\"".into()),
                _ => line.push("\"", theme::STRING),
            }
        }
        columns
    }

    /// Marks the registers that point into a row, and returns the extra lines that this needs. A
    /// register that points to the whole object goes on the row's own line if it fits.
    fn pointer_marks(
        &self,
        columns: &[ElementColumn],
        line: &mut MemoryPaneLine,
    ) -> Vec<MemoryPaneLine> {
        let Self { array, pointers, width, .. } = self;
        let is_one_thing = array.count() == 1
            || self.rows.shown == 0
            || array.is_text()
            || !array.links.is_empty();
        let is_whole = is_one_thing && pointers.iter().all(|(_, index)| *index == 0);
        let mut lines = Vec::<MemoryPaneLine>::new();
        for (index, column) in columns {
            let here = pointers.iter().filter(|(_, pointed)| pointed == index);
            let names = here.map(|(reg, _)| reg.name()).collect::<Vec<_>>().join(",");
            if names.is_empty() {
                continue;
            } else if is_whole && line.width() + names.len() + 2 <= *width {
                line.push(format!(" ←{names}"), theme::REGISTER);
                continue;
            } else if is_whole && array.is_constant {
                continue;
            }
            let column = (*column).min(width.saturating_sub(1));
            let (start, mark) = if column + names.len() < *width {
                (column, format!("↑{names}"))
            } else {
                (column.saturating_sub(names.len()), format!("{names}↑"))
            };
            let free = lines.iter().position(|line| line.width() <= start).unwrap_or(lines.len());
            lines.resize_with(lines.len().max(free + 1), MemoryPaneLine::default);
            lines[free].pad_to(start);
            lines[free].push(mark, theme::REGISTER);
        }
        lines
    }

    /// Adds the remark for the zeros that are left out: to `last` if it fits, or as a new line.
    fn remainder(&self, row: u32, last: &mut MemoryPaneLine) -> Option<MemoryPaneLine> {
        const SHORT_REMARK: &str = " … all 0";
        let (rows, count) = (&self.rows, self.array.count());
        let is_cut = !self.array.is_text() && (1..count).contains(&rows.shown);
        if !is_cut || row + 1 != rows.count() {
            return None;
        } else if last.width() + width_of(SHORT_REMARK) <= self.width {
            last.push(SHORT_REMARK, theme::FAINT);
            return None;
        }
        let mut line = MemoryPaneLine::default();
        line.pad_to(rows.indent + 1);
        line.push(format!("… {} more, all 0", grouped((count - rows.shown).into())), theme::FAINT);
        Some(line)
    }
}
