//! The tag of each word of memory, and the last writer of each word of the stack.

use std::ops::Range;

use super::ValueTag;
use super::tag_pages::TagPages;
use crate::isa::{AccessWidth, Address};
use crate::machine::CopyOnWritePages;

/// Most programs use no more words of stack than this, so these have a quicker array.
const SHALLOW: usize = 512;

/// The tags of all memory. A writer is stored as its address plus one, so that 0 means "none".
#[derive(Clone, Debug, PartialEq)]
pub struct MemoryTags {
    /// The part of the stack that starts out unset. No writer outside it is recorded.
    stack: Range<u32>,
    shallow: [(ValueTag, u32); SHALLOW],
    deep_writers: CopyOnWritePages,
    /// Every word but the shallow ones.
    rest: TagPages,
}

impl MemoryTags {
    pub fn new(stack: Range<u32>) -> Self {
        let shallow = [(ValueTag::Initial, 0); SHALLOW];
        Self {
            stack,
            shallow,
            deep_writers: CopyOnWritePages::default(),
            rest: TagPages::default(),
        }
    }

    /// The distance in words below the top of the stack. It wraps for an address above the top.
    #[inline(always)]
    fn depth(&self, word: Address) -> usize {
        (self.stack.end.wrapping_sub(word.0).wrapping_sub(1) / 4) as usize
    }

    #[inline(always)]
    pub fn tag(&self, word: Address) -> ValueTag {
        match self.shallow.get(self.depth(word)) {
            Some((tag, _)) => *tag,
            None => self.rest.get(word),
        }
    }

    pub fn writer(&self, word: Address) -> Option<Address> {
        let shallow = self.shallow.get(self.depth(word)).map(|(_, writer)| *writer);
        shallow
            .or_else(|| self.deep_writers.read(word, AccessWidth::Word))?
            .checked_sub(1)
            .map(Address)
    }

    /// Whether this is a word of the stack that nothing has written.
    #[inline(always)]
    pub fn is_unset(&self, word: Address) -> bool {
        match self.shallow.get(self.depth(word)) {
            Some((_, writer)) => *writer == 0,
            None => self.stack.contains(&word.0) && self.writer(word).is_none(),
        }
    }

    #[inline(always)]
    pub fn store(&mut self, word: Address, tag: ValueTag, writer: Address) {
        let (depth, writer) = (self.depth(word), writer.plus(1).0);
        if let Some(entry) = self.shallow.get_mut(depth) {
            *entry = (tag, writer);
        } else {
            self.rest.set(word, tag);
            if self.stack.contains(&word.0) {
                self.deep_writers.write(word, AccessWidth::Word, writer);
            }
        }
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.rest.cost_beyond(&other.rest) + self.deep_writers.cost_beyond(&other.deep_writers)
    }
}
