//! What a submission has earned.

use std::collections::{BTreeMap, BTreeSet};

use super::test_run::{self, InstructionCoverage};
use super::{LabTest, StudentSubmission, TestSuite};
use crate::program::{Program, SourceOrigin};
use crate::text;

/// It holds only text and numbers, so it can be made in one thread and shown in another.
#[derive(Clone, Debug, Default)]
pub struct SuiteResults {
    pub tests: Vec<TestResult>,
    /// Why the program could not be tested at all.
    pub error: Option<BuildErrorText>,
    /// For each file of the submission, the lines that no test ran, as "3-5, 9".
    pub unrun: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub struct BuildErrorText {
    pub summary: String,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct TestResult {
    pub name: String,
    pub points: f64,
    pub is_hidden: bool,
    pub verdict: TestVerdict,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TestVerdict {
    Passed,
    /// Both are empty for a hidden test, of which nothing more may be known.
    Failed {
        summary: String,
        explanation: String,
    },
}

impl TestResult {
    pub fn has_passed(&self) -> bool {
        self.verdict == TestVerdict::Passed
    }

    pub fn score(&self) -> f64 {
        if self.has_passed() { self.points } else { 0.0 }
    }

    fn new(test: &LabTest, verdict: TestVerdict) -> Self {
        let verdict = match verdict {
            TestVerdict::Failed { .. } if test.is_hidden => {
                TestVerdict::Failed { summary: String::new(), explanation: String::new() }
            }
            verdict => verdict,
        };
        Self { name: test.name.clone(), points: test.points, is_hidden: test.is_hidden, verdict }
    }
}

impl SuiteResults {
    /// Runs every test, each on a fresh machine. Once `is_wanted` says no, the rest are left out.
    pub fn run(
        submission: &StudentSubmission,
        lab: &TestSuite,
        is_wanted: impl Fn() -> bool,
    ) -> Self {
        let build = match submission.build(lab) {
            Ok(build) => build,
            Err(error) => return Self::not_run(lab, error.first_line(), error.render()),
        };
        let mut coverage = InstructionCoverage::default();
        let marks = lab.tests.iter().take_while(|_| is_wanted()).map(|test| {
            let (summary, lines) = match test_run::run(&build, test, &mut coverage) {
                Ok(faults) if faults.is_empty() => {
                    return TestResult::new(test, TestVerdict::Passed);
                }
                Ok(faults) => (
                    faults[0].summary.clone(),
                    faults.into_iter().map(|fault| fault.text).collect(),
                ),
                Err(error) => (error.to_string(), vec![format!("{error}\n")]),
            };
            let call: String = test.describe().into_iter().map(|line| line + "\n").collect();
            let explanation = text::escape_controls(&(call + &lines.concat())).into_owned();
            TestResult::new(
                test,
                TestVerdict::Failed { summary: text::one_line(&summary), explanation },
            )
        });
        Self { tests: marks.collect(), error: None, unrun: unrun(&build.program, &coverage) }
    }

    /// Every test has failed, as none could be run.
    pub fn not_run(lab: &TestSuite, summary: String, text: String) -> Self {
        let reason = "the program was not run";
        let failed =
            TestVerdict::Failed { summary: reason.into(), explanation: format!("{reason}\n") };
        let marks = lab.tests.iter().map(|test| TestResult::new(test, failed.clone())).collect();
        let (summary, text) = (text::one_line(&summary), text::escape_controls(&text).into_owned());
        Self { tests: marks, error: Some(BuildErrorText { summary, text }), unrun: Vec::new() }
    }

    pub fn passed(&self) -> usize {
        self.tests.iter().filter(|mark| mark.has_passed()).count()
    }

    pub fn failed(&self) -> usize {
        self.tests.len() - self.passed()
    }

    pub fn score(&self) -> f64 {
        total(self.tests.iter().map(TestResult::score))
    }

    pub fn max_score(&self) -> f64 {
        total(self.tests.iter().map(|mark| mark.points))
    }
}

/// Rounded, so that ten tests of 0.1 make 1.
fn total(points: impl Iterator<Item = f64>) -> f64 {
    (points.fold(0.0, |sum, points| sum + points) * 1e6).round() / 1e6
}

fn unrun(program: &Program, coverage: &InstructionCoverage) -> Vec<(String, String)> {
    let has_run = |address| coverage.contains(&address);
    let statements = || program.source_map.iter();
    let run: BTreeSet<_> =
        statements().filter(|own| has_run(own.address)).map(|own| own.location).collect();
    let mut files = BTreeMap::<_, BTreeSet<_>>::new();
    for location in statements().map(|statement| statement.location) {
        if matches!(program.sources[location.file].origin, SourceOrigin::Disk(_)) {
            files.entry(location.file).or_default().insert(location);
        }
    }
    let files = files.into_iter().filter_map(|(file, lines)| {
        // Lines with no instruction do not break a range.
        let lines: Vec<_> = lines.into_iter().collect();
        let stretches = lines.chunk_by(|a, b| run.contains(a) == run.contains(b));
        let ranges = stretches.filter_map(|stretch| match stretch {
            [first, ..] if run.contains(first) => None,
            [first, .., last] => Some(format!("{}-{}", first.line, last.line)),
            _ => stretch.first().map(|only| only.line.to_string()),
        });
        let ranges = ranges.collect::<Vec<_>>().join(", ");
        (!ranges.is_empty()).then(|| (text::one_line(&program.sources[file].name), ranges))
    });
    files.collect()
}
