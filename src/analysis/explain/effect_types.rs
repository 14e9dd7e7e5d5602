//! What one instruction does, as typed parts that can be combined or turned into a phrase.

use super::text_with_addresses::{ExplanationText, phrase};
use crate::isa::Register;

/// What an instruction does, with the values that its operands have now.
#[derive(Clone, Debug, PartialEq)]
pub enum ExplainedInstructionEffect {
    /// It writes `result` to a register.
    Assignment {
        target: Register,
        result: ExplanationText,
        source: AssignedValueSource,
    },
    Store {
        place: ExplanationText,
        value: ExplanationText,
    },
    /// A conditional branch. `reason` is a condition that is true.
    Branch {
        taken: bool,
        reason: ExplanationText,
    },
    /// A system call that prints a `value` of this `kind`, such as "integer".
    Print {
        kind: &'static str,
        value: String,
    },
    /// It raises a fault, which has this title.
    Fault(String),
    /// Anything else, such as a jump or another system call.
    Other(ExplanationText),
}

/// Where the result of an [`ExplainedInstructionEffect::Assignment`] comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum AssignedValueSource {
    Constant,
    /// A constant that is the address of a label. Students often think that `la` loads the value.
    LabelAddress,
    /// The upper half of a constant, which a pseudo-instruction is building in `$at`.
    UpperHalf,
    /// Another register. The phrase shows its value too.
    Copy(ExplanationText),
    /// A place in memory, or HI or LO.
    Load(ExplanationText),
    Formula(ExplanationText),
    LessThan(ExplanationText, ExplanationText),
    /// A comparison such as `seq`, with a condition that is true.
    Comparison(ExplanationText),
    /// `$sp` moves by this many bytes.
    StackMove(i32),
}

impl ExplainedInstructionEffect {
    /// The effect in one line, such as `$t0 ← $t0 (3) + 1 = 4`.
    pub fn into_phrase(self) -> ExplanationText {
        match self {
            Self::Assignment { target, result, source } => {
                phrase![target, " ← ", source.with(result)]
            }
            Self::Store { place, value } => phrase![place, " ← ", value],
            Self::Branch { taken: true, reason } => phrase!["taken, because ", reason],
            Self::Branch { taken: false, reason } => phrase!["not taken, because ", reason],
            Self::Print { kind, value } => phrase!["print the ", kind, " ", value],
            Self::Fault(title) => phrase!["fault: ", title],
            Self::Other(phrase) => phrase,
        }
    }
}

impl AssignedValueSource {
    /// The right side of an assignment that gives `result`.
    fn with(self, result: ExplanationText) -> ExplanationText {
        match self {
            Self::Constant => result,
            Self::LabelAddress => phrase!["the address of ", result],
            Self::UpperHalf => phrase![result, ", the upper half"],
            Self::Copy(operand) => operand,
            Self::Load(place) => phrase![place, " (", result, ")"],
            Self::Formula(formula) => phrase![formula, " = ", result],
            Self::LessThan(left, right) => {
                let verb = if result == ExplanationText::from(0) { " is not" } else { " is" };
                phrase![result, ", because ", left, verb, " less than ", right]
            }
            Self::Comparison(reason) => phrase![result, ", because ", reason],
            Self::StackMove(bytes @ ..0) => phrase!["$sp - ", -bytes, ": the stack grows"],
            Self::StackMove(bytes) => phrase!["$sp + ", bytes, ": the stack shrinks"],
        }
    }
}
