//! Grades many submissions at once, with a progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use rustix::process::{Resource, getrlimit};

use crate::lab::SuiteResults;
use crate::limits::{GRADING_MEMORY_BYTES, THREAD_STACK_BYTES};

/// One thread for each core, or fewer if the process may not have enough memory for so many.
fn thread_count() -> usize {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let from_ulimit = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    // These files hold the limit of a container, under version 2 and version 1 of cgroups.
    let from_container =
        ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
            .map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok());
    let memory = from_ulimit.into_iter().chain(from_container).flatten().min().unwrap_or(u64::MAX);
    (memory / GRADING_MEMORY_BYTES).clamp(1, cores as u64) as usize
}

/// Each test allocates a machine and frees it. glibc would return that memory to the kernel every
/// time, which costs as much as running the test. But once it has seen a large block freed, it
/// keeps up to twice that size for later use. See `M_MMAP_THRESHOLD` in `man mallopt`.
fn make_allocator_keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(2 << 20)));
}

/// Grades the submissions on several threads. The results are in the same order.
pub fn in_parallel<T: Sync>(
    submissions: &[T],
    grade: impl Fn(&T) -> SuiteResults + Sync,
) -> Vec<SuiteResults> {
    make_allocator_keep_freed_memory();
    let next = AtomicUsize::new(0);
    let work = |sender: mpsc::Sender<(usize, SuiteResults)>| loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(submission) = submissions.get(index) else { break };
        _ = sender.send((index, grade(submission)));
    };
    let (sender, receiver) = mpsc::channel();
    let mut class = vec![SuiteResults::default(); submissions.len()];
    thread::scope(|scope| {
        let mut has_thread = false;
        for _ in 0..thread_count().min(submissions.len()) {
            let builder = thread::Builder::new().stack_size(THREAD_STACK_BYTES);
            let sender = sender.clone();
            has_thread |= builder.spawn_scoped(scope, move || work(sender)).is_ok();
        }
        // A shared server may refuse to start more threads.
        if !has_thread {
            work(sender.clone());
        }
        drop(sender);
        for (done, (index, results)) in (1..).zip(receiver) {
            class[index] = results;
            show_progress(done, submissions.len());
        }
    });
    class
}

fn show_progress(done: usize, all: usize) {
    const WIDTH: usize = 30;
    if io::stderr().is_terminal() {
        let bar = "━".repeat(WIDTH * done / all);
        let line = format!("\rmarking {bar:─<WIDTH$} {done} of {all}");
        let wipe = format!("\r{}\r", " ".repeat(line.chars().count()));
        _ = io::stderr().write_all(if done < all { line } else { wipe }.as_bytes());
    }
}
