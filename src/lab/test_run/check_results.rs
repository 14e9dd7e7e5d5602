//! Checks the state at the end of a step against what the test expects.

use super::compare_values::{TestValueComparer, ValueMismatch};
use super::failure::{TestFailure, UNKNOWN_ADDRESS};
use super::prepared_machine::PreparedTestMachine;
use super::rules::{StudentOrCourseCode, TestRuleMonitor, unrestored_registers};
use super::test_world::{CapturedOutput, TestWorld};
use super::value_encoding::TestValueLocation;
use super::{compare_pictures, compare_texts};
use crate::analysis::CallAndTagTracker;
use crate::analysis::explain::ProblemReport;
use crate::isa::{RegSet, Register};
use crate::lab::LabTest;
use crate::lab::tests_file::{
    AllowableViolation, ExpectedPicture, ExpectedText, SetOrExpectEntry, SetOrExpectTarget,
    TestCase, TestStep,
};
use crate::machine::{Machine, ProgramEnding, Step};

/// A copy of the state before and after one step of a test.
pub struct TestStepSnapshots {
    pub start: Machine,
    pub end: Machine,
    pub tracker: CallAndTagTracker,
}

/// A step of a test that has just ended, with all that is needed to check it.
pub struct TestResultChecker<'a> {
    pub test: &'a LabTest,
    pub case: &'a TestCase,
    /// The index of the step in its case.
    pub index: usize,
    pub prepared: &'a PreparedTestMachine,
    pub start: &'a Machine,
    pub end: &'a Machine,
    pub tracker: &'a CallAndTagTracker,
    pub monitor: &'a TestRuleMonitor<'a>,
    pub world: &'a TestWorld<'a>,
}

