//! Checks the state at the end of a run against what the test expects.

use super::compare_values::{ValueComparer, ValueMismatch};
use super::rule_monitor::TestRuleMonitor;
use super::test_world::{CapturedOutput, TestWorld};
use super::typed_location::TestValueLocation;
use super::{TestFailure, diff};
use crate::analysis::explain::ProblemReport;
use crate::analysis::{CallAndTagTracker, describe_sp_error};
use crate::isa::{Address, Reg, RegSet, Register};
use crate::lab::LabTest;
use crate::lab::submission::{is_driver_code, is_student_code};
use crate::lab::tests_file::{AllowableViolation, SetOrExpectEntry, TestEntryTarget};
use crate::machine::{Machine, ProgramEnding, Step};

/// A placeholder for the address of the instruction that caused a wrong result.
pub const UNKNOWN_ADDRESS: Address = Address(1);

const CALLEE_SAVED: RegSet = RegSet::SAVED.with(Reg::Gp);

/// A finished run of a test, with all that is needed to check it.
pub struct TestResultChecker<'a> {
    pub test: &'a LabTest,
    pub start: &'a Machine,
    pub end: &'a Machine,
    pub tracker: &'a CallAndTagTracker,
    pub monitor: &'a TestRuleMonitor<'a>,
    pub world: &'a TestWorld<'a>,
}

impl TestResultChecker<'_> {
    pub fn check(&self, ending: ProgramEnding) -> Vec<TestFailure> {
        if let Some(failure) = self.early_end(ending) {
            return vec![failure];
        }
        let expected = &self.test.expected;
        let mut failures: Vec<TestFailure> =
            expected.values.iter().filter_map(|binding| self.value(binding)).collect();
        if let Some(text) = &expected.output {
            failures.extend(self.text("the output", text, self.world.output()));
        }
        failures.extend(expected.files.iter().filter_map(|(name, text)| self.file(name, text)));
        failures.extend(expected.status.and_then(|status| self.status(status, ending)));
        if self.has_returned() && !self.test.rules.allows(AllowableViolation::UnrestoredRegisters) {
            failures.extend(self.restored(RegSet::of(Reg::Sp)));
            failures.extend(self.restored(CALLEE_SAVED));
        }
        failures
    }

    fn has_returned(&self) -> bool {
        self.test.call.is_some() && Some(self.end.pc()) == self.start.program().finish
    }

    /// Fails a run that exited when it should have returned. Code that a driver calls must return
    /// too. Otherwise it could print the driver's success message and exit before any check.
    fn early_end(&self, ending: ProgramEnding) -> Option<TestFailure> {
        let (program, last) = (self.end.program(), self.end.last_instruction());
        let (status, fell_off) = (self.test.expected.status, ending == ProgramEnding::FellOff);
        let how = if fell_off { "ran past the last instruction" } else { "ended the program" };
        let title = match &self.test.call {
            Some(_) if self.has_returned() || status.is_some() && !fell_off => return None,
            Some(label) => format!("`{label}` {how}, and did not return"),
            None if !is_driver_code(program.entry, program) || !is_student_code(last, program) => {
                return None;
            }
            None if status.is_some_and(|status| status != 0) => return None,
            None if self.test.rules.allows(AllowableViolation::EarlyExit) => return None,
            None => format!("this {how}, and did not return to the lab's driver"),
        };
        let report = ProblemReport::new(title).fix("end a procedure with `jr $ra`");
        Some(TestFailure { report: ProblemReport { at: last, ..report }, step: self.last_step() })
    }

    fn last_step(&self) -> Step {
        self.end.steps().minus(1)
    }

    /// A wrong result. It is attributed to the step that wrote it, or else to the last step.
    fn wrong(&self, title: String, details: Vec<String>, writer: Option<Step>) -> TestFailure {
        let report = ProblemReport { at: UNKNOWN_ADDRESS, details, ..ProblemReport::new(title) };
        TestFailure { report, step: writer.unwrap_or(self.last_step()) }
    }

    fn value(&self, binding: &SetOrExpectEntry) -> Option<TestFailure> {
        let Self { test, start, end, tracker, .. } = *self;
        let comparer = ValueComparer { test, start, end, values: tracker.shadow() };
        Some(match comparer.mismatch(binding).transpose()? {
            Ok(ValueMismatch { title, details, location }) => {
                self.wrong(title, details, self.monitor.writer(location))
            }
            Err(error) => self.wrong(error.to_string(), Vec::new(), None),
        })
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

    /// Fails the test if any of `regs` has changed. The failure points at the first of them.
    fn restored(&self, regs: RegSet) -> Option<TestFailure> {
        let is_result = |reg| {
            let target = TestEntryTarget::Register(Register::Cpu(reg));
            self.test.expected.values.iter().any(|binding| binding.target == target)
        };
        let (start, end) = (self.start.cpu(), self.end.cpu());
        let changed = regs.filter(|reg| start[reg] != end[reg] && !is_result(reg));
        let reg = changed.iter().next()?;
        let others: String = changed.iter().skip(1).map(|other| format!(", nor {other}")).collect();
        let report = ProblemReport::new(format!("{reg} was not restored{others}"));
        let report = match reg {
            Reg::Sp => report
                .detail(format!("It ends {}.", describe_sp_error(start[reg], end[reg])))
                .fix("add back to $sp exactly what was taken from it"),
            _ => report.fix(format!(
                "save {reg} on the stack on entry, and load it back before returning"
            )),
        };
        let at = self.tracker.writer(reg).unwrap_or(UNKNOWN_ADDRESS);
        let step = self
            .monitor
            .writer(TestValueLocation::Register(Register::Cpu(reg)))
            .unwrap_or_default();
        Some(TestFailure { report: ProblemReport { at, ..report }, step })
    }

    fn file(&self, name: &str, expected: &[u8]) -> Option<TestFailure> {
        match self.world.file(name) {
            Some(file) => self.text(&format!("the file {name}"), expected, file),
            None => Some(self.wrong(format!("the file {name} was not written"), Vec::new(), None)),
        }
    }

    fn text(&self, what: &str, expected: &[u8], actual: &CapturedOutput) -> Option<TestFailure> {
        let offsets =
            diff::first_difference(expected, &actual.bytes, self.test.rules.ignores_blanks)?;
        let (_, offset) = offsets;
        let line = 1 + actual.bytes[..offset].iter().filter(|byte| **byte == b'\n').count();
        let title = match actual.bytes.len() {
            0 => format!("{what} is empty"),
            length if length == offset => format!("{what} stops short, at line {line}"),
            _ => format!("{what} is wrong at line {line}"),
        };
        let lines = diff::of_texts(expected, &actual.bytes, offsets);
        Some(self.wrong(title + diff::LEGEND, lines, actual.writer(offset)))
    }
}
