//! Tracks the documents that the editor has open, and the programs that they belong to.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types::{
    Diagnostic, DiagnosticSeverity, Location, Message, PublishDiagnosticsParams,
    TextDocumentContentChangeEvent as Change, Uri,
};

use super::conversions;
use super::include_graph::IncludeGraph;
use super::lab_program_files::LabLookupCache;
use crate::asm::Severity;
use crate::assist::{CodeAssistIndex, EditorDiagnostic, SourceRange};
use crate::host::canonical_path;
use crate::program::{SourceFile, SourceFileOrigin};
use crate::project::{Project, SourcePathOrText, UserOptions};

/// A file that is open in the editor, with the editor's text of it.
struct OpenDocument {
    uri: Uri,
    path: PathBuf,
    full_name: PathBuf,
    version: i32,
    lines: Vec<String>,
}

/// The server's view of the editor: the open documents, and an index for each program.
#[derive(Default)]
pub struct LspWorkspace {
    flags: UserOptions,
    documents: Vec<OpenDocument>,
    includes: IncludeGraph,
    labs: LabLookupCache,
    /// The index of each program, by the files that it links. It is cleared when anything changes.
    indexes: HashMap<Vec<PathBuf>, Rc<CodeAssistIndex>>,
    has_changed: bool,
    /// The diagnostics that the editor is showing.
    published: Vec<PublishDiagnosticsParams>,
}

impl LspWorkspace {
    pub fn new(flags: UserOptions) -> Self {
        Self { flags, ..Self::default() }
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: &str) {
        self.documents.retain(|document| document.uri != uri);
        self.published.retain(|file| file.uri != uri);
        let (path, lines) = (conversions::path(&uri), conversions::lines(text));
        let full_name = canonical_path(&path);
        self.documents.push(OpenDocument { uri, path, full_name, version, lines });
        self.reload();
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.retain(|document| document.uri != *uri);
        self.reload();
    }

    pub fn change(&mut self, uri: &Uri, version: i32, changes: Vec<Change>) {
        let Some(document) = self.documents.iter_mut().find(|open| open.uri == *uri) else {
            return;
        };
        for change in changes {
            apply(change, &mut document.lines);
        }
        document.version = version;
        self.includes.add_file(&document.path, document.lines.iter().map(String::as_str));
        self.indexes.clear();
        self.has_changed = true;
    }

    /// Discards all that was read from the disk, so that it is read again.
    pub fn reload(&mut self) {
        self.includes = IncludeGraph::default();
        self.labs = LabLookupCache::default();
        for OpenDocument { path, lines, .. } in &self.documents {
            self.includes.add_file(path, lines.iter().map(String::as_str));
        }
        for document in &self.documents {
            self.includes.read_around(&document.path);
        }
        self.indexes.clear();
        self.has_changed = true;
    }

    /// The index of a program that contains `file`.
    pub fn index(&mut self, file: &Path) -> Rc<CodeAssistIndex> {
        let indexes = self.indexes_with(file).next();
        indexes.unwrap_or_else(|| self.index_for(file.to_owned()))
    }

    /// The indexes of all programs that contain `file`.
    pub fn indexes_with(&mut self, file: &Path) -> impl Iterator<Item = Rc<CodeAssistIndex>> {
        let programs = self.includes.programs_with(file).into_iter();
        programs.map(|first| self.index_for(first)).filter(|index| index.find(file).is_some())
    }

    fn index_for(&mut self, first: PathBuf) -> Rc<CodeAssistIndex> {
        let source = |OpenDocument { path, lines, .. }: &OpenDocument| {
            let origin = SourceFileOrigin::Disk(path.clone());
            SourceFile::new(path.display().to_string(), origin, &lines.join("\n"))
        };
        let project = self.labs.project_for(first, &self.flags);
        let files = project.inputs.iter().filter_map(SourcePathOrText::path).map(canonical_path);
        let index = self.indexes.entry(files.collect()).or_insert_with(|| {
            Rc::new(CodeAssistIndex::new(&Project {
                unsaved: self.documents.iter().map(source).collect(),
                // A file of only macros or data has no instructions, and that is not an error.
                may_be_empty: true,
                ..project
            }))
        });
        Rc::clone(index)
    }

    /// The URI of a file. For an open file it is spelt exactly as the editor sent it.
    fn uri(&self, full_name: &Path) -> Uri {
        let open = self.documents.iter().find(|document| document.full_name == full_name);
        open.map_or_else(|| conversions::uri(full_name), |document| document.uri.clone())
    }

    pub fn location(&self, index: &CodeAssistIndex, place: &SourceRange) -> Option<Location> {
        let range = conversions::range(index.line(place), place.row, &place.bytes);
        Some(Location { uri: self.uri(&index.file(place.file)?.full_name), range })
    }

    /// The diagnostics to publish after a change: those of each open file and all that it
    /// includes, and an empty list for each file that no longer has any. A list that the editor
    /// has already is not sent again.
    pub fn fresh_diagnostics(&mut self) -> Vec<PublishDiagnosticsParams> {
        if !std::mem::take(&mut self.has_changed) {
            return Vec::new();
        }
        let mut all: Vec<PublishDiagnosticsParams> = Vec::new();
        let paths: Vec<_> = self.documents.iter().map(|document| document.path.clone()).collect();
        for path in paths {
            let index = self.index(&path);
            for (id, file) in index.files() {
                let uri = self.uri(&file.full_name);
                let open = self.documents.iter().find(|document| document.uri == uri);
                let diagnostics: Vec<_> =
                    index.diagnostics(id).map(|each| diagnostic(&index, each)).collect();
                let is_shown = open.is_some() || !diagnostics.is_empty();
                if is_shown && all.iter().all(|other| other.uri != uri) {
                    let version = open.map(|document| document.version);
                    all.push(PublishDiagnosticsParams { uri, version, diagnostics });
                }
            }
        }
        let earlier = std::mem::replace(&mut self.published, all.clone());
        all.retain(|file| !earlier.contains(file));
        for PublishDiagnosticsParams { uri, .. } in earlier {
            if self.published.iter().all(|file| file.uri != uri) {
                all.push(PublishDiagnosticsParams { uri, version: None, diagnostics: Vec::new() });
            }
        }
        all
    }
}

fn apply(change: Change, lines: &mut Vec<String>) {
    match change {
        Change::TextDocumentContentChangeWholeDocument(whole) => {
            *lines = conversions::lines(&whole.text)
        }
        Change::TextDocumentContentChangePartial(part) => {
            let start = conversions::offset(lines, part.range.start);
            let end = conversions::offset(lines, part.range.end).max(start);
            let text = [&lines[start.0][..start.1], &part.text, &lines[end.0][end.1..]].concat();
            lines.splice(start.0..=end.0, conversions::lines(&text));
        }
    }
}

fn diagnostic(index: &CodeAssistIndex, diagnostic: &EditorDiagnostic) -> Diagnostic {
    let EditorDiagnostic { place, severity, text } = diagnostic;
    Diagnostic {
        range: conversions::range(index.line(place), place.row, &place.bytes),
        severity: Some(match severity {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            Severity::Remark => DiagnosticSeverity::Information,
        }),
        source: Some("tspim".into()),
        message: Message::String(text.clone()),
        ..Diagnostic::default()
    }
}
