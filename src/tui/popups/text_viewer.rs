//! Showing text that is too long for the message area.

use std::cell::Cell;
use std::rc::Rc;

use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::tui::action::{Popup, UiAction, UiInputEvent};
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, plain, width_of, wrap};
use crate::tui::widgets::{KeyHint, popup_box};

/// A pop-up with scrolling text.
pub struct TextPopup {
    title: &'static str,
    text: String,
    /// The first line that is shown. It may be shared with whoever opens the text again.
    top: Rc<Cell<usize>>,
}

impl TextPopup {
    pub fn new(title: &'static str, text: &str) -> Self {
        Self { title, text: text.trim_end().into(), top: Rc::default() }
    }

    /// The tutorial, which keeps its scroll position in `top`.
    pub fn tutorial(top: &Rc<Cell<usize>>) -> Self {
        Self { top: Rc::clone(top), ..Self::new("Tutorial", &super::tutorial::text()) }
    }

    pub fn at_end(self) -> Self {
        Self { top: Rc::new(Cell::new(usize::MAX)), ..self }
    }

    /// Its lines, their width, and the furthest that it can scroll.
    fn lay_out(&self, body: Rect) -> (Vec<String>, usize, usize) {
        let lines = wrap(&self.text, usize::from(body.width).saturating_sub(4));
        let width = lines.iter().map(|line| width_of(line)).fold(30, usize::max);
        let last =
            lines.len().saturating_sub(popup_box::inside(body, width, lines.len()).height.into());
        (lines, width, last)
    }
}

impl Popup for TextPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        vec![(KeyCommand::Down, "scroll"), (KeyCommand::Close, "")]
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        if let Some(movement) = super::movement(input, body) {
            let (.., last) = self.lay_out(body);
            self.top.set(movement.in_list(self.top.get().min(last), last + 1));
        }
        let is_enter = input == UiInputEvent::Command(KeyCommand::Choose);
        if is_enter { UiAction::Close } else { UiAction::Nothing }
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let (lines, width, last) = self.lay_out(canvas.area);
        let mut canvas = popup_box::open(&mut canvas, self.title, width, lines.len());
        if self.top.get() < last {
            canvas.caption("more below");
        }
        canvas.lines(0, lines.into_iter().skip(self.top.get().min(last)).map(|line| [plain(line)]));
    }
}
