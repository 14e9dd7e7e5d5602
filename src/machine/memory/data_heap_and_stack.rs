//! Data memory: which addresses exist, and how the heap grows.

use std::ops::Range;
use std::rc::Rc;

use super::copy_on_write_pages::CopyOnWritePages;
use super::garbage::GarbageFillPage;
use super::page_table::{PAGE_BYTES, PageTable};
use super::range::MemoryRange;
use crate::dialect::MemoryMap;
use crate::isa::AccessWidth::Byte;
use crate::isa::{AccessWidth, Address, Endian};
use crate::program::{Program, SegmentKind};

/// The machine's data memory: static data, heap and stack.
#[derive(Clone, Debug, PartialEq)]
pub struct Memory {
    /// Holds only pages that are plain memory throughout, so an access that finds its page here
    /// needs no other check.
    pages: CopyOnWritePages,
    /// XORed with an address to find its byte in a little-endian page: 0, or 3 if big-endian.
    flip: u32,
    /// The page of the device registers. It is stored separately, so that the fast path misses it.
    device_page: Address,
    device_page_memory: Rc<CopyOnWritePages>,
    regions: Rc<[Range<u32>]>,
    heap: Range<u32>,
    /// The highest end that the heap has had. Its memory stays when it shrinks.
    heap_peak: u32,
    heap_limit: u32,
    /// What new memory on the heap holds. Without it, that is zeros.
    garbage: Option<GarbageFillPage>,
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
            heap_peak: heap,
            heap_limit: layout.data_limit,
            garbage: None,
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
            if byte != 0 || self.pages.read(address, Byte).is_some() {
                self.write(address, Byte, byte.into());
            }
        }
    }

    /// Fills `stack` with garbage now, and the heap whenever it grows.
    pub fn use_garbage(&mut self, garbage: GarbageFillPage, stack: Range<u32>) {
        self.garbage = Some(garbage);
        self.fill_with_garbage(stack);
    }

    fn fill_with_garbage(&mut self, Range { mut start, end }: Range<u32>) {
        let Some(garbage) = self.garbage.clone() else { return };
        // A page holds each word with its lowest byte first.
        let stored = match self.flip {
            0 => Rc::clone(&garbage.page),
            flip => Rc::new(std::array::from_fn(|index| garbage.page[index ^ flip as usize])),
        };
        while start < end {
            let (address, page) =
                (Address(start), MemoryRange::new(Address(start), PAGE_BYTES as u32));
            if start == page_of(start)
                && end - start >= page.bytes
                && !garbage.spared.overlaps(page)
            {
                let slot = self.pages.table.get_or_insert(address, || Rc::clone(&stored));
                slot.clone_from(&stored);
                start += page.bytes;
                continue;
            }
            if !garbage.spared.contains(MemoryRange::new(address, 1)) {
                self.write(address, Byte, garbage.byte_at(address).into());
            }
            start += 1;
        }
    }

    pub fn pages(&self) -> &PageTable<[u8; PAGE_BYTES]> {
        &self.pages.table
    }

    pub fn has_written_page(&self, address: Address) -> bool {
        self.pages.is_written(address)
    }

    /// Whether there is memory at `address`. Memory always exists in whole pages.
    pub fn exists(&self, address: Address) -> bool {
        let page = page_of(address.0);
        let covers = |region: &Range<u32>| {
            !region.is_empty() && (page_of(region.start)..=page_of(region.end - 1)).contains(&page)
        };
        address.0 >= 0xffff_0000
            || covers(&(self.heap.start..self.heap_peak))
            || self.regions.iter().any(covers)
    }

    #[inline(always)]
    fn flipped(&self, address: Address, width: AccessWidth) -> Address {
        Address(address.0 ^ (self.flip & (4 - width.bytes())))
    }

    /// The fast path of [`Self::read`].
    #[inline(always)]
    pub fn read_fast(&self, address: Address, width: AccessWidth) -> Option<u32> {
        self.pages.read(self.flipped(address, width), width)
    }

    /// The fast path of [`Self::write`].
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
        if self.is_in_device_page(address) {
            Rc::make_mut(&mut self.device_page_memory).write(flipped, width, value);
        } else {
            self.pages.write(flipped, width, value);
        }
    }

    /// Creates the page of an address that [`Self::exists`], so that later reads take the fast
    /// path. Returns whether the page is new.
    pub fn touch(&mut self, address: Address) -> bool {
        let is_new = !self.is_in_device_page(address) && self.pages.read(address, Byte).is_none();
        if is_new {
            self.pages.make_present(address);
        }
        is_new
    }

    pub fn heap(&self) -> Range<Address> {
        Address(self.heap.start)..Address(self.heap.end)
    }

    /// Grows the heap and returns its old end, or `None` if that would pass the limit.
    pub fn grow_heap(&mut self, bytes: u32) -> Option<Address> {
        let old = self.heap.end;
        let new = old.checked_add(bytes)?;
        if new > self.heap_limit {
            return None;
        }
        self.fill_with_garbage(self.heap_peak..new);
        (self.heap.end, self.heap_peak) = (new, self.heap_peak.max(new));
        Some(Address(old))
    }

    /// Shrinks the heap, at most to nothing, and returns its old end.
    pub fn shrink_heap(&mut self, bytes: u32) -> Address {
        let old = self.heap.end;
        self.heap.end = old.saturating_sub(bytes).max(self.heap.start);
        Address(old)
    }
}