impl TestResultChecker<'_> {
    /// `ending` is `None` if the program has not ended, because more steps follow.
    pub fn check(&self, ending: Option<ProgramEnding>) -> Vec<TestFailure> {
        if let Some(failure) = self.early_end(ending) {
            return vec![failure];
        }
        let mut failures =
            Vec::from_iter(self.step().expect.iter().filter_map(|entry| self.value(entry)));
        if let Some(ending) = ending {
            let expected = &self.case.expected;
            let output = |text| self.text("the output", text, self.world.output());
            failures.extend(expected.output.as_ref().and_then(output));
            failures.extend(expected.files.iter().filter_map(|(name, text)| self.file(name, text)));
            failures.extend(expected.picture.as_ref().and_then(|picture| self.picture(picture)));
            failures.extend(expected.status.and_then(|status| self.status(status, ending)));
        }
        if self.has_returned() && !self.test.rules.allows(AllowableViolation::UnrestoredRegisters) {
            failures.extend(self.unrestored());
        }
        failures
    }

    fn step(&self) -> &TestStep {
        &self.case.steps[self.index]
    }

    fn has_returned(&self) -> bool {
        self.prepared.returns.get(self.index) == Some(&self.end.pc())
    }

    /// Fails a run that exited when it should have returned. Code that a driver calls must return
    /// too. Otherwise it could print the driver's success message and exit before any check.
    fn early_end(&self, ending: Option<ProgramEnding>) -> Option<TestFailure> {
        let (program, last) = (self.end.program(), self.end.last_instruction());
        let is_last_step = self.index + 1 == self.case.steps.len();
        let status = if is_last_step { self.case.expected.status } else { None };
        let has_exited = matches!(ending, Some(ProgramEnding::Exit(_)));
        let how = match ending {
            Some(ProgramEnding::FellOff) => "ran past the last instruction",
            None => "jumped into the test's own code",
            _ => "ended the program",
        };
        let may_leave_driver = self.test.rules.allows(AllowableViolation::EarlyExit)
            || status.is_some_and(|status| status != 0);
        let is_under_driver =
            StudentOrCourseCode::of(program.entry, program) == StudentOrCourseCode::Course;
        let title = match &self.step().call {
            Some(_) if status.is_some() && has_exited => return None,
            Some(label) if !self.has_returned() => format!("`{label}` {how}, and did not return"),
            _ if may_leave_driver => return None,
            None if is_under_driver
                && StudentOrCourseCode::of(last, program) == StudentOrCourseCode::Student =>
            {
                format!("this {how}, and did not return to the lab's driver")
            }
            _ => return self.monitor.unfinished_call(self.end),
        };
        let report = ProblemReport::new(title).fix("end a procedure with `jr $ra`");
        Some(TestFailure { report: ProblemReport { at: last, ..report }, step: self.last_step() })
    }

    fn last_step(&self) -> Step {
        self.end.steps().minus(1)
    }

    /// A wrong result. It is attributed to the step that wrote it, or else to the last step.
    fn wrong(&self, title: String, details: Vec<String>, writer: Option<Step>) -> TestFailure {
        let mut failure = TestFailure::without_line(title, writer.unwrap_or(self.last_step()));
        failure.report.details = details;
        failure
    }

    fn mismatch(&self, ValueMismatch { title, details, location }: ValueMismatch) -> TestFailure {
        self.wrong(title, details, self.monitor.writer(location))
    }

    fn value(&self, entry: &SetOrExpectEntry) -> Option<TestFailure> {
        let Self { test, start, end, tracker, prepared, .. } = *self;
        let (rules, step, garbage) = (&test.rules, self.step(), prepared.garbage.memory.as_ref());
        let comparer =
            TestValueComparer { rules, step, garbage, start, end, values: tracker.shadow() };
        Some(match comparer.mismatch(entry).transpose()? {
            Ok(mismatch) => self.mismatch(mismatch),
            Err(error) => self.wrong(error.to_string(), Vec::new(), None),
        })
    }

    fn picture(&self, expected: &ExpectedPicture) -> Option<TestFailure> {
        let (memory, width) = (self.prepared.bitmap?, self.test.rules.bitmap.as_ref()?.width);
        compare_pictures::mismatch(expected, self.end, memory, width as usize)
            .map(|own| self.mismatch(own))
    }

    fn status(&self, wanted: i32, ending: ProgramEnding) -> Option<TestFailure> {
        let title = match ending.status() {
            _ if self.has_returned() => {
                format!("it returned, and should have exited with status {wanted}")
            }
            actual if actual == wanted || i32::from(actual as u8) == wanted => return None,
            actual => format!("the exit status is {actual}, and should be {wanted}"),
        };
        Some(self.wrong(title, Vec::new(), None))
    }

    /// Fails the test for each callee-saved register that has changed, unless it is a result.
    fn unrestored(&self) -> impl Iterator<Item = TestFailure> {
        let is_result = |reg| {
            let target = SetOrExpectTarget::Register(Register::Cpu(reg));
            let is_compared = |name: &String| {
                Register::parse(name.trim_start_matches('$')) == Some(Register::Cpu(reg))
            };
            self.step().expect.iter().any(|entry| entry.target == target)
                || self.step().compare.iter().any(is_compared)
        };
        let checked = RegSet::ALL.filter(|reg| !is_result(reg));
        unrestored_registers(self.start.cpu().general(), self.end, checked).map(|(reg, report)| {
            let at = self.tracker.writer(reg).unwrap_or(UNKNOWN_ADDRESS);
            let step = self.monitor.writer(TestValueLocation::Register(Register::Cpu(reg)));
            TestFailure { report: ProblemReport { at, ..report }, step: step.unwrap_or_default() }
        })
    }

    fn file(&self, name: &str, expected: &ExpectedText) -> Option<TestFailure> {
        match self.world.file(name) {
            Some(file) => self.text(&format!("the file {name}"), expected, file),
            None => Some(self.wrong(format!("the file {name} was not written"), Vec::new(), None)),
        }
    }

    fn text(
        &self,
        what: &str,
        expected: &ExpectedText,
        actual: &CapturedOutput,
    ) -> Option<TestFailure> {
        let (matching, program) = (self.test.rules.matching(), self.end.program());
        let mismatch = compare_texts::mismatch(expected, &actual.bytes, matching, program)?;
        let title = format!("{what} {}", mismatch.description);
        Some(self.wrong(title, mismatch.details, actual.writer(mismatch.offset)))
    }
}
