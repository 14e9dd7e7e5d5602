//! What the screen does when a program is loaded, or changes on disk.

use std::path::{Path, PathBuf};

use super::app::App;
use super::panes::{Pane, Panes};
use super::popups::{Picker, Popup};
use crate::host::folder_of;
use crate::machine::Step;
use crate::project::{BuildError, Input};
use crate::text::count;

impl App {
    /// Decides what the user sees first.
    pub fn greet(&mut self) {
        if self.debugger.project.inputs.is_empty() {
            self.popup = Some(Popup::Picker(Picker::new()));
            self.say("Welcome to tspim. Choose a file or an example, or type a new file's name.");
            self.offer_any_recovery();
        } else {
            if self.session().is_some_and(|it| it.build.warnings.iter().next().is_none()) {
                self.say("Tab moves among the panes, and ? lists every key.");
            }
            self.welcome_file();
        }
    }

    pub fn open(&mut self, input: Input) {
        self.debugger.open(vec![input]);
        self.take_messages();
        self.welcome_file();
    }

    /// Offers unsaved text for the files just opened, or starts one that is not there yet.
    fn welcome_file(&mut self) {
        let has_recovery = self.files().iter().any(|path| self.offer_recovery(path));
        if !has_recovery && self.missing_file().is_some() {
            self.open_editor();
        }
    }

    /// The program's file, if it could be made but has not been.
    pub fn missing_file(&self) -> Option<&Path> {
        match self.debugger.failure()? {
            BuildError::Unreadable { path, .. } if !path.exists() && folder_of(path).is_dir() => {
                Some(path)
            }
            _ => None,
        }
    }

    fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> = self.debugger.files().map(Path::to_owned).collect();
        files.sort();
        files.dedup();
        files
    }

    /// The debugger has built the program again.
    pub fn loaded(&mut self) {
        let settings = self
            .debugger
            .project
            .inputs
            .first()
            .and_then(Input::path)
            .map(|it| folder_of(it).join("tspim.toml"));
        self.watcher.watch(self.files().into_iter().chain(settings));
        self.panes = Panes::for_program(&self.panes, self.debugger.session());
        (self.report, self.focus) = (None, Pane::Text);
        self.keyboard = Default::default();
        self.follow(false);
        match (self.debugger.failure(), self.session()) {
            (Some(_), _) if self.missing_file().is_some() => {}
            (Some(error @ BuildError::Unreadable { .. }), _) => {
                self.warn(format!("Cannot load {error}."))
            }
            (Some(error), _) => self.warn(format!("The program has {error}.")),
            (_, Some(session)) => {
                let (warnings, sources) = (&session.build.warnings, &session.program().sources);
                let mut lines: Vec<_> = warnings
                    .iter()
                    .map(|it| format!("Warning, {}.", it.summary(sources)))
                    .collect();
                lines.extend((lines.len() > 1).then(|| {
                    format!("There are {}; M shows them.", count(lines.len(), "warning"))
                }));
                lines.into_iter().for_each(|line| self.warn(line));
            }
            _ => {}
        }
    }

    /// Reloads a file that has changed, or offers to if that would end a run.
    pub fn look_for_changes(&mut self) -> bool {
        let Some(path) = self.watcher.look(self.now) else { return false };
        let name = path.file_name().unwrap_or_default().display();
        if let Some(editor) = self.editor.as_ref().filter(|it| it.document.path() == path) {
            if editor.is_modified() {
                self.watcher.is_outdated = true;
                self.warn(format!(
                    "{name} has changed on disk. Your text is kept, and saving will ask first."
                ));
                return true;
            }
            self.begin_editing(path.clone(), None, editor.field.caret());
        }
        let is_under_way = self
            .session()
            .is_some_and(|it| it.is_moving() || it.present() > Step(0) && it.ending().is_none());
        if is_under_way {
            self.watcher.is_outdated = true;
            self.warn(format!("{name} has changed on disk. R reloads it and starts again."));
        } else {
            self.say(format!("{name} has changed on disk."));
            self.debugger.reload();
            self.take_messages();
        }
        true
    }
}
