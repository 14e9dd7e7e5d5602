//! Assembling the text as it is typed, to find its errors and its names.

use std::path::Path;
use std::time::{Duration, Instant};

use super::EditorFile;
use crate::assist::{CodeAssistIndex, EditorDiagnostic, EditorPosition, SourceRange};
use crate::debug::Debugger;
use crate::program::{FileId, SourceFile, SourceFileOrigin};
use crate::project::{Project, SourcePathOrText};
use crate::tui::widgets::BackgroundJob;
use crate::tui::widgets::editable_text::{CaretPosition, TextField};

/// The pause in typing after which the text is assembled.
const TYPING_PAUSE: Duration = Duration::from_millis(250);

/// The pause after which the line that is being typed may be marked. It is longer than the time
/// that a beginner needs to find a key.
const THINKING_PAUSE: Duration = Duration::from_millis(1500);

/// Assembles the editor's text on another thread whenever the typing pauses.
#[derive(Default)]
pub struct BackgroundAssembler {
    /// The names and diagnostics that the last assembly found.
    index: CodeAssistIndex,
    /// Which file of the index is being edited.
    file: Option<FileId>,
    due: Option<Instant>,
    /// The row that is being typed, and the time until which its diagnostics are hidden.
    typing: Option<(usize, Instant)>,
    assembling: BackgroundJob<(CodeAssistIndex, Option<FileId>)>,
}

/// Whether the debugger's program has this file in it.
pub fn is_part_of(path: &Path, debugger: &Debugger) -> bool {
    let is_settings = path.file_name() == Some("tspim.toml".as_ref());
    is_settings || debugger.files().any(|file| file == path)
}

impl BackgroundAssembler {
    pub fn new(now: Instant) -> Self {
        Self { due: Some(now), ..Self::default() }
    }

    pub fn index(&self) -> &CodeAssistIndex {
        &self.index
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = &EditorDiagnostic> {
        let all = self.file.into_iter().flat_map(|file| self.index.diagnostics(file));
        all.filter(|diagnostic| self.typing.is_none_or(|(row, _)| row != diagnostic.place.row))
    }

    pub fn diagnostic_on(&self, row: usize) -> Option<&EditorDiagnostic> {
        self.diagnostics().find(|diagnostic| diagnostic.place.row == row)
    }

    pub fn cursor<'a>(&self, field: &'a TextField) -> EditorPosition<'a> {
        let ((row, index), lines) = (field.caret(), field.rows());
        let byte = lines[row].char_indices().nth(index).map_or(lines[row].len(), |(byte, _)| byte);
        EditorPosition { file: self.file, lines, row, byte }
    }

    pub fn caret(&self, place: &SourceRange) -> CaretPosition {
        let characters = self.index.line(place).char_indices();
        (place.row, characters.take_while(|(byte, _)| *byte < place.bytes.start).count())
    }

    pub fn note_change(&mut self, row: usize, now: Instant) {
        self.due = Some(now + TYPING_PAUSE);
        self.typing = Some((row, now + THINKING_PAUSE));
    }

    pub fn typing_ends_at(&self) -> Option<Instant> {
        self.typing.map(|(_, time)| time)
    }

    /// Stops hiding a row's diagnostics if the caret has left it, or if the typing has paused.
    /// Returns whether it did.
    pub fn update_typing(&mut self, caret_row: usize, now: Instant) -> bool {
        self.typing.take_if(|(row, until)| *row != caret_row || now >= *until).is_some()
    }

    pub fn end_typing(&mut self) {
        self.typing = None;
    }

    /// When the next assembly should begin. It has to wait for the one before it.
    pub fn due(&self) -> Option<Instant> {
        if self.is_busy() { None } else { self.due }
    }

    pub fn is_busy(&self) -> bool {
        self.assembling.is_busy()
    }

    pub fn begin(&mut self, text: String, document: &EditorFile, debugger: &Debugger) {
        let (path, encoding) = (document.path().to_owned(), document.encoding());
        let mut inputs = vec![SourcePathOrText::File(path.clone())];
        if is_part_of(&path, debugger) {
            inputs = debugger.target.project.inputs.clone();
            inputs.retain(|input| input.path().is_some());
        }
        let origin = SourceFileOrigin::Disk(path.clone());
        let mut file = SourceFile::new(path.display().to_string(), origin, &text);
        file.encoding = encoding;
        let flags = debugger.target.project.flags.clone();
        let project = Project { inputs, flags, unsaved: vec![file], ..Project::default() };
        self.due = None;
        self.assembling.start(move || {
            let index = CodeAssistIndex::new(&project);
            let file = index.find(&path);
            (index, file)
        });
    }

    /// Waits up to `timeout` for the assembly, and returns whether there is a new result.
    pub fn collect(&mut self, timeout: Duration) -> bool {
        let Some(result) = self.assembling.take(timeout) else { return false };
        (self.index, self.file) = result;
        true
    }

    /// Whether the text has changed since the last assembly began.
    pub fn is_stale(&self) -> bool {
        self.due.is_some()
    }
}
