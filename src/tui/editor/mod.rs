//! The built-in editor. It shows errors as the text is typed, and keeps a copy for recovery.

mod auto_indent;
mod background_assembler;
mod completion;
mod line_ends;
mod operand_help_line;
mod read_and_save_file;
mod recovery_copy;
mod render;
mod viewport;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossterm::event::KeyCode;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;

pub use background_assembler::is_part_of;
pub use read_and_save_file::{EditorFile, SaveFileError};

use self::background_assembler::BackgroundAssembler;
use self::completion::TabCompletionCycle;
use self::recovery_copy::RecoveryCopy;
use self::render::EditorRenderer;
use self::viewport::EditorViewport;
use crate::asm::Severity;
use crate::assist;
use crate::debug::Debugger;
use crate::host::{StateFileWriteError, canonical_path};
use crate::text::count;
use crate::tui::action::{ActionAfterSave, EditorFileAction, PromptKind, UiAction, UiInputEvent};
use crate::tui::keymap::KeyCommand;
use crate::tui::recovery_files::UnsavedText;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::editable_text::{CaretPosition, TextField};
use crate::tui::widgets::{KeyHint, default_hints};

/// How often to check whether a background job has ended.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// The built-in editor, with one file open.
pub struct SourceEditor {
    pub field: TextField,
    pub document: EditorFile,
    /// The text as it was last opened or saved. The editor is modified if its text differs.
    baseline: Vec<String>,
    assembler: BackgroundAssembler,
    recovery: RecoveryCopy,
    choices: Option<TabCompletionCycle>,
    /// Where the caret was before each jump to a definition.
    jump_history: Vec<(PathBuf, CaretPosition)>,
    viewport: EditorViewport,
}

impl SourceEditor {
    /// A new file starts as `template`. If `text` is given, it is shown as an unsaved change.
    pub fn new(
        document: EditorFile,
        template: Option<&str>,
        text: Option<&str>,
        caret: CaretPosition,
        state_folder: Option<&Path>,
        now: Instant,
    ) -> Self {
        let start = template.map_or_else(|| document.text(), String::from);
        let mut field = TextField::lines(text.unwrap_or(&start));
        field.go_to(caret);
        let baseline = start.split('\n').map(String::from).collect();
        let recovery = RecoveryCopy::new(state_folder, document.path());
        Self {
            field,
            document,
            baseline,
            assembler: BackgroundAssembler::new(now),
            recovery,
            choices: None,
            jump_history: Vec::new(),
            viewport: EditorViewport::default(),
        }
    }

    /// Takes the jump history from the editor that this one replaces.
    pub fn take_jump_history(&mut self, old: Self) {
        self.jump_history = old.jump_history;
    }

    pub fn is_modified(&self) -> bool {
        self.field.rows() != self.baseline
    }

    pub fn status(&self) -> String {
        let errors = self
            .assembler
            .diagnostics()
            .filter(|diagnostic| diagnostic.severity == Severity::Error);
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

    /// The whole diagnostic for the caret's line, if it has one.
    pub fn message(&self) -> Option<(&str, Style)> {
        let diagnostic = self.assembler.diagnostic_on(self.field.caret().0)?;
        Some((&diagnostic.text, render::style_of(diagnostic)))
    }

    /// Scrolls the caret into view.
    pub fn update_scroll(&mut self, body: Rect) {
        self.viewport.update_scroll(&self.field, body.inner(Margin::new(1, 1)).as_size());
    }

    pub fn draw(&self, canvas: TextCanvas<'_>) {
        let Self { field, assembler, viewport, .. } = self;
        let (name, choices) =
            (self.document.name(), self.choices.as_ref().filter(|it| it.is_open()));
        EditorRenderer { name, field, assembler, choices, viewport: *viewport }.draw(canvas);
    }

    pub fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        let mut commands = vec![SaveAndRun, Save];
        if self.assembler.diagnostics().next().is_some() {
            commands.push(NextError);
        }
        if !self.jump_history.is_empty() {
            commands.push(Return);
        }
        commands.extend([Undo, Search, GoTo, Redo, Cut, Copy, Paste, Close, Help]);
        default_hints(&commands)
    }

