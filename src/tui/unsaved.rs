//! Text that was never saved, as it is kept in the state folder.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unsaved {
    pub path: PathBuf,
    pub text: String,
    /// What the file held, to tell whether it has changed since.
    pub original: Option<String>,
    pub row: usize,
}

impl Unsaved {
    pub const KIND: &str = "unsaved";
}
