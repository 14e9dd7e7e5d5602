//! Answers to questions about a position in a source, also while it has errors. The editor and the
//! language server only pass them on.
//!
//! A [`SourceIndex`] is what one assembling of a program has shown. It is plain data, so it can be made
//! on another thread. The line at the [`SourceCursor`] is read afresh, so a guide that is a few keys old
//! still serves.

mod assembled_lines;
mod completion;
mod file_symbols;
mod hover;
mod name_index;
mod partial_statement;
mod signature_help;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use completion::{CompletionList, complete};
pub use hover::hover;
pub use name_index::{DefinedName, NameIndex, NameKind};
pub use partial_statement::included_file;
pub use signature_help::{StatementHelp, signature};

use self::assembled_lines::AssembledLines;
use crate::asm::{Diagnostic, Severity, Span};
use crate::host::storage::canonical_path;
use crate::program::{FileId, Program, SourceOrigin};
use crate::project::{BuildError, Project, SourceInput};

/// Bytes within a row of a file. Rows count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceRange {
    pub file: FileId,
    pub row: usize,
    pub bytes: Range<usize>,
}

impl From<Span> for SourceRange {
    fn from(Span { location, start, end }: Span) -> Self {
        let row = location.line.saturating_sub(1) as usize;
        Self { file: location.file, row, bytes: start as usize..end as usize }
    }
}

/// A position in a text as it is now.
#[derive(Clone, Copy)]
pub struct SourceCursor<'a> {
    /// Which of the guide's files the text is, if it is one.
    pub file: Option<FileId>,
    pub lines: &'a [String],
    pub row: usize,
    pub byte: usize,
}

impl<'a> SourceCursor<'a> {
    pub fn line(&self) -> &'a str {
        self.lines.get(self.row).map_or("", String::as_str)
    }

    /// The part of the line before the cursor.
    fn before(&self) -> &'a str {
        self.line().get(..self.byte).unwrap_or(self.line())
    }
}

pub struct IndexedFile {
    /// As the command line or the `.include` names it.
    pub path: PathBuf,
    pub full_name: PathBuf,
    pub lines: Vec<String>,
}

/// An error or a warning.
pub struct EditorDiagnostic {
    pub place: SourceRange,
    pub severity: Severity,
    pub text: String,
}

#[derive(Default)]
pub struct SourceIndex {
    files: BTreeMap<FileId, IndexedFile>,
    complaints: Vec<EditorDiagnostic>,
    names: NameIndex,
    code: AssembledLines,
}

impl SourceIndex {
    pub fn new(project: &Project) -> Self {
        let (program, origin, diagnostics);
        let built = project.build();
        match &built {
            Ok(build) => {
                (program, diagnostics) = (&*build.program, &build.warnings);
                origin = build.config.branch_origin();
            }
            Err(BuildError::Rejected(rejection)) => {
                (program, diagnostics) = (&*rejection.partial_program, &rejection.diagnostics);
                origin = rejection.branch_origin;
            }
            Err(error @ BuildError::Unreadable { .. }) => {
                return Self::without_config(error, project);
            }
        }
        let files = files_of(program);
        let inputs: Vec<_> = project.inputs.iter().filter_map(SourceInput::path).collect();
        let names = NameIndex::new(&files, &inputs, program);
        let complaints = diagnostics.iter().flat_map(|each| complaints(each, &files)).collect();
        Self { files, complaints, names, code: AssembledLines::new(program, origin) }
    }

    /// A bad `tspim.toml` is one more complaint, and no reason to give no help.
    fn without_config(error: &BuildError, project: &Project) -> Self {
        if project.flags.machine.no_config {
            return Self::default();
        }
        let mut plain = project.clone();
        plain.flags.machine.no_config = true;
        let mut guide = Self::new(&plain);
        guide.complaints.extend(guide.files.keys().map(|&file| EditorDiagnostic {
            place: Span::top_of(file).into(),
            severity: Severity::Error,
            text: error.to_string(),
        }));
        guide
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &IndexedFile)> {
        self.files.iter().map(|(id, file)| (*id, file))
    }

    pub fn file(&self, id: FileId) -> Option<&IndexedFile> {
        self.files.get(&id)
    }

    /// The file that `path` leads to, if the program has it.
    pub fn find(&self, path: &Path) -> Option<FileId> {
        let wanted = canonical_path(path);
        self.files().find(|(_, file)| file.full_name == wanted).map(|(id, _)| id)
    }

    /// The whole line that a place is in.
    pub fn line(&self, place: &SourceRange) -> &str {
        let line = self.file(place.file).and_then(|file| file.lines.get(place.row));
        line.map_or("", String::as_str)
    }

    pub fn complaints(&self, file: FileId) -> impl Iterator<Item = &EditorDiagnostic> {
        self.complaints.iter().filter(move |complaint| complaint.place.file == file)
    }

    pub fn names(&self) -> &NameIndex {
        &self.names
    }
}

/// The program's own files, without the start-up code and the handler.
fn files_of(program: &Program) -> BTreeMap<FileId, IndexedFile> {
    let files = program.sources.iter().filter_map(|(id, source)| {
        let SourceOrigin::Disk(path) = &source.origin else { return None };
        let lines = source.text().split('\n').map(String::from).collect();
        Some((id, IndexedFile { path: path.clone(), full_name: canonical_path(path), lines }))
    });
    files.collect()
}

/// A problem within a macro is shown there, and at the call too if that is in another file. One
/// in the start-up code, such as a missing `main`, is shown at the top of the program.
fn complaints(
    diagnostic: &Diagnostic,
    files: &BTreeMap<FileId, IndexedFile>,
) -> Vec<EditorDiagnostic> {
    let call = diagnostic.outermost_call().map(|call| call.span);
    let mut spans: Vec<_> = [diagnostic.span].into_iter().chain(call).collect();
    spans.retain(|span| files.contains_key(&span.location.file));
    spans.dedup_by_key(|span| span.location.file);
    if spans.is_empty() {
        spans.extend(files.keys().next().copied().map(Span::top_of));
    }
    let (severity, text) = (diagnostic.severity, diagnostic.sentence());
    let complaint =
        |span: Span| EditorDiagnostic { place: span.into(), severity, text: text.clone() };
    spans.into_iter().map(complaint).collect()
}

#[cfg(test)]
mod tests;
