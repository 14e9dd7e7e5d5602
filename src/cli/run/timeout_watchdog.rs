//! Enforces `--timeout` while the main thread cannot check the clock: when it is assembling, or
//! is blocked on a pipe that no other process uses.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::event::PollFlags;

use super::stdin::wait_for;
use crate::cli::ExitStatus;

/// A thread that ends the process with status 124, unless this value is dropped in time.
pub struct TimeoutWatchdog(Option<(Sender<()>, JoinHandle<()>)>);

impl TimeoutWatchdog {
    /// Calls `on_timeout` and ends the process at the deadline, if there is one.
    pub fn start(deadline: Option<Instant>, on_timeout: impl FnOnce() + Send + 'static) -> Self {
        Self::with_grace(deadline, Duration::ZERO, on_timeout)
    }

    /// Ends the process a second after the deadline, in case the run could not stop by itself.
    pub fn last_resort(deadline: Option<Instant>) -> Self {
        Self::with_grace(deadline, Duration::from_secs(1), || {
            // It may be standard error that is blocked.
            let file = rustix::stdio::stderr();
            if wait_for(file, PollFlags::OUT, Some(Duration::ZERO)) {
                _ = rustix::io::write(file, b"limit: stopped by --timeout, while waiting\n");
            }
        })
    }

    fn with_grace(
        deadline: Option<Instant>,
        grace: Duration,
        on_timeout: impl FnOnce() + Send + 'static,
    ) -> Self {
        Self(deadline.and_then(|deadline| {
            let (cancel, cancelled) = mpsc::channel();
            let watch = move || {
                let times_out =
                    |time| cancelled.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
                // It waits twice, so that a process that was suspended still gets the extra time.
                if times_out(deadline.saturating_duration_since(Instant::now())) && times_out(grace)
                {
                    on_timeout();
                    std::process::exit(ExitStatus::Limit.code().into());
                }
            };
            Some((cancel, thread::Builder::new().spawn(watch).ok()?))
        }))
    }
}

impl Drop for TimeoutWatchdog {
    /// Cancels the watchdog. If the deadline has already passed, this never returns.
    fn drop(&mut self) {
        if let Some((cancel, thread)) = self.0.take() {
            drop(cancel);
            _ = thread.join();
        }
    }
}
