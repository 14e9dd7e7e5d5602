//! The box in which the student corrects the program's output.

use ratatui::layout::Rect;

use super::WIDTH;
use crate::tui::action::UiInputEvent;
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, clip, faint, plain, scroll_to};
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::popup_box;

const TITLE: &str = "What should it have printed?";
const ADVICE: &str = "Correct the output, then press Enter. Do not add the input you typed.";

/// The program's output as text that can be edited.
pub struct HintOutputCorrectionField {
    field: TextField,
    /// The output is not UTF-8, so each of its bytes is shown as one character.
    is_latin1: bool,
}

impl HintOutputCorrectionField {
    /// The caret starts after the last thing that was printed, which is most often the wrong one.
    pub fn new(output: &[u8]) -> Self {
        let (text, is_latin1) = match str::from_utf8(output) {
            Ok(text) => (text.to_owned(), false),
            Err(_) => (output.iter().copied().map(char::from).collect(), true),
        };
        let mut field = TextField::lines(&text);
        field.go_to((text.trim_end().matches('\n').count(), usize::MAX));
        Self { field, is_latin1 }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let text = self.field.text();
        if self.is_latin1 { text.chars().map(|c| c as u8).collect() } else { text.into() }
    }

    pub fn handle_input(&mut self, input: UiInputEvent<'_>, body: Rect) {
        let page = body.height as isize - 5;
        match input {
            UiInputEvent::Key(key) => _ = self.field.press(key),
            UiInputEvent::Paste(text) => _ = self.field.insert(text),
            UiInputEvent::Command(KeyCommand::NewLine) => _ = self.field.insert("\n"),
            UiInputEvent::Command(KeyCommand::PageUp) => self.field.move_rows(-page),
            UiInputEvent::Command(KeyCommand::PageDown) => self.field.move_rows(page),
            UiInputEvent::Command(_) | UiInputEvent::Click(_) => {}
        }
    }

    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let (rows, caret) = (self.field.rows(), self.field.caret());
        let mut canvas = popup_box::open(&mut canvas, TITLE, WIDTH, rows.len().max(3) + 2);
        canvas.line(0, &[faint(ADVICE)]);
        let mut canvas = canvas.rows(2, canvas.height().saturating_sub(2));
        let (top, column) = (scroll_to(0, caret.0, canvas.height()), self.field.column(caret));
        let (left, width) = (scroll_to(0, column, canvas.width()), canvas.width());
        canvas.lines(0, rows[top..].iter().map(|row| clip(&[plain(row)], left, width)));
        canvas.place_cursor(caret.0.saturating_sub(top), column.saturating_sub(left));
    }
}
