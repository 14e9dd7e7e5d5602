//! The lab tests beside the program: their verdicts, and the one that is open.
//!
//! The tests run in a thread of their own whenever a file changes, so the screen never waits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::DebugError;
use crate::host::{Stamp, folder_of, is_same_file, without_dot};
use crate::lab::{FormError, Lab, Marks, Recording, Submission};
use crate::limits;
use crate::project::{BuildError, Input, Project};

const LOOK_PERIOD: Duration = Duration::from_millis(500);
const MARKING_PERIOD: Duration = Duration::from_millis(30);

/// The files that the verdicts depend on.
type Stamps = Vec<(PathBuf, Option<Stamp>)>;

/// A run of the tests. Dropping it tells its thread to give up.
struct Marking {
    thread: Option<JoinHandle<Marks>>,
    is_wanted: Arc<AtomicBool>,
}

impl Drop for Marking {
    fn drop(&mut self) {
        self.is_wanted.store(false, Ordering::Relaxed);
    }
}

#[derive(Default)]
pub struct Exam {
    /// The tests and the files, if the command line has named them.
    named: Option<(PathBuf, Submission)>,
    /// The test that the session is a run of.
    open: Option<(String, Option<Box<Recording>>)>,
    verdicts: Option<Result<Marks, FormError>>,
    marking: Option<Marking>,
    stamps: Stamps,
    last_look: Option<Instant>,
}

impl Exam {
    /// These tests in place of any beside the program, with one of them open.
    pub fn of(tests: PathBuf, submission: Submission, open: String) -> Self {
        Self { named: Some((tests, submission)), open: Some((open, None)), ..Self::default() }
    }

    /// The latest verdicts. There are none without tests, or until they have first run.
    pub fn verdicts(&self) -> Option<&Result<Marks, FormError>> {
        self.verdicts.as_ref()
    }

    pub fn is_marking(&self) -> bool {
        self.marking.is_some()
    }

    /// When [`Self::look`] is next worth calling, if that is soon.
    pub fn next_look(&self) -> Option<Instant> {
        self.is_marking().then(|| Instant::now() + MARKING_PERIOD)
    }

    /// Whether [`Self::look`] could have anything to do.
    pub(super) fn is_due(&self) -> bool {
        self.is_marking() || !self.has_just_looked()
    }

    fn has_just_looked(&self) -> bool {
        self.last_look.is_some_and(|last| last.elapsed() < LOOK_PERIOD)
    }

    pub fn open_test(&self) -> Option<&str> {
        self.open.as_ref().map(|(name, _)| name.as_str())
    }

    pub(super) fn choose(&mut self, name: Option<&str>) {
        self.open = name.map(|name| (name.into(), None));
    }

    pub(super) fn recording(&self) -> Option<&Recording> {
        self.open.as_ref()?.1.as_deref()
    }

    fn tests(&self, project: &Project) -> Option<PathBuf> {
        let beside = || {
            let path = folder_of(project.inputs.first()?.path()?).join(Lab::FILE_NAME);
            Some(without_dot(&path).to_owned())
        };
        self.named
            .as_ref()
            .map(|(tests, _)| tests.clone())
            .or_else(beside)
            .filter(|path| path.is_file())
    }

    /// A student who has opened one of the lab's files means all of them.
    fn submission(&self, lab: &Lab, project: &Project) -> Submission {
        if let Some((_, submission)) = &self.named {
            return submission.clone();
        }
        let flags = &project.flags.machine;
        let opened = project.inputs.iter().filter_map(Input::path);
        let opened: Vec<_> = opened.filter(|path| !lab.is_driver(path)).collect();
        let listed = Submission::in_folder(lab.folder(), &lab.files, lab, flags);
        let is_listed = |path: &&Path| listed.files.iter().any(|file| is_same_file(file, path));
        match !lab.files.is_empty() && opened.iter().all(is_listed) {
            true => listed,
            false => Submission::of_files(opened.into_iter().map(Path::to_owned).collect(), flags),
        }
    }

    /// Runs the open test afresh. If it can no longer be run, it is closed, and the error says why.
    pub(super) fn record(&mut self, project: &Project) -> Result<Option<BuildError>, DebugError> {
        let Some((name, _)) = self.open.take() else { return Ok(None) };
        let invalid =
            |reason: String| DebugError::Invalid(format!("Cannot open the test: {reason}"));
        let path = self.tests(project).ok_or_else(|| invalid("the tests have gone".into()))?;
        let lab = Lab::read(&path).map_err(|error| invalid(error.to_string()))?;
        let test = lab.test(&name).filter(|test| !test.is_hidden);
        let test = test.ok_or_else(|| invalid(format!("`{name}` is hidden or gone")))?;
        let (recording, failure) = match self.submission(&lab, project).build(&lab) {
            Ok(build) => (
                Some(Recording::of(&build, test).map_err(|error| invalid(error.to_string()))?),
                None,
            ),
            Err(error) => (None, Some(error)),
        };
        self.open = Some((name, recording.map(Box::new)));
        Ok(failure)
    }

    /// Collects the verdicts if they are ready, and runs the tests again if one of the files has
    /// changed. Says whether there are new verdicts.
    pub(super) fn look(&mut self, project: &Project, files: Vec<PathBuf>) -> bool {
        let thread = self
            .marking
            .as_mut()
            .and_then(|marking| marking.thread.take_if(|thread| thread.is_finished()));
        if let Some(thread) = thread {
            (self.marking, self.verdicts) = (None, thread.join().ok().map(Ok));
            return true;
        } else if self.has_just_looked() {
            return false;
        }
        self.last_look = Some(Instant::now());
        let Some(tests) = self.tests(project) else {
            (self.marking, self.verdicts, self.stamps) = (None, None, Stamps::new());
            return false;
        };
        let mut paths: Vec<_> = self.stamps.iter().map(|(path, _)| path.clone()).collect();
        paths.extend(files.into_iter().chain([tests.clone()]));
        if stamps(paths.clone()) == self.stamps {
            return false;
        }
        let lab = Lab::read(&tests).map(|lab| (self.submission(&lab, project), lab));
        if let Ok((submission, lab)) = &lab {
            paths.extend(submission.files.iter().cloned().chain(lab.secrets()));
            paths.extend(lab.driver.iter().map(|driver| driver.path.clone()));
        }
        self.stamps = stamps(paths);
        match lab {
            Ok((submission, lab)) => self.marking = mark(submission, lab),
            Err(error) => (self.marking, self.verdicts) = (None, Some(Err(error))),
        }
        !self.is_marking()
    }
}

fn stamps(mut paths: Vec<PathBuf>) -> Stamps {
    paths.sort();
    paths.dedup();
    paths.into_iter().map(|path| (path.clone(), Stamp::of(&path))).collect()
}

fn mark(submission: Submission, lab: Lab) -> Option<Marking> {
    let is_wanted = Arc::new(AtomicBool::new(true));
    let flag = Arc::clone(&is_wanted);
    let work = move || Marks::of(&submission, &lab, || flag.load(Ordering::Relaxed));
    let thread = thread::Builder::new().stack_size(limits::THREAD_STACK_BYTES).spawn(work);
    Some(Marking { thread: Some(thread.ok()?), is_wanted })
}
