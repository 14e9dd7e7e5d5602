//! Sparse, copy-on-write storage for a 32-bit address space.
//!
//! A clone shares every page with its original, which is what makes checkpoints cheap. Words are
//! stored little-endian whatever the simulated byte order; `Memory` adjusts addresses to suit.

use std::fmt;
use std::rc::Rc;

use crate::isa::{AccessWidth, Address};

pub const PAGE_BYTES: usize = 4096;
const ENTRIES: usize = 1024;

type MemoryPage = [u8; PAGE_BYTES];
type PageTable = [Option<Rc<MemoryPage>>; ENTRIES];

/// A two-level page table whose pages are shared between clones until they are written.
#[derive(Clone)]
pub struct CopyOnWritePages {
    tables: Box<[Option<Box<PageTable>>; ENTRIES]>,
}

impl Default for CopyOnWritePages {
    fn default() -> Self {
        Self { tables: Box::new([const { None }; ENTRIES]) }
    }
}

/// Splits an address into table, page and offset. The offset is aligned down to `width`, which lets
/// the compiler see that it is in bounds.
#[inline(always)]
fn split(address: Address, width: AccessWidth) -> (usize, usize, usize) {
    let address = address.0 as usize;
    (address >> 22, (address >> 12) % ENTRIES, address & (PAGE_BYTES - width as usize))
}

impl CopyOnWritePages {
    /// Reads from a page that is present.
    #[inline(always)]
    pub fn read(&self, address: Address, width: AccessWidth) -> Option<u32> {
        let (table, page, offset) = split(address, width);
        let page = self.tables[table].as_ref()?[page].as_ref()?;
        let mut bytes = [0; 4];
        bytes[..width as usize].copy_from_slice(&page[offset..offset + width as usize]);
        Some(u32::from_le_bytes(bytes))
    }

    /// Writes to a page that is present and that no checkpoint shares.
    #[inline(always)]
    pub fn write_in_place(
        &mut self,
        address: Address,
        width: AccessWidth,
        value: u32,
    ) -> Option<()> {
        let (table, page, offset) = split(address, width);
        let page = Rc::get_mut(self.tables[table].as_mut()?[page].as_mut()?)?;
        let bytes = &value.to_le_bytes()[..width as usize];
        page[offset..offset + width as usize].copy_from_slice(bytes);
        Some(())
    }

    /// Writes anywhere, creating or copying the page first if need be.
    #[inline]
    pub fn write(&mut self, address: Address, width: AccessWidth, value: u32) {
        if self.write_in_place(address, width, value).is_none() {
            self.make_own(address);
            self.write_in_place(address, width, value);
        }
    }

    #[cold]
    fn make_own(&mut self, address: Address) {
        Rc::make_mut(self.make_present(address));
    }

    /// Puts a page of zeros at `address` if there is none, so that later reads are fast.
    pub fn make_present(&mut self, address: Address) -> &mut Rc<MemoryPage> {
        thread_local!(static ZEROS: Rc<MemoryPage> = Rc::new([0; PAGE_BYTES]));
        let (table, page, _) = split(address, AccessWidth::Byte);
        let table = self.tables[table].get_or_insert_with(|| Box::new([const { None }; ENTRIES]));
        table[page].get_or_insert_with(|| ZEROS.with(Rc::clone))
    }

    /// Each page that is present here, with the page at the same address in `other`.
    fn paired_with<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (&'a Rc<MemoryPage>, Option<&'a Rc<MemoryPage>>)> {
        let tables = self.tables.iter().zip(other.tables.iter());
        tables.filter_map(|(ours, theirs)| Some((ours.as_ref()?, theirs))).flat_map(
            |(ours, theirs)| {
                let theirs = move |index: usize| theirs.as_ref()?[index].as_ref();
                ours.iter()
                    .enumerate()
                    .filter_map(move |(i, page)| Some((page.as_ref()?, theirs(i))))
            },
        )
    }

    /// The first address of each page that is not shared with `other`, in order.
    pub fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Address> {
        let tables = self.tables.iter().zip(other.tables.iter()).zip(0u32..);
        let present =
            tables.filter_map(|((ours, theirs), table)| Some((ours.as_ref()?, theirs, table)));
        present.flat_map(|(ours, theirs, table)| {
            let pointer = |table: &PageTable, page: usize| table[page].as_ref().map(Rc::as_ptr);
            (0..ENTRIES)
                .filter(move |page| {
                    pointer(ours, *page)
                        != theirs.as_ref().and_then(|theirs| pointer(theirs, *page))
                })
                .map(move |page| Address(table << 22 | (page as u32) << 12))
        })
    }

    /// The bytes of host memory that these pages use and do not share with `other`.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let is_own = |(ours, theirs): &(&Rc<MemoryPage>, Option<&Rc<MemoryPage>>)| {
            !theirs.is_some_and(|theirs| Rc::ptr_eq(ours, theirs))
        };
        let tables = 1 + self.tables.iter().flatten().count();
        tables * size_of::<PageTable>()
            + self.paired_with(other).filter(is_own).count() * PAGE_BYTES
    }
}

/// An absent page equals a page of zeros.
impl PartialEq for CopyOnWritePages {
    fn eq(&self, other: &Self) -> bool {
        let same = |(ours, theirs): (&Rc<MemoryPage>, Option<&Rc<MemoryPage>>)| {
            theirs.map_or_else(|| **ours == [0; PAGE_BYTES], |theirs| ours == theirs)
        };
        self.paired_with(other).all(same) && other.paired_with(self).all(same)
    }
}

impl fmt::Debug for CopyOnWritePages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} pages", self.paired_with(self).count())
    }
}
