//! A few settings, one to a row: each is a choice among words, or a line of text.

use crossterm::event::{KeyCode, KeyEvent};

use super::CursorMovement;
use super::canvas::{TextCanvas, faint, fit, plain, scroll_to, span, width_of};
use super::text_field::TextField;
use crate::tui::theme;

enum FormValue {
    Choice { words: Vec<String>, chosen: usize },
    Text(TextField),
}

struct FormRow {
    label: &'static str,
    value: FormValue,
}

pub struct FormWidget {
    title: &'static str,
    rows: Vec<FormRow>,
    selected: usize,
}

impl FormWidget {
    pub fn new(title: &'static str) -> Self {
        Self { title, rows: Vec::new(), selected: 0 }
    }

    /// Adds a choice. `current` joins the words if it is not one of them.
    pub fn choice(
        mut self,
        label: &'static str,
        words: impl IntoIterator<Item: ToString>,
        current: impl ToString,
    ) -> Self {
        let mut words: Vec<_> = words.into_iter().map(|word| word.to_string()).collect();
        let current = current.to_string();
        let chosen = words.iter().position(|word| *word == current).unwrap_or(words.len());
        words.extend((chosen == words.len()).then_some(current));
        self.rows.push(FormRow { label, value: FormValue::Choice { words, chosen } });
        self
    }

    pub fn switch(self, label: &'static str, is_on: bool) -> Self {
        self.choice(label, ["off", "on"], if is_on { "on" } else { "off" })
    }

    pub fn text(mut self, label: &'static str, text: impl ToString) -> Self {
        self.rows
            .push(FormRow { label, value: FormValue::Text(TextField::line(&text.to_string())) });
        self
    }

    pub fn title(&self) -> &'static str {
        self.title
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// What each row says now.
    pub fn values(&self) -> Vec<String> {
        let answer = |row: &FormRow| match &row.value {
            FormValue::Choice { words, chosen } => words[*chosen].clone(),
            FormValue::Text(field) => field.text().trim().into(),
        };
        self.rows.iter().map(answer).collect()
    }

    pub fn select(&mut self, movement: CursorMovement) {
        self.selected = movement.in_list(self.selected, self.rows.len());
    }

    pub fn select_next(&mut self) {
        self.selected = (self.selected + 1) % self.rows.len().max(1);
    }

    /// The selected row's text, if it is not a choice.
    pub fn field(&mut self) -> Option<&mut TextField> {
        let FormValue::Text(field) = &mut self.rows.get_mut(self.selected)?.value else {
            return None;
        };
        Some(field)
    }

    /// Changes the selected choice: by an arrow, by Space, or by a word's first letter.
    pub fn press(&mut self, key: KeyEvent) {
        let Some(FormRow { value: FormValue::Choice { words, chosen }, .. }) =
            self.rows.get_mut(self.selected)
        else {
            return;
        };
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
        let top = scroll_to(0, self.selected, canvas.height());
        for (index, FormRow { label, value }) in self.rows.iter().enumerate().skip(top) {
            let (row, is_selected) = (index - top, index == self.selected);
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
                    let style = if is_selected { theme::SELECTED } else { theme::PLAIN };
                    let fits = column + words.iter().map(|word| word.len() + 2).sum::<usize>()
                        <= canvas.width();
                    let word = |(index, word): (usize, &String)| match index == *chosen {
                        true => span(format!("[{word}]"), style),
                        false => faint(if fits { format!(" {word} ") } else { String::new() }),
                    };
                    let more = (!fits && is_selected).then(|| faint(" ← →"));
                    canvas.put(
                        row,
                        column,
                        &words.iter().enumerate().map(word).chain(more).collect::<Vec<_>>(),
                    );
                }
            }
        }
    }
}
