//! The result of a search for hints, and the words that describe it.

use std::fmt;

use super::output_match::OutputDifference;
use crate::machine::Step;
use crate::program::{Program, SourceLocation};
use crate::text::{count, grouped, one_line};

/// The result of a search.
#[derive(Debug)]
pub struct HintReport {
    pub verdict: OriginalRunVerdict,
    /// The first fault or mistake of the run. It is shown before the hints.
    pub problem: Option<OriginalRunProblem>,
    /// The likeliest lines, the best first.
    pub hints: Vec<Hint>,
    pub edits_tried: u64,
    /// The search was cancelled or ran out of time, before it had found a fix.
    pub is_cut_short: bool,
    /// The lab does not allow the changes to be shown, so the hints have none.
    pub is_fix_withheld: bool,
}

impl HintReport {
    /// A sentence to show before the hints, if they are less sure than usual.
    pub fn warning(&self) -> Option<String> {
        let edits = count(self.edits_tried, "edit");
        let is_guess = self.hints.first()?.confidence == HintConfidence::Guess;
        let tried = if self.is_cut_short {
            "that were tried before the search stopped"
        } else {
            "that were tried"
        };
        is_guess.then(|| {
            format!(
                "None of the {edits} {tried} makes everything right, so these hints are less sure."
            )
        })
    }
}

/// How the program behaves without any edit.
#[derive(Clone, Debug, PartialEq)]
pub enum OriginalRunVerdict {
    Right,
    /// Only blanks are wrong. `is_final` means that they are at the very end.
    OnlyBlanks {
        is_final: bool,
        difference: OutputDifference,
    },
    WrongOutput(OutputDifference),
    NeverEnds {
        steps: u64,
        is_output_right: bool,
    },
    WrongValue,
    /// These tests fail.
    FailedTests(Vec<String>),
}

impl OriginalRunVerdict {
    /// Its name in JSON.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Right => "right",
            Self::OnlyBlanks { .. } => "blanks",
            Self::NeverEnds { .. } => "endless",
            Self::WrongOutput(_) | Self::WrongValue | Self::FailedTests(_) => "wrong",
        }
    }
}

impl fmt::Display for OriginalRunVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Right => write!(f, "The result is already right."),
            Self::OnlyBlanks { is_final: true, .. } => {
                write!(f, "The output differs only in the blanks or newlines at its very end.")
            }
            Self::OnlyBlanks { difference, .. } => {
                write!(f, "The output differs only in its blanks, first at {difference}.")
            }
            Self::WrongOutput(difference) => {
                write!(f, "The output is first wrong at {difference}.")
            }
            Self::NeverEnds { steps, is_output_right } => {
                let printed = if *is_output_right { "all" } else { "only part" };
                let steps = grouped(*steps);
                write!(
                    f,
                    "The program prints {printed} of the expected output, and is still running {steps} steps later."
                )
            }
            Self::WrongValue => write!(f, "The value is not the expected one."),
            Self::FailedTests(names) => {
                let first = one_line(names.first().map_or("", String::as_str));
                match names.len() {
                    0 | 1 => write!(f, "The test `{first}` fails."),
                    all => write!(
                        f,
                        "{} fail. The values below are from `{first}`.",
                        count(all, "test")
                    ),
                }
            }
        }
    }
}

/// A line of source that a hint names.
#[derive(Clone, Debug, PartialEq)]
pub struct HintedSourceLine {
    pub location: SourceLocation,
    pub file: String,
    pub text: String,
}

impl HintedSourceLine {
    pub(super) fn new(program: &Program, location: SourceLocation) -> Self {
        let (file, text) = (&program.sources[location.file].name, program.sources.line(location));
        Self { location, file: file.clone(), text: text.trim().replace('\t', " ") }
    }
}

/// A fault or a finding in the run of the original program.
#[derive(Debug)]
pub struct OriginalRunProblem {
    /// `fault` or `mistake`.
    pub kind: &'static str,
    pub line: Option<HintedSourceLine>,
    pub step: Step,
    pub title: String,
    /// The whole message, as `tspim run --check` prints it.
    pub text: String,
}

/// How sure a hint is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintConfidence {
    /// A natural edit here makes everything right, and edits elsewhere are much less natural.
    Likely,
    /// An edit here makes everything right, but it is unusual or other lines would do as well.
    Possible,
    /// No edit makes everything right.
    Guess,
}

impl HintConfidence {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Likely => "likely",
            Self::Possible => "possible",
            Self::Guess => "guess",
        }
    }
}

/// One line that may be the cause of the wrong result.
#[derive(Debug)]
pub struct Hint {
    pub line: HintedSourceLine,
    pub confidence: HintConfidence,
    /// A sentence that says why this line is suspect.
    pub reason: String,
    /// A sentence about what the line does in the run.
    pub evidence: Option<String>,
    /// The step of the original run at which the line first makes a difference.
    pub step: Step,
    /// The edit, which is shown only on request. It is empty if none was found.
    pub fix: Vec<FixDiffLine>,
}

impl Hint {
    /// The hint in one or two sentences.
    pub fn summary(&self) -> String {
        let text = self.evidence.as_ref().unwrap_or(&self.reason);
        format!("Hint for line {}: {text}", self.line.location.line)
    }
}

/// One line of a fix, as a diff would show it.
#[derive(Debug, PartialEq)]
pub struct FixDiffLine {
    pub kind: FixDiffLineKind,
    /// Its number in the original. An added line has none.
    pub number: Option<u32>,
    pub text: String,
}

/// Whether a [`FixDiffLine`] is removed, added, or only shown for its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixDiffLineKind {
    Removed,
    Added,
    Unchanged,
}

impl fmt::Display for FixDiffLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = match self.kind {
            FixDiffLineKind::Removed => '-',
            FixDiffLineKind::Added => '+',
            FixDiffLineKind::Unchanged => '|',
        };
        let number = self.number.map(|number| number.to_string()).unwrap_or_default();
        write!(f, "{number:>5} {sign} {}", self.text)
    }
}
