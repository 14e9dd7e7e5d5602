//! The source files that belong to the course: the driver and the support files.

use std::io;
use std::path::{Path, PathBuf};

use super::texts::read_text;
use crate::program::{SourceFile, SourceFileOrigin};

/// A source file that belongs to the lab, and not to the student.
#[derive(Clone, Debug)]
pub struct CourseFile {
    /// The file's name as `tests.toml` or an `.include` gives it.
    pub name: String,
    pub path: PathBuf,
    pub text: String,
    pub role: CourseFileRole,
}

/// The way in which a [`CourseFile`] becomes part of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CourseFileRole {
    /// It is linked before the student's files.
    Driver,
    /// It is linked after the student's files, unless some file includes it.
    Support,
    /// `tests.toml` does not name it, but a file includes it.
    Included,
}

impl CourseFile {
    /// Reads the file `name` in the lab's `folder`.
    pub fn read(folder: &Path, name: &str, role: CourseFileRole) -> io::Result<Self> {
        let path = folder.join(name);
        let text = read_text(&path)?;
        Ok(Self { name: name.trim_start_matches("./").into(), path, text, role })
    }

    /// Whether `path` has this file's name, in whatever folder.
    pub fn has_name_of(&self, path: &Path) -> bool {
        self.path.file_name() == path.file_name()
    }

    pub fn source(&self) -> SourceFile {
        SourceFile::new(&self.name, SourceFileOrigin::Course(self.name.clone()), &self.text)
    }
}
