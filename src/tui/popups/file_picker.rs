//! The file picker: the files in a folder, and the bundled examples.

use std::path::PathBuf;

use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::host::has_extension;
use crate::project::{BundledExample, EXAMPLES, SourcePathOrText};
use crate::text::common_prefix;
use crate::tui::action::{Popup, UiAction, UiInputEvent};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span};
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, popup_box};

/// One row of the file picker.
enum FilePickerEntry {
    /// A path as it would be typed. A folder's path ends in a slash.
    Path(String),
    Example(&'static BundledExample),
    Tutorial,
    /// The typed text, as the name of a new file.
    New(String),
}

/// The pop-up for choosing a program to load.
pub struct FilePicker {
    field: TextField,
    entries: Vec<FilePickerEntry>,
    list: ListSelectionAndScroll,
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
    let entries = expand_home(if folder.is_empty() { "." } else { folder }).read_dir();
    let mut paths = Vec::new();
    for entry in entries.into_iter().flatten().flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        if name.starts_with(start) && (!name.starts_with('.') || start.starts_with('.')) {
            paths.push(format!("{folder}{name}{}", if entry.path().is_dir() { "/" } else { "" }));
        }
    }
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
        use FilePickerEntry::{Example, New, Path, Tutorial};
        let (folders, mut files): (Vec<_>, Vec<_>) =
            paths_starting_with(typed).into_iter().partition(|path| path.ends_with('/'));
        // Files that are not programs are listed only once the user has begun to type a name.
        let is_begun = !typed.is_empty() && !typed.ends_with('/');
        files.retain(|path| is_begun || is_program(path));
        let mut entries: Vec<_> = files.into_iter().map(Path).collect();
        entries.extend(typed.is_empty().then_some(Tutorial));
        entries
            .extend(EXAMPLES.iter().filter(|example| example.name.starts_with(typed)).map(Example));
        entries.extend(folders.into_iter().map(Path));
        if typed.is_empty() {
            entries.push(Path("../".into()));
        } else if is_begun && !expand_home(typed).exists() {
            entries.push(New(if typed.contains('.') {
                typed.into()
            } else {
                format!("{typed}.s")
            }));
        }
        Self { field: TextField::line(typed), entries, list: ListSelectionAndScroll::default() }
    }

    /// Lists the entries again after the text has changed. The caret stays where it is.
    fn refresh(&mut self) {
        let field = std::mem::take(&mut self.field);
        let listed = Self::at(&field.text());
        *self = Self { field, ..listed };
    }

    fn complete(&mut self) {
        let names = self.entries.iter().filter_map(|entry| match entry {
            FilePickerEntry::Path(path) => Some(path.clone()),
            FilePickerEntry::Example(example) => Some(example.name.into()),
            FilePickerEntry::New(_) | FilePickerEntry::Tutorial => None,
        });
        if let Some(start) = common_prefix(&names.collect::<Vec<_>>()) {
            *self = Self::at(start);
        }
    }

    /// Loads the selected program. If a folder is selected, the picker enters it and this is
    /// `None`.
    fn choose(&mut self) -> Option<UiAction> {
        let load_example = |example| UiAction::Load(SourcePathOrText::example(example));
        match self.entries.get(self.list.selected)? {
            FilePickerEntry::Path(folder) if folder.ends_with('/') => {
                *self = Self::at(&folder.clone())
            }
            FilePickerEntry::Path(path) | FilePickerEntry::New(path) => {
                return Some(UiAction::Load(SourcePathOrText::File(expand_home(path))));
            }
            FilePickerEntry::Example(example) => return Some(load_example(example)),
            FilePickerEntry::Tutorial => {
                let load = load_example(BundledExample::named("buggy")?);
                return Some(load.then(UiAction::OpenTutorial));
            }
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

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        match (input, super::movement(input, body)) {
            (_, Some(movement)) => self.list.navigate(movement, self.entries.len()),
            (UiInputEvent::Command(KeyCommand::Complete), _) => self.complete(),
            (UiInputEvent::Command(KeyCommand::Choose), _) => {
                return self.choose().map(|load| UiAction::Close.then(load)).unwrap_or_default();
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
        let rows = self.entries.iter().map(|entry| match entry {
            FilePickerEntry::Path(path) => [plain(format!(" {path}")), plain("")],
            FilePickerEntry::Tutorial => {
                let summary = faint("new here? Find a real bug in ten minutes");
                [plain(format!(" {}", fit("Tutorial", NAME))), summary]
            }
            FilePickerEntry::New(path) => [plain(format!(" {path}  ")), faint("a new file")],
            FilePickerEntry::Example(example) => {
                let summary = faint(format!("example: {}", example.summary()));
                [plain(format!(" {}", fit(example.name, NAME))), summary]
            }
        });
        self.list.draw(rows, canvas.rows(1, usize::MAX));
    }
}
