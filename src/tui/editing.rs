//! Between the debugger and the editor: opening, saving, closing and recovering.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use super::app::{App, Request};
use super::editor::{Document, Editor, SaveError, Unsaved};
use super::field::Caret;
use super::keymap::Action;
use super::popups::{Popup, menus};
use super::prompt::Purpose;
use crate::host::storage::{Record, full_name};
use crate::program::Origin;
use crate::project::{BuildError, Input};
use crate::text;

const TEMPLATE: &str = include_str!("../../assets/template.s");

/// What follows a save, or a decision not to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Afterwards {
    KeepEditing,
    Debug,
    Quit,
}

impl App {
    /// The file that the user is looking at, and the place in it.
    fn file_at_cursor(&mut self) -> Option<(PathBuf, Caret)> {
        if let Some(BuildError::Unreadable { path, .. }) = self.debugger.failure() {
            return Some((path.clone(), (0, 0)));
        }
        let Some((sources, (location, column))) =
            self.debugger.sources().zip(self.place_in_source())
        else {
            self.ask(Purpose::SaveAs, "");
            return None;
        };
        let file = &sources[location.file];
        let own = sources.iter().find_map(|(_, file)| file.path());
        match (&file.origin, own) {
            (Origin::Disk(path), _) => {
                return Some((path.clone(), (location.line as usize - 1, column)));
            }
            (Origin::System, Some(path)) => return Some((path.clone(), (0, 0))),
            _ => {}
        }
        let name = self.debugger.project.inputs.first().map(Input::name).unwrap_or_default();
        self.ask(Purpose::SaveAs, &name);
        None
    }

    pub fn open_editor(&mut self) {
        self.pause();
        if let Some((path, caret)) = self.file_at_cursor()
            && !self.offer_recovery(&path)
        {
            self.begin_editing(path, None, caret);
        }
    }

    /// Opens a file, with other text than its own if some is given.
    pub fn begin_editing(&mut self, path: PathBuf, text: Option<&str>, mut caret: Caret) {
        let document = match Document::open(path) {
            Ok(document) => document,
            Err(reason) => return self.warn(format!("Cannot edit {reason}.")),
        };
        if document.is_new() && text.is_none() {
            self.say(format!("{} is a new file, so here is a template.", document.name()));
            caret = (TEMPLATE.lines().position(|line| line == "main:").map_or(0, |row| row + 1), 8);
        }
        let record = self.recovery_record(document.path());
        let start = document.is_new().then_some(TEMPLATE);
        self.editor = Some(Editor::new(document, start, text, caret, record, self.now));
    }

    /// Makes a change to the text. `change` says whether it did anything.
    pub fn edit(&mut self, change: impl FnOnce(&mut Editor) -> bool) {
        if let Some(editor) = &mut self.editor
            && change(editor)
        {
            editor.changed(self.now);
        }
    }

    pub fn perform_in_editor(&mut self, action: Action) {
        let page = self.size.height as isize - 6;
        let Some(editor) = &mut self.editor else { return };
        let afterwards = if action == Action::Quit { Afterwards::Quit } else { Afterwards::Debug };
        match action {
            Action::Save => self.save(Afterwards::KeepEditing),
            Action::SaveAndRun => self.save(Afterwards::Debug),
            Action::Close | Action::Quit if editor.is_modified() => {
                self.popup = Some(Popup::Menu(menus::unsaved(&editor.document.name(), afterwards)));
            }
            Action::Close | Action::Quit => self.stop_editing(afterwards),
            Action::Undo => self.edit(|it| it.field.undo()),
            Action::Redo => self.edit(|it| it.field.redo()),
            Action::Cut => self.edit(|it| it.field.cut()),
            Action::Paste => self.edit(|it| it.field.paste()),
            Action::Copy => editor.field.copy(),
            Action::PageUp => editor.field.move_rows(-page.max(1)),
            Action::PageDown => editor.field.move_rows(page.max(1)),
            Action::NextError => editor.next_error(&self.debugger),
            Action::Search => self.ask(Purpose::Search, ""),
            _ => {}
        }
    }

    pub fn save(&mut self, afterwards: Afterwards) {
        let Some(editor) = &mut self.editor else { return };
        let (name, path) = (editor.document.name(), editor.document.path().to_owned());
        match editor.save() {
            Err(SaveError::ChangedOnDisk) => {
                self.popup = Some(Popup::Menu(menus::conflict(&name, afterwards)))
            }
            Err(error) => {
                self.warn(format!("{name} was not saved: {error}."));
                self.popup = Some(Popup::Menu(menus::not_saved(&name, &error)));
                self.keep_unsaved();
            }
            Ok(()) => {
                self.say(format!("Saved {name}."));
                match Editor::is_part_of(&path, &self.debugger) {
                    true => self.debugger.reload(),
                    false => self.debugger.open(vec![Input::File(path)]),
                }
                self.take_messages();
                self.stop_editing(afterwards);
            }
        }
    }

