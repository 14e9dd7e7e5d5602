//! What surrounds a run: building within `--timeout`, and writing the `--report`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::timeout_watchdog::TimeoutWatchdog;
use crate::cli::{ExitStatus, eprint, json_report, print_error, write_file};
use crate::host::{folder_of, storage};
use crate::project::{BuildError, BuiltProgram, Project, RunOptions};

/// One command's run of a program. `--timeout` counts from its beginning until it is dropped.
pub struct RunSupervisor {
    options: RunOptions,
    deadline: Option<Instant>,
    /// Room on the disk for the report, which the program cannot take.
    reserved_space: Option<File>,
    _last_resort: TimeoutWatchdog,
}

impl RunSupervisor {
    /// Begins the job by building its program.
    pub fn begin(project: &Project) -> (Self, Result<BuiltProgram, BuildError>) {
        let start = Instant::now();
        // `tspim.toml` may give the timeout, but one from a flag covers reading that file too.
        let options =
            Self::new(project.flags.run.clone(), start).with_timeout(|| project.options());
        let mut job = Self::new(options.unwrap_or_else(|_| project.flags.clone()).run, start);
        let built = job.with_timeout(|| project.build());
        job.reserved_space = job.options.report.as_deref().and_then(reserve_disk_space);
        (job, built)
    }

    fn new(options: RunOptions, start: Instant) -> Self {
        let deadline = options.timeout.map(|timeout| start + timeout);
        Self {
            options,
            deadline,
            reserved_space: None,
            _last_resort: TimeoutWatchdog::last_resort(deadline),
        }
    }

    fn with_timeout<T>(&self, work: impl FnOnce() -> T) -> T {
        let options = self.options.clone();
        let _watchdog = TimeoutWatchdog::start(self.deadline, move || {
            eprint("limit: stopped by --timeout while reading and assembling; nothing was run\n");
            write_report(&options, &json_report::not_assembled_in_time());
        });
        work()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Writes the report, if one is wanted, and gives the status to exit with.
    pub fn report(&mut self, status: ExitStatus, json: impl FnOnce() -> String) -> ExitStatus {
        self.reserved_space = None;
        match self.options.report.is_some().then(|| write_report(&self.options, &json())) {
            Some(failure @ ExitStatus::NotRun) if status == ExitStatus::SUCCESS => failure,
            _ => status,
        }
    }
}

/// A file without a name beside the report, which is larger than it.
fn reserve_disk_space(report: &Path) -> Option<File> {
    const BYTES: usize = 64 * 1024;
    let is_on_disk = report.is_file() || !report.exists();
    let mut file = is_on_disk.then(|| tempfile::tempfile_in(folder_of(report)))?.ok()?;
    _ = file.write_all(&[b' '; BYTES]);
    Some(file)
}

fn write_report(options: &RunOptions, json: &str) -> ExitStatus {
    let Some(path) = &options.report else { return ExitStatus::SUCCESS };
    let holds_report = || storage::read(path).is_ok_and(|bytes| json_report::is_report(&bytes));
    if options.report_is_untrusted && path.exists() && !(path.is_file() && holds_report()) {
        print_error(&format!(
            "no report was written: {} is not an earlier report, so tspim.toml may not replace it",
            path.display()
        ));
        return ExitStatus::NotRun;
    }
    let status = write_file(path, json.as_bytes());
    // The start of a report is worse than none.
    let is_torn = || storage::read(path).is_ok_and(|start| json.as_bytes().starts_with(&start));
    if status != ExitStatus::SUCCESS && path.is_file() && is_torn() {
        _ = fs::remove_file(path);
    }
    status
}
