//! The call stack, innermost first.

use ratatui::layout::Rect;

use super::Pane;
use crate::debug::DebugSession;
use crate::isa::Address;
use crate::tui::action::{ShowAction, UiAction};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, scroll_to, width_of, wrap};
use crate::tui::widgets::{CursorMovement, KeyHint, PaneTitle, default_hints};

fn call_stack(session: &DebugSession) -> Vec<(String, Address)> {
    const MOST: usize = 200;
    let mut calls = session.explainer().backtrace(MOST);
    // After the end, the program counter is past the instruction that ended it.
    calls.first_mut().into_iter().for_each(|(_, at)| *at = current_address(session));
    calls
}

#[derive(Default)]
pub struct CallStackPane {
    selected: usize,
}

impl Pane for CallStackPane {
    fn title(&self, _: &DrawContext<'_>) -> PaneTitle {
        PaneTitle::new("Calls")
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        [vec![(Choose, "show"), (Down, "")], default_hints(&[NextPane, Step, Out, Back, Run, Zoom])]
            .concat()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let show = |(_, at): &(_, Address)| UiAction::Show(ShowAction::Code(*at));
        (command == KeyCommand::Choose)
            .then(|| call_stack(context.session).get(self.selected).map(show).unwrap_or_default())
    }

    fn navigate(&mut self, movement: CursorMovement, context: &DrawContext<'_>, _: Rect) {
        let session = context.session;
        self.selected = movement.in_list(self.selected, call_stack(session).len());
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        if call_stack(context.session).is_empty() {
            return canvas.line(0, &[faint(" No call is under way.")]);
        }
        // A call that is too long goes on underneath, so that no name or argument is cut.
        let (mut rows, width) = (Vec::new(), canvas.width());
        for (index, (call, at)) in call_stack(context.session).into_iter().enumerate() {
            let (line, call) = (context.reader.line(at), context.reader.restated(&call));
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
            if context.has_focus && *index == self.selected {
                canvas.highlight(row);
            }
        }
    }
}
