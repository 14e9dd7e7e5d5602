//! The blocks that `sbrk` has given.

use super::BlockId;
use crate::analysis::shared_stack::SharedStack;
use crate::isa::Address;
use crate::limits;
use crate::machine::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Block {
    /// Its size is what was asked for, before any rounding up.
    pub span: Span,
    /// The `syscall` that asked for it.
    pub made_at: Address,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Heap {
    blocks: SharedStack<Block>,
}

impl Heap {
    /// Past the limit on blocks, nothing is known of a new one.
    pub(super) fn add(&mut self, block: Block) -> Option<BlockId> {
        let count = self.blocks.len();
        (count < limits::HEAP_BLOCKS).then(|| {
            self.blocks.push(block);
            BlockId(count as u32)
        })
    }

    /// Makes the latest block reach to `end`.
    pub(super) fn extend(&mut self, end: Address) -> Option<BlockId> {
        let last = self.blocks.last_mut()?;
        last.span.bytes = end.since(last.span.start);
        Some(BlockId(self.blocks.len() as u32 - 1))
    }

    #[inline(always)]
    pub fn get(&self, id: BlockId) -> Option<&Block> {
        self.blocks.get(id.0 as usize)
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    /// The block that `sbrk` gave after `index` others. They lie in that order.
    pub fn nth(&self, index: usize) -> Option<&Block> {
        self.blocks.get(index)
    }

    /// The block that has a byte at this address, with its index.
    pub fn containing(&self, address: Address) -> Option<(usize, &Block)> {
        let (mut low, mut high) = (0, self.len());
        while high - low > 1 {
            let middle = low.midpoint(high);
            match self.nth(middle)?.span.start <= address {
                true => low = middle,
                false => high = middle,
            }
        }
        let block = self.nth(low).filter(|block| block.span.contains(Span::new(address, 1)));
        block.map(|block| (low, block))
    }

    pub(super) fn cost_beyond(&self, other: &Self) -> usize {
        self.blocks.cost_beyond(&other.blocks)
    }
}
