//! Converts running time into ticks of the machine's 10 ms timer.

use std::time::Duration;

/// The time that has passed and has not yet been given to the machine as ticks.
#[derive(Debug, Default)]
pub struct PendingTimerTicks {
    pending: Duration,
}

impl PendingTimerTicks {
    pub const PERIOD: Duration = Duration::from_millis(10);

    pub fn add_time(&mut self, time: Duration) {
        self.pending = self.pending.saturating_add(time);
    }

    pub fn is_due(&self) -> bool {
        self.pending >= Self::PERIOD
    }

    /// Takes one tick if it is due. Taking one at a time lets a program see every value of Count.
    pub fn take(&mut self) -> bool {
        let Some(rest) = self.pending.checked_sub(Self::PERIOD) else { return false };
        self.pending = rest;
        true
    }
}
