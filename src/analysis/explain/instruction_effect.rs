//! What one instruction does, as typed parts that can be combined or turned into a phrase.

use super::phrase::{Phrase, phrase};
use crate::isa::Register;

/// What an instruction does, with the values that its operands have now.
#[derive(Clone, Debug, PartialEq)]
pub enum InstructionEffect {
    /// It writes `result` to a register.
    Assignment {
        target: Register,
        result: Phrase,
        source: AssignmentSource,
    },
    Store {
        place: Phrase,
        value: Phrase,
    },
    /// A conditional branch. `reason` is a condition that is true.
    Branch {
        taken: bool,
        reason: Phrase,
    },
    /// Anything else, such as a jump, a system call or a fault.
    Other(Phrase),
}

/// Where the result of an [`InstructionEffect::Assignment`] comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum AssignmentSource {
    Constant,
    /// The upper half of a constant, which a pseudo-instruction is building in `$at`.
    UpperHalf,
    /// Another register. The phrase shows its value too.
    Copy(Phrase),
    /// A place in memory, or HI or LO.
    Load(Phrase),
    Formula(Phrase),
    LessThan(Phrase, Phrase),
    /// `$sp` moves by this many bytes.
    StackMove(i32),
}

impl InstructionEffect {
    /// The effect in one line, such as `$t0 ← $t0 (3) + 1 = 4`.
    pub fn into_phrase(self) -> Phrase {
        match self {
            Self::Assignment { target, result, source } => {
                phrase![target, " ← ", source.with(result)]
            }
            Self::Store { place, value } => phrase![place, " ← ", value],
            Self::Branch { taken: true, reason } => phrase!["taken, because ", reason],
            Self::Branch { taken: false, reason } => phrase!["not taken, because ", reason],
            Self::Other(phrase) => phrase,
        }
    }
}

impl AssignmentSource {
    /// The right side of an assignment that gives `result`.
    fn with(self, result: Phrase) -> Phrase {
        match self {
            Self::Constant => result,
            Self::UpperHalf => phrase![result, ", the upper half"],
            Self::Copy(operand) => operand,
            Self::Load(place) => phrase![place, " (", result, ")"],
            Self::Formula(formula) => phrase![formula, " = ", result],
            Self::LessThan(left, right) => {
                let verb = if result == Phrase::from(0) { " is not" } else { " is" };
                phrase![result, ", because ", left, verb, " less than ", right]
            }
            Self::StackMove(bytes @ ..0) => phrase!["$sp - ", -bytes, ": the stack grows"],
            Self::StackMove(bytes) => phrase!["$sp + ", bytes, ": the stack shrinks"],
        }
    }
}
