//! `tspim test --each`: grades a whole class on all cores, and prints the scores as CSV.

use std::io::{self, IsTerminal, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use rustix::process::{Resource, getrlimit};

use crate::cli::{ExitStatus, print};
use crate::lab::{SuiteResults, TestSuite};
use crate::limits::{GRADING_MEMORY_BYTES, THREAD_STACK_BYTES};
use crate::text::one_line;

/// Grades each folder with `grade`, and prints the table.
pub(super) fn main(
    folders: &[PathBuf],
    lab: &TestSuite,
    grade: impl Fn(&Path) -> SuiteResults + Sync,
) -> ExitStatus {
    let not_run = |reason: &str| SuiteResults::not_run(lab, reason.into(), reason.into());
    let class = in_parallel(folders, |folder| {
        if !folder.is_dir() {
            return not_run("it is not a folder");
        }
        // Even a panic in tspim itself affects only this submission.
        catch_unwind(AssertUnwindSafe(|| grade(folder)))
            .unwrap_or_else(|_| not_run("tspim failed on it"))
    });
    let headings = ["submission", "score", "max_score", "error"].map(String::from);
    let mut table = row(headings.into_iter().chain(lab.tests.iter().map(|test| test.name.clone())));
    for (folder, results) in folders.iter().zip(&class) {
        let error = results.error.as_ref().map(|error| error.summary.clone()).unwrap_or_default();
        let name = folder.components().as_path().display().to_string();
        let first = [name, results.score().to_string(), results.max_score().to_string(), error];
        let scores = results.tests.iter().map(|test| test.score().to_string());
        table += &row(first.into_iter().chain(scores));
    }
    let has_failure = class.iter().any(|results| results.failed() > 0);
    print(table.as_bytes()).and(if has_failure { ExitStatus::Fault } else { ExitStatus::SUCCESS })
}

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

/// Grades the folders on several threads. The results are in the order of the folders.
fn in_parallel(
    folders: &[PathBuf],
    grade: impl Fn(&Path) -> SuiteResults + Sync,
) -> Vec<SuiteResults> {
    let next = AtomicUsize::new(0);
    let work = |sender: mpsc::Sender<(usize, SuiteResults)>| loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(folder) = folders.get(index) else { break };
        _ = sender.send((index, grade(folder)));
    };
    let (sender, receiver) = mpsc::channel();
    let mut class = vec![SuiteResults::default(); folders.len()];
    thread::scope(|scope| {
        let mut has_thread = false;
        for _ in 0..thread_count().min(folders.len()) {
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
            show_progress(done, folders.len());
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

/// One row of CSV. A cell that looks like a formula gets a `'`, so no spreadsheet will run it.
fn row(cells: impl Iterator<Item = String>) -> String {
    let safe = |cell: String| {
        let guard = if cell.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        let text = format!("{guard}{}", one_line(&cell));
        if text.contains([',', '"', ';']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    };
    cells.map(safe).collect::<Vec<_>>().join(",") + "\n"
}
