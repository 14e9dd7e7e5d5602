//! The built-in editor: the text, its errors as it is typed, and its copy for recovery.

mod advice;
mod background;
mod checker;
mod completing;
mod document;
mod draw;
mod line_ends;
mod recovery;
mod typing;
mod viewport;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossterm::event::KeyCode;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;

pub use checker::is_part_of;
pub use document::{Document, SaveError};

use self::checker::Checker;
use self::completing::Choices;
use self::draw::Sheet;
use self::recovery::Recovery;
use self::viewport::Viewport;
use crate::asm::Severity;
use crate::assist;
use crate::debug::Debugger;
use crate::host::storage::{RecordError, full_name};
use crate::text::count;
use crate::tui::action::{Action, Afterwards, Editing, Question, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::unsaved::Unsaved;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::field::{Caret, Field};
use crate::tui::widgets::{Hint, hints};

/// How often to look whether work in the background has ended.
const LOOK_AGAIN: Duration = Duration::from_millis(10);

pub struct Editor {
    pub field: Field,
    pub document: Document,
    /// The text that it would be no loss to close on.
    baseline: Vec<String>,
    checker: Checker,
    recovery: Recovery,
    choices: Option<Choices>,
    /// Where each jump to a definition set out from.
    trail: Vec<(PathBuf, Caret)>,
    viewport: Viewport,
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
        Self {
            field,
            document,
            baseline,
            checker: Checker::new(now),
            recovery,
            choices: None,
            trail: Vec::new(),
            viewport: Viewport::default(),
        }
    }

    /// Takes over the way back from an editor that this one replaces.
    pub fn succeed(&mut self, old: Self) {
        self.trail = old.trail;
    }

    pub fn is_modified(&self) -> bool {
        self.field.rows() != self.baseline
    }

    pub fn status(&self) -> String {
        let errors =
            self.checker.complaints().filter(|complaint| complaint.severity == Severity::Error);
        let errors = match errors.count() {
            0 => "no errors".into(),
            number => count(number, "error"),
        };
        let state = match (self.is_modified(), self.document.is_new()) {
            (true, _) => "not saved",
            (_, true) => "new file",
            _ => "saved",
        };
        let recovery = if self.recovery.is_working() { "" } else { " · no recovery" };
        format!("{state} · {errors}{recovery}")
    }

    /// All of the message for the caret's line.
    pub fn message(&self) -> Option<(&str, Style)> {
        let complaint = self.checker.complaint_on(self.field.caret().0)?;
        Some((&complaint.text, draw::style_of(complaint)))
    }

    /// Scrolls the caret into view.
    pub fn settle(&mut self, body: Rect) {
        self.viewport.settle(&self.field, body.inner(Margin::new(1, 1)).as_size());
    }

    pub fn draw(&self, canvas: Canvas<'_>) {
        let Self { field, checker, viewport, .. } = self;
        let (name, choices) = (self.document.name(), self.choices.as_ref());
        Sheet { name, field, checker, choices, viewport: *viewport }.draw(canvas);
    }

    pub fn hints(&self) -> Vec<Hint> {
        use Verb::*;
        let errors = self.checker.complaints().next().map(|_| NextError);
        let back = self.trail.last().map(|_| Return);
        let rest = [Undo, Search, GoTo, Redo, Cut, Copy, Paste, Close, Help];
        hints(&[&[SaveAndRun, Save], errors.as_slice(), back.as_slice(), &rest].concat())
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
        let (mut has_changed, choices) = (false, self.choices.take());
        match stroke {
            Stroke::Key(key) => has_changed = typing::press(&mut self.field, key),
            Stroke::Paste(text) => has_changed = self.field.insert(text),
            Stroke::Click(at) if inside.contains(at) => {
                let within = Position::new(at.x - inside.x, at.y - inside.y);
                self.field.go_to(self.viewport.caret_at(within, &self.field));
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
                Verb::Complete => has_changed = self.complete(choices, debugger),
                Verb::GoTo => return self.go_to_definition(debugger),
                Verb::Return => return self.go_back(),
                Verb::NextError => self.next_error(debugger),
                _ => {}
            },
        }
        if has_changed {
            self.changed(now);
        }
        Action::Nothing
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
        let news = (self.checker.collect(Duration::ZERO), self.recovery.take_failure());
        if self.recovery.due().is_some_and(|due| due <= now) {
            self.recovery.begin(self.unsaved());
        }
        if self.checker.due().is_some_and(|due| due <= now) {
            self.checker.begin(self.field.text(), &self.document, debugger);
        }
        news
    }

    /// Checks the text as it is now, waiting for that at most `patience`.
    fn check_now(&mut self, debugger: &Debugger, patience: Duration) {
        if self.checker.is_stale() && self.checker.is_busy() {
            self.checker.collect(patience);
        }
        if self.checker.is_stale() && !self.checker.is_busy() {
            self.checker.begin(self.field.text(), &self.document, debugger);
        }
        self.checker.collect(patience);
    }

    fn next_error(&mut self, debugger: &Debugger) {
        self.check_now(debugger, Duration::MAX);
        let row = self.field.caret().0;
        let carets =
            self.checker.complaints().map(|complaint| self.checker.caret(&complaint.place));
        if let Some(caret) = carets.min_by_key(|caret| (caret.0 <= row, *caret)) {
            self.field.go_to(caret);
        }
    }

    fn complete(&mut self, choices: Option<Choices>, debugger: &Debugger) -> bool {
        /// In a very large file, the names of the last check will have to do.
        const PATIENCE: Duration = Duration::from_millis(30);
        let choices = choices.or_else(|| {
            self.check_now(debugger, PATIENCE);
            let cursor = self.checker.cursor(&self.field);
            Choices::new(assist::complete(self.checker.guide(), &cursor), &self.field)
        });
        let Some(choices) = choices else { return self.field.press(KeyCode::Tab.into()) };
        self.choices = choices.advance(&mut self.field);
        true
    }

    fn go_to_definition(&mut self, debugger: &Debugger) -> Action {
        self.check_now(debugger, Duration::MAX);
        let guide = self.checker.guide();
        let name = guide.names().meant(&self.checker.cursor(&self.field));
        let found = name.and_then(|name| name.definitions.first()).and_then(|place| {
            Some((guide.file(place.file)?.path.clone(), self.checker.caret(place)))
        });
        let Some((path, caret)) = found else {
            return Action::Warn(
                "This line names no label, constant or macro that is defined.".into(),
            );
        };
        self.refusal(&path, caret).unwrap_or_else(|| {
            self.trail.push((self.document.path().to_owned(), self.field.caret()));
            self.jump(path, caret)
        })
    }

    fn go_back(&mut self) -> Action {
        let Some((path, caret)) = self.trail.last().cloned() else { return Action::Nothing };
        self.refusal(&path, caret).unwrap_or_else(|| {
            self.trail.pop();
            self.jump(path, caret)
        })
    }

    /// Another file can be opened only when this one has been saved.
    fn refusal(&self, path: &Path, (row, _): Caret) -> Option<Action> {
        let text =
            format!("That is at {}:{}; save this file to go there.", path.display(), row + 1);
        (!self.document.is_at(path) && self.is_modified()).then_some(Action::Warn(text))
    }

    fn jump(&mut self, path: PathBuf, caret: Caret) -> Action {
        if !self.document.is_at(&path) {
            return Action::Edit(Editing::Jump(path, caret));
        }
        self.field.go_to(caret);
        self.viewport.recentre();
        Action::Nothing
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
