//! Copy-on-write storage for the tags of memory.

use std::fmt;
use std::rc::Rc;

use super::ValueTag;
use crate::isa::Address;

const ENTRIES: usize = 1024;

type TagPage = [ValueTag; ENTRIES];
type TagPageTable = [Option<Rc<TagPage>>; ENTRIES];

/// A page table with a [`ValueTag`] for each word. Clones share a page until one changes it.
#[derive(Clone, PartialEq)]
pub struct TagPages {
    tables: Box<[Option<Box<TagPageTable>>; ENTRIES]>,
}

impl Default for TagPages {
    fn default() -> Self {
        Self { tables: Box::new([const { None }; ENTRIES]) }
    }
}

/// Splits an address into table, page and word.
#[inline(always)]
fn split(address: Address) -> (usize, usize, usize) {
    let word = address.0 as usize / 4;
    (word / ENTRIES / ENTRIES, word / ENTRIES % ENTRIES, word % ENTRIES)
}

impl TagPages {
    #[inline(always)]
    pub fn get(&self, address: Address) -> ValueTag {
        let (table, page, word) = split(address);
        let page = self.tables[table].as_ref().and_then(|table| table[page].as_ref());
        page.map_or(ValueTag::Initial, |page| page[word])
    }

    /// Most stores replace a number with a number. The tag is then the same, and the page stays
    /// shared.
    #[inline(always)]
    pub fn set(&mut self, address: Address, tag: ValueTag) {
        let is_same = matches!(
            (self.get(address), tag),
            (ValueTag::Number, ValueTag::Number) | (ValueTag::Bytes, ValueTag::Bytes)
        );
        if !is_same {
            self.change(address, tag);
        }
    }

    #[cold]
    #[inline(never)]
    fn change(&mut self, address: Address, tag: ValueTag) {
        if self.get(address) != tag {
            let (table, page, word) = split(address);
            let table =
                self.tables[table].get_or_insert_with(|| Box::new([const { None }; ENTRIES]));
            let page = table[page].get_or_insert_with(|| Rc::new([ValueTag::Initial; ENTRIES]));
            Rc::make_mut(page)[word] = tag;
        }
    }

    /// The bytes of host memory that these pages use and do not share with `other`.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let mut cost = size_of::<TagPageTable>();
        for (ours, theirs) in self.tables.iter().zip(other.tables.iter()) {
            let Some(ours) = ours else { continue };
            let is_own = |(index, page): &(usize, &Option<Rc<TagPage>>)| {
                let theirs = theirs.as_ref().and_then(|table| table[*index].as_ref());
                page.is_some() && page.as_ref().map(Rc::as_ptr) != theirs.map(Rc::as_ptr)
            };
            cost += size_of::<TagPageTable>();
            cost += ours.iter().enumerate().filter(is_own).count() * size_of::<TagPage>();
        }
        cost
    }
}

impl fmt::Debug for TagPages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shadow")
    }
}
