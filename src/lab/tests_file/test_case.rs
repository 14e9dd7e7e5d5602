//! One run of a test: what it gives to the program, the calls that it makes, and what it expects.

use super::values::quoted;
use super::{
    ExpectedPicture, ExpectedText, RandomCaseChoices, SetOrExpectEntry, SetOrExpectTarget,
    TestValue, TestValueList,
};

/// One run of a test, on a new machine.
#[derive(Clone, Debug, Default)]
pub struct TestCase {
    pub given: TestInputs,
    /// There is at least one. All the steps share the machine's memory.
    pub steps: Vec<TestStep>,
    pub expected: TestExpectations,
    /// The random numbers that it was made from, if any.
    pub draw: Option<RandomCaseChoices>,
}

/// One call of a procedure, or the run of the whole program.
#[derive(Clone, Debug, Default)]
pub struct TestStep {
    /// The label of the procedure to call. Without one, the whole program runs.
    pub call: Option<String>,
    pub set: Vec<SetOrExpectEntry>,
    /// The words from `$sp` upwards.
    pub stack: Vec<TestValue>,
    pub expect: Vec<SetOrExpectEntry>,
    /// The registers and variables whose expected values come from the reference solution.
    pub compare: Vec<String>,
}

/// What a test gives to the program for the whole run.
#[derive(Clone, Debug, Default)]
pub struct TestInputs {
    pub data: Vec<(String, TestValueList)>,
    pub input: Vec<u8>,
    pub arguments: Vec<String>,
    pub files: Vec<(String, Vec<u8>)>,
}

/// What a test expects at the end of the run, besides values.
#[derive(Clone, Debug, Default)]
pub struct TestExpectations {
    pub output: Option<ExpectedText>,
    pub files: Vec<(String, ExpectedText)>,
    pub status: Option<i32>,
    pub picture: Option<ExpectedPicture>,
    /// The output comes from the reference solution.
    pub compares_output: bool,
    /// The picture comes from the reference solution.
    pub compares_picture: bool,
}

impl TestCase {
    /// The procedure that it calls first. It is `None` if the whole program runs.
    pub fn first_call(&self) -> Option<&str> {
        self.steps.first()?.call.as_deref()
    }

    pub fn needs_reference(&self) -> bool {
        self.expected.compares_output
            || self.expected.compares_picture
            || self.steps.iter().any(|step| !step.compare.is_empty())
    }

    /// Describes the run for a student: one line for each call, and one for each input.
    pub fn describe(&self) -> Vec<String> {
        let TestInputs { data, input, arguments, files } = &self.given;
        let data = data.iter().map(|(name, data)| format!("{name} = {data}"));
        let input = (!input.is_empty()).then(|| format!("the input {}", quoted(input)));
        let files = files.iter().map(|(name, bytes)| format!("{name} = {}", quoted(bytes)));
        let (mut lines, mut given) = (Vec::new(), Vec::from_iter(data));
        for (number, step) in (1..).zip(&self.steps) {
            let (passed, variables) = step.describe_values();
            let line = match &step.call {
                Some(label) => format!("call {label}({})", passed.join(", ")),
                None if arguments.is_empty() => "run the program".into(),
                None => format!("run the program with the arguments {arguments:?}"),
            };
            if step.call.is_none() {
                given.splice(..0, passed);
            }
            if self.steps.len() == 1 {
                lines.push(line);
                given.extend(variables);
            } else {
                let with: String = variables.iter().map(|text| format!(", with {text}")).collect();
                lines.push(format!("step {number}: {line}{with}"));
            }
        }
        lines
            .extend(given.into_iter().chain(input).chain(files).map(|text| format!("with {text}")));
        lines
    }
}

impl TestStep {
    /// The values that it passes in registers and on the stack, and those that it puts in memory.
    fn describe_values(&self) -> (Vec<String>, Vec<String>) {
        let (mut passed, mut variables) = (Vec::new(), Vec::new());
        for entry in &self.set {
            match entry.target {
                SetOrExpectTarget::Register(_) => passed.push(entry.to_string()),
                SetOrExpectTarget::Memory(_) => variables.push(entry.to_string()),
            }
        }
        let stack = (0..).step_by(4).zip(&self.stack);
        passed.extend(stack.map(|(offset, value)| format!("{offset}($sp) = {value}")));
        (passed, variables)
    }
}
