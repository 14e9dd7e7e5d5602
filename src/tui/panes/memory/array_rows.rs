//! Deciding how an array's elements are split into rows.

use std::ops::Range;

use super::memory_as_array::MemoryAsArray;
use crate::debug::formatting::ElementType;
use crate::tui::widgets::canvas::width_of;

/// The most elements that are measured to choose the width of a column.
const SAMPLE: u32 = 200;

/// The way in which an array is split into rows.
pub enum ArrayRowSplit {
    /// Each row has `across` elements. Those in `window` are drawn, each `cell` columns wide.
    Even { across: u32, window: Range<u32>, cell: usize },
    /// Text, with the offset at which each row starts.
    Text(Vec<u32>),
    /// Records, with the field at which each row starts, and the width of every field.
    Fields { starts: Vec<u32>, widths: Vec<usize> },
}

/// The rows of one array.
pub struct ArrayScreenRows {
    pub split: ArrayRowSplit,
    /// How many elements are drawn. The rest are all zero, and one remark stands for them.
    pub shown: u32,
    /// The column at which the elements start.
    pub indent: usize,
}

/// The room that an array must fit in, and the elements that must be shown.
#[derive(Clone, Copy)]
pub struct ArrayRowConstraints {
    pub width: usize,
    /// The columns that its name and type take.
    pub head: usize,
    pub cursor: u32,
    /// The last element that the cursor is on, or that a register points to.
    pub furthest: u32,
}

impl ArrayScreenRows {
    pub fn new(array: &MemoryAsArray<'_>, room: ArrayRowConstraints) -> Self {
        let marked = if room.furthest == 0 { 0 } else { room.furthest + 1 };
        let shown = array.in_use().max(marked).min(array.count());
        if array.fields.is_some() {
            Self::for_records(array, room)
        } else if array.is_text() {
            Self::for_text(array, room, shown)
        } else {
            Self::for_elements(array, room, shown)
        }
    }

    /// The indent when the name has a row to itself. It leaves room only for an index.
    fn least_indent(array: &MemoryAsArray<'_>) -> usize {
        array.count().to_string().len() + 3
    }

    fn for_elements(array: &MemoryAsArray<'_>, room: ArrayRowConstraints, used: u32) -> Self {
        let (count, shape, cursor) = (array.count(), array.shape, room.cursor);
        let near = cursor.saturating_sub(SAMPLE / 4).max(SAMPLE)..(cursor + SAMPLE / 4).min(count);
        let sample = (0..count.min(SAMPLE)).chain(near);
        let widths: Vec<_> = sample.map(|index| width_of(&array.text_of(index)) + 1).collect();
        // The nodes of a list line up with each other.
        let least = if array.links.is_empty() { 0 } else { " null".len() };
        let widest = widths.iter().copied().fold(least, usize::max);
        let (beside, is_blank) =
            (room.width.saturating_sub(room.head), shape.is_guess && used == 0);

        // Equal columns stay still when values change. They are given up only to fit in one row.
        let even = [widest + usize::from(count > 1), widest]
            .into_iter()
            .find(|cell| count as usize * cell <= beside);
        let has_string = || (0..count.min(SAMPLE)).any(|index| array.is_in_string(index));
        let one_row_cell = match even {
            Some(cell) if !has_string() => Some(cell),
            _ if is_blank || widths.iter().sum::<usize>() <= beside => Some(0),
            _ => None,
        };
        let may_be_one_row = shape.columns.is_none() && (count <= SAMPLE || is_blank);
        if may_be_one_row && let Some(cell) = one_row_cell {
            let split = ArrayRowSplit::Even { across: count, window: 0..count, cell };
            return Self { split, shown: if is_blank { 0 } else { count }, indent: room.head };
        }
        let cell = widest.max(if shape.element == ElementType::Char { 2 } else { 3 });
        let is_roomy = shape.columns.map_or(8, |columns| columns as usize) * (cell + 1) <= beside;
        let cell =
            cell + usize::from(is_roomy && cell == widest && shape.element != ElementType::Char);
        let wanted = shape.columns.unwrap_or(count.min(4)) as usize;
        let indent = if wanted * cell > beside { Self::least_indent(array) } else { room.head };
        let fitting = (room.width.saturating_sub(indent) / cell).max(1) as u32;
        let round = [32, 20, 16, 10, 8, 5, 4, 2, 1].into_iter().find(|across| *across <= fitting);
        let across = shape.columns.or((count <= fitting).then_some(count)).or(round);
        let across = across.unwrap_or(1).clamp(1, count);
        let first = (cursor % across + 1).saturating_sub(fitting);
        let shown = used.max(1).next_multiple_of(across);
        let is_worth_cutting = count.saturating_sub(shown) > across && shape.columns.is_none();
        let split =
            ArrayRowSplit::Even { across, window: first..(first + fitting).min(across), cell };
        Self { split, shown: if is_worth_cutting { shown } else { count }, indent }
    }

