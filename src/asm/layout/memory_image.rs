//! The bytes that have been assembled so far, and the location counters.

use crate::asm::diagnostics::DiagnosticKind;
use crate::dialect::MemoryMap;
use crate::isa::Address;
use crate::limits;
use crate::program::{Segment, SegmentKind};

/// One of the assembler's location counters, each of which says where the next byte of a segment
/// goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocationCounter {
    Segment(SegmentKind),
    /// The part of the data segment that `$gp` reaches.
    SmallData,
}

/// The position of some assembled bytes in a [`MemoryImage`], for changing them later.
#[derive(Clone, Copy, Debug)]
pub struct MemoryImageOffset {
    segment: usize,
    offset: usize,
}

/// The index of [`LocationCounter::SmallData`], after the counters of the four kinds of segment.
const SMALL_DATA: usize = 4;

/// The segments of the program that is being assembled.
pub struct MemoryImage {
    segments: Vec<Segment>,
    layout: MemoryMap,
    counter: LocationCounter,
    /// For each location counter, the index of the segment that it is filling.
    open: [usize; 5],
    size: usize,
}

impl MemoryImage {
    pub fn new(layout: MemoryMap, kernel_text: u32) -> Self {
        let starts = [
            (SegmentKind::Text, layout.text.start),
            (SegmentKind::Data, layout.static_data),
            (SegmentKind::KernelText, kernel_text),
            (SegmentKind::KernelData, layout.kernel_data.start),
            (SegmentKind::Data, layout.small_data),
        ];
        let empty = |(kind, base)| Segment { kind, base: Address(base), bytes: Vec::new() };
        let counter = LocationCounter::Segment(SegmentKind::Text);
        Self { segments: starts.map(empty).into(), layout, counter, open: [0, 1, 2, 3, 4], size: 0 }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Removes and returns the segments that are not empty.
    pub fn take_segments(&mut self) -> Vec<Segment> {
        self.segments.drain(..).filter(|segment| !segment.bytes.is_empty()).collect()
    }

    pub fn counter(&self) -> LocationCounter {
        self.counter
    }

    /// Switches to another location counter, and returns the previous one.
    pub fn enter(&mut self, counter: LocationCounter) -> LocationCounter {
        std::mem::replace(&mut self.counter, counter)
    }

    /// Moves a counter past all segments of its kind, including those with an explicit address.
    pub fn skip_to_end(&mut self, kind: SegmentKind) {
        let used = self.segments.iter().filter(|segment| segment.kind == kind);
        let free = used.map(Segment::end).max().unwrap_or_default();
        self.enter(LocationCounter::Segment(kind));
        _ = self.move_to(free);
    }

    /// How many more bytes fit in reach of `$gp`.
    pub fn small_data_left(&self) -> usize {
        let (layout, end) = (&self.layout, self.segments[self.open[SMALL_DATA]].end());
        layout.static_data.wrapping_sub(end.0).min(layout.heap - layout.small_data) as usize
    }

    fn counter_index(&self) -> usize {
        match self.counter {
            LocationCounter::Segment(kind) => kind as usize,
            LocationCounter::SmallData => SMALL_DATA,
        }
    }

    pub fn current(&self) -> usize {
        self.open[self.counter_index()]
    }

    pub fn kind(&self) -> SegmentKind {
        self.segments[self.current()].kind
    }

    pub fn here(&self) -> Address {
        self.segments[self.current()].end()
    }

    /// Moves the current location counter to `base`.
    pub fn move_to(&mut self, base: Address) -> Result<(), DiagnosticKind> {
        let kind = self.kind();
        if kind.is_text() && base.word() != base {
            return Err(DiagnosticKind::Misaligned(base));
        }
        if kind.is_text() != self.layout.is_text(base.0) {
            return Err(outside(base, kind));
        }
        if self.segments.len() > limits::SEGMENTS {
            return Err(DiagnosticKind::TooLarge { limit: limits::SEGMENTS, what: "segments" });
        }
        if base != self.here() {
            self.open[self.counter_index()] = self.segments.len();
            self.segments.push(Segment { kind, base, bytes: Vec::new() });
        }
        Ok(())
    }

    /// Appends zeros.
    pub fn reserve(&mut self, bytes: usize) -> Result<MemoryImageOffset, DiagnosticKind> {
        // Text is decoded ahead of execution, which takes eight times its size.
        let cost = bytes.saturating_mul(if self.kind().is_text() { 8 } else { 1 });
        if cost > limits::STATIC_BYTES - self.size {
            return Err(DiagnosticKind::TooLarge {
                limit: limits::STATIC_BYTES,
                what: "bytes of code and data",
            });
        }
        let index = self.current();
        let end = u64::from(self.here().0) + bytes as u64;
        let bound = self.segment_limit(self.segments[index].base.0);
        if self.counter == LocationCounter::SmallData && bytes > self.small_data_left() {
            return Err(DiagnosticKind::TooLarge {
                limit: 0x1_0000,
                what: "bytes of data in reach of $gp",
            });
        }
        if end > u64::from(bound) {
            return Err(outside(Address(bound), self.kind()));
        }
        self.size += cost;
        let content = &mut self.segments[index].bytes;
        let position = MemoryImageOffset { segment: index, offset: content.len() };
        content.resize(position.offset + bytes, 0);
        Ok(position)
    }

    /// The address at which a segment that starts at `base` must end.
    fn segment_limit(&self, base: u32) -> u32 {
        let layout = &self.layout;
        let data = layout.data.start..layout.data_limit;
        let regions = [&layout.text, &layout.kernel_text, &data];
        let home = regions.into_iter().find(|region| region.contains(&base));
        let next_text =
            [layout.text.start, layout.kernel_text.start].into_iter().filter(|start| *start > base);
        home.map_or_else(|| next_text.min().unwrap_or(u32::MAX), |region| region.end)
    }

    pub fn align(&mut self, bytes: u32) -> Result<(), DiagnosticKind> {
        self.reserve((self.here().0.wrapping_neg() % bytes) as usize)?;
        Ok(())
    }

    pub fn bytes_at(&mut self, position: MemoryImageOffset, length: usize) -> &mut [u8] {
        &mut self.segments[position.segment].bytes[position.offset..][..length]
    }

    /// Whether any instruction lies in `start..end`.
    pub fn has_text_in(&self, start: Address, end: Address) -> bool {
        let mut text = self
            .segments
            .iter()
            .filter(|segment| segment.kind.is_text() && !segment.bytes.is_empty());
        text.any(|segment| segment.base < end && start < segment.end())
    }
}

fn outside(address: Address, kind: SegmentKind) -> DiagnosticKind {
    DiagnosticKind::OutsideSegment {
        address,
        segment: if kind.is_text() { "text" } else { "data" },
    }
}
