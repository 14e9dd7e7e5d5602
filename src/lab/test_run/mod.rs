//! Runs one test: for each of its cases, sets up a new machine, runs it under the test's rules,
//! and checks the results.

mod add_data_and_calls;
mod case_run;
mod check_results;
mod compare_pictures;
mod compare_texts;
mod compare_values;
mod diff;
mod expected_from_reference;
mod failure;
mod prepared_machine;
mod rules;
mod test_world;
mod value_encoding;
mod write_initial_values;

pub use expected_from_reference::with_values_from;
pub use failure::TestFailure;
pub use rules::{InstructionCoverage, StudentOrCourseCode};
pub use value_encoding::TestSetupError;

use self::case_run::{TestCaseRunPurpose, run_case};
use self::prepared_machine::PreparedTestMachine;
use super::LabTest;
use super::results::TestSuiteErrorText;
use super::tests_file::{RequiredCall, TestCase};
use crate::analysis::CallAndTagTracker;
use crate::machine::{ExternalEvent, JournalEntry, Machine, Step};
use crate::project::RunnableProgram;
use crate::text::count;

/// A recording of a test's run, which the debugger can replay.
#[derive(Clone)]
pub struct ReplayableTestRun {
    pub build: RunnableProgram,
    pub machine: Machine,
    pub tracker: CallAndTagTracker,
    pub events: Vec<(Step, JournalEntry)>,
    pub last_step: Step,
    pub failure: Option<TestFailure>,
}

impl ReplayableTestRun {
    /// The events that the test itself has made, each with its step.
    pub fn edits_and_ticks(&self) -> impl Iterator<Item = (Step, ExternalEvent)> {
        self.events.iter().filter_map(|(step, input)| match input {
            JournalEntry::Event(event @ (ExternalEvent::Edit(_) | ExternalEvent::Tick)) => {
                Some((*step, *event))
            }
            _ => None,
        })
    }

    /// Records the first case of a test. [`crate::lab::failing_case_first`] chooses that case.
    pub fn record(build: &RunnableProgram, test: &LabTest) -> Result<Self, TestSetupError> {
        let (case, mut coverage) = (test.first_case(), InstructionCoverage::default());
        let prepared = PreparedTestMachine::new(build, test, case)?;
        let run = run_case(&prepared, (test, case), &mut coverage, TestCaseRunPurpose::Debugger);
        let mut failure = run.failures.into_iter().next();
        if failure.is_none() && !test.required_calls.is_empty() {
            let missing =
                run_test(build, test, &mut coverage).err().map(|failed| failed.error.summary);
            failure = missing.map(|title| TestFailure::without_line(title, run.last_step.minus(1)));
        }
        let PreparedTestMachine { build, machine, tracker, .. } = prepared;
        Ok(Self { build, machine, tracker, events: run.events, last_step: run.last_step, failure })
    }
}

/// A case that has failed.
pub struct FailedCase {
    pub case: TestCase,
    /// The text describes the case, and gives every reason.
    pub error: TestSuiteErrorText,
    /// The number of steps that it ran for. It is `None` if no single case is at fault.
    pub steps: Option<u64>,
}

impl FailedCase {
    fn new(case: &TestCase, summary: String, reasons: &str, steps: Option<u64>) -> Box<Self> {
        let text = format!("{}\n{reasons}", case.describe().join("\n"));
        Box::new(Self { case: case.clone(), error: TestSuiteErrorText { summary, text }, steps })
    }

    fn with_reason(case: &TestCase, reason: String) -> Box<Self> {
        Self::new(case, reason.clone(), &format!("{reason}\n"), None)
    }
}

/// Whether a program passes a test.
pub fn passes(build: &RunnableProgram, test: &LabTest) -> bool {
    run_test(build, test, &mut InstructionCoverage::default()).is_ok()
}

/// Runs the cases of a test, up to the first that fails.
pub fn run_test(
    build: &RunnableProgram,
    test: &LabTest,
    coverage: &mut InstructionCoverage,
) -> Result<(), Box<FailedCase>> {
    let mut most_calls = vec![0; test.required_calls.len()];
    for case in test.cases.iter() {
        let counts = run_one_case(build, test, case, coverage)?;
        for (most, count) in most_calls.iter_mut().zip(counts) {
            *most = count.max(*most);
        }
    }
    match test.required_calls.iter().zip(most_calls).find(|(call, made)| *made < call.times) {
        Some((call, made)) => Err(missing_call(test, call, made)),
        None => Ok(()),
    }
}

/// Runs one case. If it passes, the result says how often it made each required call.
pub fn run_one_case(
    build: &RunnableProgram,
    test: &LabTest,
    case: &TestCase,
    coverage: &mut InstructionCoverage,
) -> Result<Vec<u64>, Box<FailedCase>> {
    run_for(TestCaseRunPurpose::Verdict, build, (test, case), coverage)
        .map(|(_, run)| run.required_call_counts)
}

fn run_for(
    purpose: TestCaseRunPurpose,
    build: &RunnableProgram,
    (test, case): (&LabTest, &TestCase),
    coverage: &mut InstructionCoverage,
) -> Result<(PreparedTestMachine, case_run::FinishedCaseRun), Box<FailedCase>> {
    let prepared = PreparedTestMachine::new(build, test, case)
        .map_err(|error| FailedCase::with_reason(case, error.to_string()))?;
    let run = run_case(&prepared, (test, case), coverage, purpose);
    let Some(first) = run.failures.first() else { return Ok((prepared, run)) };
    let program = &prepared.build.program;
    let mut reasons: String = run.failures.iter().map(|failure| failure.to_text(program)).collect();
    reasons.extend(run.notes.iter().map(|note| note.render("note", program)));
    Err(FailedCase::new(case, first.report.title.clone(), &reasons, Some(run.last_step.0)))
}

fn missing_call(
    test: &LabTest,
    RequiredCall { label, times }: &RequiredCall,
    made: u64,
) -> Box<FailedCase> {
    let case = &test.cases[test.cases.len() - 1];
    let what =
        if case.first_call() == Some(label) { "itself".into() } else { format!("`{label}`") };
    let reason = match times {
        1 => format!("it must call {what}, and never did"),
        _ => format!(
            "it must call {what} at least {}, and made {}",
            count(*times, "time"),
            count(made, "call")
        ),
    };
    FailedCase::with_reason(case, reason)
}
