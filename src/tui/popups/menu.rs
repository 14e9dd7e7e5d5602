//! A question with a few answers, each with a letter of its own.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::tui::action::{Action, Popup, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, plain, span, wrap};
use crate::tui::widgets::{Hint, hints, overlay};

const WIDTH: usize = 54;

struct Item {
    key: char,
    label: String,
    action: Action,
}

pub struct Menu {
    title: &'static str,
    text: String,
    items: Vec<Item>,
    selected: usize,
}

impl Menu {
    pub fn new(
        title: &'static str,
        text: String,
        items: impl IntoIterator<Item = (char, impl Into<String>, Action)>,
    ) -> Self {
        let items = items.into_iter();
        let items = items.map(|(key, label, action)| Item { key, label: label.into(), action });
        Self { title, text, items: items.collect(), selected: 0 }
    }

    fn item_for(&self, key: KeyEvent) -> Option<usize> {
        let index = self.items.iter().position(|item| key.code == KeyCode::Char(item.key));
        index.filter(|_| key.modifiers.is_empty())
    }

    /// The row of the first answer.
    fn first_row(&self) -> usize {
        wrap(&self.text, WIDTH).len() + 1
    }
}

impl Popup for Menu {
    fn hints(&self) -> Vec<Hint> {
        hints(&[Verb::Choose, Verb::Down, Verb::Close])
    }

    fn claims(&self, key: KeyEvent) -> bool {
        self.item_for(key).is_some()
    }

    fn answer(&mut self, stroke: Stroke<'_>, _: &Debugger, body: Rect) -> Action {
        if let Some(movement) = super::movement(stroke, body) {
            self.selected = movement.in_list(self.selected, self.items.len());
        }
        let chosen = match stroke {
            Stroke::Verb(Verb::Choose) => Some(self.selected),
            Stroke::Key(key) => self.item_for(key),
            _ => None,
        };
        let item = chosen.and_then(|index| self.items.get_mut(index));
        item.map(|item| Action::Close.then(std::mem::take(&mut item.action))).unwrap_or_default()
    }

    fn draw(&self, _: &Debugger, mut canvas: Canvas<'_>) {
        let first = self.first_row();
        let mut canvas = overlay::open(&mut canvas, self.title, WIDTH, first + self.items.len());
        canvas.paragraph(0, &self.text, theme::PLAIN);
        for (row, Item { key, label, .. }) in (first..).zip(&self.items) {
            canvas.line(row, &[span(format!(" {key}  "), theme::KEY), plain(label)]);
        }
        canvas.highlight(first + self.selected);
    }
}
