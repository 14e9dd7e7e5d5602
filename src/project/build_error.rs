//! The errors of building a program.

use std::path::{Path, PathBuf};

use crate::asm::AssemblyFailure;
use crate::text;

/// The reason why a program could not be built: a file is unusable, or has assembly errors.
#[derive(Debug, thiserror::Error)]
pub enum BuildError {
    #[error("{}: {reason}", .path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("{}", text::count(.0.diagnostics.errors(), "error"))]
    Rejected(AssemblyFailure),
}

/// The error for a program whose files together have more than this many bytes.
#[derive(Debug, thiserror::Error)]
#[error("the program is larger than the limit of {} MiB", .0 >> 20)]
pub struct ProgramTooLarge(pub usize);

impl BuildError {
    pub fn unreadable(path: &Path, reason: impl ToString) -> Self {
        Self::Unreadable { path: path.to_owned(), reason: reason.to_string() }
    }

    /// The first error, on one line.
    pub fn first_line(&self) -> String {
        let Self::Rejected(failure) = self else { return self.to_string() };
        let first = failure.diagnostics.iter().next();
        first.map(|error| error.summary(&failure.sources)).unwrap_or_default()
    }

    /// The full text, as it is printed on standard error.
    pub fn render(&self) -> String {
        let Self::Rejected(failure) = self else {
            return format!("error: {}\n", text::escape_controls(&self.to_string()));
        };
        format!("{}{self}; nothing was run\n", failure.diagnostics.render(&failure.sources))
    }
}
