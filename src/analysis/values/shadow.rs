//! A [`Value`] beside every word of memory, in pages that clones share until they differ.

use std::fmt;
use std::rc::Rc;

use super::Value;
use crate::isa::Address;

const ENTRIES: usize = 1024;

type Page = [Value; ENTRIES];
type Table = [Option<Rc<Page>>; ENTRIES];

#[derive(Clone, PartialEq)]
pub struct Shadow {
    tables: Box<[Option<Box<Table>>; ENTRIES]>,
}

impl Default for Shadow {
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

impl Shadow {
    #[inline(always)]
    pub fn get(&self, address: Address) -> Value {
        let (table, page, word) = split(address);
        let page = self.tables[table].as_ref().and_then(|table| table[page].as_ref());
        page.map_or(Value::Initial, |page| page[word])
    }

    /// Most stores put a number where a number was, and then a shared page stays shared.
    #[inline(always)]
    pub fn set(&mut self, address: Address, value: Value) {
        let is_same = matches!(
            (self.get(address), value),
            (Value::Number, Value::Number) | (Value::Bytes, Value::Bytes)
        );
        if !is_same {
            self.change(address, value);
        }
    }

    #[cold]
    #[inline(never)]
    fn change(&mut self, address: Address, value: Value) {
        if self.get(address) != value {
            let (table, page, word) = split(address);
            let table =
                self.tables[table].get_or_insert_with(|| Box::new([const { None }; ENTRIES]));
            let page = table[page].get_or_insert_with(|| Rc::new([Value::Initial; ENTRIES]));
            Rc::make_mut(page)[word] = value;
        }
    }

    /// The bytes that keeping this costs, given that `other` is kept anyway.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let mut cost = size_of::<Table>();
        for (ours, theirs) in self.tables.iter().zip(other.tables.iter()) {
            let Some(ours) = ours else { continue };
            let is_own = |(index, page): &(usize, &Option<Rc<Page>>)| {
                let theirs = theirs.as_ref().and_then(|table| table[*index].as_ref());
                page.is_some() && page.as_ref().map(Rc::as_ptr) != theirs.map(Rc::as_ptr)
            };
            cost += size_of::<Table>();
            cost += ours.iter().enumerate().filter(is_own).count() * size_of::<Page>();
        }
        cost
    }
}

impl fmt::Debug for Shadow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shadow")
    }
}
