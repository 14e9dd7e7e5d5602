//! The real time behind the machine's timer.

use std::time::Duration;

/// Turns the time that a program has been running into ticks of its 10 ms timer.
#[derive(Debug, Default)]
pub struct Ticker {
    owed: Duration,
}

impl Ticker {
    pub const PERIOD: Duration = Duration::from_millis(10);

    pub fn pass(&mut self, time: Duration) {
        self.owed = self.owed.saturating_add(time);
    }

    pub fn is_due(&self) -> bool {
        self.owed >= Self::PERIOD
    }

    /// Takes one tick if it is due. One at a time lets a program see every value of Count.
    pub fn take(&mut self) -> bool {
        self.owed.checked_sub(Self::PERIOD).map(|rest| self.owed = rest).is_some()
    }
}
