//! What the assembler can complain of, where, and how that is shown.

mod diagnostic;
mod problem;
mod span;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use problem::{AssemblyProblem, IncludeFailure};
pub use span::{MacroCall, Span, StatementSite};

/// A statement's problem, which is reported at the statement unless it says where.
pub struct StatementError(pub AssemblyProblem, pub Option<Span>);

impl From<AssemblyProblem> for StatementError {
    fn from(problem: AssemblyProblem) -> Self {
        Self(problem, None)
    }
}
