//! What the source declared about its data. The assembled bytes alone do not show this.

use std::rc::Rc;

use super::DeclaredDataKind;
use crate::isa::Address;

/// The bytes that one data directive laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataDeclaration {
    pub address: Address,
    pub bytes: u32,
    pub kind: DeclaredDataKind,
    /// One of its values is too large for a signed number of its size, as in `.byte 200`.
    pub is_unsigned: bool,
    /// Its first value is a character in quotes, as in `.byte 'a'`.
    pub is_quoted: bool,
}

/// The label whose address, or a part of it, was assembled into an instruction or a data word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssembledLabelUse {
    pub label: Rc<str>,
    /// The label's own address, without any offset that was written after it.
    pub address: Address,
}

/// The structure that the directives under one label give to its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeclaredDataLayout {
    Array,
    /// A matrix that is written one row to a line.
    Grid {
        columns: u32,
    },
    /// Values of several types. Each record is made by this many directives.
    Records {
        directives: usize,
    },
}

impl DeclaredDataLayout {
    pub fn of(declarations: &[DataDeclaration]) -> Self {
        use DeclaredDataKind::{Byte, Space, String};
        /// Longer rows are pictures or tables that no pane could show whole.
        const MAX_COLUMNS: u32 = 32;
        // Space at the end is room for an array to grow.
        let (first, rest) = match declarations {
            [first, rest @ .., last] if last.kind == Space => (first, rest),
            [first, rest @ ..] => (first, rest),
            [] => return Self::Array,
        };
        // A string is often ended or continued by `.byte`.
        let is_like_first = |data: &DataDeclaration| {
            data.kind == first.kind || first.kind == String && data.kind == Byte
        };
        if !rest.iter().all(is_like_first) {
            let count = declarations.len();
            let repeats_after = |period: &usize| {
                let mut pairs = declarations.iter().zip(&declarations[*period..]);
                let is_text = |kind| matches!(kind, String | Space);
                count.is_multiple_of(*period)
                    && pairs
                        .all(|(a, b)| a.kind == b.kind && (a.bytes == b.bytes || is_text(a.kind)))
            };
            return Self::Records { directives: (2..count).find(repeats_after).unwrap_or(count) };
        }
        let columns = first.bytes / first.kind.element_bytes();
        let is_row = |data: &DataDeclaration| (data.kind, data.bytes) == (first.kind, first.bytes);
        let is_grid = declarations.len() > 1
            && !matches!(first.kind, String | Space)
            && (2..=MAX_COLUMNS).contains(&columns)
            && declarations.iter().all(is_row);
        if is_grid { Self::Grid { columns } } else { Self::Array }
    }
}

/// The subscript of the element with this index: `[7]`, or `[1][3]` in a grid.
pub fn array_subscript(index: i64, columns: Option<u32>) -> String {
    match columns.map(i64::from).filter(|columns| *columns > 0 && index >= 0) {
        Some(columns) => format!("[{}][{}]", index / columns, index % columns),
        None => format!("[{index}]"),
    }
}
