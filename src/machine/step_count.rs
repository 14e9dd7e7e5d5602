//! Time in a run, which is counted in steps.

use std::fmt;

use crate::text::grouped;

/// A step number: how many instructions have run so far. Entering the exception handler also counts
/// as one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step(pub u64);

impl Step {
    pub const NEVER: Self = Self(u64::MAX);

    pub const fn plus(self, steps: u64) -> Self {
        Self(self.0.saturating_add(steps))
    }

    pub const fn minus(self, steps: u64) -> Self {
        Self(self.0.saturating_sub(steps))
    }

    pub const fn since(self, earlier: Self) -> u64 {
        self.0.saturating_sub(earlier.0)
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&grouped(self.0))
    }
}
