//! Menus, in which each choice has its own key.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::tui::action::{Popup, UiAction, UiInputEvent};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span, wrap};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, default_hints, popup_box};

const WIDTH: usize = 54;

/// One choice in a [`MultipleChoicePopup`].
struct MenuItem {
    key: char,
    label: String,
    action: UiAction,
}

/// A pop-up that asks a question and offers a few choices.
pub struct MultipleChoicePopup {
    title: &'static str,
    text: String,
    items: Vec<MenuItem>,
    list: ListSelectionAndScroll,
}

impl MultipleChoicePopup {
    pub fn new(
        title: &'static str,
        text: String,
        items: impl IntoIterator<Item = (char, impl Into<String>, UiAction)>,
    ) -> Self {
        let items = items.into_iter();
        let items = items.map(|(key, label, action)| MenuItem { key, label: label.into(), action });
        Self { title, text, items: items.collect(), list: ListSelectionAndScroll::default() }
    }

    fn item_for(&self, key: KeyEvent) -> Option<usize> {
        let is_its_key = |item: &MenuItem| key.code == KeyCode::Char(item.key);
        if key.modifiers.is_empty() { self.items.iter().position(is_its_key) } else { None }
    }
}

impl Popup for MultipleChoicePopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        default_hints(&[KeyCommand::Choose, KeyCommand::Down, KeyCommand::Close])
    }

    fn wants_raw_key(&self, key: KeyEvent) -> bool {
        self.item_for(key).is_some()
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        super::navigate(&mut self.list, self.items.len(), input, body);
        let chosen = match input {
            UiInputEvent::Command(KeyCommand::Choose) => Some(self.list.selected),
            UiInputEvent::Key(key) => self.item_for(key),
            _ => None,
        };
        let item = chosen.and_then(|index| self.items.get_mut(index));
        item.map(|item| UiAction::Close.then(std::mem::take(&mut item.action))).unwrap_or_default()
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let first = wrap(&self.text, WIDTH).len() + 1;
        let mut canvas = popup_box::open(&mut canvas, self.title, WIDTH, first + self.items.len());
        canvas.paragraph(0, &self.text, theme::PLAIN);
        let row =
            |item: &MenuItem| [span(format!(" {}  ", item.key), theme::KEY), plain(&item.label)];
        self.list.draw(self.items.iter().map(row), canvas.rows(first, usize::MAX));
    }
}
