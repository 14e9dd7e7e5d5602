//! Copy-on-write storage for the bytes of a 32-bit address space.

use std::rc::Rc;

use super::page_table::{PAGE_BYTES, PageTable};
use crate::isa::{AccessWidth, Address};

thread_local! {
    /// The one page that stands for every page that has been read but never written.
    static ZEROS: Rc<[u8; PAGE_BYTES]> = Rc::new([0; PAGE_BYTES]);
}

/// Pages of bytes that are shared between clones until they are written. Words are stored
/// little-endian whatever the simulated byte order is; `Memory` adjusts addresses to suit.
#[derive(Clone, Debug, Default)]
pub struct CopyOnWritePages {
    pub table: PageTable<[u8; PAGE_BYTES]>,
}

/// The offsets of an access within its page. They are aligned down to `width`, which lets the
/// compiler see that they are in bounds.
#[inline(always)]
fn offsets(address: Address, width: AccessWidth) -> std::ops::Range<usize> {
    let first = address.0 as usize & (PAGE_BYTES - width as usize);
    first..first + width as usize
}

impl CopyOnWritePages {
    /// Reads from a page that is present.
    #[inline(always)]
    pub fn read(&self, address: Address, width: AccessWidth) -> Option<u32> {
        let (page, mut bytes) = (self.table.get(address)?, [0; 4]);
        bytes[..width as usize].copy_from_slice(&page[offsets(address, width)]);
        Some(u32::from_le_bytes(bytes))
    }

    /// Writes to a page that is present and that no checkpoint shares.
    #[inline(always)]
    pub fn write_in_place(&mut self, at: Address, width: AccessWidth, value: u32) -> Option<()> {
        let page = self.table.get_unshared(at)?;
        page[offsets(at, width)].copy_from_slice(&value.to_le_bytes()[..width as usize]);
        Some(())
    }

    /// Writes anywhere, and first creates or copies the page if necessary.
    #[inline(always)]
    pub fn write(&mut self, address: Address, width: AccessWidth, value: u32) {
        if self.write_in_place(address, width, value).is_none() {
            self.write_to_own_page(address, width, value);
        }
    }

    #[cold]
    fn write_to_own_page(&mut self, address: Address, width: AccessWidth, value: u32) {
        Rc::make_mut(self.make_present(address));
        self.write_in_place(address, width, value);
    }

    /// Puts a page of zeros at `address` if there is none, so that later reads are fast.
    pub fn make_present(&mut self, address: Address) -> &mut Rc<[u8; PAGE_BYTES]> {
        self.table.get_or_insert(address, || ZEROS.with(Rc::clone))
    }

    /// Whether anything has been written to the page that contains `address`.
    pub fn is_written(&self, address: Address) -> bool {
        self.table.get(address).is_some_and(|page| ZEROS.with(|zeros| !Rc::ptr_eq(page, zeros)))
    }

    fn page_or_zeros(&self, address: Address) -> &[u8; PAGE_BYTES] {
        self.table.get(address).map_or(&[0; PAGE_BYTES], |page| page)
    }
}

/// An absent page equals a page of zeros.
impl PartialEq for CopyOnWritePages {
    fn eq(&self, other: &Self) -> bool {
        let mut pages = self.table.unshared(&other.table).chain(other.table.unshared(&self.table));
        pages.all(|page| self.page_or_zeros(page) == other.page_or_zeros(page))
    }
}
