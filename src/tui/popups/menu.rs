//! A question with a few answers, each with a letter of its own.

use crossterm::event::{KeyCode, KeyEvent};

use super::Popup;
use crate::host::storage::Record;
use crate::tui::app::App;
use crate::tui::canvas::{Canvas, plain, span, wrap};
use crate::tui::editing::Afterwards;
use crate::tui::editor::Unsaved;
use crate::tui::panes::navigation::Move;
use crate::tui::prompt::Purpose;
use crate::tui::theme;

#[derive(Clone)]
pub enum Choice {
    Nothing,
    Command(String),
    Save(Afterwards),
    Overwrite(Afterwards),
    SaveAs,
    Discard(Afterwards),
    Recover(Unsaved),
    Forget(Record),
}

pub struct Menu {
    pub title: &'static str,
    pub text: String,
    pub items: Vec<(char, String, Choice)>,
    pub selected: usize,
}

impl Menu {
    pub fn select(&mut self, movement: Move) {
        self.selected = movement.in_list(self.selected, self.items.len());
    }

    pub fn chosen(&self) -> Choice {
        self.items[self.selected].2.clone()
    }

    pub fn draw(&self, mut canvas: Canvas<'_>) {
        const WIDTH: usize = 54;
        let first = wrap(&self.text, WIDTH).len() + 1;
        let mut canvas = super::open(&mut canvas, self.title, WIDTH, first + self.items.len());
        canvas.paragraph(0, &self.text, theme::PLAIN);
        for (index, (key, label, _)) in self.items.iter().enumerate() {
            canvas.line(first + index, &[span(format!(" {key}  "), theme::KEY), plain(label)]);
        }
        canvas.highlight(first + self.selected);
    }
}

impl App {
    /// Takes a key that is the letter of an answer, and says whether it was.
    pub fn press_in_menu(&mut self, key: KeyEvent) -> bool {
        let Some(Popup::Menu(menu)) = self.popup.as_ref().filter(|_| key.modifiers.is_empty())
        else {
            return false;
        };
        let choice = menu
            .items
            .iter()
            .find(|item| key.code == KeyCode::Char(item.0))
            .map(|item| item.2.clone());
        choice.map(|choice| self.decide(choice)).is_some()
    }

    pub fn decide(&mut self, choice: Choice) {
        self.popup = None;
        match choice {
            Choice::Nothing => {}
            Choice::Command(line) => self.execute(&line),
            Choice::Save(afterwards) => self.save(afterwards),
            Choice::Overwrite(afterwards) => {
                self.editor.iter_mut().for_each(|editor| editor.document.accept_change());
                self.save(afterwards);
            }
            Choice::SaveAs => self.ask(Purpose::SaveAs, ""),
            Choice::Discard(afterwards) => self.stop_editing(afterwards),
            Choice::Recover(unsaved) => self.recover(&unsaved),
            Choice::Forget(record) => record.remove(),
        }
    }
}
