//! The call stack, innermost first.

use super::{Pane, Scene};
use crate::debug::Session;
use crate::isa::Address;
use crate::tui::canvas::{Canvas, faint, fit, plain, scroll_to};

pub fn list(session: &Session) -> Vec<(String, Address)> {
    const MOST: usize = 200;
    session.scene().backtrace(MOST)
}

pub fn draw(scene: &Scene<'_>, mut canvas: Canvas<'_>) {
    let mut canvas = scene.memory_frame(&mut canvas, Pane::Calls);
    let selected = scene.app.panes.call;
    let top = scroll_to(0, selected, canvas.height());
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
        if scene.has_focus(Pane::Calls) && top + row == selected {
            canvas.highlight(row);
        }
    }
}
