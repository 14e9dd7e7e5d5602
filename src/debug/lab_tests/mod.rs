//! Debugging a lab test.
//!
//! The test is first run once, with a record of its input. The debugger takes that record as its
//! journal, so opening a test is a replay like any other.

mod watcher;

use std::path::{Path, PathBuf};

pub use watcher::LabTestAutoRunner;

use super::{DebugRunCommand, Debugger, FrontEndBehaviour};
use crate::host::{folder_of, is_same_file, without_dot};
use crate::lab::{StudentSubmission, TestRecording, TestSuite, failing_case_first};
use crate::project::{BuildError, Project, RunnableProgram, SourcePathOrText};

/// Which lab tests belong to the program, and which one of them is open.
#[derive(Default)]
pub struct LabTestsAndOpenTest {
    /// The tests file and the student's files, if the command line has named them.
    named: Option<(PathBuf, StudentSubmission)>,
    open_test: Option<String>,
    /// The run of the open test. There is none if the program does not assemble.
    recording: Option<TestRecording>,
}

impl LabTestsAndOpenTest {
    /// Uses these tests instead of any that are beside the program, with one of them open.
    pub fn for_test(tests: PathBuf, submission: StudentSubmission, name: String) -> Self {
        Self { named: Some((tests, submission)), open_test: Some(name), recording: None }
    }

    pub fn open_test(&self) -> Option<&str> {
        self.open_test.as_deref()
    }

    pub(super) fn recording(&self) -> Option<&TestRecording> {
        self.recording.as_ref()
    }

    /// The tests file and the student's files, if the tests can be read.
    pub(super) fn files(&self, project: &Project) -> Option<(PathBuf, StudentSubmission)> {
        let path = self.tests_file(project)?;
        let submission = self.submission(&TestSuite::read(&path).ok()?, project);
        Some((path, submission))
    }

    /// The path of the tests file, if it exists.
    fn tests_file(&self, project: &Project) -> Option<PathBuf> {
        let path = match &self.named {
            Some((path, _)) => path.clone(),
            None => {
                let folder = folder_of(project.inputs.first()?.path()?);
                without_dot(&folder.join(TestSuite::FILE_NAME)).to_owned()
            }
        };
        path.is_file().then_some(path)
    }

    /// The files to test. If the student has opened one of the lab's files, it is all of them.
    fn submission(&self, suite: &TestSuite, project: &Project) -> StudentSubmission {
        if let Some((_, submission)) = &self.named {
            return submission.clone();
        }
        let flags = &project.flags.machine;
        let opened = project.inputs.iter().filter_map(SourcePathOrText::path);
        let opened: Vec<_> = opened.filter(|path| !suite.is_course_file(path)).collect();
        let listed = StudentSubmission::in_folder(suite.folder(), &suite.files, suite, flags);
        let is_listed = |path: &&Path| listed.files.iter().any(|file| is_same_file(file, path));
        if !suite.files.is_empty() && opened.iter().all(is_listed) {
            return listed;
        }
        StudentSubmission::from_files(opened.into_iter().map(Path::to_owned).collect(), flags)
    }

    /// Builds the program for the open test, if there is one, and records a new run of the test.
    /// If the test can no longer be run, it is closed, and the error says why.
    pub(super) fn build_open_test(
        &mut self,
        project: &Project,
    ) -> Result<Option<Result<RunnableProgram, BuildError>>, String> {
        self.recording = None;
        let Some(name) = self.open_test.take() else { return Ok(None) };
        let path = self.tests_file(project).ok_or("the tests file is missing")?;
        let suite = TestSuite::read(&path).map_err(|error| error.to_string())?;
        let test = suite.test(&name).filter(|test| !test.is_hidden);
        let test = test.ok_or_else(|| format!("`{name}` is hidden, or no longer exists"))?;
        let mut built = self.submission(&suite, project).build(&suite);
        if let Ok(build) = &mut built {
            let test = failing_case_first(build, &suite, test);
            let recording =
                TestRecording::record(build, &test).map_err(|error| error.to_string())?;
            *build = recording.build.clone();
            self.recording = Some(recording);
        }
        self.open_test = Some(name);
        Ok(Some(built))
    }
}

/// Makes a debugger with the selected test open at the step where it fails.
pub fn debug_test(
    selection: LabTestsAndOpenTest,
    policy: FrontEndBehaviour,
    project: Project,
    state_folder: Option<PathBuf>,
) -> Debugger {
    let mut debugger = Debugger::unloaded(policy, project, state_folder);
    debugger.lab_tests = selection;
    debugger.load_with_saved_state();
    go_to_failure(&mut debugger);
    debugger
}

/// Opens a test at the step where it fails. `None` goes back to the program without a test.
pub fn open_test(debugger: &mut Debugger, name: Option<String>) {
    debugger.lab_tests.open_test = name;
    debugger.reload();
    go_to_failure(debugger);
}

fn go_to_failure(debugger: &mut Debugger) {
    let Some(recording) = debugger.lab_tests.recording() else { return };
    if let Some(failure) = recording.failure.clone()
        && let Ok(session) = debugger.session_mut()
    {
        session.explanation = Some(failure.report);
        _ = debugger.start(DebugRunCommand::GoToTestFailure(failure.step));
    } else {
        debugger.confirm("This test passes. You are at its start.");
    }
}
