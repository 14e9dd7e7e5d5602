//! A [`Value`] beside every word of memory, in pages that clones share until they differ.

use std::fmt;
use std::rc::Rc;

use super::ValueTag;
use crate::isa::Address;

const ENTRIES: usize = 1024;

type TagPage = [ValueTag; ENTRIES];
type TagPageTable = [Option<Rc<TagPage>>; ENTRIES];

#[derive(Clone, PartialEq)]
pub struct TagPages {
    tables: Box<[Option<Box<TagPageTable>>; ENTRIES]>,
}

impl Default for TagPages {
    fn default() -> Self {
        Self { tables: Box::new([const { None }; ENTRIES]) }
    }
}

/// The table, the page in it and the word in that.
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

    /// Most stores put a number where a number was, and then a shared page stays shared.
    #[inline(always)]
    pub fn set(&mut self, address: Address, value: ValueTag) {
        let is_same = matches!(
            (self.get(address), value),
            (ValueTag::Number, ValueTag::Number) | (ValueTag::Bytes, ValueTag::Bytes)
        );
        if !is_same {
            self.change(address, value);
        }
    }

    #[cold]
    #[inline(never)]
    fn change(&mut self, address: Address, value: ValueTag) {
        if self.get(address) != value {
            let (table, page, word) = split(address);
            let table =
                self.tables[table].get_or_insert_with(|| Box::new([const { None }; ENTRIES]));
            let page = table[page].get_or_insert_with(|| Rc::new([ValueTag::Initial; ENTRIES]));
            Rc::make_mut(page)[word] = value;
        }
    }

    /// The bytes that keeping this costs, given that `other` is kept anyway.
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
