//! Opening, saving, closing, reloading and recovering the user's files.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Instant;

use super::{
    ProgramFilesWatcher, external_editor, find_recovery_copies, program_files_and_warnings,
};
use crate::debug::Debugger;
use crate::machine::Step;
use crate::program::{SourceFileOrigin, SourceLocation};
use crate::project::{BuildError, SourcePathOrText};
use crate::text;
use crate::tui::action::{
    ActionAfterSave, EditorFileAction, PromptKind, TerminalRequest, UiAction,
};
use crate::tui::app::input::InputModeStack;
use crate::tui::editor::{EditorFile, SaveFileError, SourceEditor, is_part_of};
use crate::tui::panes::{BuildErrorsPane, MessageLog};
use crate::tui::popups::{FilePicker, standard_menus};
use crate::tui::recovery_files::{RecoverableText, UnsavedText, UnsavedTextOffers};
use crate::tui::widgets::editable_text::CaretPosition;

const TEMPLATE: &str = include_str!("../../../../assets/template.s");
const NO_RECOVERY: &str = "Unsaved text would not survive a dropped connection";

/// A borrow of the parts that an [`EditorFileAction`] needs, for performing one.
pub struct EditorFileHandler<'a> {
    pub debugger: &'a mut Debugger,
    pub modes: &'a mut InputModeStack,
    pub messages: &'a mut MessageLog,
    pub watcher: &'a mut ProgramFilesWatcher,
    /// The line and the character of the source that the user is looking at.
    pub cursor: Option<(SourceLocation, usize)>,
    pub now: Instant,
}

