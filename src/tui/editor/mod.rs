//! The built-in editor: the text, its errors as it is typed, and its copy for recovery.

mod background;
mod checker;
mod document;
mod draw;
mod line_ends;
mod recovery;

use std::path::Path;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Margin, Position, Rect};

pub use checker::is_part_of;
pub use document::{Document, SaveError};

use self::checker::Checker;
use self::recovery::Recovery;
use crate::debug::Debugger;
use crate::host::storage::{RecordError, full_name};
use crate::tui::action::{Action, Afterwards, Editing, Question, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::unsaved::Unsaved;
use crate::tui::widgets::field::{Caret, Field};
use crate::tui::widgets::{Hint, canvas, hints};

/// How often to look whether work in the background has ended.
const LOOK_AGAIN: Duration = Duration::from_millis(10);

pub struct Editor {
    pub field: Field,
    pub document: Document,
    /// The text that it would be no loss to close on.
    baseline: Vec<String>,
    checker: Checker,
    recovery: Recovery,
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
        state_folder: Option<&Path>,
        now: Instant,
    ) -> Self {
        let start = template.map_or_else(|| document.text(), String::from);
        let mut field = Field::lines(text.unwrap_or(&start));
        field.go_to(caret);
        let baseline = start.split('\n').map(String::from).collect();
        let recovery = Recovery::new(state_folder, document.path());
        Self { field, document, baseline, checker: Checker::new(now), recovery, top: None, left: 0 }
    }

    pub fn is_modified(&self) -> bool {
        self.field.rows() != self.baseline
    }

    pub fn hints(&self) -> Vec<Hint> {
        use Verb::*;
        let errors: &[_] = if self.checker.marks().is_empty() { &[] } else { &[NextError] };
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
        self.checker.note_change(now);
        self.recovery.note_change(now);
    }

    pub fn next_tick(&self) -> Option<Instant> {
        let is_busy = self.checker.is_busy() || self.recovery.is_busy();
        let look = is_busy.then(|| Instant::now() + LOOK_AGAIN);
        [look, self.checker.due(), self.recovery.due()].into_iter().flatten().min()
    }

    /// Says whether the marks were renewed, and why the recovery copy failed if it did.
    pub fn tick(&mut self, now: Instant, debugger: &Debugger) -> (bool, Option<RecordError>) {
        let news = (self.checker.collect(), self.recovery.take_failure());
        if self.recovery.due().is_some_and(|due| due <= now) {
            self.recovery.begin(self.unsaved());
        }
        if self.checker.due().is_some_and(|due| due <= now) {
            self.checker.begin(self.field.text(), &self.document, debugger);
        }
        news
    }

    fn next_error(&mut self, debugger: &Debugger) {
        if self.checker.is_stale() {
            self.checker.begin(self.field.text(), &self.document, debugger);
        }
        self.checker.finish();
        let (row, marks) = (self.field.caret().0, self.checker.marks());
        if let Some(mark) = marks.iter().min_by_key(|mark| (mark.caret.0 <= row, mark.caret)) {
            self.field.go_to(mark.caret);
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

    fn unsaved(&self) -> Option<Unsaved> {
        self.is_modified().then(|| Unsaved {
            path: full_name(self.document.path()),
            text: self.field.text(),
            original: self.document.original().clone(),
            row: self.field.caret().0,
        })
    }

    /// Copies unsaved text for recovery at once, and says whether there is now a copy.
    pub fn keep_recovery(&mut self) -> bool {
        self.recovery.keep(self.unsaved())
    }

    pub fn drop_recovery(&mut self) {
        self.recovery.keep(None);
    }
}
