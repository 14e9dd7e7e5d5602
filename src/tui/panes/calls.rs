//! The call stack, innermost first.

use ratatui::layout::Rect;

use super::Content;
use crate::debug::Session;
use crate::isa::Address;
use crate::tui::action::{Action, Showing};
use crate::tui::keymap::Verb;
use crate::tui::scene::{Scene, current};
use crate::tui::widgets::canvas::{Canvas, faint, fit, plain, scroll_to, width_of, wrap};
use crate::tui::widgets::{Hint, Move, Title, hints};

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
        // A call that is too long goes on underneath, so that no name or argument is cut.
        let (mut rows, width) = (Vec::new(), canvas.width());
        for (index, (call, at)) in list(scene.session).into_iter().enumerate() {
            let (line, call) = (scene.reader.line(at), scene.reader.restated(&call));
            let room = width.saturating_sub(line.len() + 3);
            if width_of(&call) <= room {
                rows.push((index, vec![plain(format!(" {} ", fit(&call, room))), faint(line)]));
                continue;
            }
            let (name, arguments) = call.split_at(call.find('(').unwrap_or(call.len()));
            rows.push((index, vec![plain(format!(" {name}"))]));
            let rest = wrap(
                &format!("{arguments} {}", line.replace(' ', "\u{a0}")),
                width.saturating_sub(3),
            );
            rows.extend(
                rest.into_iter().map(|part| {
                    (index, vec![plain(format!("   {}", part.replace('\u{a0}', " ")))])
                }),
            );
        }
        let last = rows.iter().rposition(|(index, _)| *index == self.selected).unwrap_or(0);
        let top = scroll_to(0, last, canvas.height());
        for (row, (index, spans)) in rows.iter().skip(top).enumerate() {
            canvas.line(row, spans);
            if scene.has_focus && *index == self.selected {
                canvas.highlight(row);
            }
        }
    }
}
