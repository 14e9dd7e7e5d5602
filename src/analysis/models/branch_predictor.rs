//! Dynamic branch prediction: a table of saturating counters, indexed by a branch's address.

use std::fmt;

use crate::isa::Address;

/// The way in which branches are predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum PredictionScheme {
    #[default]
    NotTaken,
    #[value(name = "1-bit", aliases = ["1bit", "one-bit"])]
    OneBit,
    #[value(name = "2-bit", aliases = ["2bit", "two-bit"])]
    TwoBit,
}

impl PredictionScheme {
    /// The highest value of a counter.
    const fn max_counter(self) -> u8 {
        [0, 1, 3][self as usize]
    }

    /// A counter in its upper half predicts that its branch is taken.
    const fn expects_taken(self, counter: u8) -> bool {
        counter > self.max_counter() / 2
    }

    /// A counter's bits, and what they mean.
    pub fn describe(self, counter: u8) -> &'static str {
        match self {
            Self::TwoBit => [
                "00 strongly not taken",
                "01 weakly not taken",
                "10 weakly taken",
                "11 strongly taken",
            ][usize::from(counter & 3)],
            _ => ["0 not taken", "1 taken"][usize::from(counter & 1)],
        }
    }
}

impl fmt::Display for PredictionScheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["not-taken", "1-bit", "2-bit"][*self as usize])
    }
}

/// The number of rows in the predictor's table, which is a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PredictorTableSize(usize);

impl Default for PredictorTableSize {
    fn default() -> Self {
        Self(16)
    }
}

impl std::str::FromStr for PredictorTableSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let rows = text.parse().ok().filter(|rows: &usize| rows.is_power_of_two() && *rows <= 4096);
        rows.map(Self).ok_or("expected a power of two from 1 to 4096")
    }
}

impl fmt::Display for PredictorTableSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A count of predictions, and of the correct ones among them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BranchPredictionCounts {
    pub right: u64,
    pub all: u64,
}

impl BranchPredictionCounts {
    fn add(&mut self, was_right: bool) {
        self.right += u64::from(was_right);
        self.all += 1;
    }
}

/// Shows it as "9 of 10 right (90.0%)".
impl fmt::Display for BranchPredictionCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use crate::text::grouped;
        let share = 100.0 * self.right as f64 / self.all.max(1) as f64;
        write!(f, "{} of {} right ({share:.1}%)", grouped(self.right), grouped(self.all))
    }
}

/// One row of the predictor's table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PredictorEntry {
    pub counter: u8,
    pub score: BranchPredictionCounts,
    /// The branch that used it last.
    pub branch: Option<Address>,
    /// More than one branch has used it.
    pub is_shared: bool,
}

/// A branch history table, with its score so far.
#[derive(Clone, Debug, PartialEq)]
pub struct BranchPredictor {
    prediction: PredictionScheme,
    rows: Vec<PredictorEntry>,
    score: BranchPredictionCounts,
    last_row: Option<usize>,
}

impl BranchPredictor {
    pub fn new(prediction: PredictionScheme, size: PredictorTableSize) -> Self {
        Self {
            prediction,
            rows: vec![PredictorEntry::default(); size.0],
            score: BranchPredictionCounts::default(),
            last_row: None,
        }
    }

    /// Records which way a branch went. Returns whether the prediction was correct.
    pub fn update(&mut self, branch: Address, taken: bool) -> bool {
        let index = (branch.0 / 4) as usize % self.rows.len();
        let row = &mut self.rows[index];
        let was_right = self.prediction.expects_taken(row.counter) == taken;
        row.counter = row
            .counter
            .saturating_add_signed(if taken { 1 } else { -1 })
            .min(self.prediction.max_counter());
        row.is_shared |= row.branch.replace(branch).is_some_and(|earlier| earlier != branch);
        row.score.add(was_right);
        self.score.add(was_right);
        self.last_row = Some(index);
        was_right
    }

    pub fn score(&self) -> BranchPredictionCounts {
        self.score
    }

    /// The rows that have been used, each with its index.
    pub fn used_rows(&self) -> impl Iterator<Item = (usize, &PredictorEntry)> {
        self.rows.iter().enumerate().filter(|(_, row)| row.branch.is_some())
    }

    pub fn last_row(&self) -> Option<usize> {
        self.last_row
    }
}
