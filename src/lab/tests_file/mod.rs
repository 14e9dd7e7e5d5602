//! What `tests.toml` says. It is a stored format, so keys may be added and never changed.

mod parse;
mod rules;
mod toml_node;
mod values;

use std::path::{Path, PathBuf};

pub use rules::{AllowedViolation, TestRules};
pub use toml_node::TestsFileError;
pub use values::{BindingTarget, TestBinding, TestData, TestValue, fits};

use crate::host::{folder_of, is_same_file};
use crate::project::MachineOptions;

#[derive(Clone, Debug)]
pub struct TestSuite {
    /// The file that it was read from.
    pub path: PathBuf,
    /// The files from which its tests take their inputs and answers.
    pub attachments: Vec<PathBuf>,
    /// The names of a submission's files, within its folder.
    pub files: Vec<PathBuf>,
    pub driver: Option<DriverSource>,
    pub machine: MachineOptions,
    pub tests: Vec<LabTest>,
}

/// The lab's own source, which is linked before the submission's.
#[derive(Clone, Debug)]
pub struct DriverSource {
    /// As the lab names it.
    pub name: String,
    pub path: PathBuf,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct LabTest {
    pub name: String,
    pub points: f64,
    pub is_hidden: bool,
    /// The label of a procedure. Without one, the whole program runs.
    pub call: Option<String>,
    pub given: TestInputs,
    pub expected: TestExpectations,
    pub rules: TestRules,
}

#[derive(Clone, Debug, Default)]
pub struct TestInputs {
    pub data: Vec<(String, TestData)>,
    pub values: Vec<TestBinding>,
    /// The words from `$sp` upwards.
    pub stack: Vec<TestValue>,
    pub input: Vec<u8>,
    pub arguments: Vec<String>,
    pub files: Vec<(String, Vec<u8>)>,
}

#[derive(Clone, Debug, Default)]
pub struct TestExpectations {
    pub values: Vec<TestBinding>,
    pub output: Option<Vec<u8>>,
    pub files: Vec<(String, Vec<u8>)>,
    pub status: Option<i32>,
}

impl TestSuite {
    pub const FILE_NAME: &str = "tests.toml";

    pub fn read(path: &Path) -> Result<Self, TestsFileError> {
        parse::lab(path)
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    pub fn is_driver(&self, file: &Path) -> bool {
        self.driver.as_ref().is_some_and(|driver| is_same_file(&driver.path, file))
    }

    /// The files that hold its answers.
    pub fn answer_files(&self) -> impl Iterator<Item = PathBuf> {
        self.attachments.iter().chain([&self.path]).cloned()
    }

    pub fn test(&self, name: &str) -> Option<&LabTest> {
        self.tests.iter().find(|test| test.name == name)
    }
}

impl LabTest {
    /// What it does, as a student would write it down: the call, and then what that is given.
    pub fn describe(&self) -> Vec<String> {
        let TestInputs { data, values, stack, input, arguments, files } = &self.given;
        let (registers, variables): (Vec<_>, Vec<_>) =
            values.iter().partition(|binding| matches!(binding.place, BindingTarget::Register(_)));
        let mut passed: Vec<String> = registers.iter().map(ToString::to_string).collect();
        passed.extend((0..).step_by(4).zip(stack).map(|(at, term)| format!("{at}($sp) = {term}")));
        let mut lines = vec![match &self.call {
            Some(label) => format!("call {label}({})", passed.join(", ")),
            None if arguments.is_empty() => "run the program".into(),
            None => format!("run the program with the arguments {arguments:?}"),
        }];
        let unpassed = passed.into_iter().filter(|_| self.call.is_none());
        let data = data.iter().map(|(name, data)| format!("{name} = {data}"));
        let input = (!input.is_empty()).then(|| format!("the input {}", values::quoted(input)));
        let files = files.iter().map(|(name, bytes)| format!("{name} = {}", values::quoted(bytes)));
        let variables = variables.iter().map(ToString::to_string);
        let given = unpassed.chain(data).chain(variables).chain(input).chain(files);
        lines.extend(given.map(|text| format!("with {text}")));
        lines
    }
}
