//! Flow control: how much may be sent before a queue builds up on the way to the terminal.
//!
//! Over SSH a write never blocks, because megabytes fit in the buffers, and whatever comes next
//! waits behind them. So each write is followed by a query. The terminal's reply acknowledges the
//! write, as in TCP, and tells how long it took to arrive.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How much longer a write may take than it would on an idle link.
const SLACK: Duration = Duration::from_millis(150);
/// The window is the most bytes that may be unacknowledged.
const SMALLEST_WINDOW: usize = 2 << 10;
const FIRST_WINDOW: usize = 8 << 10;
const LARGEST_WINDOW: usize = 512 << 10;
/// Until the first reply, the link is assumed to carry only this many bytes a second.
const CAUTIOUS_RATE: f64 = 16_000.0;
/// A terminal that has not replied by then is assumed never to reply.
const FIRST_REPLY_TIMEOUT: Duration = Duration::from_millis(1500);
/// A write that has had no reply by then no longer holds up later ones. The reply may be lost.
const REPLY_TIMEOUT: Duration = Duration::from_secs(3);

/// A write whose query has had no reply yet.
struct UnacknowledgedTerminalWrite {
    sent: Instant,
    bytes: usize,
    /// The unacknowledged bytes just after it was sent, including its own.
    load: usize,
}

/// A sliding window over the output, whose size follows the speed of the link.
pub struct SlowLinkOutputPacer {
    unacknowledged: VecDeque<UnacknowledgedTerminalWrite>,
    /// How many more replies are owed for writes that timed out.
    overdue: usize,
    window: usize,
    /// The shortest round trip so far. `None` until the first reply.
    quickest: Option<Duration>,
}

impl Default for SlowLinkOutputPacer {
    fn default() -> Self {
        Self { unacknowledged: VecDeque::new(), overdue: 0, window: FIRST_WINDOW, quickest: None }
    }
}

impl SlowLinkOutputPacer {
    pub fn has_replied(&self) -> bool {
        self.quickest.is_some()
    }

    /// Whether no query has been sent yet.
    pub fn is_untried(&self) -> bool {
        !self.has_replied() && self.unacknowledged.is_empty()
    }

    fn longest_wait(&self, now: Instant) -> Duration {
        let oldest = self.unacknowledged.front();
        oldest.map_or(Duration::ZERO, |write| now.saturating_duration_since(write.sent))
    }

    /// Whether the terminal seems not to reply to queries at all.
    pub fn is_silent(&self, now: Instant) -> bool {
        !self.has_replied() && self.longest_wait(now) > FIRST_REPLY_TIMEOUT
    }

    /// Whether a reply may still come, however late it is.
    pub fn expects_reply(&self, now: Instant) -> bool {
        self.has_overdue_replies() || !self.unacknowledged.is_empty() && !self.is_silent(now)
    }

    pub fn has_overdue_replies(&self) -> bool {
        self.overdue > 0
    }

    /// Gives up on the replies that are owed. A terminal that has never replied stays silent.
    pub fn forget_replies(&mut self) {
        if self.has_replied() {
            self.unacknowledged.clear();
            self.overdue = 0;
        }
    }

    fn load(&self) -> usize {
        self.unacknowledged.iter().map(|write| write.bytes).sum()
    }

    /// The bytes that may be sent now, if `extra` may go beyond the window.
    pub fn bytes_allowed(&mut self, now: Instant, extra: usize) -> usize {
        let waited = self.longest_wait(now);
        if self.is_silent(now) {
            return usize::MAX;
        }
        if waited > REPLY_TIMEOUT {
            self.overdue += self.unacknowledged.drain(..).count();
            self.window = SMALLEST_WINDOW;
        }
        let drained = if self.has_replied() { 0.0 } else { waited.as_secs_f64() * CAUTIOUS_RATE };
        // The window is spread over the round trip. Sent at once, it would queue behind itself.
        let share =
            self.quickest.map_or(1.0, |quickest| (SLACK / 3).div_duration_f64(quickest).min(1.0));
        let piece = (self.window as f64 * share + drained) as usize;
        (self.window + extra + drained as usize).saturating_sub(self.load()).min(piece + extra)
    }