    /// Each record starts a row, and the same field of every record has the same width.
    fn for_records(array: &MemoryAsArray<'_>, room: ArrayRowConstraints) -> Self {
        let (mut positions, mut columns) = (Vec::new(), Vec::<usize>::new());
        for index in 0..array.count() {
            let is_first = index == 0 || array.record_of(index) != array.record_of(index - 1);
            let position = if is_first { 0 } else { positions[index as usize - 1] + 1 };
            positions.push(position);
            columns.resize(columns.len().max(position + 1), 0);
            columns[position] = columns[position].max(width_of(&array.text_of(index)) + 2);
        }
        let fits_beside = room.head + columns.iter().sum::<usize>() <= room.width;
        let indent = if fits_beside { room.head } else { Self::least_indent(array) };
        let widths: Vec<_> = positions.iter().map(|position| columns[*position]).collect();
        let (mut starts, mut used) = (Vec::new(), 0);
        for (index, (position, width)) in (0..).zip(positions.iter().zip(&widths)) {
            if *position == 0 || indent + used + width > room.width {
                starts.push(index);
                used = 0;
            }
            used += width;
        }
        Self { split: ArrayRowSplit::Fields { starts, widths }, shown: array.count(), indent }
    }

    /// A constant string takes one row, until the cursor or a register points further into it.
    fn for_text(array: &MemoryAsArray<'_>, room: ArrayRowConstraints, shown: u32) -> Self {
        const MIN_ROOM: usize = 20;
        const QUOTES: usize = 3;
        const LONGEST: u32 = 1 << 16;
        let shown = shown.min(LONGEST);
        if array.is_constant && room.furthest == 0 {
            return Self { split: ArrayRowSplit::Text(vec![0]), shown, indent: room.head };
        }
        let is_cramped = room.head + MIN_ROOM.min(shown as usize + QUOTES) > room.width;
        let indent = if is_cramped { Self::least_indent(array) } else { room.head };
        let across = room.width.saturating_sub(indent + QUOTES).max(4);
        let (mut starts, mut index, mut column) = (vec![0], 0, 0);
        while index < shown {
            let (text, bytes) = array.character(index);
            if column + width_of(&text) > across {
                starts.push(index);
                column = 0;
            }
            (index, column) = (index + bytes, column + width_of(&text));
        }
        Self { split: ArrayRowSplit::Text(starts), shown, indent }
    }

    pub fn count(&self) -> u32 {
        match &self.split {
            ArrayRowSplit::Even { across, .. } => self.shown.div_ceil(*across).max(1),
            ArrayRowSplit::Text(starts) | ArrayRowSplit::Fields { starts, .. } => {
                starts.len() as u32
            }
        }
    }

    /// The row that an element is in.
    pub fn row_of(&self, index: u32) -> u32 {
        match &self.split {
            ArrayRowSplit::Even { across, .. } => (index / across).min(self.count() - 1),
            ArrayRowSplit::Text(starts) | ArrayRowSplit::Fields { starts, .. } => {
                starts.partition_point(|start| *start <= index) as u32 - 1
            }
        }
    }

    /// The first element of a row.
    pub fn start(&self, row: u32) -> u32 {
        match &self.split {
            ArrayRowSplit::Even { across, .. } => row.saturating_mul(*across),
            ArrayRowSplit::Text(starts) | ArrayRowSplit::Fields { starts, .. } => {
                starts.get(row as usize).copied().unwrap_or(self.shown)
            }
        }
    }
}
