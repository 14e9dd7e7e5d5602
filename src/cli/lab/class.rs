//! Marking a whole class, on every core, into one table.

use std::io::{self, IsTerminal, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use crate::cli::{Status, print};
use crate::lab::{Lab, Marks, Submission};
use crate::limits::THREAD_STACK_BYTES;
use crate::project::MachineOptions;
use crate::text::one_line;

pub(super) fn mark(
    folders: &[PathBuf],
    names: &[PathBuf],
    lab: &Lab,
    flags: &MachineOptions,
) -> Status {
    let next = AtomicUsize::new(0);
    let (sender, receiver) = mpsc::channel();
    let work = |sender: mpsc::Sender<_>| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for (index, folder) in indices.map_while(|index| Some((index, folders.get(index)?))) {
            _ = sender.send((index, mark_one(folder, names, lab, flags)));
        }
    };
    let mut class: Vec<(usize, Marks)> = thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from).min(folders.len());
        let spawn = |_: &usize| {
            let (sender, builder) =
                (sender.clone(), thread::Builder::new().stack_size(THREAD_STACK_BYTES));
            builder.spawn_scoped(scope, move || work(sender)).is_ok()
        };
        // A shared server may allow no more threads.
        match (0..cores).filter(spawn).count() {
            0 => work(sender),
            _ => drop(sender),
        }
        let shown = |(done, marked)| {
            show_progress(done, folders.len());
            marked
        };
        (1..).zip(receiver).map(shown).collect()
    });
    class.sort_by_key(|(index, _)| *index);

    let headings = ["submission", "score", "max_score", "error"].map(String::from);
    let mut table = row(headings.into_iter().chain(lab.tests.iter().map(|test| test.name.clone())));
    for (index, marks) in &class {
        let error = marks.error.as_ref().map(|error| error.summary.clone()).unwrap_or_default();
        let name = folders[*index].components().as_path().display().to_string();
        let first = [name, marks.score().to_string(), marks.max_score().to_string(), error];
        table +=
            &row(first.into_iter().chain(marks.marks.iter().map(|mark| mark.score().to_string())));
    }
    match print(table.as_bytes()) {
        Status::SUCCESS if class.iter().any(|(_, marks)| marks.failed() > 0) => Status::Fault,
        status => status,
    }
}

/// Even a fault in tspim itself costs only the submission that met it.
fn mark_one(folder: &Path, names: &[PathBuf], lab: &Lab, flags: &MachineOptions) -> Marks {
    let unmarked = |reason: &str| Marks::unmarked(lab, reason.into(), reason.into());
    if !folder.is_dir() {
        return unmarked("it is not a folder");
    }
    let mark = || Marks::of(&Submission::in_folder(folder, names, lab, flags), lab, || true);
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
