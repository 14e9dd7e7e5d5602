//! The debugger's errors.

use crate::asm::DiagnosticKind;
use crate::isa::Address;

/// A reason why the debugger cannot do what it was asked to do.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DebugError {
    #[error("No program is loaded")]
    NothingLoaded,
    #[error("The program has errors, and cannot run until they are fixed")]
    HasErrors,
    #[error("Unknown spim command{}", suggestion(.0))]
    UnknownCommand(Option<String>),
    #[error("Usage: {0} {1}")]
    Usage(&'static str, &'static str),
    #[error("Unknown label: {0}{hint}", hint = suggestion(.1))]
    UnknownLabel(String, Option<String>),
    #[error("Cannot read that: {0}")]
    Expression(#[from] DiagnosticKind),
    #[error("{0} is not a variable, so it has no elements")]
    NotAVariable(String),
    #[error("{0} has fewer dimensions than that; `shape {0} COLUMNS` makes it a grid")]
    TooManySubscripts(String),
    #[error("There is no memory at {0}")]
    NoMemory(Address),
    #[error("{0} is not a multiple of {1}; byte[…] and half[…] reach smaller items")]
    Unaligned(Address, u32),
    #[error("There is no instruction at {0}")]
    NoInstruction(String),
    #[error("No breakpoint to delete at {0}")]
    NoBreakpoint(String),
    #[error("$zero is always 0")]
    ZeroIsFixed,
    #[error("The program has ended; go back, or run it again")]
    Ended,
    #[error("This is the start; there is nothing earlier")]
    AtStart,
    #[error("No call is active")]
    NotInCall,
    #[error("The program has read no input up to here")]
    NoInput,
    #[error("The program has printed nothing up to here")]
    NothingPrinted,
    #[error("The program has changed its own code, so its lines cannot be traced")]
    ChangedOwnCode,
    #[error("There is no jump in time to return from")]
    NoJumpToUndo,
    #[error("{0}")]
    Invalid(String),
}

impl DebugError {
    /// An error whose message is any text, such as that of another error.
    pub fn invalid(message: impl ToString) -> Self {
        Self::Invalid(message.to_string())
    }
}

fn suggestion(nearest: &Option<String>) -> String {
    nearest.as_ref().map(|name| format!(" (did you mean {name}?)")).unwrap_or_default()
}
