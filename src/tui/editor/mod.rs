//! The built-in editor: the text, its errors as it is typed, and its copy for recovery.

mod document;
mod draw;

use std::path::Path;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Margin, Position, Rect};

pub use document::{Document, SaveError};

use crate::asm::Severity;
use crate::debug::Debugger;
use crate::host::storage::{Record, full_name};
use crate::project::{BuildError, Input, Project};
use crate::tui::action::{Action, Afterwards, Editing, Question, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::unsaved::Unsaved;
use crate::tui::widgets::field::{Caret, Field};
use crate::tui::widgets::{Hint, canvas, hints};

/// The pause in typing after which the text is assembled.
const CHECK_DELAY: Duration = Duration::from_millis(250);
/// The longest that a change goes without being copied for recovery.
const RECOVERY_DELAY: Duration = Duration::from_millis(400);

/// A diagnostic, at its place in the text.
struct Mark {
    caret: Caret,
    severity: Severity,
    text: String,
}

pub struct Editor {
    pub field: Field,
    pub document: Document,
    /// The text that it would be no loss to close on.
    baseline: Vec<String>,
    marks: Vec<Mark>,
    /// When to assemble the text, and when to copy it for recovery.
    check_at: Option<Instant>,
    record: Option<Record>,
    recovery_at: Option<Instant>,
    /// The first row and column shown; no row until the first frame has centred the caret.
    top: Option<usize>,
    left: usize,
}

impl Editor {
    /// `template` stands in for an empty new file; `text` replaces either, as a change.
    pub fn new(
        document: Document,
        template: Option<&str>,
        text: Option<&str>,
        caret: Caret,
        record: Option<Record>,
        now: Instant,
    ) -> Self {
        let start = template.map_or_else(|| document.text(), String::from);
        let mut field = Field::lines(text.unwrap_or(&start));
        field.go_to(caret);
        let baseline = start.split('\n').map(String::from).collect();
        Self {
            field,
            document,
            baseline,
            marks: Vec::new(),
            check_at: Some(now),
            record,
            recovery_at: None,
            top: None,
            left: 0,
        }
    }

    pub fn is_modified(&self) -> bool {
        self.field.rows() != self.baseline
    }

    /// Whether the debugger's program has this file in it.
    pub fn is_part_of(path: &Path, debugger: &Debugger) -> bool {
        let is_settings = path.file_name() == Some("tspim.toml".as_ref());
        is_settings || debugger.files().any(|it| it == path)
    }

    pub fn hints(&self) -> Vec<Hint> {
        use Verb::*;
        let errors: &[_] = if self.marks.is_empty() { &[] } else { &[NextError] };
        let rest = [Undo, Search, Redo, Cut, Copy, Paste, Close, Help];
        hints(&[&[SaveAndRun, Save], errors, &rest].concat())
    }

    /// `body` is its part of the screen, border and all.
    pub fn answer(
        &mut self,
        stroke: Stroke<'_>,
        debugger: &Debugger,
        body: Rect,
        now: Instant,
    ) -> Action {
        let (page, inside) = ((body.height as isize - 2).max(1), body.inner(Margin::new(1, 1)));
        let mut has_changed = false;
        match stroke {
            Stroke::Key(key) => has_changed = self.press(key),
            Stroke::Paste(text) => has_changed = self.field.insert(text),
            Stroke::Click(at) if inside.contains(at) => {
                self.click(Position::new(at.x - inside.x, at.y - inside.y))
            }
            Stroke::Click(_) => {}
            Stroke::Verb(verb) => match verb {
                Verb::Save => return Action::Edit(Editing::Save(Afterwards::KeepEditing)),
                Verb::SaveAndRun => return Action::Edit(Editing::Save(Afterwards::Debug)),
                Verb::Close => return Action::Edit(Editing::Leave(Afterwards::Debug)),
                Verb::Quit => return Action::Edit(Editing::Leave(Afterwards::Quit)),
                Verb::Search => return Action::ask(Question::Search),
                Verb::Undo => has_changed = self.field.undo(),
                Verb::Redo => has_changed = self.field.redo(),
                Verb::Cut => has_changed = self.field.cut(),
                Verb::Paste => has_changed = self.field.paste(),
                Verb::Copy => self.field.copy(),
                Verb::Up => self.field.move_rows(-1),
                Verb::Down => self.field.move_rows(1),
                Verb::PageUp => self.field.move_rows(-page),
                Verb::PageDown => self.field.move_rows(page),
                Verb::NextError => self.next_error(debugger),
                _ => {}
            },
        }
        if has_changed {
            self.changed(now);
        }
        Action::Nothing
    }

    fn press(&mut self, key: KeyEvent) -> bool {
        let (row, index) = self.field.caret();
        let before: String = self.field.rows()[row].chars().take(index).collect();
        // A label goes to the margin as its colon is typed.
        let word = before.trim_start();
        if key.code == KeyCode::Char(':')
            && word.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && !word.contains([' ', '\t'])
            && word != before
        {
            return self.field.replace_start(&format!("{word}:"));
        }
        if key.code != KeyCode::Enter {
            return self.field.press(key);
        }
        // The new line starts where this one's instruction does, past any label.

        let label =
            before.split_once(':').filter(|(name, _)| !name.trim().contains([' ', '\t', '#', '"']));
        let uses_tabs = || self.field.rows().iter().any(|row| row.starts_with('\t'));
        let indent = match label {
            Some(_) if uses_tabs() => "\t".into(),
            Some((_, rest)) if rest.trim().is_empty() => " ".repeat(canvas::TAB),
            Some((_, rest)) => " ".repeat(
                canvas::width_of(&before[..before.len() - rest.trim_start().len()])
                    .max(canvas::TAB),
            ),
            None => before[..before.len() - before.trim_start().len()].to_owned(),
        };
        self.field.insert(&format!("\n{indent}"))
    }

    fn changed(&mut self, now: Instant) {
        self.check_at = Some(now + CHECK_DELAY);
        self.recovery_at.get_or_insert(now + RECOVERY_DELAY);
    }

    pub fn next_tick(&self) -> Option<Instant> {
        self.check_at.into_iter().chain(self.recovery_at).min()
    }

    /// Says whether the marks were renewed, and why the recovery copy failed if it did.
    pub fn tick(&mut self, now: Instant, debugger: &Debugger) -> (bool, Option<String>) {
        let failure =
            self.recovery_at.take_if(|at| *at <= now).and_then(|_| self.keep_recovery().err());
        let is_due = self.check_at.take_if(|at| *at <= now).is_some();
        if is_due {
            self.check(debugger);
        }
        (is_due, failure)
    }

    fn check(&mut self, debugger: &Debugger) {
        let path = self.document.path();
        let mut project = Project {
            unsaved: Some(self.document.as_source(&self.field.text())),
            ..debugger.project.clone()
        };
        if !Self::is_part_of(path, debugger) {
            project.inputs = vec![Input::File(path.to_owned())];
        }
        let built = project.build();
        let (diagnostics, sources) = match &built {
            Ok(build) => (&build.warnings, &build.program.sources),
            Err(BuildError::Rejected(rejection)) => (&rejection.diagnostics, &rejection.sources),
            Err(BuildError::Unreadable { .. }) => return self.marks.clear(),
        };
        let marks = diagnostics.iter().filter_map(|it| {
            let mut spans = [it.span].into_iter().chain(it.outermost_call().map(|call| call.span));
            let span = spans
                .find(|span| sources[span.location.file].path().is_some_and(|it| it == path))?;
            Some(Mark {
                caret: (span.location.line as usize - 1, span.column(sources) - 1),
                severity: it.severity,
                text: it.sentence(),
            })
        });
        self.marks = marks.collect();
    }

    fn next_error(&mut self, debugger: &Debugger) {
        self.check(debugger);
        let (row, places) = (self.field.caret().0, self.marks.iter().map(|mark| mark.caret));
        if let Some(caret) = places.min_by_key(|caret| (caret.0 <= row, *caret)) {
            self.field.go_to(caret);
        }
    }

    pub fn save(&mut self) -> Result<(), SaveError> {
        if self.is_modified() || !self.document.path().exists() {
            self.document.save(self.field.rows())?;
        }
        self.baseline = self.field.rows().to_vec();
        self.drop_recovery();
        Ok(())
    }

    pub fn keep_recovery(&self) -> Result<(), String> {
        match &self.record {
            Some(record) if self.is_modified() => record.save(Unsaved {
                path: full_name(self.document.path()),
                text: self.field.text(),
                original: self.document.original().clone(),
                row: self.field.caret().0,
            }),
            _ => {
                self.drop_recovery();
                Ok(())
            }
        }
    }

    pub fn drop_recovery(&self) {
        self.record.iter().for_each(Record::remove);
    }
}