impl EditorFileHandler<'_> {
    /// Decides what the user sees first.
    pub fn first_action(&mut self) -> UiAction {
        if self.debugger.target.project.inputs.is_empty() {
            let text = "Welcome to tspim. Choose the tutorial, a file or an example, or type a new file's name.";
            self.messages.info(text);
            let offer = self.offer_recovery([None], false);
            return offer.unwrap_or_else(|| UiAction::open(FilePicker::new()));
        }
        let session = self.debugger.session();
        if session.is_some_and(|session| session.build.warnings.iter().next().is_none()) {
            self.messages.info("Tab moves among the panes, and ? has the keys and a tutorial.");
        }
        UiAction::Edit(EditorFileAction::AfterLoad)
    }

    /// Performs an action, and returns the one that follows from it.
    pub fn handle_action(&mut self, action: EditorFileAction) -> UiAction {
        match action {
            EditorFileAction::AfterLoad => {
                if BuildErrorsPane::missing_file(self.debugger).is_some() {
                    return UiAction::Edit(EditorFileAction::Begin);
                }
                let files = program_files_and_warnings::source_files(self.debugger);
                let offer = self.offer_recovery(files.iter().map(|path| Some(&**path)), false);
                return offer.unwrap_or_default();
            }
            EditorFileAction::Begin => {
                let path = self.file_at_cursor().map(|(path, _)| path);
                let offer = self.offer_recovery(path.as_deref().map(Some), true);
                return offer.unwrap_or_else(|| self.open_editor_at_cursor());
            }
            EditorFileAction::OfferRecovery(offer) => match standard_menus::recovery(&offer) {
                Some(menu) => return UiAction::open(menu),
                None if offer.is_for_editing => return self.open_editor_at_cursor(),
                None => {}
            },
            EditorFileAction::External => {
                let Some((path, (row, _))) = self.file_at_cursor() else {
                    return self.ask_for_name();
                };
                let command = external_editor::command(&path, row);
                return UiAction::Terminal(TerminalRequest::Run(command));
            }
            EditorFileAction::ExternalEditorExited(status) => self.external_editor_exited(status),
            EditorFileAction::JumpToFile(path, caret) => self.open_editor(path, None, caret),
            EditorFileAction::Save(after) => return self.save(after),
            EditorFileAction::Overwrite(after) => {
                if let Some(editor) = self.modes.editor_mut() {
                    editor.document.accept_change();
                }
                return self.save(after);
            }
            EditorFileAction::SaveAs(path) => return self.save_as(path),
            EditorFileAction::Leave(after) => match self.modes.editor() {
                Some(editor) if editor.is_modified() => {
                    return UiAction::open(standard_menus::unsaved(&editor.document.name(), after));
                }
                _ => return self.close_editor(after),
            },
            EditorFileAction::Discard(after) => return self.close_editor(after),
            EditorFileAction::Recover(found) => self.recover(&found),
            EditorFileAction::DiscardRecovery(found) => found.discard(),
        }
        UiAction::Nothing
    }

    /// The file that the user is looking at, and the place in it. An example has none.
    fn file_at_cursor(&self) -> Option<(PathBuf, CaretPosition)> {
        if let Some(BuildError::Unreadable { path, .. }) = self.debugger.build_error() {
            return Some((path.clone(), (0, 0)));
        }
        let (sources, (location, column)) = self.debugger.sources().zip(self.cursor)?;
        let own = sources.iter().find_map(|(_, file)| file.path());
        match (&sources[location.file].origin, own) {
            (SourceFileOrigin::Disk(path), _) => {
                Some((path.clone(), (location.line as usize - 1, column)))
            }
            (SourceFileOrigin::System, Some(path)) => Some((path.clone(), (0, 0))),
            _ => None,
        }
    }

    fn ask_for_name(&self) -> UiAction {
        let name = self.debugger.target.project.inputs.first().map(SourcePathOrText::name);
        UiAction::OpenPrompt(PromptKind::SaveAs, name.unwrap_or_default())
    }

    fn open_editor_at_cursor(&mut self) -> UiAction {
        let Some((path, caret)) = self.file_at_cursor() else { return self.ask_for_name() };
        self.open_editor(path, None, caret);
        UiAction::Nothing
    }

    /// Opens a file in the editor. If `text` is given, it replaces the file's own, unsaved.
    fn open_editor(&mut self, path: PathBuf, text: Option<&str>, mut caret: CaretPosition) {
        let document = match EditorFile::open(&path) {
            Ok(document) => document,
            Err(error) => {
                return self.messages.warn(format!("Cannot edit {}: {error}.", path.display()));
            }
        };
        if document.is_new() && text.is_none() {
            self.messages
                .info(format!("{} is a new file, so here is a template.", document.name()));
            caret = (TEMPLATE.lines().position(|line| line == "main:").map_or(0, |row| row + 1), 8);
        }
        let folder = self.debugger.state_folder().map(PathBuf::as_path);
        if folder.is_none() {
            self.messages.warn(format!("{NO_RECOVERY}: neither $HOME nor $XDG_STATE_HOME is set."));
        }
        let start = document.is_new().then_some(TEMPLATE);
        let mut editor = SourceEditor::new(document, start, text, caret, folder, self.now);
        if let Some(old) = self.modes.replace_editor(None) {
            editor.take_jump_history(old);
        }
        self.modes.replace_editor(Some(editor));
    }

    fn save(&mut self, after: ActionAfterSave) -> UiAction {
        let Some(editor) = self.modes.editor_mut() else { return UiAction::Nothing };
        let (name, path) = (editor.document.name(), editor.document.path().to_owned());
        match editor.save() {
            Err(SaveFileError::ChangedOnDisk) => {
                UiAction::open(standard_menus::conflict(&name, after))
            }
            Err(error) => {
                editor.keep_recovery();
                self.messages.warn(format!("{name} was not saved: {error}."));
                UiAction::open(standard_menus::not_saved(&name, &error))
            }
            Ok(()) => {
                self.messages.info(format!("Saved {name}."));
                if is_part_of(&path, self.debugger) {
                    self.debugger.reload();
                } else {
                    self.debugger.open(vec![SourcePathOrText::File(path)]);
                }
                self.close_editor(after)
            }
        }
    }

    /// Saves the editor's text, or else the example or the template, in a new file.
    fn save_as(&mut self, path: PathBuf) -> UiAction {
        if path.symlink_metadata().is_ok() {
            self.messages.warn(format!("{} exists already; choose another name.", path.display()));
            return UiAction::OpenPrompt(PromptKind::SaveAs, path.to_string_lossy().into());
        }
        let example = self.debugger.target.project.inputs.iter().find_map(|input| match input {
            SourcePathOrText::Text { text, .. } => Some(text.to_string()),
            SourcePathOrText::File(_) => None,
        });
        let old = self.modes.replace_editor(None);
        let caret = match (&old, self.cursor) {
            (Some(editor), _) => editor.field.caret(),
            (None, Some((location, _))) if example.is_some() => (location.line as usize - 1, 0),
            (None, _) => (0, 0),
        };
        let text = old.as_ref().map(|editor| editor.field.text()).or(example);
        self.open_editor(path, text.as_deref(), caret);
        let next = self.save(ActionAfterSave::KeepEditing);
        match (self.modes.editor(), old) {
            (Some(new), Some(mut old)) if !new.document.is_new() => old.drop_recovery(),
            (_, Some(old)) => _ = self.modes.replace_editor(Some(old)),
            (_, None) => {}
        }
        next
    }

    /// Closes the editor, unless `after` says to keep editing. Unsaved text is discarded.
    fn close_editor(&mut self, after: ActionAfterSave) -> UiAction {
        if after != ActionAfterSave::KeepEditing
            && let Some(mut editor) = self.modes.replace_editor(None)
        {
            editor.drop_recovery();
        }
        match after {
            ActionAfterSave::Quit => UiAction::Terminal(TerminalRequest::Quit),
            ActionAfterSave::KeepEditing | ActionAfterSave::Debug => UiAction::Nothing,
        }
    }

    pub fn keep_unsaved(&mut self) {
        if let Some(editor) = self.modes.editor_mut() {
            editor.keep_recovery();
        }
    }

    /// Does the work that is due, and returns whether the screen may have changed.
    pub fn tick(&mut self) -> bool {
        let editor = self.modes.editor_mut();
        let (was_checked, failure) =
            editor.map(|editor| editor.tick(self.now, self.debugger)).unwrap_or_default();
        if let Some(reason) = &failure {
            self.messages.warn(format!("{NO_RECOVERY}: {reason}."));
        }
        self.poll_files() || was_checked || failure.is_some()
    }

    /// Deals with changes on disk if a poll is due, and says whether there were any.
    fn poll_files(&mut self) -> bool {
        if !self.watcher.files.is_due(self.now) {
            return false;
        }
        let changes = self.watcher.files.poll(self.now);
        if let Some(path) = changes.modified.last() {
            self.changed_on_disk(path);
        }
        for path in &changes.deleted {
            self.messages.warn(format!("{} is no longer on disk.", path.display()));
        }
        !changes.modified.is_empty() || !changes.deleted.is_empty()
    }

    /// Reloads a file that has changed, or offers to if that would end a run.
    fn changed_on_disk(&mut self, path: &Path) {
        let message =
            format!("{} has changed on disk.", path.file_name().unwrap_or_default().display());
        if let Some(editor) = self.modes.editor().filter(|editor| editor.document.path() == path) {
            if editor.is_modified() {
                self.watcher.is_outdated = true;
                return self
                    .messages
                    .warn(message + " Your text is kept, and saving will ask first.");
            }
            self.open_editor(path.to_owned(), None, editor.field.caret());
        }
        let is_under_way = self.debugger.session().is_some_and(|session| {
            self.debugger.run_control().is_running()
                || session.latest_step() > Step(0) && session.ending().is_none()
        });
        if is_under_way {
            self.watcher.is_outdated = true;
            self.messages.warn(message + " R reloads it and starts again.");
        } else {
            self.messages.info(message);
            self.debugger.reload();
        }
    }

    /// Asks about the unsaved text of these files, if there is any. `None` stands for every file.
    fn offer_recovery<'a>(
        &mut self,
        files: impl IntoIterator<Item = Option<&'a Path>>,
        is_for_editing: bool,
    ) -> Option<UiAction> {
        let folder = self.debugger.state_folder()?;
        let find = |file| find_recovery_copies::find_unsaved_texts(folder, file, self.messages);
        let texts = files.into_iter().flat_map(find).collect();
        standard_menus::recovery(&UnsavedTextOffers { texts, current: 0, is_for_editing })
            .map(UiAction::open)
    }

    fn recover(&mut self, found: &RecoverableText) {
        let UnsavedText { path, text, original, row } = &found.unsaved;
        self.open_editor(path.clone(), Some(text), (*row, 0));
        let Some(editor) = self.modes.editor_mut() else { return };
        editor.document.set_original(original);
        // The old copy is removed only once this editor has written its own.
        if editor.keep_recovery() {
            found.discard();
        }
        self.messages.info("This is the text that was not saved.");
    }

    fn external_editor_exited(&mut self, status: io::Result<ExitStatus>) {
        if !self.watcher.files.poll(self.now).modified.is_empty() {
            self.debugger.reload();
        }
        self.messages.warn(match status {
            Ok(status) if status.success() => return,
            Ok(status) => format!("The editor failed ({status}); check $VISUAL and $EDITOR."),
            Err(error) => format!("The editor did not start: {}.", text::io_reason(&error)),
        });
    }
}
