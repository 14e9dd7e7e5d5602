//! The file picker: the files in a folder, and the bundled examples.

use std::path::PathBuf;

use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::host::has_extension;
use crate::project::{BundledExample, EXAMPLES, SourceInput};
use crate::text::common_prefix;
use crate::tui::action::{InputEvent, Popup, UiAction};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, scroll_to, span};
use crate::tui::widgets::text_field::TextField;
use crate::tui::widgets::{KeyHint, popup_box};

enum FilePickerEntry {
    /// As it would be typed. A folder's ends in a slash.
    Path(String),
    Example(&'static BundledExample),
    /// What was typed, as the name of a file to write.
    New(String),
}

pub struct FilePicker {
    field: TextField,
    entries: Vec<FilePickerEntry>,
    selected: usize,
}

fn expand_home(typed: &str) -> PathBuf {
    match (typed.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => typed.into(),
    }
}

/// The paths that start with `typed`: files, then folders.
pub fn paths_starting_with(typed: &str) -> Vec<String> {
    let (folder, start) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let entries = expand_home(if folder.is_empty() { "." } else { folder })
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let mut paths: Vec<_> = entries
        .filter_map(|entry| {
            let name = entry.file_name().into_string().ok()?;
            let is_wanted =
                name.starts_with(start) && (!name.starts_with('.') || start.starts_with('.'));
            is_wanted
                .then(|| format!("{folder}{name}{}", if entry.path().is_dir() { "/" } else { "" }))
        })
        .collect();
    paths.sort_by_key(|path| (path.ends_with('/'), path.to_lowercase()));
    paths
}

fn is_program(path: &str) -> bool {
    has_extension(path.as_ref(), &["s", "asm", "mips", "spim", "a", "out", "elf"])
}

impl FilePicker {
    pub fn new() -> Self {
        Self::at("")
    }

    fn at(typed: &str) -> Self {
        let mut picker = Self { field: TextField::line(typed), entries: Vec::new(), selected: 0 };
        picker.refresh();
        picker
    }

    fn refresh(&mut self) {
        let typed = self.field.text();
        // Other files are offered only once their names are begun.
        let is_begun = !typed.is_empty() && !typed.ends_with('/');
        let (folders, files): (Vec<_>, Vec<_>) =
            paths_starting_with(&typed).into_iter().partition(|path| path.ends_with('/'));
        let is_new = is_begun && !expand_home(&typed).exists();
        let files = files
            .into_iter()
            .filter(|path| is_begun || is_program(path))
            .map(FilePickerEntry::Path);
        let examples = EXAMPLES
            .iter()
            .filter(|example| example.name.starts_with(&typed))
            .map(FilePickerEntry::Example);
        let folders = folders
            .into_iter()
            .chain(typed.is_empty().then(|| "../".into()))
            .map(FilePickerEntry::Path);
        let new = is_new.then(|| {
            FilePickerEntry::New(if typed.contains('.') {
                typed.clone()
            } else {
                format!("{typed}.s")
            })
        });
        (self.entries, self.selected) =
            (files.chain(examples).chain(folders).chain(new).collect(), 0);
    }

    fn complete(&mut self) {
        let names = self.entries.iter().filter_map(|entry| match entry {
            FilePickerEntry::Path(path) => Some(path.clone()),
            FilePickerEntry::Example(example) => Some(example.name.into()),
            FilePickerEntry::New(_) => None,
        });
        if let Some(start) = common_prefix(&names.collect::<Vec<_>>()) {
            *self = Self::at(start);
        }
    }

    /// What to open, unless the choice was a folder to look into.
    fn choose(&mut self) -> Option<SourceInput> {
        match self.entries.get(self.selected)? {
            FilePickerEntry::Path(folder) if folder.ends_with('/') => {
                *self = Self::at(&folder.clone())
            }
            FilePickerEntry::Path(path) | FilePickerEntry::New(path) => {
                return Some(SourceInput::File(expand_home(path)));
            }
            FilePickerEntry::Example(example) => return Some(SourceInput::example(example)),
        }
        None
    }
}

impl Popup for FilePicker {
    fn key_context(&self) -> KeyContext {
        KeyContext::Field
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        vec![(Choose, "open"), (Down, "choose"), (Complete, ""), (Close, "")]
    }

    fn handle_input(&mut self, input: InputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        match (input, super::movement(input, body)) {
            (_, Some(movement)) => {
                self.selected = movement.in_list(self.selected, self.entries.len())
            }
            (InputEvent::Command(KeyCommand::Complete), _) => self.complete(),
            (InputEvent::Command(KeyCommand::Choose), _) => {
                let load = |input| UiAction::Close.then(UiAction::Load(input));
                return self.choose().map(load).unwrap_or_default();
            }
            _ if super::edit_line(&mut self.field, input) => self.refresh(),
            _ => {}
        }
        UiAction::Nothing
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        const NAME: usize = 14;
        let height = canvas.height().min(24);
        let mut canvas = popup_box::open(&mut canvas, "Load a program", 96, height);
        canvas.line(0, &[span("File: ", theme::KEY)]);
        self.field.draw(&mut canvas, 0, 6);
        let rows = canvas.height().saturating_sub(1);
        let top = scroll_to(0, self.selected, rows);
        for (index, entry) in self.entries.iter().enumerate().skip(top).take(rows) {
            canvas.line(
                1 + index - top,
                &match entry {
                    FilePickerEntry::Path(path) => vec![plain(format!(" {path}"))],
                    FilePickerEntry::Example(example) => vec![
                        plain(format!(" {}", fit(example.name, NAME))),
                        faint(format!("example: {}", example.summary())),
                    ],
                    FilePickerEntry::New(path) => {
                        vec![plain(format!(" {path}  ")), faint("a new file")]
                    }
                },
            );
            if index == self.selected {
                canvas.highlight(1 + index - top);
            }
        }
    }
}
