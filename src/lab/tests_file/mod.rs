//! The content of `tests.toml`. Users store this format, so keys may be added but never changed.

mod parse;
mod rules;
mod toml_node;
mod values;

use std::path::{Path, PathBuf};

pub use rules::{AllowableViolation, TestRules};
pub use toml_node::TestsTomlError;
pub use values::{SetOrExpectEntry, TestEntryTarget, TestValue, TestValueList, fits};

use crate::host::{folder_of, is_same_file};
use crate::project::MachineOptions;

/// A lab: the tests in one `tests.toml`, and the settings that they share.
#[derive(Clone, Debug)]
pub struct TestSuite {
    /// The file that it was read from.
    pub path: PathBuf,
    /// The files from which the tests read their inputs and expected outputs.
    pub attachments: Vec<PathBuf>,
    /// The names of a submission's files, within its folder.
    pub files: Vec<PathBuf>,
    pub driver: Option<TestDriverFile>,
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

/// A source file that belongs to the lab, and is linked before the student's files.
#[derive(Clone, Debug)]
pub struct TestDriverFile {
    /// The file's name as `tests.toml` gives it.
    pub name: String,
    pub path: PathBuf,
    pub text: String,
}

/// One `[[test]]` of a lab.
#[derive(Clone, Debug)]
pub struct LabTest {
    pub name: String,
    pub points: f64,
    pub is_hidden: bool,
    /// The label of the procedure to call. Without one, the whole program runs.
    pub call: Option<String>,
    pub given: TestInputs,
    pub expected: TestExpectations,
    pub rules: TestRules,
}

/// All that a test gives to the program.
#[derive(Clone, Debug, Default)]
pub struct TestInputs {
    pub data: Vec<(String, TestValueList)>,
    pub values: Vec<SetOrExpectEntry>,
    /// The words from `$sp` upwards.
    pub stack: Vec<TestValue>,
    pub input: Vec<u8>,
    pub arguments: Vec<String>,
    pub files: Vec<(String, Vec<u8>)>,
}

/// All that a test expects at the end of the run.
#[derive(Clone, Debug, Default)]
pub struct TestExpectations {
    pub values: Vec<SetOrExpectEntry>,
    pub output: Option<Vec<u8>>,
    pub files: Vec<(String, Vec<u8>)>,
    pub status: Option<i32>,
}

impl TestSuite {
    pub const FILE_NAME: &str = "tests.toml";

    pub fn read(path: &Path) -> Result<Self, TestsTomlError> {
        parse::lab(path)
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    pub fn is_driver(&self, file: &Path) -> bool {
        self.driver.as_ref().is_some_and(|driver| is_same_file(&driver.path, file))
    }

    /// The files that contain the expected results, which a submission must not read.
    pub fn answer_files(&self) -> impl Iterator<Item = PathBuf> {
        self.attachments.iter().chain([&self.path]).cloned()
    }

    pub fn test(&self, name: &str) -> Option<&LabTest> {
        self.tests.iter().find(|test| test.name == name)
    }
}

impl LabTest {
    /// Describes the test for a student: one line for the call, and one for each input.
    pub fn describe(&self) -> Vec<String> {
        let TestInputs { data, values, stack, input, arguments, files } = &self.given;
        let (registers, variables): (Vec<_>, Vec<_>) = values
            .iter()
            .partition(|binding| matches!(binding.target, TestEntryTarget::Register(_)));
        let mut passed: Vec<String> = registers.iter().map(ToString::to_string).collect();
        passed
            .extend((0..).step_by(4).zip(stack).map(|(at, value)| format!("{at}($sp) = {value}")));
        let mut lines = vec![match &self.call {
            Some(label) => format!("call {label}({})", passed.join(", ")),
            None if arguments.is_empty() => "run the program".into(),
            None => format!("run the program with the arguments {arguments:?}"),
        }];
        let unpassed = if self.call.is_some() { Vec::new() } else { passed };
        let data = data.iter().map(|(name, data)| format!("{name} = {data}"));
        let input = (!input.is_empty()).then(|| format!("the input {}", values::quoted(input)));
        let files = files.iter().map(|(name, bytes)| format!("{name} = {}", values::quoted(bytes)));
        let variables = variables.iter().map(ToString::to_string);
        let given = unpassed.into_iter().chain(data).chain(variables).chain(input).chain(files);
        lines.extend(given.map(|text| format!("with {text}")));
        lines
    }
}
