//! Work that must not hold up the keys.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::limits::THREAD_STACK_BYTES;

/// At most one job on a thread of its own, and its result.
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
        // A crowded server may have no thread to give.
        if thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(move || shared()).is_err() {
            work();
        }
        self.result = Some(result);
    }

    pub fn is_busy(&self) -> bool {
        self.result.is_some()
    }

    /// The job's result, if it ends within `patience`.
    pub fn take(&mut self, patience: Duration) -> Option<T> {
        let result = self.result.as_ref()?.recv_timeout(patience);
        if !matches!(result, Err(RecvTimeoutError::Timeout)) {
            self.result = None;
        }
        result.ok()
    }

    /// The job's result, when it ends.
    pub fn wait(&mut self) -> Option<T> {
        self.result.take()?.recv().ok()
    }
}
