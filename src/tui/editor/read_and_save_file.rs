//! Reading and saving the file that is being edited. Saving keeps its encoding, its line ends and
//! its permissions.

use std::io;
use std::path::{Path, PathBuf};

use super::line_ends;
use crate::host::{self, canonical_path, read_file};
use crate::program::{BinaryFileError, TextEncoding};
use crate::text;

/// The reason why a file cannot be edited.
#[derive(Debug, thiserror::Error)]
pub enum EditorOpenError {
    #[error("it is not an ordinary file")]
    NotOrdinary,
    #[error("some of its bytes are not {0}, and saving would change them")]
    Misencoded(&'static str),
    #[error(transparent)]
    Binary(#[from] BinaryFileError),
    #[error("{}", text::io_reason(.0))]
    Io(#[from] io::Error),
}

/// The reason why a file was not saved.
#[derive(Debug, thiserror::Error)]
pub enum SaveFileError {
    #[error("another program has changed the file")]
    ChangedOnDisk,
    #[error("its encoding, {0}, has no `{1}`")]
    Unencodable(&'static str, char),
    #[error("{}", text::io_reason(.0))]
    Io(#[from] io::Error),
}

/// A file that is open in the editor.
pub struct EditorFile {
    path: PathBuf,
    encoding: TextEncoding,
    /// What the file held when it was last read or written, line ends and all.
    original: Option<String>,
}

fn read(path: &Path) -> Result<Option<(String, TextEncoding)>, EditorOpenError> {
    // Reading a pipe could block the screen for ever.
    if path.exists() && !path.is_file() {
        return Err(EditorOpenError::NotOrdinary);
    }
    let bytes = match read_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        result => result?,
    };
    let (text, encoding) = TextEncoding::decode(&bytes)?;
    match encoding.encode_file(&text) {
        Ok(again) if again == bytes => Ok(Some((text, encoding))),
        _ => Err(EditorOpenError::Misencoded(encoding.name())),
    }
}

impl EditorFile {
    /// The file need not exist.
    pub fn open(path: &Path) -> Result<Self, EditorOpenError> {
        let (original, encoding) = read(path)?.unzip();
        Ok(Self { path: path.into(), encoding: encoding.unwrap_or_default(), original })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_at(&self, path: &Path) -> bool {
        canonical_path(path) == canonical_path(&self.path)
    }

    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn is_new(&self) -> bool {
        self.original.is_none()
    }

    /// The file's text when it was last read or written, with its own line ends.
    pub fn original(&self) -> &Option<String> {
        &self.original
    }

    /// Its text with every line end made `\n`.
    pub fn text(&self) -> String {
        let lines = line_ends::split(self.original.as_deref().unwrap_or_default());
        lines.into_iter().map(|(line, _)| line).collect::<Vec<_>>().join("\n")
    }

    pub fn encoding(&self) -> TextEncoding {
        self.encoding
    }

    /// Sets what the file held when the editing began, so that a later change is noticed.
    pub fn set_original(&mut self, original: &Option<String>) {
        self.original.clone_from(original);
    }

    fn on_disk(&self) -> Option<String> {
        read(&self.path).ok().flatten().map(|(text, _)| text)
    }

    /// Accepts another program's change, so that the next save overwrites it.
    pub fn accept_change(&mut self) {
        self.original = self.on_disk();
    }

    pub fn save(&mut self, rows: &[String]) -> Result<(), SaveFileError> {
        if self.path.exists() && self.on_disk() != self.original {
            return Err(SaveFileError::ChangedOnDisk);
        }
        let text = line_ends::join(rows, self.original.as_deref().unwrap_or_default());
        let unencodable = |c| SaveFileError::Unencodable(self.encoding.name(), c);
        let bytes = self.encoding.encode_file(&text).map_err(unencodable)?;
        host::save(&self.path, &bytes)?;
        self.original = Some(text);
        Ok(())
    }
}
