//! What the assembler can complain of, where, and how that is shown.

mod diagnostic;
mod place;
mod problem;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use place::{MacroCall, Site, Span};
pub use problem::{IncludeFailure, Problem};

/// A statement's problem, which is reported at the statement unless it says where.
pub struct Failure(pub Problem, pub Option<Span>);

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self(problem, None)
    }
}
