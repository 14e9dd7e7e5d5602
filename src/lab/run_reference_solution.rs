//! Uses the reference solution: fills in the values that `compare` names, and shrinks a random case
//! that has failed.

use super::test_run::{FailedCase, InstructionCoverage, run_one_case, run_test, with_values_from};
use super::tests_file::TestCase;
use super::{LabTest, StudentSubmission, TestSuite, TestsTomlError};
use crate::project::{BuildError, MachineOptions, RunnableProgram};

/// Shrinking ends after this many runs, or this many steps in all.
const SHRINK_RUNS: usize = 1000;
const SHRINK_STEPS: u64 = 5_000_000;
/// While a case that never ends is shrunk, a run that is this long is taken never to end.
const ENDLESS_STEPS: u64 = 50_000;

fn build_reference(lab: &TestSuite) -> Result<RunnableProgram, BuildError> {
    StudentSubmission::from_files(lab.reference.clone(), &MachineOptions::default()).build(lab)
}

/// Gives every case that has a `compare` its expected values.
pub fn fill_in_tests(lab: &mut TestSuite) -> Result<(), TestsTomlError> {
    let needs_reference = |test: &LabTest| test.cases.iter().any(TestCase::needs_reference);
    if !lab.tests.iter().any(needs_reference) {
        return Ok(());
    }
    let reference = build_reference(lab).map_err(|error| {
        TestsTomlError::in_file(
            &lab.path,
            format!("the reference cannot be built: {}", error.first_line()),
        )
    })?;
    for test in lab.tests.iter_mut().filter(|test| needs_reference(test)) {
        let cases = test.cases.iter().map(|case| with_values_from(&reference, test, case));
        test.cases = cases.collect::<Result<_, _>>().map_err(|failed| {
            // Students may see this error, so it does not describe a hidden test.
            let why = if test.is_hidden { &failed.error.summary } else { &failed.error.text };
            let reason = format!("the reference fails `{}`:\n{}", test.name, why.trim_end());
            TestsTomlError { line: Some(test.line), ..TestsTomlError::in_file(&lab.path, reason) }
        })?;
    }
    Ok(())
}

/// Runs a test. If a random case fails, the result is the smallest failing case that was found.
pub fn run_and_shrink(
    build: &RunnableProgram,
    lab: &TestSuite,
    test: &LabTest,
    coverage: &mut InstructionCoverage,
) -> Result<(), Box<FailedCase>> {
    run_test(build, test, coverage)
        .map_err(|failed| shrink(build, lab, test, &failed).unwrap_or(failed))
}

/// The test with the case that its report shows put first, for the debugger and for hints.
pub fn failing_case_first(build: &RunnableProgram, lab: &TestSuite, test: &LabTest) -> LabTest {
    let mut reordered = test.clone();
    if (test.cases.len() > 1 || test.random.is_some())
        && let Err(failed) = run_and_shrink(build, lab, test, &mut InstructionCoverage::default())
    {
        reordered.cases = [failed.case].into_iter().chain(test.cases.iter().cloned()).collect();
    }
    reordered
}

/// Replaces a failing case by a simpler one that fails too, for as long as there is one.
fn shrink(
    build: &RunnableProgram,
    lab: &TestSuite,
    test: &LabTest,
    failed: &FailedCase,
) -> Option<Box<FailedCase>> {
    let (random, steps) = (test.random.as_ref()?, failed.steps?);
    if test.is_hidden {
        return None; // Nobody would see the result.
    }
    let reference =
        if failed.case.needs_reference() { Some(build_reference(lab).ok()?) } else { None };
    let mut limited = test.clone();
    if steps >= test.rules.max_steps {
        limited.rules.max_steps = test.rules.max_steps.min(ENDLESS_STEPS);
    } else {
        limited.rules.max_steps = test.rules.max_steps.min(ENDLESS_STEPS.max(4 * steps));
    }
    let (mut smallest, mut runs, mut total_steps) = (failed.case.clone(), 0, 0);
    let coverage = &mut InstructionCoverage::default();
    'shrinking: loop {
        let draw = smallest.draw.clone()?;
        for simpler in random.simpler_draws(&draw) {
            runs += 1;
            if runs > SHRINK_RUNS || total_steps > SHRINK_STEPS {
                break;
            }
            let mut case = random.case(simpler);
            if let Some(reference) = &reference {
                // An input that the reference cannot handle is not a fair one.
                let Ok(filled) = with_values_from(reference, &limited, &case) else { continue };
                case = filled;
            }
            match run_one_case(build, &limited, &case, coverage) {
                Ok(_) => total_steps += steps.min(limited.rules.max_steps),
                Err(failed) => {
                    (smallest, total_steps) = (case, total_steps + failed.steps.unwrap_or(0));
                    continue 'shrinking;
                }
            }
        }
        // It must fail under the real limit on steps too.
        return run_one_case(build, test, &smallest, coverage).err();
    }
}
