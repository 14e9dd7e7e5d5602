//! The mouse, when it is switched on.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Margin, Position, Rect};

use super::app::App;
use super::keymap::{Action, Context};
use super::panes::{Pane, key_bar};

const WHEEL_ROWS: isize = 3;

fn within(area: Rect, at: Position) -> Option<Position> {
    area.contains(at).then(|| Position::new(at.x - area.x, at.y - area.y))
}

impl App {
    pub fn point(&mut self, event: MouseEvent) {
        let (at, Some(layout)) = (Position::new(event.column, event.row), self.layout()) else {
            return;
        };
        // A shared border belongs to the pane that it is the top of.
        let pane = layout.panes.iter().rev().find(|(_, area)| area.contains(at)).map(|it| it.0);
        let wheel = match event.kind {
            MouseEventKind::ScrollUp => Action::Up,
            MouseEventKind::ScrollDown => Action::Down,
            MouseEventKind::Down(MouseButton::Left) if layout.keys.contains(at) => {
                let mut buttons = key_bar::buttons(self).into_iter();
                let pressed = buttons
                    .find(|button| button.columns.contains(&at.x.into()))
                    .map(|it| it.action);
                return pressed.into_iter().for_each(|action| self.perform(action));
            }
            MouseEventKind::Down(MouseButton::Left) => {
                let inside = within(
                    pane.and_then(|it| layout.inside(it))
                        .unwrap_or(layout.body.inner(Margin::new(1, 1))),
                    at,
                );
                return pane.into_iter().for_each(|pane| self.click(pane, at, inside));
            }
            _ => return,
        };
        for _ in 0..WHEEL_ROWS {
            match (self.context(), &mut self.editor, pane) {
                (Context::Editor, Some(editor), _) => {
                    editor.field.move_rows(if wheel == Action::Up { -1 } else { 1 })
                }
                (Context::Debugger | Context::Console, _, Some(pane)) => {
                    self.navigate_in(pane, wheel)
                }
                _ if self.popup.is_some() => self.perform(wheel),
                _ => {}
            }
        }
    }

    /// The word on the screen under the pointer.
    fn word_at(&self, at: Position) -> String {
        let buffer = self.draw().buffer;
        let letter = |x: u16| {
            buffer.cell((x, at.y))?.symbol().chars().next().filter(char::is_ascii_alphanumeric)
        };
        let start = (0..=at.x).rev().take_while(|x| letter(*x).is_some()).last().unwrap_or(at.x);
        (start..).map_while(letter).collect()
    }

    /// `at` is `point` within the pane's border, or `None` on the border.
    fn click(&mut self, pane: Pane, point: Position, at: Option<Position>) {
        match (self.context(), &mut self.editor, at) {
            (Context::Editor, Some(editor), Some(at)) => editor.click(at),
            (Context::Debugger, _, None) => {
                self.focus_on(pane);
                self.show_tab(&self.word_at(point));
            }
            (Context::Debugger, ..) => {
                self.focus_on(pane);
                at.into_iter().for_each(|at| self.click_in(pane, at));
            }
            _ => {}
        }
    }
}
