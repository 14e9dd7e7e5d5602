//! The source files that a lab adds to a student's program.

use std::path::{Path, PathBuf};

use crate::program::SourceFile;

/// What `.include` finds in a lab, before it looks on the disk.
#[derive(Clone, Debug, Default)]
pub struct LabProvidedIncludes {
    /// The course's files. Each replaces any file with the same name, in whatever folder.
    pub course_files: Vec<SourceFile>,
    /// The names by which the course's files include the student's, each with the file's path.
    pub student_files: Vec<(PathBuf, PathBuf)>,
}

impl LabProvidedIncludes {
    /// The course's file that `path` stands for, if there is one.
    pub fn course_file(&self, path: &Path) -> Option<SourceFile> {
        let files = || self.course_files.iter();
        let exact = files().find(|file| Path::new(&file.name) == path);
        let has_name = |file: &&SourceFile| path.file_name() == Some(file.short_name().as_ref());
        exact.or_else(|| files().find(has_name)).cloned()
    }

    /// The path of the file that an `.include` of `name` reads.
    pub fn resolve<'a>(&'a self, name: &'a Path) -> &'a Path {
        self.student_files.iter().find(|(known, _)| known == name).map_or(name, |(_, path)| path)
    }
}
