//! The documents that the editor has open, and the programs that they are parts of.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types::{
    Diagnostic, DiagnosticSeverity, Location, Message, PublishDiagnosticsParams,
    TextDocumentContentChangeEvent as Change, Uri,
};

use super::conversions;
use super::include_graph::IncludeGraph;
use crate::asm::Severity;
use crate::assist::{EditorDiagnostic, SourceIndex, SourceRange};
use crate::host::storage::canonical_path;
use crate::program::{SourceFile, SourceOrigin};
use crate::project::{Project, SourceInput, UserOptions};

struct OpenDocument {
    uri: Uri,
    path: PathBuf,
    full_name: PathBuf,
    version: i32,
    lines: Vec<String>,
}

#[derive(Default)]
pub struct EditorWorkspace {
    flags: UserOptions,
    documents: Vec<OpenDocument>,
    includes: IncludeGraph,
    /// For each program's first file, its guide, until anything changes.
    guides: HashMap<PathBuf, Rc<SourceIndex>>,
    has_changed: bool,
    /// The files in which the editor shows diagnostics of ours.
    published: Vec<Uri>,
}

impl EditorWorkspace {
    pub fn new(flags: UserOptions) -> Self {
        Self { flags, ..Self::default() }
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: &str) {
        self.documents.retain(|document| document.uri != uri);
        let (path, lines) = (conversions::path(&uri), conversions::lines(text));
        self.documents.push(OpenDocument {
            uri,
            full_name: canonical_path(&path),
            path,
            version,
            lines,
        });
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
        changes.into_iter().for_each(|change| apply(change, &mut document.lines));
        document.version = version;
        self.includes.add_file(&document.path, document.lines.iter().map(String::as_str));
        self.guides.clear();
        self.has_changed = true;
    }

    /// Forgets all that was read from the disk.
    pub fn reload(&mut self) {
        self.includes = IncludeGraph::default();
        for OpenDocument { path, lines, .. } in &self.documents {
            self.includes.add_file(path, lines.iter().map(String::as_str));
        }
        self.documents.iter().for_each(|document| self.includes.read_around(&document.path));
        self.guides.clear();
        self.has_changed = true;
    }

    /// The guide to a program that has this file in it.
    pub fn guide(&mut self, file: &Path) -> Rc<SourceIndex> {
        let guides = self.guides_with(file).next();
        guides.unwrap_or_else(|| self.guide_to(file.to_owned()))
    }

    /// The guides to all such programs.
    pub fn guides_with(&mut self, file: &Path) -> impl Iterator<Item = Rc<SourceIndex>> {
        let programs = self.includes.programs_with(file).into_iter();
        programs.map(|first| self.guide_to(first)).filter(|guide| guide.find(file).is_some())
    }

    fn guide_to(&mut self, first: PathBuf) -> Rc<SourceIndex> {
        let source = |OpenDocument { path, lines, .. }: &OpenDocument| {
            let origin = SourceOrigin::Disk(path.clone());
            SourceFile::new(path.display().to_string(), origin, &lines.join("\n"))
        };
        let guide = self.guides.entry(canonical_path(&first)).or_insert_with(|| {
            Rc::new(SourceIndex::new(&Project {
                inputs: vec![SourceInput::File(first)],
                flags: self.flags.clone(),
                unsaved: self.documents.iter().map(source).collect(),
                // A file of macros or of data has no instructions, and is not wrong for that.
                may_be_empty: true,
                ..Project::default()
            }))
        });
        Rc::clone(guide)
    }

    /// A file's URI, spelt as the editor spelt it if it is open.
    fn uri(&self, full_name: &Path) -> Uri {
        let open = self.documents.iter().find(|document| document.full_name == full_name);
        open.map_or_else(|| conversions::uri(full_name), |document| document.uri.clone())
    }

    pub fn location(&self, guide: &SourceIndex, place: &SourceRange) -> Option<Location> {
        let range = conversions::range(guide.line(place), place.row, &place.bytes);
        Some(Location { uri: self.uri(&guide.file(place.file)?.full_name), range })
    }

    /// After a change, the diagnostics of each open file and of all that it includes, and none
    /// for a file that has ceased to have any.
    pub fn fresh_diagnostics(&mut self) -> Vec<PublishDiagnosticsParams> {
        if !std::mem::take(&mut self.has_changed) {
            return Vec::new();
        }
        let mut all: Vec<PublishDiagnosticsParams> = Vec::new();
        let paths: Vec<_> = self.documents.iter().map(|document| document.path.clone()).collect();
        for path in paths {
            let guide = self.guide(&path);
            for (id, file) in guide.files() {
                let uri = self.uri(&file.full_name);
                let open = self.documents.iter().find(|document| document.uri == uri);
                let diagnostics: Vec<_> =
                    guide.complaints(id).map(|complaint| diagnostic(&guide, complaint)).collect();
                let is_news = open.is_some() || !diagnostics.is_empty();
                if is_news && all.iter().all(|other| other.uri != uri) {
                    let version = open.map(|document| document.version);
                    all.push(PublishDiagnosticsParams { uri, version, diagnostics });
                }
            }
        }
        let marked = all.iter().map(|file| file.uri.clone()).collect();
        for uri in std::mem::replace(&mut self.published, marked) {
            if !self.published.contains(&uri) {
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

fn diagnostic(
    guide: &SourceIndex,
    EditorDiagnostic { place, severity, text }: &EditorDiagnostic,
) -> Diagnostic {
    Diagnostic {
        range: conversions::range(guide.line(place), place.row, &place.bytes),
        severity: Some(match severity {
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
        }),
        source: Some("tspim".into()),
        message: Message::String(text.clone()),
        ..Diagnostic::default()
    }
}
