//! What the debugger loads: a project, which runs by itself or as one of its lab tests.
//!
//! A test is first run once, with a record of its input. The debugger takes that record as its
//! journal, so opening a test is a replay like any other.

use std::path::{Path, PathBuf};

use crate::host::is_same_file;
use crate::lab::{ReplayableTestRun, StudentSubmission, TestSuite, failing_case_first};
use crate::project::{BuildError, Project, RunnableProgram, SourcePathOrText, UserOptions};

/// The program that is being debugged, and the way to build it.
#[derive(Default)]
pub struct DebugTarget {
    pub project: Project,
    /// The tests file and the student's files, if the command line has named them.
    named_tests: Option<(PathBuf, StudentSubmission)>,
    open_test: Option<String>,
    /// The run of the open test. There is none if the program does not assemble.
    recording: Option<ReplayableTestRun>,
}

impl From<Project> for DebugTarget {
    fn from(project: Project) -> Self {
        Self { project, ..Self::default() }
    }
}

impl DebugTarget {
    /// Uses these tests instead of any that are beside the program, with one of them open.
    pub fn with_test(self, tests: PathBuf, submission: StudentSubmission, name: String) -> Self {
        Self { named_tests: Some((tests, submission)), open_test: Some(name), ..self }
    }

    /// Changes to another program, which has no test open.
    pub(super) fn replace_inputs(&mut self, inputs: Vec<SourcePathOrText>) {
        *self = Self::from(Project { inputs, ..std::mem::take(&mut self.project) });
    }

    /// The options from the command line and `tspim.toml` together.
    pub(super) fn options(&self) -> UserOptions {
        self.project.options().unwrap_or_else(|_| self.project.flags.clone())
    }

    pub fn open_test(&self) -> Option<&str> {
        self.open_test.as_deref()
    }

    /// Chooses the test that the next build is for. `None` is the program by itself.
    pub(super) fn choose_test(&mut self, name: Option<String>) {
        self.open_test = name;
    }

    /// The run that the debugger should replay, if there is one.
    pub(super) fn recording(&self) -> Option<&ReplayableTestRun> {
        self.recording.as_ref()
    }

    /// The path of the tests file, if it exists.
    pub fn tests_file(&self) -> Option<PathBuf> {
        let path = match &self.named_tests {
            Some((path, _)) => path.clone(),
            None => TestSuite::path_beside(&self.project)?,
        };
        path.is_file().then_some(path)
    }

    /// The files to test. If the student has opened one of the lab's files, it is all of them.
    pub fn submission(&self, suite: &TestSuite) -> StudentSubmission {
        if let Some((_, submission)) = &self.named_tests {
            return submission.clone();
        }
        let flags = &self.project.flags.machine;
        let opened = self.project.inputs.iter().filter_map(SourcePathOrText::path);
        let opened: Vec<_> = opened.filter(|path| !suite.is_course_file(path)).collect();
        let listed = StudentSubmission::in_folder(suite.folder(), &suite.files, suite, flags);
        let is_listed = |path: &&Path| listed.files.iter().any(|file| is_same_file(file, path));
        if !suite.files.is_empty() && opened.iter().all(is_listed) {
            return listed;
        }
        StudentSubmission::from_files(opened.into_iter().map(Path::to_owned).collect(), flags)
    }

    /// Builds the program. If the open test can no longer be run, it is closed, and `warn` is told
    /// why.
    pub(super) fn build(
        &mut self,
        warn: impl FnOnce(String),
    ) -> Result<RunnableProgram, BuildError> {
        self.recording = None;
        if let Some(name) = self.open_test.clone() {
            match self.build_for_test(&name) {
                Ok(built) => return built,
                Err(reason) => warn(format!("Cannot open the test: {reason}.")),
            }
            self.open_test = None;
        }
        self.project.build()
    }

    /// Builds the program as a test needs it, and records a new run of that test.
    fn build_for_test(
        &mut self,
        name: &str,
    ) -> Result<Result<RunnableProgram, BuildError>, String> {
        let path = self.tests_file().ok_or("the tests file is missing")?;
        let suite = TestSuite::read(&path).map_err(|error| error.to_string())?;
        let test = suite.test(name).filter(|test| !test.is_hidden);
        let test = test.ok_or_else(|| format!("`{name}` is hidden, or no longer exists"))?;
        let mut built = self.submission(&suite).build(&suite);
        if let Ok(build) = &mut built {
            let test = failing_case_first(build, &suite, test);
            let recording =
                ReplayableTestRun::record(build, &test).map_err(|error| error.to_string())?;
            *build = recording.build.clone();
            self.recording = Some(recording);
        }
        Ok(built)
    }
}
