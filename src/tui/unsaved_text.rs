//! Text that was never saved, as it is kept in the state folder: a record for each editor.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::host::storage::StateFile;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnsavedText {
    pub path: PathBuf,
    pub text: String,
    /// What the file held, to tell whether it has changed since.
    pub original: Option<String>,
    pub row: usize,
}

impl UnsavedText {
    pub const KIND: &str = "unsaved";
}

/// Unsaved text that was found, and where.
#[derive(Clone, Debug)]
pub struct RecoverableText {
    pub unsaved: UnsavedText,
    pub record: StateFile,
    /// What tells it from other texts for the same file.
    pub description: String,
}

impl RecoverableText {
    /// Removes the record, unless its editor is still open and has since put more in it.
    pub fn discard(&self) {
        let now = self.record.load::<UnsavedText>().ok().flatten();
        if now.is_some_and(|now| now.text == self.unsaved.text) {
            self.record.remove();
        }
    }
}

/// Texts to ask the user about, one after another.
#[derive(Clone, Debug)]
pub struct RecoveryOffer {
    /// The newest first.
    pub texts: Vec<RecoverableText>,
    /// The one that is being asked about.
    pub current: usize,
    /// Whether the user was on the way to the editor.
    pub is_for_editing: bool,
}
