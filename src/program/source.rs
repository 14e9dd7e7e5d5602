//! Source files, and places in them.

use std::ops::{Index, Range};
use std::path::PathBuf;
use std::sync::Arc;

use super::{BinaryFileError, TextEncoding};

/// The index of a file in a program's [`SourceFiles`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A file and a line number in it. Lines are counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceLocation {
    pub file: FileId,
    pub line: u32,
}

/// The place that a source file came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SourceFileOrigin {
    Disk(PathBuf),
    /// A bundled example, or lines typed at the prompt.
    Memory,
    /// A file that a lab adds to the student's, with its name in the lab. It cannot be edited.
    Course(String),
    /// Start-up code or an exception handler.
    System,
}

/// One source file's name and text. Every line end has been changed to `\n`.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// What messages call it.
    pub name: String,
    pub origin: SourceFileOrigin,
    pub encoding: TextEncoding,
    text: Arc<str>,
    line_starts: Arc<[u32]>,
}

impl SourceFile {
    pub fn new(name: impl Into<String>, origin: SourceFileOrigin, text: &str) -> Self {
        let text: Arc<str> = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            text.into()
        };
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1).filter(|at| *at < text.len());
        let line_starts = std::iter::once(0).chain(breaks).map(|at| at as u32).collect();
        Self { name: name.into(), origin, encoding: TextEncoding::default(), text, line_starts }
    }

    /// The file at `path`, given its bytes.
    pub fn decode(path: PathBuf, bytes: &[u8]) -> Result<Self, BinaryFileError> {
        let (text, encoding) = TextEncoding::decode(bytes)?;
        Ok(Self {
            encoding,
            ..Self::new(path.display().to_string(), SourceFileOrigin::Disk(path), &text)
        })
    }

    pub fn path(&self) -> Option<&PathBuf> {
        match &self.origin {
            SourceFileOrigin::Disk(path) => Some(path),
            _ => None,
        }
    }

    pub fn is_from_course(&self) -> bool {
        matches!(self.origin, SourceFileOrigin::Course(_))
    }

    /// Its name without folders.
    pub fn short_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or(&self.name)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// The bytes of a line without its newline; none if there is no such line.
    pub fn line_range(&self, line: u32) -> Range<usize> {
        let Some(&start) = self.line_starts.get(line.wrapping_sub(1) as usize) else {
            return 0..0;
        };
        let rest = &self.text[start as usize..];
        start as usize..start as usize + rest.find('\n').unwrap_or(rest.len())
    }

    pub fn line(&self, line: u32) -> &str {
        &self.text[self.line_range(line)]
    }
}

/// All the files of a program.
#[derive(Clone, Debug, Default)]
pub struct SourceFiles(Vec<SourceFile>);

impl SourceFiles {
    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.0.push(file);
        FileId(self.0.len() as u32 - 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.0)
    }

    /// The file that a user means by `name`, with or without its folders.
    pub fn find(&self, name: &str) -> Option<FileId> {
        let exact = self.iter().find(|(_, file)| file.name == name);
        exact.or_else(|| self.iter().find(|(_, file)| file.short_name() == name)).map(|(id, _)| id)
    }

    /// `file:line`.
    pub fn position(&self, location: SourceLocation) -> String {
        format!("{}:{}", self[location.file].name, location.line)
    }

    pub fn line(&self, location: SourceLocation) -> &str {
        self[location.file].line(location.line)
    }

    /// The encoding that the program's strings are likely to be in.
    pub fn encoding(&self) -> TextEncoding {
        self.0.first().map(|file| file.encoding).unwrap_or_default()
    }
}

impl Index<FileId> for SourceFiles {
    type Output = SourceFile;
    fn index(&self, id: FileId) -> &SourceFile {
        &self.0[id.0 as usize]
    }
}
