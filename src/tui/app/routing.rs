//! Handing a stroke to whoever has the keyboard.

use std::time::Instant;

use super::desk::Desk;
use super::keyboard::Keyboard;
use super::layout::Bands;
use super::modes::{Mode, Modes};
use super::{offer, playing, verbs};
use crate::debug::Debugger;
use crate::tui::action::{Action, Request, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::panes::Messages;
use crate::tui::popups::{Dialog, Help};
use crate::tui::scene::{Facts, Scene};
use crate::tui::widgets::Move;

/// All who may have the keyboard, and what they are handed.
pub struct Router<'a> {
    pub modes: &'a mut Modes,
    pub desk: &'a mut Desk,
    pub keyboard: &'a mut Keyboard,
    pub debugger: &'a mut Debugger,
    pub messages: &'a Messages,
    pub facts: Facts,
    pub now: Instant,
}

impl Router<'_> {
    /// For a click on the panes, `word` is what is written under the pointer.
    pub fn answer(&mut self, stroke: Stroke<'_>, word: &str) -> Action {
        let body = Bands::new(self.facts.size).unwrap_or_default().body;
        match (self.modes.top_mut(), stroke) {
            (_, Stroke::Verb(Verb::Suspend)) => Action::Terminal(Request::Suspend),
            (_, Stroke::Verb(Verb::Redraw)) => Action::Terminal(Request::Redraw),
            (Mode::Popup(popup), Stroke::Verb(Verb::Help)) if popup.is_line() => Action::Nothing,
            (mode, Stroke::Verb(Verb::Help)) => {
                Action::Close.then(Action::open(Help::about(mode.context())))
            }
            (Mode::Popup(_), Stroke::Verb(Verb::Close)) => Action::Close,
            (Mode::Popup(popup), _) => popup.answer(stroke, self.debugger, body),
            (Mode::Editor(editor), _) => editor.answer(stroke, self.debugger, body, self.now),
            (Mode::Program, Stroke::Click(at)) => {
                let dialog = self.debugger.session().and_then(|session| Dialog::of(session, body));
                let button = dialog.and_then(|dialog| dialog.button_at(at, body));
                self.keyboard.answer(button.unwrap_or(stroke), self.debugger)
            }
            (Mode::Program, Stroke::Verb(Verb::Picture)) => offer::accept(),
            (Mode::Program, _) => {
                let scene = Scene::new(self.debugger, self.facts);
                let own = scene.and_then(|scene| playing::answer(stroke, &scene));
                self.keyboard.answer(stroke, self.debugger).then(own.unwrap_or_default())
            }
            (Mode::Debugger, Stroke::Verb(verb)) => self.answer_in_debugger(verb),
            (Mode::Debugger, Stroke::Click(at)) => {
                let scene = Scene::new(self.debugger, self.facts);
                let verb = scene.and_then(|scene| self.desk.click(at, word, &scene));
                verb.map(|verb| self.answer_in_debugger(verb)).unwrap_or_default()
            }
            // Pasted text must never be taken for commands.
            (Mode::Debugger, Stroke::Key(_) | Stroke::Paste(_)) => Action::Nothing,
        }
    }

    /// The panes have the first say.
    fn answer_in_debugger(&mut self, verb: Verb) -> Action {
        if let Some(movement) = Move::of(verb, self.facts.size.height as isize - 7) {
            self.desk.navigate_errors(movement, self.debugger);
        }
        Scene::new(self.debugger, self.facts)
            .and_then(|scene| self.desk.answer(verb, &scene))
            .unwrap_or_else(|| {
                verbs::answer(verb, self.desk, self.debugger, self.messages, self.facts)
            })
    }
}
