//! A form with one setting on each row.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::text::Span;

use super::canvas::{TextCanvas, faint, fit, plain, span, total_width, width_of};
use super::editable_text::TextField;
use super::{ListSelectionAndScroll, PaneCursorMove};
use crate::tui::theme;

/// The value of a setting: a choice among words, or a line of text.
enum FormValue {
    Choice { words: Vec<String>, chosen: usize },
    Text(TextField),
}

/// One setting in an [`EditableSettingsList`].
struct FormRow {
    label: &'static str,
    value: FormValue,
}

/// A list of settings that the user can edit.
pub struct EditableSettingsList {
    title: &'static str,
    rows: Vec<FormRow>,
    list: ListSelectionAndScroll,
}

impl EditableSettingsList {
    pub fn new(title: &'static str) -> Self {
        Self { title, rows: Vec::new(), list: ListSelectionAndScroll::default() }
    }

    /// Adds a row with a choice. `current` is added to the words if it is not one of them.
    pub fn choice(
        mut self,
        label: &'static str,
        words: impl IntoIterator<Item: ToString>,
        current: impl ToString,
    ) -> Self {
        let mut words: Vec<_> = words.into_iter().map(|word| word.to_string()).collect();
        let current = current.to_string();
        let chosen = words.iter().position(|word| *word == current).unwrap_or(words.len());
        if chosen == words.len() {
            words.push(current);
        }
        self.rows.push(FormRow { label, value: FormValue::Choice { words, chosen } });
        self
    }

    pub fn switch(self, label: &'static str, is_on: bool) -> Self {
        self.choice(label, ["off", "on"], if is_on { "on" } else { "off" })
    }

    pub fn text(mut self, label: &'static str, text: impl ToString) -> Self {
        let value = FormValue::Text(TextField::line(&text.to_string()));
        self.rows.push(FormRow { label, value });
        self
    }

    pub fn title(&self) -> &'static str {
        self.title
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The current value of each row, as text.
    pub fn values(&self) -> Vec<String> {
        let value = |row: &FormRow| match &row.value {
            FormValue::Choice { words, chosen } => words[*chosen].clone(),
            FormValue::Text(field) => field.text().trim().into(),
        };
        self.rows.iter().map(value).collect()
    }

    pub fn select(&mut self, movement: PaneCursorMove) {
        self.list.navigate(movement, self.rows.len());
    }

    pub fn select_next(&mut self) {
        self.list.selected = (self.list.selected + 1) % self.rows.len().max(1);
    }

    /// The selected row's text, if it is not a choice.
    pub fn field(&mut self) -> Option<&mut TextField> {
        match &mut self.rows.get_mut(self.list.selected)?.value {
            FormValue::Text(field) => Some(field),
            FormValue::Choice { .. } => None,
        }
    }

    /// Changes the selected choice: by an arrow, by Space, or by a word's first letter.
    pub fn press(&mut self, key: KeyEvent) {
        let value = self.rows.get_mut(self.list.selected).map(|row| &mut row.value);
        let Some(FormValue::Choice { words, chosen }) = value else { return };
        let mut later = (1..=words.len()).map(|by| (*chosen + by) % words.len());
        let next = match key.code {
            KeyCode::Right | KeyCode::Char(' ') => later.next(),
            KeyCode::Left => later.nth_back(1),
            KeyCode::Char(c) => later.find(|index| words[*index].starts_with(c)),
            _ => None,
        };
        *chosen = next.unwrap_or(*chosen);
    }

    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let column = self.rows.iter().map(|row| width_of(row.label)).max().unwrap_or(0) + 4;
        let top = self.list.top(canvas.height());
        for (index, FormRow { label, value }) in self.rows.iter().enumerate().skip(top) {
            let (row, is_selected) = (index - top, index == self.list.selected);
            let (sign, style) =
                if is_selected { ("› ", theme::STRONG) } else { ("  ", theme::PLAIN) };
            canvas.line(row, &[span(sign, theme::KEY), span(fit(label, column - 2), style)]);
            match value {
                FormValue::Text(field) if is_selected => field.draw(&mut canvas, row, column + 1),
                FormValue::Text(field) if field.text().is_empty() => {
                    canvas.put(row, column + 1, &[faint("none")])
                }
                FormValue::Text(field) => canvas.put(row, column + 1, &[plain(field.text())]),
                FormValue::Choice { words, chosen } => {
                    let room = canvas.width().saturating_sub(column);
                    canvas.put(row, column, &choice_spans(words, *chosen, is_selected, room));
                }
            }
        }
    }
}

/// All the words of a choice with the chosen one in brackets, or only that one if room is short.
fn choice_spans(words: &[String], chosen: usize, is_selected: bool, room: usize) -> Vec<Span<'_>> {
    let style = if is_selected { theme::SELECTED } else { theme::PLAIN };
    let current = span(format!("[{}]", words[chosen]), style);
    let mut spans: Vec<_> = words.iter().map(|word| faint(format!(" {word} "))).collect();
    if total_width(&spans) > room {
        return vec![current, faint(if is_selected { " ← →" } else { "" })];
    }
    spans[chosen] = current;
    spans
}
