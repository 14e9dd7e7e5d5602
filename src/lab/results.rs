//! The results of running a lab's tests on one submission.

use std::collections::{BTreeMap, BTreeSet};

use super::run_reference_solution::run_and_shrink;
use super::test_run::InstructionCoverage;
use super::{LabTest, StudentSubmission, TestSuite};
use crate::program::{Program, SourceFileOrigin};
use crate::text;

/// The results of all tests. They are only text and numbers, so they can cross threads.
#[derive(Clone, Debug, Default)]
pub struct SuiteResults {
    pub tests: Vec<TestResult>,
    /// The names of the student's files that were marked.
    pub files: Vec<String>,
    /// Why the program could not be tested at all.
    pub error: Option<TestSuiteErrorText>,
    /// For each file of the submission, the lines that no test ran, as "3-5, 9".
    pub lines_not_run: Vec<(String, String)>,
}

/// An error as a report shows it: a one-line summary, and the full text.
#[derive(Clone, Debug)]
pub struct TestSuiteErrorText {
    pub summary: String,
    pub text: String,
}

/// The result of one test.
#[derive(Clone, Debug)]
pub struct TestResult {
    pub name: String,
    pub points: f64,
    pub is_hidden: bool,
    /// When Gradescope shows it to the student.
    pub visibility: &'static str,
    pub verdict: TestVerdict,
}

/// Whether a test passed, and why it did not.
#[derive(Clone, Debug, PartialEq)]
pub enum TestVerdict {
    Passed,
    /// Both texts are empty for a hidden test.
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

    fn new(test: &LabTest, failure: Option<TestSuiteErrorText>) -> Self {
        let verdict = match failure {
            None => TestVerdict::Passed,
            Some(_) if test.is_hidden => {
                TestVerdict::Failed { summary: String::new(), explanation: String::new() }
            }
            Some(failure) => TestVerdict::Failed {
                summary: text::one_line(&failure.summary),
                explanation: text::escape_controls(&failure.text).into_owned(),
            },
        };
        Self {
            name: test.name.clone(),
            points: test.points,
            is_hidden: test.is_hidden,
            visibility: test.visibility(),
            verdict,
        }
    }
}

impl SuiteResults {
    /// Runs every test, each on a new machine. It stops early once `is_wanted` returns false.
    pub fn run(
        submission: &StudentSubmission,
        lab: &TestSuite,
        is_wanted: impl Fn() -> bool,
    ) -> Self {
        let existing = submission.own_files(lab).into_iter().filter(|file| file.exists());
        let files = existing.map(|file| text::one_line(&file.to_string_lossy())).collect();
        let build = match submission.build(lab) {
            Ok(build) => build,
            Err(error) => {
                return Self { files, ..Self::not_run(lab, error.first_line(), error.render()) };
            }
        };
        let mut coverage = InstructionCoverage::default();
        let mut tests = Vec::new();
        for test in lab.tests.iter().take_while(|_| is_wanted()) {
            let failed = run_and_shrink(&build, lab, test, &mut coverage).err();
            tests.push(TestResult::new(test, failed.map(|failed| failed.error)));
        }
        Self { tests, files, error: None, lines_not_run: lines_not_run(&build.program, &coverage) }
    }

    /// The results for a submission that could not be run: every test has failed.
    pub fn not_run(lab: &TestSuite, summary: String, text: String) -> Self {
        let reason = "the program was not run";
        let failure = || TestSuiteErrorText { summary: reason.into(), text: format!("{reason}\n") };
        let tests = lab.tests.iter().map(|test| TestResult::new(test, Some(failure()))).collect();
        let (summary, text) = (text::one_line(&summary), text::escape_controls(&text).into_owned());
        Self { tests, error: Some(TestSuiteErrorText { summary, text }), ..Self::default() }
    }

    /// Removes `unwanted`, such as the name of a temporary folder, from every message.
    pub fn remove_from_texts(&mut self, unwanted: &str) {
        let mut texts =
            Vec::from_iter(self.error.iter_mut().flat_map(|own| [&mut own.summary, &mut own.text]));
        for test in &mut self.tests {
            if let TestVerdict::Failed { summary, explanation } = &mut test.verdict {
                texts.extend([summary, explanation]);
            }
        }
        for text in texts {
            *text = text.replace(unwanted, "");
        }
    }

    pub fn passed(&self) -> usize {
        self.tests.iter().filter(|test| test.has_passed()).count()
    }

    pub fn failed(&self) -> usize {
        self.tests.len() - self.passed()
    }

    pub fn score(&self) -> f64 {
        total(self.tests.iter().map(TestResult::score))
    }

    pub fn max_score(&self) -> f64 {
        total(self.tests.iter().map(|test| test.points))
    }
}

/// Adds up points. The sum is rounded, so that ten tests of 0.1 make exactly 1.
fn total(points: impl Iterator<Item = f64>) -> f64 {
    (points.fold(0.0, |sum, points| sum + points) * 1e6).round() / 1e6
}

fn lines_not_run(program: &Program, coverage: &InstructionCoverage) -> Vec<(String, String)> {
    let mut run = BTreeSet::new();
    let mut files = BTreeMap::<_, BTreeSet<_>>::new();
    for statement in program.source_map.iter() {
        let location = statement.location;
        if coverage.contains(&statement.address) {
            run.insert(location);
        }
        if matches!(program.sources[location.file].origin, SourceFileOrigin::Disk(_)) {
            files.entry(location.file).or_default().insert(location);
        }
    }
    let files = files.into_iter().filter_map(|(file, lines)| {
        // Lines with no instruction do not break a range.
        let lines: Vec<_> = lines.into_iter().collect();
        let groups = lines.chunk_by(|a, b| run.contains(a) == run.contains(b));
        let ranges = groups.filter_map(|group| match group {
            [first, ..] if run.contains(first) => None,
            [first, .., last] => Some(format!("{}-{}", first.line, last.line)),
            _ => group.first().map(|only| only.line.to_string()),
        });
        let ranges = ranges.collect::<Vec<_>>().join(", ");
        (!ranges.is_empty()).then(|| (text::one_line(&program.sources[file].name), ranges))
    });
    files.collect()
}
