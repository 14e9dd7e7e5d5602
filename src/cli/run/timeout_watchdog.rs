//! `--timeout`, where the main thread cannot look at the clock: while it assembles, or is blocked
//! on a pipe that has nobody at its other end.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::event::PollFlags;

use super::stdin::wait_for;
use crate::cli::ExitStatus;

/// Ends the process with status 124 unless it is dropped in time.
pub struct TimeoutWatchdog(Option<(Sender<()>, JoinHandle<()>)>);

impl TimeoutWatchdog {
    /// Says its `last_words` at the deadline, if there is one.
    pub fn start(deadline: Option<Instant>, last_words: impl FnOnce() + Send + 'static) -> Self {
        Self::with_grace(deadline, Duration::ZERO, last_words)
    }

    /// For a whole command, which should have seen the deadline for itself and written a report.
    pub fn last_resort(deadline: Option<Instant>) -> Self {
        Self::with_grace(deadline, Duration::from_secs(1), || {
            // It may be standard error that is blocked.
            let file = rustix::stdio::stderr();
            if wait_for(file, PollFlags::OUT, Some(Duration::ZERO)) {
                _ = rustix::io::write(file, b"limit: stopped by --timeout, while held up\n");
            }
        })
    }

    fn with_grace(
        deadline: Option<Instant>,
        grace: Duration,
        last_words: impl FnOnce() + Send + 'static,
    ) -> Self {
        Self(deadline.and_then(|deadline| {
            let (leash, held) = mpsc::channel();
            let watch = move || {
                let outlasts = |time| held.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
                // Two waits, so that a process that was suspended still gets its grace.
                if outlasts(deadline.saturating_duration_since(Instant::now())) && outlasts(grace) {
                    last_words();
                    std::process::exit(ExitStatus::Limit.code().into());
                }
            };
            Some((leash, thread::Builder::new().spawn(watch).ok()?))
        }))
    }
}

impl Drop for TimeoutWatchdog {
    /// If the watchdog has already begun its last words, this never returns.
    fn drop(&mut self) {
        if let Some((leash, thread)) = self.0.take() {
            drop(leash);
            _ = thread.join();
        }
    }
}
