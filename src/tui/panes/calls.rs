//! The call stack, innermost first.

use ratatui::layout::Rect;

use super::Content;
use crate::debug::Session;
use crate::isa::Address;
use crate::tui::action::{Action, Showing};
use crate::tui::keymap::Verb;
use crate::tui::scene::{Scene, current};
use crate::tui::widgets::Move;
use crate::tui::widgets::canvas::{Canvas, faint, fit, plain, scroll_to};
use crate::tui::widgets::{Hint, Title, hints};

fn list(session: &Session) -> Vec<(String, Address)> {
    const MOST: usize = 200;
    let mut calls = session.scene().backtrace(MOST);
    // After the end, the program counter is past the instruction that ended it.
    calls.first_mut().into_iter().for_each(|(_, at)| *at = current(session));
    calls
}

#[derive(Default)]
pub struct CallsPane {
    selected: usize,
}

impl Content for CallsPane {
    fn title(&self, _: &Scene<'_>) -> Title {
        Title::new("Calls")
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        [vec![(Choose, "show"), (Down, "")], hints(&[NextPane, Step, Out, Back, Run, Zoom])]
            .concat()
    }

    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        let show = |(_, at): &(_, Address)| Action::Show(Showing::Code(*at));
        (verb == Verb::Choose)
            .then(|| list(scene.session).get(self.selected).map(show).unwrap_or_default())
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, _: Rect) {
        let session = scene.session;
        self.selected = movement.in_list(self.selected, list(session).len());
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        if list(scene.session).is_empty() {
            return canvas.line(0, &[faint(" No call is under way.")]);
        }
        let top = scroll_to(0, self.selected, canvas.height());
        for (row, (call, at)) in
            list(scene.session).into_iter().skip(top).take(canvas.height()).enumerate()
        {
            let (line, call) = (scene.reader.line(at), scene.reader.as_written(&call));
            let room = canvas.width().saturating_sub(line.len() + 3);
            canvas.line(row, &[plain(format!(" {} ", fit(&call, room))), faint(line)]);
            if scene.has_focus && top + row == self.selected {
                canvas.highlight(row);
            }
        }
    }
}
