//! The work before and after a run: building within `--timeout`, and writing the `--report`.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::timeout_watchdog::TimeoutWatchdog;
use crate::cli::{CliError, ExitStatus, eprint, json_report, write_file};
use crate::host::{folder_of, read_file};
use crate::project::{BuildError, OverwriteGuard, Project, RunOptions, RunnableProgram};

/// The owner of a run's deadline and report. `--timeout` applies until it is dropped.
pub struct CliRunTimeoutAndReport {
    options: RunOptions,
    guard: OverwriteGuard,
    deadline: Option<Instant>,
    /// A file that reserves disk space for the report, so that the program cannot use it up.
    reserved_space: Option<File>,
    _last_resort: TimeoutWatchdog,
}

impl CliRunTimeoutAndReport {
    /// Starts the timeout, and builds the program. Fails if the report would replace a source.
    pub fn begin(
        project: &Project,
    ) -> Result<(Self, Result<RunnableProgram, BuildError>), CliError> {
        let start = Instant::now();
        // `tspim.toml` may set the timeout. A timeout from a flag also covers reading that file.
        let from_flags = Self::new(project, project.flags.run.clone(), start);
        let options = from_flags.with_timeout(|| project.options());
        drop(from_flags);
        let options = options.unwrap_or_else(|_| project.flags.clone());
        let mut this = Self::new(project, options.run, start);
        let built = this.with_timeout(|| project.build());
        match &built {
            Ok(build) => this.guard = OverwriteGuard::clone(&build.overwrite_guard),
            Err(BuildError::Rejected(failure)) => {
                this.guard = this.guard.with_sources(&failure.sources)
            }
            Err(BuildError::Unreadable { .. }) => {}
        }
        if let Some(path) = &this.options.report {
            this.guard.check(path).map_err(|error| CliError::Write(path.clone(), error))?;
            this.reserved_space = reserve_disk_space(path);
        }
        Ok((this, built))
    }

    fn new(project: &Project, options: RunOptions, start: Instant) -> Self {
        let deadline = options.timeout.map(|timeout| start + timeout);
        let _last_resort = TimeoutWatchdog::last_resort(deadline);
        let guard = OverwriteGuard::new(project);
        Self { options, guard, deadline, reserved_space: None, _last_resort }
    }

    fn with_timeout<T>(&self, work: impl FnOnce() -> T) -> T {
        let (options, guard) = (self.options.clone(), self.guard.clone());
        let _watchdog = TimeoutWatchdog::start(self.deadline, move || {
            eprint("limit: stopped by --timeout while reading and assembling; nothing was run\n");
            write_report(&options, &guard, &json_report::not_assembled_in_time());
        });
        work()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Writes the report if one was asked for, and returns the status to exit with.
    pub fn report(
        &mut self,
        status: ExitStatus,
        json: impl FnOnce(ExitStatus) -> String,
    ) -> ExitStatus {
        self.reserved_space = None;
        if self.options.report.is_none() {
            return status;
        }
        status.and(write_report(&self.options, &self.guard, &json(status)))
    }
}

/// Creates a temporary file that is larger than a report, in the report's folder.
fn reserve_disk_space(report: &Path) -> Option<File> {
    const BYTES: usize = 64 * 1024;
    if report.exists() && !report.is_file() {
        return None;
    }
    let mut file = tempfile::tempfile_in(folder_of(report)).ok()?;
    _ = file.write_all(&[b' '; BYTES]);
    Some(file)
}

fn write_report(options: &RunOptions, guard: &OverwriteGuard, json: &str) -> ExitStatus {
    let Some(path) = &options.report else { return ExitStatus::SUCCESS };
    let holds_report = || read_file(path).is_ok_and(|bytes| json_report::is_report(&bytes));
    if options.report_is_untrusted && path.exists() && !(path.is_file() && holds_report()) {
        return CliError::NotAReport(path.clone()).report();
    }
    let status = write_file(guard, path, json.as_bytes());
    // Half a report would mislead a script, so it is removed.
    let is_partial = || read_file(path).is_ok_and(|start| json.as_bytes().starts_with(&start));
    if status != ExitStatus::SUCCESS && path.is_file() && is_partial() && guard.check(path).is_ok()
    {
        _ = fs::remove_file(path);
    }
    status
}
