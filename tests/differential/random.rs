//! Seeded random numbers, biased to the values at which arithmetic goes wrong.

/// Where sign extension, 16-bit fields, shift amounts and overflow change their behaviour.
const WORD_EDGES: &[u32] =
    &[0, 0, 1, 32, 0x80, 0x100, 0x8000, 0x1_0000, 0x8000_0000, 0x7fff_8000, 0x0100_0000];

/// Zeros, ties, the limits of a word and of each format, and what lies beyond them.
#[rustfmt::skip]
const FLOAT_EDGES: &[f64] = &[
    0.0, 0.1, 0.5, 1.0, 1.5, 2.5, 16_777_217.0, 2_147_483_647.0, 2_147_483_647.5, 2_147_483_648.0,
    1e-45, f32::MIN_POSITIVE as f64, f32::MAX as f64, 5e-324, f64::MIN_POSITIVE, f64::MAX,
    f64::INFINITY, f64::NAN,
];

/// The SplitMix64 generator. It is written out so that a seed means the same program for ever.
pub struct SeededRandom(u64);

impl SeededRandom {
    pub const fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: u32) -> u32 {
        (self.bits() % u64::from(limit)) as u32
    }

    pub fn one_in(&mut self, times: u32) -> bool {
        self.below(times) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// Any word, each as likely as the next.
    pub fn noise(&mut self) -> u32 {
        self.bits() as u32
    }

    /// A word that is usually at an edge or next to one, on either side of zero.
    pub fn word(&mut self) -> u32 {
        let magnitude = match self.below(4) {
            0 => self.noise() >> self.below(32),
            1 => self.pick(WORD_EDGES),
            _ => self.pick(WORD_EDGES).wrapping_add_signed(self.pick(&[-1, 0, 1])),
        };
        if self.one_in(2) { magnitude.wrapping_neg() } else { magnitude }
    }

    /// A finite number of everyday size. Many are whole, or half way between two that are.
    pub fn plain_float(&mut self) -> f64 {
        f64::from(self.word() as i32) / self.pick(&[1.0, 2.0, 4.0, 7.0, 1000.0])
    }

    pub fn float(&mut self) -> f64 {
        let magnitude = match self.below(5) {
            0 => f64::from_bits(self.bits()),
            1 | 2 => self.plain_float(),
            _ => self.pick(FLOAT_EDGES),
        };
        if self.one_in(2) { -magnitude } else { magnitude }
    }
}
