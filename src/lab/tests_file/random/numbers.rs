//! The pseudo-random numbers behind a test's garbage and its random inputs.

use std::ops::RangeInclusive;

/// A SplitMix64 generator. A lab's verdicts depend on its numbers, so they must never change, and
/// no crate promises that.
pub struct SeededRandomGenerator(u64);

impl SeededRandomGenerator {
    /// A generator whose numbers depend only on `name` and `seed`.
    pub fn new(name: &str, seed: u64) -> Self {
        let mut numbers = Self(seed);
        for byte in name.bytes() {
            numbers.0 = numbers.next() ^ u64::from(byte);
        }
        numbers
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn within(&mut self, range: &RangeInclusive<i64>) -> i64 {
        range.start() + (self.next() % (range.end().abs_diff(*range.start()) + 1)) as i64
    }

    /// Like [`Self::within`], but one time in four it is an end of the range, or next to zero.
    /// Those are the values that wrong programs most often get wrong.
    pub fn favouring_edges(&mut self, range: &RangeInclusive<i64>) -> i64 {
        let (low, high) = (*range.start(), *range.end());
        match self.within(&(0..=15)) {
            0 => low,
            1 => high,
            2 | 3 => self.within(&(-1..=1)).clamp(low, high),
            _ => self.within(range),
        }
    }
}
