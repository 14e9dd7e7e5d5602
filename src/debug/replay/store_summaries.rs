//! Summaries of which words of memory each part of a run has stored to.
//!
//! A search for the last write to a word replays only the parts whose summary has that word. A
//! summary may have words that were not stored to, but it never lacks one that was.

use std::ops::Range;

use crate::isa::Address;
use crate::machine::{MemoryRange, Step};

/// Words that are a multiple of this many words apart share one flag.
const FLAGS: usize = 1 << 16;
/// Beyond this many summaries, neighbours are merged. So they never take over 2 MB.
const MAX_SUMMARIES: usize = 256;

#[inline(always)]
fn flag_of(address: Address) -> usize {
    address.0 as usize / 4 % FLAGS
}

/// The summary that is being recorded. It has a whole byte for each flag, which is quicker to set.
pub struct IntervalStoreRecorder([u8; FLAGS]);

impl IntervalStoreRecorder {
    #[inline(always)]
    pub fn mark(&mut self, address: Address) {
        // Most flags are already set, and reading one is cheaper than writing it again.
        if self.0[flag_of(address)] == 0 {
            self.0[flag_of(address)] = 1;
        }
    }

    pub fn mark_range(&mut self, range: MemoryRange) {
        for word in range.words().take(FLAGS) {
            self.mark(word);
        }
    }
}

/// The summaries of a whole run, one for each interval of a fixed length.
pub struct StoredWordsByInterval {
    interval_length: u64,
    /// A bit for each flag.
    packed: Vec<[u8; FLAGS / 8]>,
    recording: Box<IntervalStoreRecorder>,
    /// A step in the interval that `recording` is for.
    recording_step: Step,
}

impl StoredWordsByInterval {
    /// A slice of the run must never cross a multiple of `interval_length`.
    pub fn new(interval_length: u64) -> Self {
        let recording = Box::new(IntervalStoreRecorder([0; FLAGS]));
        Self { interval_length, packed: Vec::new(), recording, recording_step: Step(0) }
    }

    fn interval_of(&self, step: Step) -> usize {
        (step.0 / self.interval_length) as usize
    }

    /// The flags to set for a slice that begins at `step`. A replay sets the same ones again.
    pub fn flags_at(&mut self, step: Step) -> &mut IntervalStoreRecorder {
        if self.interval_of(step) != self.interval_of(self.recording_step) {
            self.pack_recording();
            self.recording_step = step;
        }
        &mut self.recording
    }

    fn pack_recording(&mut self) {
        while self.interval_of(self.recording_step) >= MAX_SUMMARIES {
            self.merge_neighbours();
        }
        let interval = self.interval_of(self.recording_step);
        self.packed.resize(self.packed.len().max(interval + 1), [0; FLAGS / 8]);
        for (bits, flags) in self.packed[interval].iter_mut().zip(self.recording.0.chunks_exact(8))
        {
            // The multiplication gathers the lowest bit of each of eight bytes in the top byte.
            let flags = u64::from_le_bytes(flags.try_into().unwrap_or_default());
            *bits |= (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        }
        self.recording.0.fill(0);
    }

    fn merge_neighbours(&mut self) {
        let merge = |pair: &[[u8; FLAGS / 8]]| {
            std::array::from_fn(|index| pair[0][index] | pair[pair.len() - 1][index])
        };
        self.packed = self.packed.chunks(2).map(merge).collect();
        self.interval_length *= 2;
    }

    /// Whether any of `steps`, which must all have been run, may have stored to this word.
    pub fn may_have_stored(&self, word: Address, steps: Range<Step>) -> bool {
        let flag = flag_of(word);
        let mut intervals = self.interval_of(steps.start)..=self.interval_of(steps.end.minus(1));
        if self.recording.0[flag] != 0 && intervals.contains(&self.interval_of(self.recording_step))
        {
            return true;
        }
        intervals.any(|interval| {
            self.packed.get(interval).is_some_and(|bits| bits[flag / 8] >> (flag % 8) & 1 != 0)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_is_found_near_its_step_even_after_merging() {
        let mut summaries = StoredWordsByInterval::new(10);
        let word = |interval: u64| Address(0x1001_0000 + 4 * interval as u32);
        for interval in 0..600 {
            summaries.flags_at(Step(10 * interval)).mark(word(interval));
        }
        assert!(summaries.packed.len() <= MAX_SUMMARIES);
        for interval in 0..600 {
            let step = Step(10 * interval);
            assert!(summaries.may_have_stored(word(interval), step..step.plus(1)));
            assert!(!summaries.may_have_stored(word(interval), step.plus(40)..Step(9000)));
        }
    }
}
