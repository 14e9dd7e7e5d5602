//! Assembling the text as it is typed.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Document;
use super::background::Background;
use crate::asm::Severity;
use crate::debug::Debugger;
use crate::program::{Origin, SourceFile};
use crate::project::{BuildError, Input, Project};
use crate::tui::widgets::field::Caret;

/// The pause in typing after which the text is assembled.
const DELAY: Duration = Duration::from_millis(250);

/// A diagnostic, at its place in the text.
pub struct Mark {
    pub caret: Caret,
    pub severity: Severity,
    pub text: String,
}

pub struct Checker {
    marks: Vec<Mark>,
    due: Option<Instant>,
    assembling: Background<Vec<Mark>>,
}

/// Whether the debugger's program has this file in it.
pub fn is_part_of(path: &Path, debugger: &Debugger) -> bool {
    let is_settings = path.file_name() == Some("tspim.toml".as_ref());
    is_settings || debugger.files().any(|file| file == path)
}

impl Checker {
    pub fn new(now: Instant) -> Self {
        Self { marks: Vec::new(), due: Some(now), assembling: Background::default() }
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    pub fn note_change(&mut self, now: Instant) {
        self.due = Some(now + DELAY);
    }

    /// When the next check should begin; it has to wait for the last.
    pub fn due(&self) -> Option<Instant> {
        self.due.filter(|_| !self.is_busy())
    }

    pub fn is_busy(&self) -> bool {
        self.assembling.is_busy()
    }

    pub fn begin(&mut self, text: String, document: &Document, debugger: &Debugger) {
        let (path, encoding) = (document.path().to_owned(), document.encoding());
        let inputs = debugger.project.inputs.iter().filter_map(Input::path);
        let files: Vec<PathBuf> = match is_part_of(&path, debugger) {
            true => inputs.map(Path::to_owned).collect(),
            false => vec![path.clone()],
        };
        let flags = debugger.project.flags.clone();
        self.due = None;
        self.assembling.start(move || {
            let origin = Origin::Disk(path.clone());
            let mut file = SourceFile::new(path.display().to_string(), origin, &text);
            file.encoding = encoding;
            let project = Project {
                inputs: files.iter().cloned().map(Input::File).collect(),
                flags: flags.clone(),
                unsaved: Some(file),
                ..Project::default()
            };
            marks(&project, &path)
        });
    }

    /// Takes the marks of a check that has ended, and says whether there was one.
    pub fn collect(&mut self) -> bool {
        self.assembling.take().map(|marks| self.marks = marks).is_some()
    }

    /// Waits for the check that is under way.
    pub fn finish(&mut self) {
        if let Some(marks) = self.assembling.wait() {
            self.marks = marks;
        }
    }

    /// Whether the text has changed since the last check began.
    pub fn is_stale(&self) -> bool {
        self.due.is_some()
    }
}

fn marks(project: &Project, path: &Path) -> Vec<Mark> {
    let built = project.build();
    let (diagnostics, sources) = match &built {
        Ok(build) => (&build.warnings, &build.program.sources),
        Err(BuildError::Rejected(rejection)) => (&rejection.diagnostics, &rejection.sources),
        Err(BuildError::Unreadable { .. }) => return Vec::new(),
    };
    let marks = diagnostics.iter().filter_map(|diagnostic| {
        let call = diagnostic.outermost_call().map(|call| call.span);
        let span = [diagnostic.span]
            .into_iter()
            .chain(call)
            .find(|span| sources[span.location.file].path().is_some_and(|source| source == path))?;
        Some(Mark {
            caret: (span.location.line as usize - 1, span.column(sources) - 1),
            severity: diagnostic.severity,
            text: diagnostic.sentence(),
        })
    });
    marks.collect()
}