    /// `body` is the editor's part of the screen, including its border.
    pub fn handle_input(
        &mut self,
        input: UiInputEvent<'_>,
        debugger: &Debugger,
        body: Rect,
        now: Instant,
    ) -> UiAction {
        let (page, inside) = ((body.height as isize - 2).max(1), body.inner(Margin::new(1, 1)));
        let (mut has_changed, choices) = (false, self.choices.take());
        let is_list_open = choices.as_ref().is_some_and(TabCompletionCycle::is_open);
        match input {
            UiInputEvent::Key(key) => {
                if let Some(choices) = choices {
                    choices.remove_blank_before(key, &mut self.field);
                }
                has_changed = auto_indent::type_key(&mut self.field, key);
                if has_changed && matches!(key.code, KeyCode::Char(_) | KeyCode::Backspace) {
                    self.choices = self.completions();
                }
            }
            UiInputEvent::Paste(text) => has_changed = self.field.insert(text),
            UiInputEvent::Click(at) if inside.contains(at) => {
                let within = Position::new(at.x - inside.x, at.y - inside.y);
                self.field.go_to(self.viewport.caret_at(within, &self.field));
            }
            UiInputEvent::Click(_) => {}
            UiInputEvent::Command(command) => match command {
                KeyCommand::Save => {
                    return EditorFileAction::Save(ActionAfterSave::KeepEditing).into();
                }
                KeyCommand::SaveAndRun => {
                    return EditorFileAction::Save(ActionAfterSave::Debug).into();
                }
                KeyCommand::Close if is_list_open => {}
                KeyCommand::Close => return EditorFileAction::Leave(ActionAfterSave::Debug).into(),
                KeyCommand::Quit => return EditorFileAction::Leave(ActionAfterSave::Quit).into(),
                KeyCommand::Search => return UiAction::open_prompt(PromptKind::Search),
                KeyCommand::Undo => has_changed = self.field.undo(),
                KeyCommand::Redo => has_changed = self.field.redo(),
                KeyCommand::Cut => has_changed = self.field.cut(),
                KeyCommand::Paste => has_changed = self.field.paste(),
                KeyCommand::Copy => self.field.copy(),
                KeyCommand::Up => self.field.move_rows(-1),
                KeyCommand::Down => self.field.move_rows(1),
                KeyCommand::PageUp => self.field.move_rows(-page),
                KeyCommand::PageDown => self.field.move_rows(page),
                KeyCommand::Complete => has_changed = self.complete(choices, debugger),
                KeyCommand::GoTo => return self.go_to_definition(debugger),
                KeyCommand::Return => return self.go_back(),
                KeyCommand::NextError => self.next_error(debugger),
                _ => {}
            },
        }
        if has_changed {
            self.assembler.note_change(self.field.caret().0, now);
            self.recovery.note_change(now);
        }
        self.assembler.update_typing(self.field.caret().0, now);
        UiAction::Nothing
    }

