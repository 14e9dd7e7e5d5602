//! The line that shows how far a long search has got.

use std::io::{self, Write};
use std::time::{Duration, Instant};

const DELAY: Duration = Duration::from_millis(100);

/// A line of the terminal that appears once a search has taken a noticeable time.
#[derive(Default)]
pub struct SearchProgressLine {
    next_update: Option<Instant>,
    is_shown: bool,
}

impl SearchProgressLine {
    /// `done` is the part of the search that is done, from 0 to 1. `None` removes the line.
    pub fn update(&mut self, done: Option<f64>) {
        let Some(done) = done else {
            if std::mem::take(self).is_shown {
                _ = write!(io::stderr(), "\r{:40}\r", "");
            }
            return;
        };
        let now = Instant::now();
        if now >= *self.next_update.get_or_insert(now + DELAY) {
            _ = write!(io::stderr(), "\rSearching, {:3.0}% done. Ctrl-C stops it.", 100.0 * done);
            *self = Self { next_update: Some(now + DELAY), is_shown: true };
        }
    }
}
