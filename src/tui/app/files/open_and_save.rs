//! Between the debugger, the editor and the disk: opening, saving, closing and recovering files.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Instant;

use super::{external_editor, find_unsaved, loaded_program};
use crate::debug::Debugger;
use crate::host::FileWatcher;
use crate::machine::Step;
use crate::program::{SourceLocation, SourceOrigin};
use crate::project::{BuildError, SourceInput};
use crate::text;
use crate::tui::action::{AfterSave, EditAction, PromptKind, TerminalRequest, UiAction};
use crate::tui::app::input::ModeStack;
use crate::tui::editor::{EditedFile, SaveFileError, SourceEditor, is_part_of};
use crate::tui::panes::{BuildErrorsPane, MessageLog};
use crate::tui::popups::{FilePicker, standard_menus};
use crate::tui::unsaved_text::{RecoverableText, RecoveryOffer, UnsavedText};
use crate::tui::widgets::text_field::CaretPosition;

const TEMPLATE: &str = include_str!("../../../../assets/template.s");
const NO_RECOVERY: &str = "Unsaved text would not survive a dropped connection";

/// What work on the user's files is handed.
pub struct FileActions<'a> {
    pub debugger: &'a mut Debugger,
    pub modes: &'a mut ModeStack,
    pub messages: &'a mut MessageLog,
    pub watcher: &'a mut FileWatcher,
    pub is_outdated: &'a mut bool,
    /// The line and the character of the source that the user is looking at.
    pub cursor: Option<(SourceLocation, usize)>,
    pub now: Instant,
}

