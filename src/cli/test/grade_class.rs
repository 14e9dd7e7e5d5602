//! Marking a whole class, on every core, into one table.

use std::io::{self, IsTerminal, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use crate::cli::{ExitStatus, print};
use crate::lab::{StudentSubmission, SuiteResults, TestSuite};
use crate::limits::THREAD_STACK_BYTES;
use crate::project::MachineOptions;
use crate::text::one_line;

pub(super) fn mark(
    folders: &[PathBuf],
    names: &[PathBuf],
    lab: &TestSuite,
    flags: &MachineOptions,
) -> ExitStatus {
    let class = in_parallel(folders, |folder| grade_folder(folder, names, lab, flags));
    let headings = ["submission", "score", "max_score", "error"].map(String::from);
    let mut table = row(headings.into_iter().chain(lab.tests.iter().map(|test| test.name.clone())));
    for (folder, marks) in folders.iter().zip(&class) {
        let error = marks.error.as_ref().map(|error| error.summary.clone()).unwrap_or_default();
        let name = folder.components().as_path().display().to_string();
        let first = [name, marks.score().to_string(), marks.max_score().to_string(), error];
        let scores = marks.tests.iter().map(|mark| mark.score().to_string());
        table += &row(first.into_iter().chain(scores));
    }
    match print(table.as_bytes()) {
        ExitStatus::SUCCESS if class.iter().any(|marks| marks.failed() > 0) => ExitStatus::Fault,
        status => status,
    }
}

/// Each thread takes the next folder that nobody has begun. The marks come in the folders' order.
fn in_parallel(
    folders: &[PathBuf],
    mark: impl Fn(&Path) -> SuiteResults + Sync,
) -> Vec<SuiteResults> {
    let next = AtomicUsize::new(0);
    let work = |sender: mpsc::Sender<(usize, SuiteResults)>| loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(folder) = folders.get(index) else { break };
        _ = sender.send((index, mark(folder)));
    };
    let (sender, receiver) = mpsc::channel();
    let mut class = vec![SuiteResults::default(); folders.len()];
    thread::scope(|scope| {
        let mut has_thread = false;
        for _ in 0..thread::available_parallelism().map_or(1, usize::from).min(folders.len()) {
            let builder = thread::Builder::new().stack_size(THREAD_STACK_BYTES);
            let sender = sender.clone();
            has_thread |= builder.spawn_scoped(scope, move || work(sender)).is_ok();
        }
        // A shared server may allow no more threads.
        if has_thread {
            drop(sender)
        } else {
            work(sender)
        }
        for (done, (index, marks)) in (1..).zip(receiver) {
            class[index] = marks;
            show_progress(done, folders.len());
        }
    });
    class
}

/// Even a fault in tspim itself costs only the submission that met it.
fn grade_folder(
    folder: &Path,
    names: &[PathBuf],
    lab: &TestSuite,
    flags: &MachineOptions,
) -> SuiteResults {
    let unmarked = |reason: &str| SuiteResults::not_run(lab, reason.into(), reason.into());
    if !folder.is_dir() {
        return unmarked("it is not a folder");
    }
    let mark = || {
        SuiteResults::run(&StudentSubmission::in_folder(folder, names, lab, flags), lab, || true)
    };
    catch_unwind(AssertUnwindSafe(mark)).unwrap_or_else(|_| unmarked("tspim failed on it"))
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

/// A spreadsheet takes a cell that starts like a formula for one, unless it starts with `'`.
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
