//! The sources that a program is built from: files, examples and typed text.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::BundledExample;

/// One file of a program.
#[derive(Clone, Debug, PartialEq)]
pub enum SourcePathOrText {
    File(PathBuf),
    /// Source that is not on disk: an example, or typed lines.
    Text {
        name: String,
        text: Arc<str>,
    },
}

impl SourcePathOrText {
    /// A file, or a bundled example if it is written `example:NAME`.
    pub fn named(path: PathBuf) -> Self {
        let name = path.to_str().and_then(|name| name.strip_prefix("example:"));
        name.and_then(BundledExample::named).map_or(Self::File(path), Self::example)
    }

    pub fn example(example: &BundledExample) -> Self {
        Self::Text { name: example.name.into(), text: example.text.into() }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Text { .. } => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Text { name, .. } => name.clone(),
        }
    }
}
