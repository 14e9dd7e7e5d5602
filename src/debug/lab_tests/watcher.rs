//! The lab tests beside the program: their verdicts, and the one that is open.
//!
//! The tests run in a thread of their own whenever a file changes, so the screen never waits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::debug::DebugError;
use crate::host::{FileWatcher, folder_of, is_same_file, without_dot};
use crate::lab::{StudentSubmission, SuiteResults, TestRecording, TestSuite, TestsFileError};
use crate::limits;
use crate::project::{BuildError, Project, SourceInput};

const POLL_PERIOD_WHILE_RUNNING: Duration = Duration::from_millis(30);

/// A run of the tests. Dropping it tells its thread to give up.
struct BackgroundTestRun {
    thread: Option<JoinHandle<SuiteResults>>,
    is_wanted: Arc<AtomicBool>,
}

impl Drop for BackgroundTestRun {
    fn drop(&mut self) {
        self.is_wanted.store(false, Ordering::Relaxed);
    }
}

#[derive(Default)]
pub struct LabTestWatcher {
    /// The tests and the files, if the command line has named them.
    named: Option<(PathBuf, StudentSubmission)>,
    /// The test that the session is a run of.
    open: Option<(String, Option<Box<TestRecording>>)>,
    results: Option<Result<SuiteResults, TestsFileError>>,
    test_run: Option<BackgroundTestRun>,
    /// The files that the results depend on.
    files: FileWatcher,
}

impl LabTestWatcher {
    /// These tests in place of any beside the program, with one of them open.
    pub fn for_test(tests: PathBuf, submission: StudentSubmission, open: String) -> Self {
        Self { named: Some((tests, submission)), open: Some((open, None)), ..Self::default() }
    }

    /// The latest verdicts. There are none without tests, or until they have first run.
    pub fn results(&self) -> Option<&Result<SuiteResults, TestsFileError>> {
        self.results.as_ref()
    }

    pub fn is_running(&self) -> bool {
        self.test_run.is_some()
    }

    /// When [`Self::poll`] is next worth calling, if that is soon.
    pub fn next_poll(&self) -> Option<Instant> {
        self.is_running().then(|| Instant::now() + POLL_PERIOD_WHILE_RUNNING)
    }

    /// Whether [`Self::poll`] could have anything to do.
    pub fn is_due(&self) -> bool {
        self.is_running() || self.files.is_due(Instant::now())
    }

    pub fn open_test(&self) -> Option<&str> {
        self.open.as_ref().map(|(name, _)| name.as_str())
    }

    pub fn select_test(&mut self, name: Option<&str>) {
        self.open = name.map(|name| (name.into(), None));
    }

    pub fn recording(&self) -> Option<&TestRecording> {
        self.open.as_ref()?.1.as_deref()
    }

    fn tests(&self, project: &Project) -> Option<PathBuf> {
        let beside = || {
            let path = folder_of(project.inputs.first()?.path()?).join(TestSuite::FILE_NAME);
            Some(without_dot(&path).to_owned())
        };
        self.named
            .as_ref()
            .map(|(tests, _)| tests.clone())
            .or_else(beside)
            .filter(|path| path.is_file())
    }

    /// A student who has opened one of the lab's files means all of them.
    fn submission(&self, lab: &TestSuite, project: &Project) -> StudentSubmission {
        if let Some((_, submission)) = &self.named {
            return submission.clone();
        }
        let flags = &project.flags.machine;
        let opened = project.inputs.iter().filter_map(SourceInput::path);
        let opened: Vec<_> = opened.filter(|path| !lab.is_driver(path)).collect();
        let listed = StudentSubmission::in_folder(lab.folder(), &lab.files, lab, flags);
        let is_listed = |path: &&Path| listed.files.iter().any(|file| is_same_file(file, path));
        match !lab.files.is_empty() && opened.iter().all(is_listed) {
            true => listed,
            false => StudentSubmission::from_files(
                opened.into_iter().map(Path::to_owned).collect(),
                flags,
            ),
        }
    }

    /// Runs the open test afresh. If it can no longer be run, it is closed, and the error says why.
    pub fn record(&mut self, project: &Project) -> Result<Option<BuildError>, DebugError> {
        let Some((name, _)) = self.open.take() else { return Ok(None) };
        let invalid =
            |reason: String| DebugError::Invalid(format!("Cannot open the test: {reason}"));
        let path = self.tests(project).ok_or_else(|| invalid("the tests have gone".into()))?;
        let lab = TestSuite::read(&path).map_err(|error| invalid(error.to_string()))?;
        let test = lab.test(&name).filter(|test| !test.is_hidden);
        let test = test.ok_or_else(|| invalid(format!("`{name}` is hidden or gone")))?;
        let (recording, failure) = match self.submission(&lab, project).build(&lab) {
            Ok(build) => (
                Some(
                    TestRecording::record(&build, test)
                        .map_err(|error| invalid(error.to_string()))?,
                ),
                None,
            ),
            Err(error) => (None, Some(error)),
        };
        self.open = Some((name, recording.map(Box::new)));
        Ok(failure)
    }

    /// Collects the verdicts if they are ready, and runs the tests again if one of the files has
    /// changed. Says whether there are new verdicts.
    pub fn poll(&mut self, project: &Project, files: Vec<PathBuf>) -> bool {
        let thread = self
            .test_run
            .as_mut()
            .and_then(|marking| marking.thread.take_if(|thread| thread.is_finished()));
        if let Some(thread) = thread {
            (self.test_run, self.results) = (None, thread.join().ok().map(Ok));
            return true;
        } else if !self.files.is_due(Instant::now()) {
            return false;
        }
        let changes = self.files.poll(Instant::now());
        let Some(tests) = self.tests(project) else {
            (self.test_run, self.results) = (None, None);
            self.files.clear();
            return false;
        };
        let has_new_file = self.files.watch(files.into_iter().chain([tests.clone()]));
        if !has_new_file && changes.modified.is_empty() && changes.deleted.is_empty() {
            return false;
        }
        let lab = TestSuite::read(&tests).map(|lab| (self.submission(&lab, project), lab));
        if let Ok((submission, lab)) = &lab {
            self.files.watch(submission.files.iter().cloned().chain(lab.answer_files()));
            self.files.watch(lab.driver.iter().map(|driver| driver.path.clone()));
        }
        match lab {
            Ok((submission, lab)) => self.test_run = start_test_run(submission, lab),
            Err(error) => (self.test_run, self.results) = (None, Some(Err(error))),
        }
        !self.is_running()
    }
}

fn start_test_run(submission: StudentSubmission, lab: TestSuite) -> Option<BackgroundTestRun> {
    let is_wanted = Arc::new(AtomicBool::new(true));
    let flag = Arc::clone(&is_wanted);
    let work = move || SuiteResults::run(&submission, &lab, || flag.load(Ordering::Relaxed));
    let thread = thread::Builder::new().stack_size(limits::THREAD_STACK_BYTES).spawn(work);
    Some(BackgroundTestRun { thread: Some(thread.ok()?), is_wanted })
}
