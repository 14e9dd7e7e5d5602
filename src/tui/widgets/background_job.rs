//! Running slow work on another thread, so that it does not delay the keys.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::limits::THREAD_STACK_BYTES;

/// A slot for one job that runs on its own thread, and for its result.
pub struct BackgroundJob<T> {
    result: Option<Receiver<T>>,
}

impl<T> Default for BackgroundJob<T> {
    fn default() -> Self {
        Self { result: None }
    }
}

impl<T: Send + 'static> BackgroundJob<T> {
    /// Starts a job, in place of any that is under way.
    pub fn start(&mut self, job: impl Fn() -> T + Send + Sync + 'static) {
        let (sender, result) = mpsc::channel();
        let work = Arc::new(move || _ = sender.send(job()));
        let shared = Arc::clone(&work);
        // A busy server may refuse a new thread. The job then runs on this one.
        if thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(move || shared()).is_err() {
            work();
        }
        self.result = Some(result);
    }

    pub fn is_busy(&self) -> bool {
        self.result.is_some()
    }

    /// The job's result, if it ends within `timeout`.
    pub fn take(&mut self, timeout: Duration) -> Option<T> {
        let result = self.result.as_ref()?.recv_timeout(timeout);
        if !matches!(result, Err(RecvTimeoutError::Timeout)) {
            self.result = None;
        }
        result.ok()
    }

    /// Waits for the job to end, and returns its result.
    pub fn wait(&mut self) -> Option<T> {
        self.result.take()?.recv().ok()
    }
}
