//! Ranges of memory addresses.

use crate::isa::{Address, Instruction, Op};

/// A range of consecutive bytes in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryRange {
    pub start: Address,
    pub bytes: u32,
}

impl MemoryRange {
    pub const fn new(start: Address, bytes: u32) -> Self {
        Self { start, bytes }
    }

    pub const fn end(self) -> Address {
        self.start.plus(self.bytes)
    }

    #[inline(always)]
    pub const fn contains(self, inner: Self) -> bool {
        inner.start.since(self.start) as u64 + inner.bytes as u64 <= self.bytes as u64
    }

    /// The address of each word that overlaps the range.
    pub fn words(self) -> impl Iterator<Item = Address> {
        let count = if self.bytes == 0 { 0 } else { (self.start.0 % 4 + self.bytes).div_ceil(4) };
        (0..count).map(move |index| self.start.word().plus(4 * index))
    }

    pub const fn overlaps(self, other: Self) -> bool {
        let neither_is_empty = self.bytes > 0 && other.bytes > 0;
        neither_is_empty
            && (other.start.since(self.start) < self.bytes
                || self.start.since(other.start) < other.bytes)
    }

    /// The bytes that a load or store with this effective address accesses.
    pub const fn accessed(instruction: &Instruction, address: Address) -> Self {
        match instruction.op {
            Op::Lwl | Op::Lwr | Op::Swl | Op::Swr => Self::new(address.word(), 4),
            _ => Self::new(address, instruction.access_size()),
        }
    }
}
