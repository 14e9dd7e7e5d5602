//! The assembler's errors and warnings, their positions in the source, and how they are shown.

mod diagnostic;
mod problem;
mod span;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use problem::{AssemblyProblem, IncludeFailure};
pub use span::{MacroCall, Span, StatementSite};

/// A problem with a statement. With no span, it is reported at the whole statement.
pub struct StatementError(pub AssemblyProblem, pub Option<Span>);

impl From<AssemblyProblem> for StatementError {
    fn from(problem: AssemblyProblem) -> Self {
        Self(problem, None)
    }
}
