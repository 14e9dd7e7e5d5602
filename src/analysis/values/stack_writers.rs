//! Which instruction last wrote each word of the stack.

use std::ops::Range;

use crate::isa::{Address, Width};
use crate::machine::Pages;

/// Most programs never go deeper than this many words, which are kept where they are quick to reach.
const SHALLOW: usize = 512;

/// Each entry is the writer's address plus one, so that zero means that there is none.
#[derive(Clone, Debug, PartialEq)]
pub struct StackWriters {
    /// The part of the stack that starts out unset. Nothing outside it is recorded.
    range: Range<u32>,
    shallow: [u32; SHALLOW],
    deep: Pages,
}

impl StackWriters {
    pub fn new(range: Range<u32>) -> Self {
        Self { range, shallow: [0; SHALLOW], deep: Pages::default() }
    }

    /// Words below the top. An address above the top wraps round to a great depth.
    #[inline(always)]
    fn depth(&self, word: Address) -> usize {
        (self.range.end.wrapping_sub(word.0).wrapping_sub(1) / 4) as usize
    }

    #[inline(always)]
    pub fn writer(&self, word: Address) -> Option<Address> {
        let shallow = self.shallow.get(self.depth(word)).copied();
        shallow.or_else(|| self.deep.read(word, Width::Word))?.checked_sub(1).map(Address)
    }

    /// Whether this is a word of the stack that nothing has written.
    #[inline(always)]
    pub fn is_unset(&self, word: Address) -> bool {
        match self.shallow.get(self.depth(word)) {
            Some(entry) => *entry == 0,
            None => self.range.contains(&word.0) && self.writer(word).is_none(),
        }
    }

    #[inline(always)]
    pub fn record(&mut self, word: Address, writer: Address) {
        let depth = self.depth(word);
        match self.shallow.get_mut(depth) {
            Some(entry) => *entry = writer.plus(1).0,
            None if self.range.contains(&word.0) => {
                self.deep.write(word, Width::Word, writer.plus(1).0)
            }
            None => {}
        }
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.deep.cost_beyond(&other.deep)
    }
}