impl FileActions<'_> {
    /// Decides what the user sees first.
    pub fn first_action(&mut self) -> UiAction {
        if self.debugger.project.inputs.is_empty() {
            self.messages
                .info("Welcome to tspim. Choose a file or an example, or type a new file's name.");
            return self
                .offer_recovery([None], false)
                .unwrap_or_else(|| UiAction::open(FilePicker::new()));
        }
        let session = self.debugger.session();
        if session.is_some_and(|session| session.build.warnings.iter().next().is_none()) {
            self.messages.info("Tab moves among the panes, and ? lists every key.");
        }
        UiAction::Edit(EditAction::AfterLoad)
    }

    /// Returns what is left for the app to do.
    pub fn handle_action(&mut self, editing: EditAction) -> UiAction {
        match editing {
            EditAction::AfterLoad => {
                if BuildErrorsPane::missing_file(self.debugger).is_some() {
                    return UiAction::Edit(EditAction::Begin);
                }
                let files = loaded_program::source_files(self.debugger);
                let offer = self.offer_recovery(files.iter().map(|path| Some(&**path)), false);
                return offer.unwrap_or_default();
            }
            EditAction::Begin => {
                let path = self.file_at_cursor().map(|(path, _)| path);
                let offer = self.offer_recovery(path.as_deref().map(Some), true);
                return offer.unwrap_or_else(|| self.open_editor_at_cursor());
            }
            EditAction::OfferRecovery(offer) => match standard_menus::recovery(&offer) {
                Some(menu) => return UiAction::open(menu),
                None if offer.is_for_editing => return self.open_editor_at_cursor(),
                None => {}
            },
            EditAction::External => {
                return match self.file_at_cursor() {
                    Some((path, (row, _))) => UiAction::Terminal(TerminalRequest::Run(
                        external_editor::command(&path, row),
                    )),
                    None => self.ask_for_name(),
                };
            }
            EditAction::ExternalEditorExited(status) => self.external_editor_exited(status),
            EditAction::JumpToFile(path, caret) => self.open_editor(path, None, caret),
            EditAction::Save(afterwards) => return self.save(afterwards),
            EditAction::Overwrite(afterwards) => {
                self.modes
                    .editor_mut()
                    .into_iter()
                    .for_each(|editor| editor.document.accept_change());
                return self.save(afterwards);
            }
            EditAction::SaveAs(path) => return self.save_as(path),
            EditAction::Leave(afterwards) => {
                return match self.modes.editor().filter(|editor| editor.is_modified()) {
                    Some(editor) => {
                        UiAction::open(standard_menus::unsaved(&editor.document.name(), afterwards))
                    }
                    None => self.close_editor(afterwards),
                };
            }
            EditAction::Discard(afterwards) => return self.close_editor(afterwards),
            EditAction::Recover(found) => self.recover(&found),
            EditAction::DiscardRecovery(found) => found.discard(),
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
            (SourceOrigin::Disk(path), _) => {
                Some((path.clone(), (location.line as usize - 1, column)))
            }
            (SourceOrigin::System, Some(path)) => Some((path.clone(), (0, 0))),
            _ => None,
        }
    }

    fn ask_for_name(&self) -> UiAction {
        let name = self.debugger.project.inputs.first().map(SourceInput::name);
        UiAction::OpenPrompt(PromptKind::SaveAs, name.unwrap_or_default())
    }

    fn open_editor_at_cursor(&mut self) -> UiAction {
        let Some((path, caret)) = self.file_at_cursor() else { return self.ask_for_name() };
        self.open_editor(path, None, caret);
        UiAction::Nothing
    }

    /// Opens a file, with other text than its own if some is given.
    fn open_editor(&mut self, path: PathBuf, text: Option<&str>, mut caret: CaretPosition) {
        let document = match EditedFile::open(&path) {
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

    fn save(&mut self, afterwards: AfterSave) -> UiAction {
        let Some(editor) = self.modes.editor_mut() else { return UiAction::Nothing };
        let (name, path) = (editor.document.name(), editor.document.path().to_owned());
        match editor.save() {
            Err(SaveFileError::ChangedOnDisk) => {
                UiAction::open(standard_menus::conflict(&name, afterwards))
            }
            Err(error) => {
                editor.keep_recovery();
                self.messages.warn(format!("{name} was not saved: {error}."));
                UiAction::open(standard_menus::not_saved(&name, &error))
            }
            Ok(()) => {
                self.messages.info(format!("Saved {name}."));
                match is_part_of(&path, self.debugger) {
                    true => self.debugger.reload(),
                    false => self.debugger.open(vec![SourceInput::File(path)]),
                }
                self.close_editor(afterwards)
            }
        }
    }

    /// Saves the editor's text, or else the example or the template, in a new file.
    fn save_as(&mut self, path: PathBuf) -> UiAction {
        if path.symlink_metadata().is_ok() {
            self.messages.warn(format!("{} exists already; choose another name.", path.display()));
            return UiAction::OpenPrompt(PromptKind::SaveAs, path.to_string_lossy().into());
        }
        let example = self.debugger.project.inputs.iter().find_map(|input| match input {
            SourceInput::Text { text, .. } => Some(text.to_string()),
            SourceInput::File(_) => None,
        });
        let old = self.modes.replace_editor(None);
        let cursor = self.cursor.filter(|_| example.is_some());
        let row = cursor.map_or(0, |(location, _)| location.line as usize - 1);
        let text = old.as_ref().map(|editor| editor.field.text()).or(example);
        self.open_editor(
            path,
            text.as_deref(),
            old.as_ref().map_or((row, 0), |editor| editor.field.caret()),
        );
        let sequel = self.save(AfterSave::KeepEditing);
        match (self.modes.editor(), old) {
            (Some(new), Some(mut old)) if !new.document.is_new() => old.drop_recovery(),
            (_, Some(old)) => _ = self.modes.replace_editor(Some(old)),
            (_, None) => {}
        }
        sequel
    }

    /// Leaves the editor. Text that has not been saved is given up.
    fn close_editor(&mut self, afterwards: AfterSave) -> UiAction {
        if afterwards != AfterSave::KeepEditing {
            self.modes.replace_editor(None).iter_mut().for_each(SourceEditor::drop_recovery);
        }
        if afterwards == AfterSave::Quit {
            UiAction::Terminal(TerminalRequest::Quit)
        } else {
            UiAction::Nothing
        }
    }

    /// Does what is due, and says whether the screen may have changed.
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
        if !self.watcher.is_due(self.now) {
            return false;
        }
        let changes = self.watcher.poll(self.now);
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
        let news =
            format!("{} has changed on disk.", path.file_name().unwrap_or_default().display());
        if let Some(editor) = self.modes.editor().filter(|editor| editor.document.path() == path) {
            if editor.is_modified() {
                *self.is_outdated = true;
                return self.messages.warn(news + " Your text is kept, and saving will ask first.");
            }
            self.open_editor(path.to_owned(), None, editor.field.caret());
        }
        let is_under_way = self.debugger.session().is_some_and(|session| {
            self.debugger.run_control().is_running()
                || session.latest_step() > Step(0) && session.ending().is_none()
        });
        if is_under_way {
            *self.is_outdated = true;
            self.messages.warn(news + " R reloads it and starts again.");
        } else {
            self.messages.info(news);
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
        let find = |file| find_unsaved::find_unsaved_texts(folder, file, self.messages);
        let texts = files.into_iter().flat_map(find).collect();
        standard_menus::recovery(&RecoveryOffer { texts, current: 0, is_for_editing })
            .map(UiAction::open)
    }

    fn recover(&mut self, found: &RecoverableText) {
        let UnsavedText { path, text, original, row } = &found.unsaved;
        self.open_editor(path.clone(), Some(text), (*row, 0));
        let Some(editor) = self.modes.editor_mut() else { return };
        editor.document.set_original(original);
        // The old copy goes only when this editor has its own.
        if editor.keep_recovery() {
            found.discard();
        }
        self.messages.info("This is the text that was not saved.");
    }

    fn external_editor_exited(&mut self, status: io::Result<ExitStatus>) {
        if !self.watcher.poll(self.now).modified.is_empty() {
            self.debugger.reload();
        }
        self.messages.warn(match status {
            Ok(status) if status.success() => return,
            Ok(status) => format!("The editor failed ({status}); check $VISUAL and $EDITOR."),
            Err(error) => format!("The editor did not start: {}.", text::io_reason(&error)),
        });
    }
}