    /// Saves the editor's text, or else the example or the template, in a new file.
    pub fn save_as(&mut self, path: PathBuf) {
        if path.symlink_metadata().is_ok() {
            self.warn(format!("{} exists already; choose another name.", path.display()));
            return self.ask(Purpose::SaveAs, &path.to_string_lossy());
        }
        let example = self.debugger.project.inputs.iter().find_map(|input| match input {
            Input::Text { text, .. } => Some(text.to_string()),
            Input::File(_) => None,
        });
        let old = self.editor.take();
        let row = self
            .place_in_source()
            .filter(|_| example.is_some())
            .map_or(0, |it| it.0.line as usize - 1);
        let text = old.as_ref().map(|editor| editor.field.text()).or(example);
        self.begin_editing(
            path,
            text.as_deref(),
            old.as_ref().map_or((row, 0), |editor| editor.field.caret()),
        );
        self.save(Afterwards::KeepEditing);
        match (&self.editor, old) {
            (Some(new), Some(old)) if !new.document.is_new() => old.drop_recovery(),
            (_, Some(old)) => self.editor = Some(old),
            (_, None) => {}
        }
    }

    /// Leaves the editor. Text that has not been saved is given up.
    pub fn stop_editing(&mut self, afterwards: Afterwards) {
        if let Some(editor) = self.editor.take_if(|_| afterwards != Afterwards::KeepEditing) {
            editor.drop_recovery();
        }
        if afterwards == Afterwards::Quit {
            self.request = Some(Request::Quit);
        }
    }

    pub fn tick_editor(&mut self) -> bool {
        let Some(editor) = &mut self.editor else { return false };
        let (changed, failure) = editor.tick(self.now, &self.debugger);
        failure
            .map(|reason| {
                self.warn(format!("Unsaved text would not survive a dropped connection: {reason}."))
            })
            .is_some()
            || changed
    }

    /// Writes unsaved text where the next start will find it.
    pub fn keep_unsaved(&mut self) {
        self.editor.iter().for_each(|editor| _ = editor.keep_recovery());
    }

    fn recovery_record(&self, path: &Path) -> Option<Record> {
        self.debugger.state_folder().map(|folder| Record::about(folder, Unsaved::KIND, path))
    }

    /// Asks about unsaved text for this file, and says whether there is some.
    pub fn offer_recovery(&mut self, path: &Path) -> bool {
        self.recovery_record(path).is_some_and(|record| self.offer(record, Some(path)))
    }

    pub fn offer_any_recovery(&mut self) {
        let records = self.debugger.state_folder().map(|folder| Record::all(folder, Unsaved::KIND));
        _ = records.into_iter().flatten().any(|record| self.offer(record, None));
    }

    fn offer(&mut self, record: Record, known_as: Option<&Path>) -> bool {
        let loaded = record
            .load::<Unsaved>()
            .map_err(|it| self.warn(format!("Unsaved text was not read: {it}.")));
        let Some(mut unsaved) = loaded.ok().flatten() else { return false };
        if Document::open(unsaved.path.clone())
            .is_ok_and(|it| !it.is_new() && it.text() == unsaved.text)
        {
            record.remove();
            return false;
        }
        let here = full_name(Path::new("."));
        unsaved.path =
            known_as.unwrap_or(unsaved.path.strip_prefix(here).unwrap_or(&unsaved.path)).to_owned();
        self.popup = Some(Popup::Menu(menus::recovery(unsaved, record)));
        true
    }

    pub fn recover(&mut self, unsaved: &Unsaved) {
        self.begin_editing(unsaved.path.clone(), Some(&unsaved.text), (unsaved.row, 0));
        self.editor.iter_mut().for_each(|editor| editor.document.expect(&unsaved.original));
        self.say("This is the text that was not saved.");
    }

    pub fn open_external_editor(&mut self) {
        self.pause();
        let Some((path, (row, _))) = self.file_at_cursor() else { return };
        let variable = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        let editor = variable("VISUAL").or_else(|| variable("EDITOR")).unwrap_or("vi".into());
        let program = editor
            .split_whitespace()
            .next()
            .and_then(|it| it.rsplit('/').next())
            .unwrap_or_default();
        let takes_line =
            ["vi", "vim", "nvim", "nano", "pico", "emacs", "micro", "joe", "kak", "mg"]
                .contains(&program);
        // The variable may hold options, so a shell reads it; the file's name is never read as code.
        let mut command = Command::new("sh");
        command
            .arg("-c")
            .arg(format!("{editor} \"$@\""))
            .arg("sh")
            .args(takes_line.then(|| format!("+{}", row + 1)))
            .arg(full_name(&path));
        self.request = Some(Request::Run(command));
    }

    pub fn editor_returned(&mut self, status: io::Result<ExitStatus>) {
        self.watcher.next_look = self.now;
        if self.watcher.look(self.now).is_some() {
            self.execute("reload");
        }
        match status {
            Ok(status) if status.success() => {}
            Ok(status) => {
                self.warn(format!("The editor failed ({status}); check $VISUAL and $EDITOR."))
            }
            Err(error) => self.warn(format!("The editor did not start: {}.", text::reason(&error))),
        }
    }
}
