//! What surrounds a run: building within `--timeout`, and writing the `--report`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::watchdog::Watchdog;
use super::{Status, complain, eprint, json, write_file};
use crate::host::{folder_of, storage};
use crate::project::{Build, BuildError, Project, RunOptions};

/// One command's run of a program. `--timeout` counts from its beginning until it is dropped.
pub struct Job {
    options: RunOptions,
    deadline: Option<Instant>,
    /// Room on the disk for the report, which the program cannot take.
    reserve: Option<File>,
    _last_resort: Watchdog,
}

impl Job {
    /// Begins the job by building its program.
    pub fn begin(project: &Project) -> (Self, Result<Build, BuildError>) {
        let start = Instant::now();
        // `tspim.toml` may give the timeout, but one from a flag covers reading that file too.
        let options = Self::new(project.flags.run.clone(), start).in_time(|| project.options());
        let mut job = Self::new(options.unwrap_or_else(|_| project.flags.clone()).run, start);
        let built = job.in_time(|| project.build());
        job.reserve = job.options.report.as_deref().and_then(reserve_room);
        (job, built)
    }

    fn new(options: RunOptions, start: Instant) -> Self {
        let deadline = options.timeout.map(|timeout| start + timeout);
        Self { options, deadline, reserve: None, _last_resort: Watchdog::last_resort(deadline) }
    }

    fn in_time<T>(&self, work: impl FnOnce() -> T) -> T {
        let options = self.options.clone();
        let _watchdog = Watchdog::start(self.deadline, move || {
            eprint("limit: stopped by --timeout while reading and assembling; nothing was run\n");
            write_report(&options, &json::not_assembled_in_time());
        });
        work()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Writes the report, if one is wanted, and gives the status to exit with.
    pub(super) fn report(&mut self, status: Status, json: impl FnOnce() -> String) -> Status {
        self.reserve = None;
        match self.options.report.is_some().then(|| write_report(&self.options, &json())) {
            Some(failure @ Status::NotRun) if status == Status::SUCCESS => failure,
            _ => status,
        }
    }
}

/// A file without a name beside the report, which is larger than it.
fn reserve_room(report: &Path) -> Option<File> {
    const BYTES: usize = 64 * 1024;
    let is_on_disk = report.is_file() || !report.exists();
    let mut file = is_on_disk.then(|| tempfile::tempfile_in(folder_of(report)))?.ok()?;
    _ = file.write_all(&[b' '; BYTES]);
    Some(file)
}

fn write_report(options: &RunOptions, json: &str) -> Status {
    let Some(path) = &options.report else { return Status::SUCCESS };
    let holds_report = || storage::read(path).is_ok_and(|bytes| json::is_report(&bytes));
    if options.report_is_untrusted && path.exists() && !(path.is_file() && holds_report()) {
        complain(&format!(
            "no report was written: {} is not an earlier report, so tspim.toml may not replace it",
            path.display()
        ));
        return Status::NotRun;
    }
    let status = write_file(path, json.as_bytes());
    // The start of a report is worse than none.
    let is_torn = || storage::read(path).is_ok_and(|start| json.as_bytes().starts_with(&start));
    if status != Status::SUCCESS && path.is_file() && is_torn() {
        _ = fs::remove_file(path);
    }
    status
}
