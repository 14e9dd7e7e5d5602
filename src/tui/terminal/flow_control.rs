//! How much may be sent without a queue building up on the way to the terminal.
//!
//! Over SSH a write never blocks, as megabytes fit in the buffers, and whatever comes next waits
//! behind them. So each piece of output is followed by a question. The terminal's answer says that
//! the piece has been shown, and how long that took.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How much longer than on an empty link a piece may take.
const SLACK: Duration = Duration::from_millis(150);
/// The window is the most bytes that may be on their way.
const SMALLEST_WINDOW: usize = 2 << 10;
const FIRST_WINDOW: usize = 8 << 10;
const LARGEST_WINDOW: usize = 512 << 10;
/// Until the first answer, the link is taken for a slow one with this many bytes a second.
const CAUTIOUS_RATE: f64 = 16_000.0;
/// A terminal that has not answered by then is taken for one that never does.
const FIRST_REPLY_TIMEOUT: Duration = Duration::from_millis(1500);
/// An answer that has not come by then is taken for lost.
const REPLY_TIMEOUT: Duration = Duration::from_secs(3);

struct UnacknowledgedWrite {
    sent: Instant,
    bytes: usize,
    /// The bytes on their way once it was sent, its own among them.
    load: usize,
}

pub struct FlowControl {
    unacknowledged: VecDeque<UnacknowledgedWrite>,
    window: usize,
    /// The shortest time that an answer has taken, once there has been one.
    quickest: Option<Duration>,
}

impl Default for FlowControl {
    fn default() -> Self {
        Self { unacknowledged: VecDeque::new(), window: FIRST_WINDOW, quickest: None }
    }
}

impl FlowControl {
    pub fn has_replied(&self) -> bool {
        self.quickest.is_some()
    }

    /// Whether no question has been asked yet.
    pub fn is_untried(&self) -> bool {
        !self.has_replied() && self.unacknowledged.is_empty()
    }

    fn longest_wait(&self, now: Instant) -> Duration {
        self.unacknowledged
            .front()
            .map_or(Duration::ZERO, |piece| now.saturating_duration_since(piece.sent))
    }

    /// Whether it is no use asking.
    pub fn is_silent(&self, now: Instant) -> bool {
        !self.has_replied() && self.longest_wait(now) > FIRST_REPLY_TIMEOUT
    }

    /// Whether an answer is likely to be on its way.
    pub fn expects_reply(&self, now: Instant) -> bool {
        !self.unacknowledged.is_empty()
            && !self.is_silent(now)
            && self.longest_wait(now) <= REPLY_TIMEOUT
    }

    fn load(&self) -> usize {
        self.unacknowledged.iter().map(|piece| piece.bytes).sum()
    }

    /// The bytes that may be sent now, if `extra` may go beyond the window.
    pub fn bytes_allowed(&mut self, now: Instant, extra: usize) -> usize {
        let waited = self.longest_wait(now);
        if self.is_silent(now) {
            return usize::MAX;
        }
        if waited > REPLY_TIMEOUT {
            self.unacknowledged.clear();
            self.window = SMALLEST_WINDOW;
        }
        let drained = if self.has_replied() { 0.0 } else { waited.as_secs_f64() * CAUTIOUS_RATE };
        // The window is spread over the round trip. Sent at once, it would queue behind itself.
        let share =
            self.quickest.map_or(1.0, |quickest| (SLACK / 3).div_duration_f64(quickest).min(1.0));
        let piece = (self.window as f64 * share + drained) as usize;
        (self.window + extra + drained as usize).saturating_sub(self.load()).min(piece + extra)
    }

    /// Notes that so many bytes have been sent, with a question after them.
    pub fn note_query(&mut self, bytes: usize, now: Instant) {
        self.unacknowledged.push_back(UnacknowledgedWrite {
            sent: now,
            bytes,
            load: self.load() + bytes,
        });
    }

    /// A load that took its time shows what the link can carry in the time allowed. One that was
    /// quick shows only that somewhat more is worth trying.
    pub fn note_reply(&mut self, now: Instant) {
        let Some(piece) = self.unacknowledged.pop_front() else { return };
        let took = now.saturating_duration_since(piece.sent).max(Duration::from_micros(100));
        let quickest =
            *self.quickest.insert(self.quickest.map_or(took, |quickest| quickest.min(took)));
        let fitting = (piece.load as f64 * (quickest + SLACK).div_duration_f64(took)) as usize;
        let window = match took > quickest + SLACK {
            true => fitting.clamp(self.window / 2, self.window),
            false => fitting.min(2 * piece.load).max(self.window),
        };
        self.window = window.clamp(SMALLEST_WINDOW, LARGEST_WINDOW);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Duration = Duration::from_millis(33);

    /// Sends all that it may for twenty seconds of pretended time. Gives the longest that a byte
    /// queued in the second half, and the share of the link that was used.
    fn flood(bytes_a_second: f64, round_trip: Duration) -> (Duration, f64) {
        let (mut link, start) = (FlowControl::default(), Instant::now());
        let (mut answers, mut free_at) = (VecDeque::from([start + round_trip]), start);
        let (mut longest, mut total) = (Duration::ZERO, 0);
        link.note_query(0, start);
        for frame in 0..600 {
            let now = start + frame * FRAME;
            let arrived = answers.partition_point(|arrival| *arrival <= now);
            answers.drain(..arrived).for_each(|arrival| link.note_reply(arrival));
            if let bytes @ 1.. = link.bytes_allowed(now, 0) {
                link.note_query(bytes, now);
                free_at = free_at.max(now) + Duration::from_secs_f64(bytes as f64 / bytes_a_second);
                answers.push_back(free_at + round_trip);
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
    fn a_terminal_that_never_answers_is_not_waited_for() {
        let (mut link, start) = (FlowControl::default(), Instant::now());
        link.note_query(FIRST_WINDOW, start);
        assert_eq!(link.bytes_allowed(start, 0), 0);
        assert_eq!(link.bytes_allowed(start + Duration::from_secs(1), 0), 16_000);
        assert_eq!(link.bytes_allowed(start + 2 * FIRST_REPLY_TIMEOUT, 0), usize::MAX);
        assert!(!link.expects_reply(start + 2 * FIRST_REPLY_TIMEOUT));
    }

    #[test]
    fn a_lost_answer_holds_nothing_up_for_long() {
        let (mut link, start) = (FlowControl::default(), Instant::now());
        link.note_query(0, start);
        link.note_reply(start + FRAME);
        link.note_query(FIRST_WINDOW, start + FRAME);
        assert_eq!(link.bytes_allowed(start + REPLY_TIMEOUT, 0), 0);
        assert_eq!(link.bytes_allowed(start + 2 * REPLY_TIMEOUT, 0), SMALLEST_WINDOW);
    }
}
