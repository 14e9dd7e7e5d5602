//! The real time behind the machine's timer.

use std::time::Duration;

/// Turns the time that a program has been running into ticks of its 10 ms timer.
#[derive(Debug, Default)]
pub struct TimerTicks {
    pending: Duration,
}

impl TimerTicks {
    pub const PERIOD: Duration = Duration::from_millis(10);

    pub fn add_time(&mut self, time: Duration) {
        self.pending = self.pending.saturating_add(time);
    }

    pub fn is_due(&self) -> bool {
        self.pending >= Self::PERIOD
    }

    /// Takes one tick if it is due. One at a time lets a program see every value of Count.
    pub fn take(&mut self) -> bool {
        self.pending.checked_sub(Self::PERIOD).map(|rest| self.pending = rest).is_some()
    }
}
