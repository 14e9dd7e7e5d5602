//! The assembler's errors and warnings, their positions in the source, and how they are shown.

mod diagnostic;
mod problem;
mod span;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use problem::{DiagnosticKind, IncludeFailure};
pub use span::{MacroCallSite, Span, StatementLocation};

/// A problem with a statement. With no span, it is reported at the whole statement.
pub struct StatementError(pub DiagnosticKind, pub Option<Span>);

impl From<DiagnosticKind> for StatementError {
    fn from(problem: DiagnosticKind) -> Self {
        Self(problem, None)
    }
}
