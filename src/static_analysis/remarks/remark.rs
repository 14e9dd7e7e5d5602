//! Every static remark, with its words and its advice.

use crate::isa::{Address, Reg, Register};

/// A remark about one instruction, made without running the program.
#[derive(Clone, Debug, PartialEq)]
pub struct StaticRemark {
    pub at: Address,
    /// Another instruction that is part of the same problem.
    pub related: Option<Address>,
    pub kind: StaticRemarkKind,
}

/// What a [`StaticRemark`] says. A `line` is text such as "line 5".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StaticRemarkKind {
    #[error("{line} overwrites {register} before anything reads this value")]
    Overwritten { register: Register, line: String, cause: UnusedResultCause },
    #[error("nothing reads the value that this puts in {register}")]
    NeverRead { register: Register, cause: UnusedResultCause },
    #[error("$zero is always 0, so this result is thrown away")]
    WriteToZero,
    #[error("this line can never run: it has no label, and {line} {}", if *.follows_exit { "ends the program" } else { "always jumps" })]
    Unreachable { line: String, follows_exit: bool },
    #[error("nothing in this loop changes what its test reads")]
    LoopTestNeverChanges { registers: Vec<Reg> },
    #[error("{counter} is not reset for this inner loop, so it keeps its value from the last time")]
    CounterNotReset { counter: Reg },
    #[error(
        "the call at {line} overwrites $ra, and a path from there reaches this return without restoring it"
    )]
    ReturnAddressLost {
        line: String,
        /// A procedure that the path enters without a call.
        entered: Option<String>,
    },
    #[error("a path through `{procedure}` reaches this return with $sp {} bytes too {}", .offset.unsigned_abs(), if *.offset < 0 { "low" } else { "high" })]
    StackUnbalanced { procedure: String, offset: i32 },
}

/// The usual reason why a result of this kind is not used. It chooses the advice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnusedResultCause {
    /// The value is the number or the argument of a system call.
    MissingSyscall,
    /// The value is in HI and LO.
    MissingMflo,
    /// The value comes from `mfc1` or `mtc1`, or one of them overwrites it.
    CopyDirection,
    WrongRegister,
}

impl StaticRemarkKind {
    /// Its name in JSON.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Overwritten { .. } | Self::NeverRead { .. } => "unused-result",
            Self::WriteToZero => "write-to-zero",
            Self::Unreachable { .. } => "unreachable",
            Self::LoopTestNeverChanges { .. } => "constant-loop-test",
            Self::CounterNotReset { .. } => "counter-not-reset",
            Self::ReturnAddressLost { .. } => "return-address-lost",
            Self::StackUnbalanced { .. } => "stack-unbalanced",
        }
    }

    pub fn fix(&self) -> String {
        match self {
            Self::Overwritten { cause, .. } | Self::NeverRead { cause, .. } => cause.fix().into(),
            Self::WriteToZero => {
                "the first operand gets the result, so name another register".into()
            }
            Self::Unreachable { .. } => {
                "move it up, give it a label to jump to, or remove it".into()
            }
            Self::LoopTestNeverChanges { registers } if registers.is_empty() => {
                "change the tested value inside the loop".into()
            }
            Self::LoopTestNeverChanges { registers } => {
                let names: Vec<_> = registers.iter().map(Reg::to_string).collect();
                format!("change {} inside the loop", names.join(" or "))
            }
            Self::CounterNotReset { counter } => {
                format!("set {counter} inside the outer loop, just before the inner one")
            }
            Self::ReturnAddressLost { entered: Some(name), .. } => {
                format!(
                    "that path enters `{name}` without `jal`; call it, or end the code above it"
                )
            }
            Self::ReturnAddressLost { .. } => {
                "save $ra on the stack before the call, and load it back before `jr $ra`".into()
            }
            Self::StackUnbalanced { .. } => {
                "add to $sp exactly as much as was subtracted from it, on every path to the return"
                    .into()
            }
        }
    }
}

impl UnusedResultCause {
    const fn fix(self) -> &'static str {
        match self {
            Self::MissingSyscall => "add the `syscall` that needs it, or check the service number",
            Self::MissingMflo => "fetch the result with `mflo` or `mfhi`, or remove this line",
            Self::CopyDirection => "`mtc1` copies to the $f register, and `mfc1` copies from it",
            Self::WrongRegister => "check the registers here and below, or remove this line",
        }
    }
}
