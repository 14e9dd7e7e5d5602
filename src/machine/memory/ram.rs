//! Read-write memory: which addresses exist, and the heap's growth.

use std::ops::Range;
use std::rc::Rc;

use crate::dialect::MemoryMap;
use crate::isa::{AccessWidth, Address, Endian};
use crate::machine::memory::copy_on_write_pages::{CopyOnWritePages, PAGE_BYTES};
use crate::program::{Program, SegmentKind};

#[derive(Clone, Debug, PartialEq)]
pub struct Memory {
    /// Only pages that exist in full, so a hit here needs no other check.
    pages: CopyOnWritePages,
    /// What turns an address into a little-endian one: 0, or 3 on a big-endian machine.
    flip: u32,
    /// The page that the device registers share, kept apart so that it always misses above.
    device_page: Address,
    device_page_memory: Rc<CopyOnWritePages>,
    regions: Rc<[Range<u32>]>,
    heap: Range<u32>,
    heap_limit: u32,
}

const fn page_of(address: u32) -> u32 {
    address & !(PAGE_BYTES as u32 - 1)
}

impl Memory {
    pub fn new(layout: &MemoryMap, program: &Program) -> Self {
        let declared = program.segments.iter().filter(|segment| !segment.kind.is_text());
        let mut regions: Vec<_> =
            declared.clone().map(|segment| segment.base.0..segment.end().0).collect();
        regions.extend([layout.data.clone(), layout.stack.clone(), layout.kernel_data.clone()]);
        let static_end = program
            .segments_of(SegmentKind::Data)
            .filter(|data| (layout.data.start..layout.data_limit).contains(&data.base.0))
            // Data placed by hand in the heap's range does not move the heap.
            .filter(|data| data.base.0 < layout.heap)
            .map(|data| data.end().plus(3).word().0);
        let heap = static_end.fold(layout.heap, u32::max);
        let mut memory = Self {
            pages: CopyOnWritePages::default(),
            flip: if program.endian == Endian::Big { 3 } else { 0 },
            device_page: Address(page_of(layout.devices)),
            device_page_memory: Rc::default(),
            regions: regions.into(),
            heap: heap..heap,
            heap_limit: layout.data_limit,
        };
        for segment in declared {
            memory.fill(segment.base, &segment.bytes);
        }
        memory
    }

    /// Copies bytes in, without creating pages that would hold only zeros.
    pub fn fill(&mut self, base: Address, bytes: &[u8]) {
        for (offset, &byte) in (0..).zip(bytes) {
            let address = base.plus(offset);
            if byte != 0 || self.pages.read(address, AccessWidth::Byte).is_some() {
                self.write(address, AccessWidth::Byte, byte.into());
            }
        }
    }

    pub fn pages(&self) -> &CopyOnWritePages {
        &self.pages
    }

    /// Whether there is memory at `address`. It comes in whole pages.
    pub fn exists(&self, address: Address) -> bool {
        let page = page_of(address.0);
        let covers = |region: &Range<u32>| {
            !region.is_empty() && (page_of(region.start)..=page_of(region.end - 1)).contains(&page)
        };
        address.0 >= 0xffff_0000 || covers(&self.heap) || self.regions.iter().any(covers)
    }

    #[inline(always)]
    fn flipped(&self, address: Address, width: AccessWidth) -> Address {
        Address(address.0 ^ (self.flip & (4 - width.bytes())))
    }

    /// The common case of [`Self::read`].
    #[inline(always)]
    pub fn read_fast(&self, address: Address, width: AccessWidth) -> Option<u32> {
        self.pages.read(self.flipped(address, width), width)
    }

    /// The common case of [`Self::write`].
    #[inline(always)]
    pub fn write_fast(&mut self, address: Address, width: AccessWidth, value: u32) -> Option<()> {
        self.pages.write_in_place(self.flipped(address, width), width, value)
    }

    fn is_in_device_page(&self, address: Address) -> bool {
        page_of(address.0) == self.device_page.0
    }

    /// Reads an aligned address that [`Self::exists`].
    pub fn read(&self, address: Address, width: AccessWidth) -> u32 {
        let pages =
            if self.is_in_device_page(address) { &self.device_page_memory } else { &self.pages };
        pages.read(self.flipped(address, width), width).unwrap_or(0)
    }

    /// Writes an aligned address that [`Self::exists`].
    pub fn write(&mut self, address: Address, width: AccessWidth, value: u32) {
        let flipped = self.flipped(address, width);
        match self.is_in_device_page(address) {
            true => Rc::make_mut(&mut self.device_page_memory).write(flipped, width, value),
            false => self.pages.write(flipped, width, value),
        }
    }

    /// Makes later reads near an address that [`Self::exists`] quick. Says if its page is new.
    pub fn touch(&mut self, address: Address) -> bool {
        let is_new = !self.is_in_device_page(address)
            && self.pages.read(address, AccessWidth::Byte).is_none();
        if is_new {
            self.pages.make_present(address);
        }
        is_new
    }

    pub fn heap(&self) -> Range<Address> {
        Address(self.heap.start)..Address(self.heap.end)
    }

    /// Adds bytes to the heap and returns the first, unless the limit forbids it.
    pub fn grow_heap(&mut self, bytes: u32) -> Option<Address> {
        let old = self.heap.end;
        let new = old.checked_add(bytes)?;
        self.heap.end = Some(new).filter(|end| *end <= self.heap_limit)?;
        Some(Address(old))
    }
}
