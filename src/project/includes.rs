//! Gives the assembler the files that it asks for: included files, and those beside the program.

use std::path::{Path, PathBuf};

use super::{MachineOptions, Project, SourcePathOrText};
use crate::asm::{self, IncludeFailure};
use crate::dialect::{Dialect, MemoryMap};
use crate::host::{FileSandbox, SandboxOpenError, folder_of, read_file, sources_in, without_dot};
use crate::program::SourceFile;
use crate::{limits, text};

/// The assembler's access to a project's files, within a sandbox.
pub struct ProjectFileReader<'a> {
    pub project: &'a Project,
    pub options: &'a MachineOptions,
    pub sandbox: &'a FileSandbox,
}

impl asm::AssemblerFileAccess for ProjectFileReader<'_> {
    fn include(&self, path: &Path) -> Result<SourceFile, IncludeFailure> {
        if let Some(file) = self.project.lab_sources.course_file(path) {
            return Ok(file);
        }
        let path = self.project.lab_sources.resolve(path);
        let failure = |reason: String| IncludeFailure { reason, refused: None };
        let bytes = match self.sandbox.read(path) {
            Ok(bytes) => bytes,
            Err(error @ (SandboxOpenError::Outside | SandboxOpenError::Forbidden)) => {
                match path.canonicalize().ok().filter(|real| real.is_file()) {
                    Some(real) if self.project.allowed_includes.contains(&real) => {
                        read_file(&real).map_err(|error| failure(text::io_reason(&error)))?
                    }
                    refused => return Err(IncludeFailure { reason: error.to_string(), refused }),
                }
            }
            Err(error) => return Err(failure(error.to_string())),
        };
        self.project.check_size(bytes.len()).map_err(|error| failure(error.to_string()))?;
        let path = without_dot(path);
        match self.project.unsaved_text(path) {
            Some(source) => Ok(source),
            None => SourceFile::decode(path.to_owned(), &bytes)
                .map_err(|error| failure(error.to_string())),
        }
    }

    fn neighbours(&self) -> Vec<SourceFile> {
        let own: Vec<_> = self.project.inputs.iter().filter_map(SourcePathOrText::path).collect();
        let Some(first) = own.first() else { return Vec::new() };
        let (mut files, mut room) = (Vec::new(), self.project.limits.bytes as u64);
        for path in sources_beside(first, &own).into_iter().take(limits::SIBLING_FILES) {
            if let Ok(file) = path.metadata()
                && file.is_file()
                && file.len() <= room
            {
                room -= file.len();
                files.extend(self.include(&path).ok());
            }
        }
        files
    }

    fn layout(&self, dialect: Dialect) -> MemoryMap {
        self.options.layout(dialect)
    }
}

/// The assembly files in the folder of `file`, other than `known`, in order of name.
pub fn sources_beside(file: &Path, known: &[&Path]) -> Vec<PathBuf> {
    let known: Vec<_> = known.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let mut found = sources_in(folder_of(file));
    found.retain(|path| path.canonicalize().is_ok_and(|real| !known.contains(&real)));
    found
}
