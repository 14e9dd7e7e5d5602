//! The tag of each word of memory, and the last writer of each word of the stack.

use std::ops::Range;
use std::rc::Rc;

use super::ValueTag::{self, Bytes, Initial, Number};
use crate::isa::{AccessWidth, Address};
use crate::machine::{CopyOnWritePages, PageTable};

/// Most programs use no more words of stack than this, so these have a quicker array.
const SHALLOW: usize = 512;
const PAGE_WORDS: usize = 1024;

/// The tags of all memory. A writer is stored as its address plus one, so that 0 means "none".
#[derive(Clone, Debug, PartialEq)]
pub struct MemoryTags {
    /// The part of the stack that starts out unset. No writer outside it is recorded.
    stack: Range<u32>,
    shallow: [(ValueTag, u32); SHALLOW],
    deep_writers: CopyOnWritePages,
    /// The tag of every word but the shallow ones.
    pages: PageTable<[ValueTag; PAGE_WORDS]>,
}

impl MemoryTags {
    pub fn new(stack: Range<u32>) -> Self {
        let shallow = [(Initial, 0); SHALLOW];
        Self { stack, shallow, deep_writers: Default::default(), pages: PageTable::default() }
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
            None => self.paged_tag(word),
        }
    }

    #[inline(always)]
    fn paged_tag(&self, word: Address) -> ValueTag {
        self.pages.get(word).map_or(Initial, |page| page[word.0 as usize / 4 % PAGE_WORDS])
    }

    pub fn writer(&self, word: Address) -> Option<Address> {
        let writer = match self.shallow.get(self.depth(word)) {
            Some((_, writer)) => *writer,
            None => self.deep_writers.read(word, AccessWidth::Word)?,
        };
        writer.checked_sub(1).map(Address)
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
            return;
        }
        // Most stores replace a number with a number, and then the page can stay shared.
        if !matches!((self.paged_tag(word), tag), (Number, Number) | (Bytes, Bytes)) {
            self.change_paged_tag(word, tag);
        }
        if self.stack.contains(&word.0) {
            self.deep_writers.write(word, AccessWidth::Word, writer);
        }
    }

    #[cold]
    #[inline(never)]
    fn change_paged_tag(&mut self, word: Address, tag: ValueTag) {
        if self.paged_tag(word) != tag {
            let page = self.pages.get_or_insert(word, || Rc::new([Initial; PAGE_WORDS]));
            Rc::make_mut(page)[word.0 as usize / 4 % PAGE_WORDS] = tag;
        }
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.pages.cost_beyond(&other.pages)
            + self.deep_writers.table.cost_beyond(&other.deep_writers.table)
    }
}
