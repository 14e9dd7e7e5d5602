//! A question with a few answers, each with a letter of its own.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::tui::action::{InputEvent, Popup, UiAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span, wrap};
use crate::tui::widgets::{KeyHint, default_hints, popup_box};

const WIDTH: usize = 54;

struct MenuItem {
    key: char,
    label: String,
    action: UiAction,
}

pub struct MenuPopup {
    title: &'static str,
    text: String,
    items: Vec<MenuItem>,
    selected: usize,
}

impl MenuPopup {
    pub fn new(
        title: &'static str,
        text: String,
        items: impl IntoIterator<Item = (char, impl Into<String>, UiAction)>,
    ) -> Self {
        let items = items.into_iter();
        let items = items.map(|(key, label, action)| MenuItem { key, label: label.into(), action });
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

impl Popup for MenuPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        default_hints(&[KeyCommand::Choose, KeyCommand::Down, KeyCommand::Close])
    }

    fn wants_raw_key(&self, key: KeyEvent) -> bool {
        self.item_for(key).is_some()
    }

    fn handle_input(&mut self, input: InputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        if let Some(movement) = super::movement(input, body) {
            self.selected = movement.in_list(self.selected, self.items.len());
        }
        let chosen = match input {
            InputEvent::Command(KeyCommand::Choose) => Some(self.selected),
            InputEvent::Key(key) => self.item_for(key),
            _ => None,
        };
        let item = chosen.and_then(|index| self.items.get_mut(index));
        item.map(|item| UiAction::Close.then(std::mem::take(&mut item.action))).unwrap_or_default()
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let first = self.first_row();
        let mut canvas = popup_box::open(&mut canvas, self.title, WIDTH, first + self.items.len());
        canvas.paragraph(0, &self.text, theme::PLAIN);
        for (row, MenuItem { key, label, .. }) in (first..).zip(&self.items) {
            canvas.line(row, &[span(format!(" {key}  "), theme::KEY), plain(label)]);
        }
        canvas.highlight(first + self.selected);
    }
}
