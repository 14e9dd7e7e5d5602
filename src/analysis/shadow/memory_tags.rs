//! What each word of memory holds, and which instruction last wrote each word of the stack.

use std::ops::Range;

use super::ValueTag;
use super::tag_pages::TagPages;
use crate::isa::{AccessWidth, Address};
use crate::machine::CopyOnWritePages;

/// Most programs never go deeper than this many words, which are kept quick to reach.
const SHALLOW: usize = 512;

/// A writer is kept as its address plus one, so that zero means that there is none.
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

    /// Words below the top. An address above the top wraps round to a great depth.
    #[inline(always)]
    fn depth(&self, word: Address) -> usize {
        (self.stack.end.wrapping_sub(word.0).wrapping_sub(1) / 4) as usize
    }

    #[inline(always)]
    pub fn value(&self, word: Address) -> ValueTag {
        match self.shallow.get(self.depth(word)) {
            Some((value, _)) => *value,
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
    pub fn store(&mut self, word: Address, value: ValueTag, writer: Address) {
        let (depth, writer) = (self.depth(word), writer.plus(1).0);
        if let Some(entry) = self.shallow.get_mut(depth) {
            *entry = (value, writer);
        } else {
            self.rest.set(word, value);
            if self.stack.contains(&word.0) {
                self.deep_writers.write(word, AccessWidth::Word, writer);
            }
        }
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.rest.cost_beyond(&other.rest) + self.deep_writers.cost_beyond(&other.deep_writers)
    }
}
