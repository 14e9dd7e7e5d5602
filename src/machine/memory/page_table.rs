//! A sparse, two-level page table for a 32-bit address space.

use std::fmt;
use std::rc::Rc;

use crate::isa::Address;

/// The bytes of address space that one page covers.
pub const PAGE_BYTES: usize = 4096;
const ENTRIES: usize = 1024;

type SecondLevelTable<P> = [Option<Rc<P>>; ENTRIES];

/// A page table whose pages have the type `P`. A clone shares every page with its original, which
/// is what makes checkpoints cheap.
#[derive(Clone, PartialEq)]
pub struct PageTable<P>(Box<[Option<Box<SecondLevelTable<P>>>; ENTRIES]>);

impl<P> Default for PageTable<P> {
    fn default() -> Self {
        Self(Box::new([const { None }; ENTRIES]))
    }
}

/// The indexes of an address in the two levels.
#[inline(always)]
fn indexes(address: Address) -> (usize, usize) {
    (address.0 as usize >> 22, (address.0 as usize >> 12) % ENTRIES)
}

impl<P> PageTable<P> {
    #[inline(always)]
    pub fn get(&self, address: Address) -> Option<&Rc<P>> {
        let (table, page) = indexes(address);
        self.0[table].as_ref()?[page].as_ref()
    }

    /// The page of an address, if it is present and no clone shares it.
    #[inline(always)]
    pub fn get_unshared(&mut self, address: Address) -> Option<&mut P> {
        let (table, page) = indexes(address);
        Rc::get_mut(self.0[table].as_mut()?[page].as_mut()?)
    }

    pub fn get_or_insert(&mut self, address: Address, new: impl FnOnce() -> Rc<P>) -> &mut Rc<P> {
        let (table, page) = indexes(address);
        let table = self.0[table].get_or_insert_with(|| Box::new([const { None }; ENTRIES]));
        table[page].get_or_insert_with(new)
    }

    /// The first address of each page that is not shared with `other`, in order.
    pub fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Address> {
        let tables = (0..ENTRIES).filter(|table| self.0[*table].is_some());
        let pages = tables.flat_map(|table| table * ENTRIES..(table + 1) * ENTRIES);
        let starts = pages.map(|page| Address((page * PAGE_BYTES) as u32));
        starts.filter(|start| self.get(*start).map(Rc::as_ptr) != other.get(*start).map(Rc::as_ptr))
    }

    /// The bytes of host memory that this table uses and does not share with `other`.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let tables = 1 + self.0.iter().flatten().count();
        let pages = self.unshared(other).filter(|start| self.get(*start).is_some()).count();
        tables * size_of::<SecondLevelTable<P>>() + pages * size_of::<P>()
    }
}

impl<P> fmt::Debug for PageTable<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PageTable")
    }
}
