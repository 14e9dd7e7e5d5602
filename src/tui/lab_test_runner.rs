//! Running the lab tests in the background whenever one of their files changes.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::debug::Debugger;
use crate::host::FileWatcher;
use crate::lab::{StudentSubmission, SuiteResults, TestSuite, TestsTomlError};
use crate::limits;

/// A thread that is running the tests. Dropping this value tells the thread to stop.
struct BackgroundTestRun {
    thread: Option<JoinHandle<SuiteResults>>,
    is_wanted: Arc<AtomicBool>,
}

impl BackgroundTestRun {
    fn start(submission: StudentSubmission, suite: TestSuite) -> Option<Self> {
        let is_wanted = Arc::new(AtomicBool::new(true));
        let flag = Arc::clone(&is_wanted);
        let work = move || SuiteResults::run(&submission, &suite, || flag.load(Ordering::Relaxed));
        let thread = thread::Builder::new().stack_size(limits::THREAD_STACK_BYTES).spawn(work);
        Some(Self { thread: Some(thread.ok()?), is_wanted })
    }
}

impl Drop for BackgroundTestRun {
    fn drop(&mut self) {
        self.is_wanted.store(false, Ordering::Relaxed);
    }
}

/// Keeps the results of a program's lab tests up to date.
#[derive(Default)]
pub struct LabTestAutoRunner {
    results: Option<Result<SuiteResults, TestsTomlError>>,
    test_run: Option<BackgroundTestRun>,
    /// The files that the results depend on.
    files: FileWatcher,
}

impl LabTestAutoRunner {
    /// The latest results. There are none without tests, or before the first run has finished.
    pub fn results(&self) -> Option<&Result<SuiteResults, TestsTomlError>> {
        self.results.as_ref()
    }

    pub fn is_running(&self) -> bool {
        self.test_run.is_some()
    }

    /// When to call [`Self::poll`] again, while the tests are running.
    pub fn next_poll(&self) -> Option<Instant> {
        self.is_running().then(|| Instant::now() + Duration::from_millis(30))
    }

    /// Collects the results if they are ready, or starts the tests again if a file has changed.
    /// Returns true if there are new results.
    pub fn poll(&mut self, debugger: &Debugger) -> bool {
        if let Some(run) = &mut self.test_run
            && let Some(thread) = run.thread.take_if(|thread| thread.is_finished())
        {
            (self.test_run, self.results) = (None, thread.join().ok().map(Ok));
            return true;
        }
        if !self.files.is_due(Instant::now()) {
            return false;
        }
        let changes = self.files.poll(Instant::now());
        let Some(tests_file) = debugger.target.tests_file() else {
            (self.test_run, self.results) = (None, None);
            self.files.clear();
            return false;
        };
        let paths = debugger.files().chain([&*tests_file]).map(Path::to_owned);
        let has_new_file = self.files.watch(paths);
        if !has_new_file && changes.modified.is_empty() && changes.deleted.is_empty() {
            return false;
        }
        match TestSuite::read(&tests_file) {
            Ok(suite) => {
                let submission = debugger.target.submission(&suite);
                self.files.watch(submission.files.iter().cloned().chain(suite.answer_files()));
                self.files.watch(suite.course_files.iter().map(|file| file.path.clone()));
                self.test_run = BackgroundTestRun::start(submission, suite);
            }
            Err(error) => (self.test_run, self.results) = (None, Some(Err(error))),
        }
        !self.is_running()
    }
}
