//! A file that is being edited, which must come back from the editor as it went in but for the
//! changes: same encoding, same line ends, same permissions.

use std::io;
use std::path::{Path, PathBuf};

use similar::{Algorithm, DiffOp, capture_diff_slices_deadline};

use crate::host::storage;
use crate::program::{Origin, SourceFile, TextEncoding};
use crate::text;

#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("another program has changed the file")]
    ChangedOnDisk,
    #[error("its encoding, {0}, has no `{1}`")]
    Unencodable(&'static str, char),
    #[error("{}", text::reason(.0))]
    Io(#[from] io::Error),
}

pub struct Document {
    path: PathBuf,
    encoding: TextEncoding,
    /// What the file held when it was last read or written, line ends and all.
    original: Option<String>,
}

/// Each line, and whichever of the three line ends follows it.
fn lines(mut text: &str) -> Vec<(&str, &str)> {
    let mut lines = Vec::new();
    while let Some(at) = text.find(['\r', '\n']) {
        let end = at + if text[at..].starts_with("\r\n") { 2 } else { 1 };
        lines.push((&text[..at], &text[at..end]));
        text = &text[end..];
    }
    lines.push((text, ""));
    lines
}

fn read(path: &Path) -> Result<Option<(String, TextEncoding)>, String> {
    let bytes = match storage::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        result => result.map_err(|error| text::reason(&error))?,
    };
    let (text, encoding) = TextEncoding::decode(&bytes).map_err(|error| error.to_string())?;
    match encoding.encode_file(&text) {
        Ok(again) if again == bytes => Ok(Some((text, encoding))),
        _ => Err(format!(
            "some of its bytes are not {}, and saving would change them",
            encoding.name()
        )),
    }
}

impl Document {
    /// The file need not exist. The error names it and says why it cannot be edited.
    pub fn open(path: PathBuf) -> Result<Self, String> {
        let (original, encoding) =
            read(&path).map_err(|reason| format!("{}: {reason}", path.display()))?.unzip();
        Ok(Self { path, encoding: encoding.unwrap_or_default(), original })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn is_new(&self) -> bool {
        self.original.is_none()
    }

    pub fn original(&self) -> &Option<String> {
        &self.original
    }

    /// Its text with every line end made `\n`.
    pub fn text(&self) -> String {
        let lines = lines(self.original.as_deref().unwrap_or_default());
        lines.into_iter().map(|(line, _)| line).collect::<Vec<_>>().join("\n")
    }

    /// Other text as the assembler would see it in this file.
    pub fn as_source(&self, text: &str) -> SourceFile {
        let mut file =
            SourceFile::new(self.path.display().to_string(), Origin::Disk(self.path.clone()), text);
        file.encoding = self.encoding;
        file
    }

    /// Says what the file held when the editing began, so that a change since is noticed.
    pub fn expect(&mut self, original: &Option<String>) {
        self.original.clone_from(original);
    }

    fn on_disk(&self) -> Option<String> {
        read(&self.path).ok().flatten().map(|(text, _)| text)
    }

    /// Takes what is on disk now as known, so that the next save replaces it.
    pub fn accept_change(&mut self) {
        self.original = self.on_disk();
    }

    pub fn save(&mut self, rows: &[String]) -> Result<(), SaveError> {
        if self.path.exists() && self.on_disk() != self.original {
            return Err(SaveError::ChangedOnDisk);
        }
        let text = self.with_line_ends(rows);
        let bytes = self
            .encoding
            .encode_file(&text)
            .map_err(|c| SaveError::Unencodable(self.encoding.name(), c))?;
        storage::write_atomically(&self.path, &bytes)?;
        self.original = Some(text);
        Ok(())
    }

    /// A line that is unchanged keeps its own end, and any other gets the file's usual one.
    fn with_line_ends(&self, rows: &[String]) -> String {
        let (old, old_ends): (Vec<_>, Vec<_>) =
            lines(self.original.as_deref().unwrap_or_default()).into_iter().unzip();
        let usual = ["\r", "\r\n", "\n"]
            .into_iter()
            .max_by_key(|end| old_ends.iter().filter(|it| *it == end).count());
        let (new, mut ends): (Vec<_>, Vec<_>) =
            rows.iter().map(|row| (row.as_str(), usual.unwrap_or("\n"))).unzip();
        let deadline = std::time::Instant::now() + std::time::Duration::from_secs(1);
        for op in capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline)) {
            if let DiffOp::Equal { old_index, new_index, len } = op {
                let kept = ends[new_index..].iter_mut().zip(&old_ends[old_index..]).take(len);
                kept.filter(|(_, old)| !old.is_empty()).for_each(|(new, old)| *new = old);
            }
        }
        ends.pop();
        ends.push("");
        new.into_iter().zip(ends).flat_map(|(line, end)| [line, end]).collect()
    }
}