    /// Notes that `bytes` bytes have been sent, with a query after them.
    pub fn note_query(&mut self, bytes: usize, now: Instant) {
        let load = self.load() + bytes;
        self.unacknowledged.push_back(UnacknowledgedTerminalWrite { sent: now, bytes, load });
    }

    /// Adjusts the window. A slow reply shows how much the link can carry in the time allowed. A
    /// quick reply shows only that somewhat more is worth trying.
    pub fn note_reply(&mut self, now: Instant) {
        let Some(write) = self.unacknowledged.pop_front() else {
            self.overdue = self.overdue.saturating_sub(1);
            return;
        };
        let took = now.saturating_duration_since(write.sent).max(Duration::from_micros(100));
        let quickest = self.quickest.map_or(took, |quickest| quickest.min(took));
        self.quickest = Some(quickest);
        let fitting = (write.load as f64 * (quickest + SLACK).div_duration_f64(took)) as usize;
        let window = if took > quickest + SLACK {
            fitting.clamp(self.window / 2, self.window)
        } else {
            fitting.min(2 * write.load).max(self.window)
        };
        self.window = window.clamp(SMALLEST_WINDOW, LARGEST_WINDOW);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Duration = Duration::from_millis(33);

    /// Sends as much as is allowed for twenty simulated seconds. Returns the longest queueing delay
    /// in the second half, and the fraction of the link's capacity that was used.
    fn flood(bytes_a_second: f64, round_trip: Duration) -> (Duration, f64) {
        let (mut link, start) = (SlowLinkOutputPacer::default(), Instant::now());
        let (mut replies, mut free_at) = (VecDeque::from([start + round_trip]), start);
        let (mut longest, mut total) = (Duration::ZERO, 0);
        link.note_query(0, start);
        for frame in 0..600 {
            let now = start + frame * FRAME;
            let arrived = replies.partition_point(|arrival| *arrival <= now);
            for arrival in replies.drain(..arrived) {
                link.note_reply(arrival);
            }
            if let bytes @ 1.. = link.bytes_allowed(now, 0) {
                link.note_query(bytes, now);
                free_at = free_at.max(now) + Duration::from_secs_f64(bytes as f64 / bytes_a_second);
                replies.push_back(free_at + round_trip);
                total += bytes;
                longest = longest.max(if frame > 300 { free_at - now } else { Duration::ZERO });
            }
        }
        (longest, total as f64 / (600 * FRAME).as_secs_f64() / bytes_a_second)
    }

    #[test]
    fn any_link_is_well_used_and_its_queue_stays_short() {
        for (rate, round_trip) in [(32_000.0, 300), (32_000.0, 600), (16_000.0, 20), (1e6, 80)] {
            let (queue, used) = flood(rate, Duration::from_millis(round_trip));
            assert!(queue < 2 * SLACK && used > 0.7, "{rate} and {round_trip}: {queue:?}, {used}");
        }
    }

    #[test]
    fn a_terminal_that_never_replies_is_not_waited_for() {
        let (mut link, start) = (SlowLinkOutputPacer::default(), Instant::now());
        link.note_query(FIRST_WINDOW, start);
        assert_eq!(link.bytes_allowed(start, 0), 0);
        assert_eq!(link.bytes_allowed(start + Duration::from_secs(1), 0), 16_000);
        assert_eq!(link.bytes_allowed(start + 2 * FIRST_REPLY_TIMEOUT, 0), usize::MAX);
        assert!(!link.expects_reply(start + 2 * FIRST_REPLY_TIMEOUT));
    }

    #[test]
    fn a_lost_reply_holds_nothing_up_for_long() {
        let (mut link, start) = (SlowLinkOutputPacer::default(), Instant::now());
        link.note_query(0, start);
        link.note_reply(start + FRAME);
        link.note_query(FIRST_WINDOW, start + FRAME);
        assert_eq!(link.bytes_allowed(start + REPLY_TIMEOUT, 0), 0);
        assert_eq!(link.bytes_allowed(start + 2 * REPLY_TIMEOUT, 0), SMALLEST_WINDOW);
        // It may only be late, and must not reach the shell.
        assert!(link.expects_reply(start + 3 * REPLY_TIMEOUT));
        link.note_reply(start + 3 * REPLY_TIMEOUT);
        assert!(!link.expects_reply(start + 3 * REPLY_TIMEOUT));
    }
}
