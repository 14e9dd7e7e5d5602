//! Running the jobs of a search on all cores, within its time limit.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

use super::per_thread_program_copy::{FixSearchSharedData, FixSearchWorker};
use crate::host;

/// The state of a search that another thread may watch, and use to cancel it.
#[derive(Debug)]
pub struct FixSearchProgress {
    started: Instant,
    time_limit: Duration,
    tried: AtomicU64,
    is_cancelled: AtomicBool,
}

impl FixSearchProgress {
    pub fn new(time_limit: Duration) -> Self {
        Self { started: Instant::now(), time_limit, tried: 0.into(), is_cancelled: false.into() }
    }

    /// Ends the search soon. It still returns the best hints that it has found.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// The number of edits that have been tried.
    pub fn tried(&self) -> u64 {
        self.tried.load(Relaxed)
    }

    /// The part of the time limit that has been used, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.started.elapsed().as_secs_f64() / self.time_limit.as_secs_f64()).min(1.0)
    }

    pub fn must_stop(&self) -> bool {
        self.is_cancelled.load(Relaxed) || self.started.elapsed() >= self.time_limit
    }

    pub(super) fn count_edit(&self) {
        self.tried.fetch_add(1, Relaxed);
    }
}

/// Runs `work` on each job until `must_stop`, and returns the results in the order of the jobs.
pub fn run_jobs<J: Sync, R: Send>(
    shared: &FixSearchSharedData<'_>,
    jobs: &[J],
    must_stop: impl Fn() -> bool + Sync,
    work: impl Fn(&mut FixSearchWorker<'_>, &J) -> R + Sync,
) -> Vec<R> {
    let next_job = AtomicUsize::new(0);
    let run_some = || {
        let mut results = Vec::new();
        let Ok(mut worker) = FixSearchWorker::new(shared) else { return results };
        loop {
            let index = next_job.fetch_add(1, Relaxed);
            match jobs.get(index) {
                Some(job) if !must_stop() => results.push((index, work(&mut worker, job))),
                _ => return results,
            }
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let start = |_| {
            let in_background = || {
                host::lower_thread_priority();
                run_some()
            };
            std::thread::Builder::new().spawn_scoped(scope, in_background).ok()
        };
        let threads: Vec<_> = (0..cores.min(jobs.len())).filter_map(start).collect();
        // A server may limit the number of threads.
        if threads.is_empty() && !jobs.is_empty() {
            return run_some();
        }
        threads.into_iter().flat_map(|thread| thread.join().unwrap_or_default()).collect()
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
