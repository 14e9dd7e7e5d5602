//! Between the debugger, the editor and the disk: opening, saving, closing and recovering files.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Instant;

use super::modes::Modes;
use super::watcher::Watcher;
use super::{external, loading, recovering};
use crate::debug::Debugger;
use crate::machine::Step;
use crate::program::{Location, Origin};
use crate::project::{BuildError, Input};
use crate::text;
use crate::tui::action::{Action, Afterwards, Editing, Question, Request};
use crate::tui::editor::{Document, Editor, SaveError, is_part_of};
use crate::tui::panes::{ErrorsPane, Messages};
use crate::tui::popups::{Picker, menus};
use crate::tui::unsaved::{Found, Offer, Unsaved};
use crate::tui::widgets::field::Caret;

const TEMPLATE: &str = include_str!("../../../assets/template.s");
const NO_RECOVERY: &str = "Unsaved text would not survive a dropped connection";

/// What work on the user's files is handed.
pub struct Files<'a> {
    pub debugger: &'a mut Debugger,
    pub modes: &'a mut Modes,
    pub messages: &'a mut Messages,
    pub watcher: &'a mut Watcher,
    /// The line and the character of the source that the user is looking at.
    pub cursor: Option<(Location, usize)>,
    pub now: Instant,
}

impl Files<'_> {
    /// Decides what the user sees first.
    pub fn greet(&mut self) -> Action {
        if self.debugger.project.inputs.is_empty() {
            self.messages
                .say("Welcome to tspim. Choose a file or an example, or type a new file's name.");
            return self.offer([None], false).unwrap_or_else(|| Action::open(Picker::new()));
        }
        let session = self.debugger.session();
        if session.is_some_and(|session| session.build.warnings.iter().next().is_none()) {
            self.messages.say("Tab moves among the panes, and ? lists every key.");
        }
        Action::Edit(Editing::Welcome)
    }

    /// Returns what is left for the app to do.
    pub fn carry_out(&mut self, editing: Editing) -> Action {
        match editing {
            Editing::Welcome => {
                if ErrorsPane::missing_file(self.debugger).is_some() {
                    return Action::Edit(Editing::Begin);
                }
                let files = loading::files(self.debugger);
                let offer = self.offer(files.iter().map(|path| Some(&**path)), false);
                return offer.unwrap_or_default();
            }
            Editing::Begin => {
                let path = self.file_at_cursor().map(|(path, _)| path);
                let offer = self.offer(path.as_deref().map(Some), true);
                return offer.unwrap_or_else(|| self.begin_at_cursor());
            }
            Editing::Offer(offer) => match menus::recovery(&offer) {
                Some(menu) => return Action::open(menu),
                None if offer.is_for_editing => return self.begin_at_cursor(),
                None => {}
            },
            Editing::External => {
                return match self.file_at_cursor() {
                    Some((path, (row, _))) => {
                        Action::Terminal(Request::Run(external::command(&path, row)))
                    }
                    None => self.ask_for_name(),
                };
            }
            Editing::Returned(status) => self.returned(status),
            Editing::Jump(path, caret) => self.begin(path, None, caret),
            Editing::Save(afterwards) => return self.save(afterwards),
            Editing::Overwrite(afterwards) => {
                self.modes
                    .editor_mut()
                    .into_iter()
                    .for_each(|editor| editor.document.accept_change());
                return self.save(afterwards);
            }
            Editing::SaveAs(path) => return self.save_as(path),
            Editing::Leave(afterwards) => {
                return match self.modes.editor().filter(|editor| editor.is_modified()) {
                    Some(editor) => {
                        Action::open(menus::unsaved(&editor.document.name(), afterwards))
                    }
                    None => self.stop(afterwards),
                };
            }
            Editing::Discard(afterwards) => return self.stop(afterwards),
            Editing::Recover(found) => self.recover(&found),
            Editing::Forget(found) => found.forget(),
        }
        Action::Nothing
    }

    /// The file that the user is looking at, and the place in it. An example has none.
    fn file_at_cursor(&self) -> Option<(PathBuf, Caret)> {
        if let Some(BuildError::Unreadable { path, .. }) = self.debugger.failure() {
            return Some((path.clone(), (0, 0)));
        }
        let (sources, (location, column)) = self.debugger.sources().zip(self.cursor)?;
        let own = sources.iter().find_map(|(_, file)| file.path());
        match (&sources[location.file].origin, own) {
            (Origin::Disk(path), _) => Some((path.clone(), (location.line as usize - 1, column))),
            (Origin::System, Some(path)) => Some((path.clone(), (0, 0))),
            _ => None,
        }
    }

    fn ask_for_name(&self) -> Action {
        let name = self.debugger.project.inputs.first().map(Input::name);
        Action::Ask(Question::SaveAs, name.unwrap_or_default())
    }

    fn begin_at_cursor(&mut self) -> Action {
        let Some((path, caret)) = self.file_at_cursor() else { return self.ask_for_name() };
        self.begin(path, None, caret);
        Action::Nothing
    }

    /// Opens a file, with other text than its own if some is given.
    fn begin(&mut self, path: PathBuf, text: Option<&str>, mut caret: Caret) {
        let document = match Document::open(&path) {
            Ok(document) => document,
            Err(error) => {
                return self.messages.warn(format!("Cannot edit {}: {error}.", path.display()));
            }
        };
        if document.is_new() && text.is_none() {
            self.messages.say(format!("{} is a new file, so here is a template.", document.name()));
            caret = (TEMPLATE.lines().position(|line| line == "main:").map_or(0, |row| row + 1), 8);
        }
        let folder = self.debugger.state_folder().map(PathBuf::as_path);
        if folder.is_none() {
            self.messages.warn(format!("{NO_RECOVERY}: neither $HOME nor $XDG_STATE_HOME is set."));
        }
        let start = document.is_new().then_some(TEMPLATE);
        let mut editor = Editor::new(document, start, text, caret, folder, self.now);
        if let Some(old) = self.modes.replace_editor(None) {
            editor.succeed(old);
        }
        self.modes.replace_editor(Some(editor));
    }

    fn save(&mut self, afterwards: Afterwards) -> Action {
        let Some(editor) = self.modes.editor_mut() else { return Action::Nothing };
        let (name, path) = (editor.document.name(), editor.document.path().to_owned());
        match editor.save() {
            Err(SaveError::ChangedOnDisk) => Action::open(menus::conflict(&name, afterwards)),
            Err(error) => {
                editor.keep_recovery();
                self.messages.warn(format!("{name} was not saved: {error}."));
                Action::open(menus::not_saved(&name, &error))
            }
            Ok(()) => {
                self.messages.say(format!("Saved {name}."));
                match is_part_of(&path, self.debugger) {
                    true => self.debugger.reload(),
                    false => self.debugger.open(vec![Input::File(path)]),
                }
                self.stop(afterwards)
            }
        }
    }

    /// Saves the editor's text, or else the example or the template, in a new file.
    fn save_as(&mut self, path: PathBuf) -> Action {
        if path.symlink_metadata().is_ok() {
            self.messages.warn(format!("{} exists already; choose another name.", path.display()));
            return Action::Ask(Question::SaveAs, path.to_string_lossy().into());
        }
        let example = self.debugger.project.inputs.iter().find_map(|input| match input {
            Input::Text { text, .. } => Some(text.to_string()),
            Input::File(_) => None,
        });
        let old = self.modes.replace_editor(None);
        let cursor = self.cursor.filter(|_| example.is_some());
        let row = cursor.map_or(0, |(location, _)| location.line as usize - 1);
        let text = old.as_ref().map(|editor| editor.field.text()).or(example);
        self.begin(
            path,
            text.as_deref(),
            old.as_ref().map_or((row, 0), |editor| editor.field.caret()),
        );
        let sequel = self.save(Afterwards::KeepEditing);
        match (self.modes.editor(), old) {
            (Some(new), Some(mut old)) if !new.document.is_new() => old.drop_recovery(),
            (_, Some(old)) => _ = self.modes.replace_editor(Some(old)),
            (_, None) => {}
        }
        sequel
    }

    /// Leaves the editor. Text that has not been saved is given up.
    fn stop(&mut self, afterwards: Afterwards) -> Action {
        if afterwards != Afterwards::KeepEditing {
            self.modes.replace_editor(None).iter_mut().for_each(Editor::drop_recovery);
        }
        if afterwards == Afterwards::Quit {
            Action::Terminal(Request::Quit)
        } else {
            Action::Nothing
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
        let changed = self.watcher.look(self.now).inspect(|path| self.changed_on_disk(path));
        was_checked || failure.is_some() || changed.is_some()
    }

    /// Reloads a file that has changed, or offers to if that would end a run.
    fn changed_on_disk(&mut self, path: &Path) {
        let news =
            format!("{} has changed on disk.", path.file_name().unwrap_or_default().display());
        if let Some(editor) = self.modes.editor().filter(|editor| editor.document.path() == path) {
            if editor.is_modified() {
                self.watcher.note_outdated();
                return self.messages.warn(news + " Your text is kept, and saving will ask first.");
            }
            self.begin(path.to_owned(), None, editor.field.caret());
        }
        let is_under_way = self.debugger.session().is_some_and(|session| {
            session.is_moving() || session.present() > Step(0) && session.ending().is_none()
        });
        if is_under_way {
            self.watcher.note_outdated();
            self.messages.warn(news + " R reloads it and starts again.");
        } else {
            self.messages.say(news);
            self.debugger.reload();
        }
    }

    /// Asks about the unsaved text of these files, if there is any. `None` stands for every file.
    fn offer<'a>(
        &mut self,
        files: impl IntoIterator<Item = Option<&'a Path>>,
        is_for_editing: bool,
    ) -> Option<Action> {
        let folder = self.debugger.state_folder()?;
        let find = |file| recovering::find(folder, file, self.messages);
        let texts = files.into_iter().flat_map(find).collect();
        menus::recovery(&Offer { texts, current: 0, is_for_editing }).map(Action::open)
    }

    fn recover(&mut self, found: &Found) {
        let Unsaved { path, text, original, row } = &found.unsaved;
        self.begin(path.clone(), Some(text), (*row, 0));
        let Some(editor) = self.modes.editor_mut() else { return };
        editor.document.expect(original);
        // The old copy goes only when this editor has its own.
        if editor.keep_recovery() {
            found.forget();
        }
        self.messages.say("This is the text that was not saved.");
    }

    fn returned(&mut self, status: io::Result<ExitStatus>) {
        if self.watcher.look_at_once(self.now).is_some() {
            self.debugger.reload();
        }
        self.messages.warn(match status {
            Ok(status) if status.success() => return,
            Ok(status) => format!("The editor failed ({status}); check $VISUAL and $EDITOR."),
            Err(error) => format!("The editor did not start: {}.", text::reason(&error)),
        });
    }
}
