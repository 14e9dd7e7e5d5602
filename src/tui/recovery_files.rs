//! Text that was never saved. Each editor keeps a copy of it in the state folder.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::host::SavedStateFile;

/// The stored form of an editor's unsaved text. Later releases must be able to read it.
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

/// Unsaved text that was found in the state folder, with the file that it was found in.
#[derive(Clone, Debug)]
pub struct RecoverableText {
    pub unsaved: UnsavedText,
    pub record: SavedStateFile,
    /// A sentence that tells it apart from other texts for the same file.
    pub description: String,
}

impl RecoverableText {
    /// Removes the record, unless its editor is still open and has changed it since.
    pub fn discard(&self) {
        let now = self.record.load::<UnsavedText>().ok().flatten();
        if now.is_some_and(|now| now.text == self.unsaved.text) {
            self.record.remove();
        }
    }
}

/// A list of recoverable texts to ask the user about, one after another.
#[derive(Clone, Debug)]
pub struct UnsavedTextOffers {
    /// The newest first.
    pub texts: Vec<RecoverableText>,
    /// The index of the text that is being asked about.
    pub current: usize,
    /// Whether the user was on the way to the editor.
    pub is_for_editing: bool,
}
