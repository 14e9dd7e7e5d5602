//! Indenting assembly code as it is typed.

use crossterm::event::{KeyCode, KeyEvent};

use crate::tui::widgets::canvas;
use crate::tui::widgets::editable_text::TextField;

/// Gives a key to the field, and returns whether the text changed.
pub fn type_key(field: &mut TextField, key: KeyEvent) -> bool {
    let (row, index) = field.caret();
    let before: String = field.rows()[row].chars().take(index).collect();
    // A label moves to the left margin when its colon is typed.
    let word = before.trim_start();
    if key.code == KeyCode::Char(':')
        && word.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !word.contains([' ', '\t'])
        && word != before
    {
        return field.replace_from(0, &format!("{word}:"));
    }
    if key.code != KeyCode::Enter {
        return field.press(key);
    }
    // The new line starts where this one's instruction does, past any label.
    let label =
        before.split_once(':').filter(|(name, _)| !name.trim().contains([' ', '\t', '#', '"']));
    let uses_tabs = || field.rows().iter().any(|row| row.starts_with('\t'));
    let indent = match label {
        Some(_) if uses_tabs() => "\t".into(),
        Some((_, rest)) if rest.trim().is_empty() => " ".repeat(canvas::TAB),
        Some((_, rest)) => {
            let label_and_gap = &before[..before.len() - rest.trim_start().len()];
            " ".repeat(canvas::width_of(label_and_gap).max(canvas::TAB))
        }
        None => before[..before.len() - before.trim_start().len()].to_owned(),
    };
    field.insert(&format!("\n{indent}"))
}
