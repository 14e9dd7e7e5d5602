//! Looking for text that an editor left unsaved.

use std::cmp::Reverse;
use std::path::Path;
use std::time::Duration;

use crate::host::{SavedStateFile, canonical_path};
use crate::text::count;
use crate::tui::editor::EditorFile;
use crate::tui::panes::MessageLog;
use crate::tui::recovery_files::{RecoverableText, UnsavedText};
use crate::tui::widgets::canvas::fit;

/// The texts for a file, or for every file, with the newest first.
pub fn find_unsaved_texts(
    state_folder: &Path,
    file: Option<&Path>,
    messages: &mut MessageLog,
) -> Vec<RecoverableText> {
    let mut records = match file {
        Some(file) => SavedStateFile::all_about(state_folder, UnsavedText::KIND, file),
        None => SavedStateFile::all(state_folder, UnsavedText::KIND),
    };
    records.sort_by_cached_key(|record| Reverse(record.modified()));
    let mut texts = Vec::new();
    for record in records {
        match record.load() {
            Ok(Some(unsaved)) => texts.extend(describe_or_discard(unsaved, record, file)),
            Ok(None) => {}
            Err(error) => messages.warn(format!("Unsaved text was not read: {error}.")),
        }
    }
    texts
}

/// Describes a text for the user, or discards it if the file now holds the same.
fn describe_or_discard(
    mut unsaved: UnsavedText,
    record: SavedStateFile,
    known_as: Option<&Path>,
) -> Option<RecoverableText> {
    let nearby = unsaved.path.strip_prefix(canonical_path(Path::new("."))).unwrap_or(&unsaved.path);
    unsaved.path = known_as.unwrap_or(nearby).to_owned();
    let file = EditorFile::open(&unsaved.path).ok().filter(|file| !file.is_new());
    let saved = file.as_ref().map(EditorFile::text);
    let age = record.modified().and_then(|time| time.elapsed().ok()).unwrap_or_default();
    let mut description = format!("It was typed {}", ago(age));
    if file.is_some_and(|file| *file.original() != unsaved.original) {
        description += ", and the file has changed since its editing began";
    }
    description += &format!(".{}", first_difference(&unsaved.text, saved.as_deref()));
    let found = RecoverableText { unsaved, record, description };
    if saved.as_ref() == Some(&found.unsaved.text) {
        found.discard();
        return None;
    }
    Some(found)
}

fn ago(age: Duration) -> String {
    match age.as_secs() / 60 {
        0 => "a moment ago".into(),
        minutes @ 1..120 => count(minutes, "minute") + " ago",
        minutes @ 120..2880 => count(minutes / 60, "hour") + " ago",
        minutes => count(minutes / 1440, "day") + " ago",
    }
}

fn first_difference(text: &str, saved: Option<&str>) -> String {
    const COLUMNS: usize = 48;
    let mut saved = saved.unwrap_or_default().split('\n');
    let differing = text.split('\n').zip(1..).find(|(line, _)| saved.next() != Some(line));
    differing.map_or_else(String::new, |(line, number)| {
        format!(" It first differs at line {number}:\n  {}", fit(line.trim(), COLUMNS).trim_end())
    })
}
