//! The call stack, innermost first.

use ratatui::layout::Rect;

use super::navigation::Move;
use super::{Content, Pane, Scene};
use crate::debug::Session;
use crate::isa::Address;
use crate::tui::canvas::{Canvas, faint, fit, plain, scroll_to};

pub fn list(session: &Session) -> Vec<(String, Address)> {
    const MOST: usize = 200;
    session.scene().backtrace(MOST)
}

#[derive(Default)]
pub struct CallsPane {
    pub selected: usize,
}

impl Content for CallsPane {
    fn navigate(&mut self, movement: Move, session: &Session, _: Rect) {
        self.selected = movement.in_list(self.selected, list(session).len());
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let mut canvas = scene.memory_frame(&mut canvas, Pane::Calls);
        let top = scroll_to(0, self.selected, canvas.height());
        for (row, (call, at)) in
            list(scene.session).into_iter().skip(top).take(canvas.height()).enumerate()
        {
            let line = scene
                .machine
                .program()
                .location(at)
                .map_or(at.to_string(), |it| format!("line {}", it.line));
            let room = canvas.width().saturating_sub(line.len() + 3);
            canvas.line(row, &[plain(format!(" {} ", fit(&call, room))), faint(line)]);
            if scene.has_focus(Pane::Calls) && top + row == self.selected {
                canvas.highlight(row);
            }
        }
    }
}
