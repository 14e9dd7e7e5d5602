//! Findings: their kinds, their severities and their causes.

use crate::analysis::explain::ProblemReport;
use crate::isa::{Address, Reg, Register};
use crate::machine::Step;

macro_rules! checks {
    ($($check:ident $name:literal $summary:literal;)*) => {
        /// A kind of finding, which can be switched off as a whole.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Check {
            $($check),*
        }

        impl Check {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$check),*];

            /// Its name in commands and reports, and what it catches.
            pub const fn describe(self) -> (&'static str, &'static str) {
                match self {
                    $(Self::$check => ($name, $summary)),*
                }
            }
        }
    };
}

checks! {
    Bounds "bounds" "A load or store leaves its array or its sbrk block";
    DeadFrame "dead-frame" "A pointer leads into the frame of a call that has returned";
    Overrun "overrun" "A read allows more bytes than its buffer holds";
    UnsetRegister "unset-register" "A register is used that was never set";
    UnsetStack "unset-stack" "A stack word is used that was never stored";
    Clobbered "clobbered" "A register is used after a call changed it";
    NotRestored "not-restored" "A procedure returns with $s0-$s7, $sp or $fp changed";
    WrongReturn "wrong-return" "jr $ra does not go back to the caller";
    AssemblerTemporary "at" "A value is kept in $at across a pseudo-instruction";
    Float "float" "An integer, a single or a double is used as one of the others";
    StaleV0 "stale-v0" "$v0 holds a service number where a result belongs, or the reverse";
    Address "address" "An address or a variable's name is used as a number";
    String "string" "A string has an extra newline, has no zero at its end, or is not text";
    Arithmetic "arithmetic" "A division by zero, an unused or overflowed product, or a byte loaded as negative";
    Input "input" "What was typed is not the number that was asked for";
    File "file" "The -1 of a failed open is used as a descriptor";
    Endless "endless" "A loop changes nothing, or keeps reading after the input has ended";
    Flow "flow" "j for jal, a procedure with no return, or a branch that decides nothing";
    Interrupt "interrupt" "A handler is missing, changes a register, or tests Cause without a mask";
    OffTheEnd "off-the-end" "The program runs past its last instruction";
}

impl Check {
    pub const fn name(self) -> &'static str {
        self.describe().0
    }
}

/// The severity of a finding, from the lowest to the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FindingSeverity {
    /// Worth knowing; correct programs do it too.
    Remark,
    /// A convention is broken, and no harm has been seen.
    Breach,
    /// A wrong value is really used, or memory is really damaged.
    Mistake,
}

impl FindingSeverity {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Remark => "remark",
            Self::Breach => "breach",
            Self::Mistake => "mistake",
        }
    }
}

/// The bug behind a finding. Each is reported once, and again only with a higher severity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FindingCause {
    Instruction(Address),
    /// The variable or block that starts here.
    Object(Address),
    Register(Register),
    /// This procedure changes this register.
    Change(Address, Reg),
}

/// A problem that a check has found, with its explanation.
#[derive(Clone, Debug, PartialEq)]
pub struct CheckFinding {
    pub check: Check,
    pub severity: FindingSeverity,
    pub report: ProblemReport,
    /// The step at which it was found.
    pub step: Step,
    pub(super) cause: FindingCause,
}

impl CheckFinding {
    /// The register that was never set, if that is what was found.
    pub fn unset_register(&self) -> Option<Register> {
        match (self.check, self.cause) {
            (Check::UnsetRegister, FindingCause::Register(register)) => Some(register),
            _ => None,
        }
    }
}

/// A finding whose explanation has not been written yet, because most are repeats and are dropped.
pub(super) struct LazilyExplainedFinding<'a> {
    pub check: Check,
    pub severity: FindingSeverity,
    pub cause: FindingCause,
    /// The instruction to show.
    pub at: Address,
    /// A last, slow test. If it is true, the program is correct and the finding is dropped.
    pub is_intended: Option<Box<dyn FnOnce() -> bool + 'a>>,
    pub explain: Box<dyn FnOnce() -> ProblemReport + 'a>,
}

impl<'a> LazilyExplainedFinding<'a> {
    /// Shows the instruction that made the wrong value, and not the one that uses it.
    pub fn at(self, at: Address) -> Self {
        Self { at, ..self }
    }

    pub fn caused_by(self, cause: FindingCause) -> Self {
        Self { cause, ..self }
    }

    pub fn unless(self, is_intended: impl FnOnce() -> bool + 'a) -> Self {
        Self { is_intended: Some(Box::new(is_intended)), ..self }
    }
}