    pub fn next_tick(&self) -> Option<Instant> {
        let is_busy = self.assembler.is_busy() || self.recovery.is_busy();
        let poll = is_busy.then(|| Instant::now() + POLL_INTERVAL);
        [poll, self.assembler.due(), self.assembler.typing_ends_at(), self.recovery.due()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Starts and collects background jobs. Returns whether there are new diagnostics, and the
    /// error if the recovery copy could not be written.
    pub fn tick(
        &mut self,
        now: Instant,
        debugger: &Debugger,
    ) -> (bool, Option<StateFileWriteError>) {
        let has_paused = self.assembler.update_typing(self.field.caret().0, now);
        let has_news = self.assembler.collect(Duration::ZERO) || has_paused;
        let results = (has_news, self.recovery.take_failure());
        if self.recovery.due().is_some_and(|due| due <= now) {
            self.recovery.start_save(self.unsaved());
        }
        if self.assembler.due().is_some_and(|due| due <= now) {
            self.assembler.begin(self.field.text(), &self.document, debugger);
        }
        results
    }

    /// Assembles the text as it is now, and waits at most `timeout` for each assembly.
    fn check_now(&mut self, debugger: &Debugger, timeout: Duration) {
        if self.assembler.is_stale() && self.assembler.is_busy() {
            self.assembler.collect(timeout);
        }
        if self.assembler.is_stale() && !self.assembler.is_busy() {
            self.assembler.begin(self.field.text(), &self.document, debugger);
        }
        self.assembler.collect(timeout);
    }

    fn next_error(&mut self, debugger: &Debugger) {
        self.check_now(debugger, Duration::MAX);
        self.assembler.end_typing();
        let row = self.field.caret().0;
        let carets =
            self.assembler.diagnostics().map(|diagnostic| self.assembler.caret(&diagnostic.place));
        if let Some(caret) = carets.min_by_key(|caret| (caret.0 <= row, *caret)) {
            self.field.go_to(caret);
        }
    }

    fn completions(&self) -> Option<TabCompletionCycle> {
        let cursor = self.assembler.cursor(&self.field);
        TabCompletionCycle::new(assist::complete(self.assembler.index(), &cursor), &self.field)
    }

    fn complete(&mut self, choices: Option<TabCompletionCycle>, debugger: &Debugger) -> bool {
        /// A very large file takes longer than this. The names from the last assembly are then
        /// used.
        const TIMEOUT: Duration = Duration::from_millis(30);
        self.choices = choices.filter(TabCompletionCycle::has_others).or_else(|| {
            self.check_now(debugger, TIMEOUT);
            self.completions()
        });
        let Some(choices) = &mut self.choices else { return self.field.press(KeyCode::Tab.into()) };
        choices.advance(&mut self.field);
        true
    }

    fn go_to_definition(&mut self, debugger: &Debugger) -> UiAction {
        self.check_now(debugger, Duration::MAX);
        let index = self.assembler.index();
        let name = index.names().at_or_on_line(&self.assembler.cursor(&self.field));
        let found = name.and_then(|name| name.definitions.first()).and_then(|range| {
            Some((index.file(range.file)?.path.clone(), self.assembler.caret(range)))
        });
        let Some((path, caret)) = found else {
            let text = "This line names no label, constant or macro that is defined.";
            return UiAction::Warning(text.into());
        };
        if !self.can_jump_to(&path) {
            return save_first(&path, caret);
        }
        self.jump_history.push((self.document.path().to_owned(), self.field.caret()));
        self.jump(path, caret)
    }

    fn go_back(&mut self) -> UiAction {
        match self.jump_history.last().cloned() {
            None => UiAction::Nothing,
            Some((path, caret)) if !self.can_jump_to(&path) => save_first(&path, caret),
            Some((path, caret)) => {
                self.jump_history.pop();
                self.jump(path, caret)
            }
        }
    }

    /// Another file can be opened only when this one has been saved.
    fn can_jump_to(&self, path: &Path) -> bool {
        self.document.is_at(path) || !self.is_modified()
    }

    fn jump(&mut self, path: PathBuf, caret: CaretPosition) -> UiAction {
        if !self.document.is_at(&path) {
            return EditorFileAction::JumpToFile(path, caret).into();
        }
        self.field.go_to(caret);
        self.viewport.recentre();
        UiAction::Nothing
    }

    pub fn save(&mut self) -> Result<(), SaveFileError> {
        if self.is_modified() || !self.document.path().exists() {
            self.document.save(self.field.rows())?;
        }
        self.baseline = self.field.rows().to_vec();
        self.drop_recovery();
        Ok(())
    }

    fn unsaved(&self) -> Option<UnsavedText> {
        self.is_modified().then(|| UnsavedText {
            path: canonical_path(self.document.path()),
            text: self.field.text(),
            original: self.document.original().clone(),
            row: self.field.caret().0,
        })
    }

    /// Writes the recovery copy at once, and returns whether there is now a copy.
    pub fn keep_recovery(&mut self) -> bool {
        self.recovery.save_now(self.unsaved())
    }

    pub fn drop_recovery(&mut self) {
        self.recovery.save_now(None);
    }
}

fn save_first(path: &Path, (row, _): CaretPosition) -> UiAction {
    let position = format!("{}:{}", path.display(), row + 1);
    UiAction::Warning(format!("That is at {position}; save this file to go there."))
}
