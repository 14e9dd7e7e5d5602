//! Why a program could not be built.

use std::path::{Path, PathBuf};

use crate::asm::AssemblyFailure;
use crate::text;

#[derive(Debug, thiserror::Error)]
pub enum BuildError {
    #[error("{}: {reason}", .path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("{}", text::count(.0.diagnostics.errors(), "error"))]
    Rejected(AssemblyFailure),
}

impl BuildError {
    /// The first thing that is wrong, on one line.
    pub fn first_line(&self) -> String {
        match self {
            Self::Rejected(rejection) => rejection
                .diagnostics
                .iter()
                .next()
                .map(|first| first.summary(&rejection.sources))
                .unwrap_or_default(),
            Self::Unreadable { .. } => self.to_string(),
        }
    }

    /// For standard error.
    pub fn render(&self) -> String {
        match self {
            Self::Unreadable { .. } => {
                format!("error: {}\n", text::escape_controls(&self.to_string()))
            }
            Self::Rejected(rejection) => {
                format!(
                    "{}{self}; nothing was run\n",
                    rejection.diagnostics.render(&rejection.sources)
                )
            }
        }
    }
}

pub fn unreadable(path: &Path, reason: impl ToString) -> BuildError {
    BuildError::Unreadable { path: path.to_owned(), reason: reason.to_string() }
}
