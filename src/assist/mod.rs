//! Help while writing: completion, hover, operands and definitions, even in a source with errors.
//! Both tspim's editor and the language server use it.
//!
//! A [`CodeAssistIndex`] holds the results of assembling a program once. It is plain data, so
//! another thread can build it. The line at the [`EditorPosition`] is parsed again for each query,
//! so an index that is a few keystrokes old is still useful.

mod assembled_lines;
mod completion;
mod hover;
mod name_index;
mod name_occurrences;
mod partial_statement;
mod signature_help;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use completion::{CompletionCandidate, CompletionList, complete};
pub use hover::{HoverParagraph, hover};
pub use name_index::{DefinedName, NameIndex, NameKind, RenameError};
pub use partial_statement::included_file;
pub use signature_help::{StatementHelp, signature};

use self::assembled_lines::AssembledLines;
use crate::asm::{Diagnostic, Diagnostics, Severity, Span};
use crate::host::canonical_path;
use crate::program::{FileId, Program, SourceFileOrigin};
use crate::project::{BuildError, Project, SourcePathOrText};

/// A range of bytes within one row of a file. Rows count from 0.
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

/// A position in the current text of a file.
#[derive(Clone, Copy)]
pub struct EditorPosition<'a> {
    /// The file's id in the index, if the index has it.
    pub file: Option<FileId>,
    pub lines: &'a [String],
    pub row: usize,
    pub byte: usize,
}

impl<'a> EditorPosition<'a> {
    pub fn line(&self) -> &'a str {
        self.lines.get(self.row).map_or("", String::as_str)
    }

    /// The part of the line before the cursor.
    fn before(&self) -> &'a str {
        self.line().get(..self.byte).unwrap_or(self.line())
    }
}

/// One source file of an indexed program.
pub struct EditorIndexedSourceFile {
    /// The path as the command line or the `.include` gives it.
    pub path: PathBuf,
    pub full_name: PathBuf,
    pub lines: Vec<String>,
}

type IndexedFiles = BTreeMap<FileId, EditorIndexedSourceFile>;

/// An error, a warning or a remark, in the form that an editor shows.
pub struct EditorDiagnostic {
    pub place: SourceRange,
    pub severity: Severity,
    pub text: String,
}

/// All that is known about a program's source: its files, diagnostics, names and instructions.
#[derive(Default)]
pub struct CodeAssistIndex {
    files: IndexedFiles,
    diagnostics: Vec<EditorDiagnostic>,
    names: NameIndex,
    code: AssembledLines,
}

impl CodeAssistIndex {
    pub fn new(project: &Project) -> Self {
        let (program, origin, reported);
        let (built, mut remarks) = (project.build(), Diagnostics::default());
        match &built {
            Ok(build) => {
                (program, reported) = (&*build.program, &build.warnings);
                origin = build.config.branch_origin();
                remarks = Diagnostics::of_remarks(&build.find_remarks(), program);
            }
            Err(BuildError::Rejected(failure)) => {
                (program, reported) = (&*failure.partial_program, &failure.diagnostics);
                origin = failure.branch_origin;
            }
            Err(error @ BuildError::Unreadable { .. }) => {
                return Self::without_config(error, project);
            }
        }
        let files = files_of(program);
        let inputs: Vec<_> = project.inputs.iter().filter_map(SourcePathOrText::path).collect();
        let names = NameIndex::new(&files, &inputs, program);
        let diagnostics =
            reported.iter().chain(remarks.iter()).flat_map(|each| locate(each, &files)).collect();
        Self { files, diagnostics, names, code: AssembledLines::new(program, origin) }
    }

    /// Builds the index without a bad `tspim.toml`, and adds the error as a diagnostic.
    fn without_config(error: &BuildError, project: &Project) -> Self {
        if project.flags.machine.no_config {
            return Self::default();
        }
        let mut plain = project.clone();
        plain.flags.machine.no_config = true;
        let mut index = Self::new(&plain);
        index.diagnostics.extend(index.files.keys().map(|&file| EditorDiagnostic {
            place: Span::top_of(file).into(),
            severity: Severity::Error,
            text: error.to_string(),
        }));
        index
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &EditorIndexedSourceFile)> {
        self.files.iter().map(|(id, file)| (*id, file))
    }

    pub fn file(&self, id: FileId) -> Option<&EditorIndexedSourceFile> {
        self.files.get(&id)
    }

    /// The file that `path` leads to, if the program has it.
    pub fn find(&self, path: &Path) -> Option<FileId> {
        let wanted = canonical_path(path);
        self.files().find(|(_, file)| file.full_name == wanted).map(|(id, _)| id)
    }

    /// The whole line that contains a range.
    pub fn line(&self, place: &SourceRange) -> &str {
        let line = self.file(place.file).and_then(|file| file.lines.get(place.row));
        line.map_or("", String::as_str)
    }

    pub fn diagnostics(&self, file: FileId) -> impl Iterator<Item = &EditorDiagnostic> {
        self.diagnostics.iter().filter(move |diagnostic| diagnostic.place.file == file)
    }

    pub fn names(&self) -> &NameIndex {
        &self.names
    }
}

/// The program's own files, without the start-up code and the handler.
fn files_of(program: &Program) -> IndexedFiles {
    let files = program.sources.iter().filter_map(|(id, source)| {
        let SourceFileOrigin::Disk(path) = &source.origin else { return None };
        let lines = source.text().split('\n').map(String::from).collect();
        Some((
            id,
            EditorIndexedSourceFile { path: path.clone(), full_name: canonical_path(path), lines },
        ))
    });
    files.collect()
}

/// Places a diagnostic. One inside a macro is also shown at the call, if that is in another file.
/// One in the start-up code, such as a missing `main`, is shown at the top of the program.
fn locate(diagnostic: &Diagnostic, files: &IndexedFiles) -> Vec<EditorDiagnostic> {
    let call = diagnostic.outermost_call().map(|call| call.span);
    let mut spans: Vec<_> = [diagnostic.span].into_iter().chain(call).collect();
    spans.retain(|span| files.contains_key(&span.location.file));
    spans.dedup_by_key(|span| span.location.file);
    if spans.is_empty() {
        spans.extend(files.keys().next().copied().map(Span::top_of));
    }
    let (severity, text) = (diagnostic.severity, diagnostic.sentence());
    let at = |span: Span| EditorDiagnostic { place: span.into(), severity, text: text.clone() };
    spans.into_iter().map(at).collect()
}

#[cfg(test)]
mod tests;
