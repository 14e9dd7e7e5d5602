//! One variable or heap block, drawn as a student would draw it: a name, then the elements in
//! rows, with the registers that point into it under them.

use std::ops::Range;

use super::array_rows::{ArrayLayoutInput, ArrayRowLayout, RowSplit};
use super::array_view::ArrayView;
use super::line_builder::MemoryPaneLine;
use crate::isa::{Address, Reg};
use crate::text::grouped;
use crate::tui::theme;
use crate::tui::widgets::canvas::width_of;

/// What all the tables of a pane share.
pub struct MemoryTableOptions {
    pub width: usize,
    pub cursor: Address,
    /// The registers that are worth marking.
    pub registers: Vec<Reg>,
}

/// An element's index, and the column in which it is drawn.
type ElementColumn = (u32, usize);

pub struct MemoryTable<'a> {
    pub array: ArrayView<'a>,
    /// Its name and what kind of thing it is, each padded to its column.
    name: String,
    kind: String,
    width: usize,
    rows: ArrayRowLayout,
    /// Each register that points into it, with the element's index.
    pointers: Vec<(Reg, u32)>,
}

impl<'a> MemoryTable<'a> {
    pub fn new(
        subject: ArrayView<'a>,
        name: String,
        kind: String,
        setting: &MemoryTableOptions,
    ) -> Self {
        let pointers =
            setting.registers.iter().filter_map(|reg| Some((*reg, subject.pointed_by(*reg)?)));
        let (pointers, width): (Vec<_>, _) = (pointers.collect(), setting.width);
        let cursor = subject.index_of(setting.cursor).unwrap_or(0);
        let within =
            pointers.iter().map(|(_, index)| *index).filter(|index| *index < subject.count());
        let (head, furthest) = (width_of(&name) + width_of(&kind), within.fold(cursor, u32::max));
        let rows =
            ArrayRowLayout::new(&subject, ArrayLayoutInput { width, head, cursor, furthest });
        Self { array: subject, name, kind, width, rows, pointers }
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

    /// The element so many rows from this one, if the table has such a row.
    pub fn moved(&self, address: Address, by: i32) -> Option<Address> {
        let (index, row) = (self.array.index_of(address)?, self.row_of(address));
        let target = row.checked_add_signed(by).filter(|target| *target < self.row_count())?;
        let last = self.rows.start(target + 1).min(self.array.count()) - 1;
        Some(self.array.address((self.rows.start(target) + index - self.rows.start(row)).min(last)))
    }

    /// The lines that a row takes. The top row of the pane says whose it is.
    pub fn lines(&self, row: u32, is_top: bool) -> Vec<MemoryPaneLine> {
        let Self { name, kind, array: subject, rows, .. } = self;
        let (mut lines, mut line) = (Vec::new(), MemoryPaneLine::default());
        let has_own_line = width_of(name) + width_of(kind) > rows.indent;
        if row == 0 {
            line.push(name, if subject.is_constant { theme::PLAIN } else { theme::LABEL });
            line.push(kind, theme::FAINT);
            lines.extend(has_own_line.then(|| std::mem::take(&mut line)));
        }
        if row > 0 || has_own_line && rows.count() > 1 {
            let index = format!(
                "[{}]",
                if subject.shape.columns.is_some() { row } else { rows.start(row) }
            );
            if is_top && width_of(name) + index.len() < rows.indent {
                line.push(name, theme::FAINT);
            }
            line.pad_to(rows.indent.saturating_sub(index.len() + usize::from(!has_own_line)));
            line.push(index, theme::FAINT);
        }
        line.pad_to(rows.indent);
        let anchors = match &rows.split {
            RowSplit::Even { window, cell, .. } => self.add_elements(row, window, *cell, &mut line),
            RowSplit::Text(_) => self.add_text(row, &mut line),
        };
        let marks = self.pointer_marks(&anchors, &mut line);
        let remainder = self.remainder(row, &mut line);
        lines.extend([line].into_iter().chain(marks).chain(remainder));
        lines
    }

    fn add_elements(
        &self,
        row: u32,
        window: &Range<u32>,
        cell: usize,
        line: &mut MemoryPaneLine,
    ) -> Vec<ElementColumn> {
        let Self { array: subject, rows, .. } = self;
        if rows.shown == 0 {
            line.push_value(subject.place(0), subject.element(), "all 0".into(), theme::FAINT);
            return vec![(0, rows.indent + 1)];
        }
        let (first, count, mut anchors) = (rows.start(row), subject.count(), Vec::new());
        for index in first + window.start..(first + window.end).min(count) {
            let text = subject.text_of(index);
            let is_first = rows.count() == 1 && index == 0 && subject.links.is_empty();
            line.pad_to(
                line.width() + cell.saturating_sub(width_of(&text) + 1 + usize::from(is_first)),
            );
            anchors.push((index, line.width() + 1));
            line.push_value(subject.place(index), subject.element(), text, subject.style_of(index));
        }
        match anchors.last() {
            Some((last, _)) if last + 1 == count => anchors.push((count, line.width() + 2)),
            Some((last, _)) if last + 1 < rows.start(row + 1) => line.push("…", theme::FAINT),
            _ => {}
        }
        anchors
    }

    fn add_text(&self, row: u32, line: &mut MemoryPaneLine) -> Vec<ElementColumn> {
        let Self { array: subject, rows, .. } = self;
        let (mut index, mut anchors) = (rows.start(row), Vec::new());
        line.push(if row == 0 { " \"" } else { "  " }, theme::STRING);
        while index < rows.start(row + 1) && line.width() <= self.width {
            let (text, bytes) = subject.character(index);
            anchors.extend((index..index + bytes).map(|byte| (byte, line.width())));
            line.push_character(subject.place(index), text);
            index += bytes;
        }
        if row + 1 == rows.count() {
            anchors.push((index, line.width()));
            match rows.shown {
                0 => line.push_character(subject.place(0), "\"".into()),
                _ => line.push("\"", theme::STRING),
            }
        }
        anchors
    }

    /// Registers that hold the address of the whole follow it on its line. The others go under
    /// their elements, on as few lines as keep each arrow in its place.
    fn pointer_marks(
        &self,
        anchors: &[ElementColumn],
        line: &mut MemoryPaneLine,
    ) -> Vec<MemoryPaneLine> {
        let Self { array: subject, pointers, width, .. } = self;
        let is_one_thing = subject.count() == 1
            || self.rows.shown == 0
            || subject.is_text()
            || !subject.links.is_empty();
        let is_whole = is_one_thing && pointers.iter().all(|(_, index)| *index == 0);
        let mut lines = Vec::<MemoryPaneLine>::new();
        for (index, column) in anchors {
            let here = pointers.iter().filter(|(_, pointed)| pointed == index);
            let names = here.map(|(reg, _)| reg.name()).collect::<Vec<_>>().join(",");
            let column = (*column).min(width.saturating_sub(1));
            let (start, mark) = match column + names.len() < *width {
                _ if names.is_empty() => continue,
                _ if is_whole && line.width() + names.len() + 2 <= *width => {
                    line.push(format!(" ←{names}"), theme::REGISTER);
                    continue;
                }
                _ if is_whole && subject.is_constant => continue,
                true => (column, format!("↑{names}")),
                false => (column.saturating_sub(names.len()), format!("{names}↑")),
            };
            let free = lines.iter().position(|line| line.width() <= start).unwrap_or(lines.len());
            lines.resize_with(lines.len().max(free + 1), MemoryPaneLine::default);
            lines[free].pad_to(start);
            lines[free].push(mark, theme::REGISTER);
        }
        lines
    }

    /// Sums up the zeros that are left out, on the last line if there is room.
    fn remainder(&self, row: u32, last: &mut MemoryPaneLine) -> Option<MemoryPaneLine> {
        const BRIEFLY: &str = " … all 0";
        let (rows, count) = (&self.rows, self.array.count());
        let is_cut = !self.array.is_text() && (1..count).contains(&rows.shown);
        let is_due = is_cut && row + 1 == rows.count();
        if is_due && last.width() + width_of(BRIEFLY) <= self.width {
            last.push(BRIEFLY, theme::FAINT);
            return None;
        }
        is_due.then(|| {
            let mut line = MemoryPaneLine::default();
            line.pad_to(rows.indent + 1);
            line.push(
                format!("… {} more, all 0", grouped((count - rows.shown).into())),
                theme::FAINT,
            );
            line
        })
    }
}
