//! The blocks that `sbrk` has given.

use super::HeapBlockId;
use crate::analysis::tracking::shared_stack::CopyOnWriteStack;
use crate::isa::Address;
use crate::limits;
use crate::machine::MemoryRange;

/// A block of memory that one call of `sbrk` gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeapBlock {
    /// Its size is what was asked for, before any rounding up.
    pub span: MemoryRange,
    /// The `syscall` that asked for it.
    pub made_at: Address,
}

/// All the heap blocks, in order of address.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HeapBlocks {
    blocks: CopyOnWriteStack<HeapBlock>,
}

impl HeapBlocks {
    /// Records a block. Returns `None` if the limit on the number of blocks is reached.
    pub(super) fn add(&mut self, block: HeapBlock) -> Option<HeapBlockId> {
        let count = self.blocks.len();
        (count < limits::HEAP_BLOCKS).then(|| {
            self.blocks.push(block);
            HeapBlockId(count as u32)
        })
    }

    /// Extends the latest block to `end`.
    pub(super) fn extend(&mut self, end: Address) -> Option<HeapBlockId> {
        let last = self.blocks.last_mut()?;
        last.span.bytes = end.since(last.span.start);
        Some(HeapBlockId(self.blocks.len() as u32 - 1))
    }

    /// Forgets the memory from `end` on, which the program has given back.
    pub(super) fn shrink_to(&mut self, end: Address) {
        while self.blocks.last().is_some_and(|block| block.span.start >= end) {
            self.blocks.pop();
        }
        if self.blocks.last().is_some_and(|block| block.span.end() > end) {
            self.extend(end);
        }
    }

    #[inline(always)]
    pub fn get(&self, id: HeapBlockId) -> Option<&HeapBlock> {
        self.blocks.get(id.0 as usize)
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    /// The block with this index.
    pub fn nth(&self, index: usize) -> Option<&HeapBlock> {
        self.blocks.get(index)
    }

    /// The block that contains this address, with its index.
    pub fn containing(&self, address: Address) -> Option<(usize, &HeapBlock)> {
        let (mut low, mut high) = (0, self.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.nth(middle)?.span.start <= address {
                low = middle;
            } else {
                high = middle;
            }
        }
        let block = self.nth(low).filter(|block| block.span.contains(MemoryRange::new(address, 1)));
        block.map(|block| (low, block))
    }

    pub(super) fn cost_beyond(&self, other: &Self) -> usize {
        self.blocks.cost_beyond(&other.blocks)
    }
}
