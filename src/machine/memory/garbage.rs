//! The bytes that a lab test puts in memory which the program has not set.

use std::rc::Rc;

use super::page_table::PAGE_BYTES;
use super::range::MemoryRange;
use crate::isa::Address;

/// One page of arbitrary bytes, which is repeated across the stack and the heap.
#[derive(Clone, Debug, PartialEq)]
pub struct GarbageFillPage {
    /// All whole pages of garbage share this one until they are written.
    pub(super) page: Rc<[u8; PAGE_BYTES]>,
    /// Memory that keeps its content even if `sbrk` gives it out, such as a bitmap display.
    pub(super) spared: MemoryRange,
}

impl GarbageFillPage {
    /// Takes the page's bytes from `next_byte`.
    pub fn new(mut next_byte: impl FnMut() -> u8, spared: MemoryRange) -> Self {
        Self { page: Rc::new(std::array::from_fn(|_| next_byte())), spared }
    }

    pub fn byte_at(&self, address: Address) -> u8 {
        self.page[address.0 as usize % PAGE_BYTES]
    }
}
