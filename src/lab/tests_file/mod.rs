//! The content of `tests.toml`. Users store this format, so keys may be added but never changed.

mod driver_and_support_files;
mod parse;
mod parse_test;
mod picture;
mod published_copy;
mod random;
mod rules;
mod set_or_expect_entry;
mod test_case;
mod texts;
mod toml_node;
mod values;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use driver_and_support_files::{CourseFile, CourseFileRole};
pub use picture::{ExpectedPicture, TestBitmap};
pub use published_copy::PublishedTestsFile;
pub use random::{RandomCaseChoices, RandomTestSpec, SeededRandomGenerator};
pub use rules::{AllowableViolation, OutputComparisonMode, TestRules, TestWritableRange};
pub use set_or_expect_entry::{SetOrExpectEntry, SetOrExpectTarget};
pub use test_case::{TestCase, TestStep};
pub use texts::{ExpectedText, is_plain_text};
pub use toml_node::{TestsFileVersion, TestsTomlError};
pub use values::{TestValue, TestValueList, fits};

use crate::host::{folder_of, is_same_file, without_dot};
use crate::project::{MachineOptions, Project};

/// A lab: the tests in one `tests.toml`, and the settings that they share.
#[derive(Clone, Debug)]
pub struct TestSuite {
    /// The file that it was read from.
    pub path: PathBuf,
    pub version: TestsFileVersion,
    /// The files from which the tests read their inputs and expected outputs.
    pub attachments: Vec<PathBuf>,
    /// The names of a submission's files, within its folder.
    pub files: Vec<PathBuf>,
    /// The driver, if there is one, and the support files.
    pub course_files: Vec<CourseFile>,
    /// The paths of the reference solution's files.
    pub reference: Vec<PathBuf>,
    pub machine: MachineOptions,
    pub hints: LabHintLevel,
    pub tests: Vec<LabTest>,
}

/// How much `tspim hint` may say in a lab.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabHintLevel {
    Off,
    /// It may name the line, but not show the change.
    Line,
    Fix,
}

/// One `[[test]]` of a lab. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct LabTest {
    pub name: String,
    /// The line of `tests.toml` at which it starts.
    pub line: usize,
    pub points: f64,
    pub is_hidden: bool,
    /// The runs that must all pass. There is at least one.
    pub cases: Arc<[TestCase]>,
    /// What the cases were made from, if they are random.
    pub random: Option<Arc<RandomTestSpec>>,
    /// The calls that at least one of the cases must make.
    pub required_calls: Vec<RequiredCall>,
    pub rules: TestRules,
}

/// A label that the student's code must call, and the fewest times that it must do so.
#[derive(Clone, Debug)]
pub struct RequiredCall {
    pub label: String,
    pub times: u64,
}

impl TestSuite {
    pub const FILE_NAME: &str = "tests.toml";

    /// Reads a lab, and runs its reference solution to get the values that `compare` asks for.
    pub fn read(path: &Path) -> Result<Self, TestsTomlError> {
        let mut lab = Self::read_without_reference(path)?;
        super::run_reference_solution::fill_in_tests(&mut lab)?;
        Ok(lab)
    }

    /// Reads a lab whose tests will not be run.
    pub fn read_without_reference(path: &Path) -> Result<Self, TestsTomlError> {
        parse::lab(path)
    }

    /// Where the tests would be if they were in the folder of the project's first file.
    pub fn path_beside(project: &Project) -> Option<PathBuf> {
        let folder = folder_of(project.inputs.first()?.path()?);
        Some(without_dot(&folder.join(Self::FILE_NAME)).to_owned())
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    /// Whether `file` is one of the course's files, or a student's copy of a support file.
    pub fn is_course_file(&self, file: &Path) -> bool {
        self.course_files.iter().any(|course| {
            let is_copy = course.role == CourseFileRole::Support && course.has_name_of(file);
            is_copy || is_same_file(&course.path, file)
        })
    }

    /// The files that contain the expected results, which a submission must not read.
    pub fn answer_files(&self) -> impl Iterator<Item = PathBuf> {
        self.attachments.iter().chain(&self.reference).chain([&self.path]).cloned()
    }

    pub fn test(&self, name: &str) -> Option<&LabTest> {
        self.tests.iter().find(|test| test.name == name)
    }
}

impl LabTest {
    /// The case that the debugger opens, and that hints describe.
    pub fn first_case(&self) -> &TestCase {
        &self.cases[0]
    }

    /// When Gradescope shows this test's verdict. It never shows a test that is `hidden`, so it
    /// advises that only for tests without points.
    pub fn visibility(&self) -> &'static str {
        match self.rules.visibility {
            _ if !self.is_hidden => "visible",
            Some(chosen) => chosen,
            None if self.rules.version.is_strict() && self.points > 0.0 => "after_published",
            None => "hidden",
        }
    }
}
