//! The call stack, innermost first.

use ratatui::layout::Rect;

use super::Pane;
use crate::analysis::explain::ExplanationText;
use crate::debug::DebugSession;
use crate::isa::Address;
use crate::tui::action::{UiAction, UiShowAction};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, scroll_to, width_of, wrap};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, PaneCursorMove, default_hints};

fn call_stack(session: &DebugSession) -> Vec<(ExplanationText, Address)> {
    const MAX_CALLS: usize = 200;
    let mut calls = session.explainer().stack().backtrace(MAX_CALLS);
    if let Some((_, at)) = calls.first_mut() {
        // After the end, the program counter is past the instruction that ended the program.
        *at = current_address(session);
    }
    calls
}

/// A pane with fewer rows than this leaves out the line of a call, to fit the call on one row.
const ROOMY_HEIGHT: usize = 12;

/// `fact(3)` for `fact($a0=3)`.
fn without_register_names(call: &str) -> String {
    ["$a0=", "$a1=", "$a2=", "$a3="].iter().fold(call.into(), |call, name| call.replace(name, ""))
}

/// The pane that lists the calls in progress.
#[derive(Default)]
pub struct CallStackPane {
    list: ListSelectionAndScroll,
}

impl Pane for CallStackPane {
    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let rest = default_hints(&[Down, NextPane, Step, Out, Back, Run, Zoom]);
        [vec![(Choose, "show")], rest].concat()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        if command != KeyCommand::Choose {
            return None;
        }
        Some(match call_stack(context.session).get(self.list.selected) {
            Some((_, at)) => UiAction::Show(UiShowAction::Code(*at)),
            None => UiAction::Nothing,
        })
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, _: Rect) {
        self.list.navigate(movement, call_stack(context.session).len());
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        if call_stack(context.session).is_empty() {
            return canvas.line(0, &[faint(" No call is active.")]);
        }
        // A long call continues on the next row, so that no name or argument is cut.
        let (mut rows, width) = (Vec::new(), canvas.width());
        for (index, (call, at)) in call_stack(context.session).into_iter().enumerate() {
            let (line, call) = (context.formatter.line(at), context.formatter.phrase(&call));
            let (room, short) =
                (width.saturating_sub(line.len() + 3), without_register_names(&call));
            if let Some(call) = [&call, &short].into_iter().find(|call| width_of(call) <= room) {
                rows.push((index, vec![plain(format!(" {} ", fit(call, room))), faint(line)]));
                continue;
            } else if width_of(&short) < width && canvas.height() < ROOMY_HEIGHT {
                rows.push((index, vec![plain(format!(" {short}"))]));
                continue;
            }
            let (name, arguments) = call.split_at(call.find('(').unwrap_or(call.len()));
            rows.push((index, vec![plain(format!(" {name}"))]));
            // No-break spaces keep the words of the position on one row.
            let rest = format!("{arguments} {}", line.replace(' ', "\u{a0}"));
            for part in wrap(&rest, width.saturating_sub(3)) {
                rows.push((index, vec![plain(format!("   {}", part.replace('\u{a0}', " ")))]));
            }
        }
        let last = rows.iter().rposition(|(index, _)| *index == self.list.selected).unwrap_or(0);
        let top = scroll_to(0, last, canvas.height());
        if rows.len() > top + canvas.height() {
            canvas.caption("more ↓");
        }
        for (row, (index, spans)) in rows.iter().skip(top).enumerate() {
            canvas.line(row, spans);
            if context.has_focus && *index == self.list.selected {
                canvas.highlight(row);
            }
        }
    }
}
