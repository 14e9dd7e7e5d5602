//! Assembling the text as it is typed.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::EditedFile;
use super::background_job::BackgroundJob;
use crate::assist::{EditorDiagnostic, SourceCursor, SourceIndex, SourceRange};
use crate::debug::Debugger;
use crate::program::{FileId, SourceFile, SourceOrigin};
use crate::project::{Project, SourceInput};
use crate::tui::widgets::text_field::{CaretPosition, TextField};

/// The pause in typing after which the text is assembled.
const TYPING_PAUSE: Duration = Duration::from_millis(250);

pub struct BackgroundAssembler {
    /// What the latest check showed, and which of its files is the editor's.
    guide: SourceIndex,
    file: Option<FileId>,
    due: Option<Instant>,
    assembling: BackgroundJob<(SourceIndex, Option<FileId>)>,
}

/// Whether the debugger's program has this file in it.
pub fn is_part_of(path: &Path, debugger: &Debugger) -> bool {
    let is_settings = path.file_name() == Some("tspim.toml".as_ref());
    is_settings || debugger.files().any(|file| file == path)
}

impl BackgroundAssembler {
    pub fn new(now: Instant) -> Self {
        Self {
            guide: SourceIndex::default(),
            file: None,
            due: Some(now),
            assembling: BackgroundJob::default(),
        }
    }

    pub fn guide(&self) -> &SourceIndex {
        &self.guide
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = &EditorDiagnostic> {
        self.file.into_iter().flat_map(|file| self.guide.complaints(file))
    }

    pub fn diagnostic_on(&self, row: usize) -> Option<&EditorDiagnostic> {
        self.diagnostics().find(|complaint| complaint.place.row == row)
    }

    pub fn cursor<'a>(&self, field: &'a TextField) -> SourceCursor<'a> {
        let ((row, index), lines) = (field.caret(), field.rows());
        let byte = lines[row].char_indices().nth(index).map_or(lines[row].len(), |(byte, _)| byte);
        SourceCursor { file: self.file, lines, row, byte }
    }

    pub fn caret(&self, place: &SourceRange) -> CaretPosition {
        let characters = self.guide.line(place).char_indices();
        (place.row, characters.take_while(|(byte, _)| *byte < place.bytes.start).count())
    }

    pub fn note_change(&mut self, now: Instant) {
        self.due = Some(now + TYPING_PAUSE);
    }

    /// When the next check should begin; it has to wait for the last.
    pub fn due(&self) -> Option<Instant> {
        self.due.filter(|_| !self.is_busy())
    }

    pub fn is_busy(&self) -> bool {
        self.assembling.is_busy()
    }

    pub fn begin(&mut self, text: String, document: &EditedFile, debugger: &Debugger) {
        let (path, encoding) = (document.path().to_owned(), document.encoding());
        let inputs = debugger.project.inputs.iter().filter_map(SourceInput::path);
        let files: Vec<PathBuf> = match is_part_of(&path, debugger) {
            true => inputs.map(Path::to_owned).collect(),
            false => vec![path.clone()],
        };
        let flags = debugger.project.flags.clone();
        self.due = None;
        self.assembling.start(move || {
            let origin = SourceOrigin::Disk(path.clone());
            let mut file = SourceFile::new(path.display().to_string(), origin, &text);
            file.encoding = encoding;
            let project = Project {
                inputs: files.iter().cloned().map(SourceInput::File).collect(),
                flags: flags.clone(),
                unsaved: vec![file],
                ..Project::default()
            };
            let guide = SourceIndex::new(&project);
            let file = guide.find(&path);
            (guide, file)
        });
    }

    /// Takes what a check showed if it ends within `patience`, and says whether one did.
    pub fn collect(&mut self, patience: Duration) -> bool {
        self.assembling.take(patience).map(|shown| (self.guide, self.file) = shown).is_some()
    }

    /// Whether the text has changed since the last check began.
    pub fn is_stale(&self) -> bool {
        self.due.is_some()
    }
}
