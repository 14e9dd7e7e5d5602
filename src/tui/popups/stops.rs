//! The list of breakpoints and watchpoints.

use crate::tui::app::App;
use crate::tui::canvas::{Canvas, plain, scroll_to};
use crate::tui::keymap::Action;
use crate::tui::panes::navigation::Move;
use crate::tui::prompt::Purpose;
use crate::tui::theme;

pub fn draw(app: &App, selected: usize, mut canvas: Canvas<'_>) {
    let lines = app.debugger.stop_lines();
    let mut canvas = super::open(&mut canvas, "Breakpoints", 68, lines.len().max(2));
    if lines.is_empty() {
        canvas.paragraph(0, "There are none. b sets one at the cursor, w watches a value, and :breakpoint takes a label, a line or an address.", theme::PLAIN);
        return;
    }
    let top = scroll_to(0, selected, canvas.height());
    for (row, (_, line)) in lines.into_iter().skip(top).enumerate() {
        canvas.line(row, &[plain(format!(" {line}"))]);
    }
    canvas.highlight(selected - top);
}

impl App {
    /// Says whether the list stays open.
    pub(super) fn perform_on_stop(
        &mut self,
        selected: &mut usize,
        movement: Option<Move>,
        action: Action,
    ) -> bool {
        let lines = self.debugger.stop_lines();
        *selected = movement.map_or(*selected, |it| it.in_list(*selected, lines.len()));
        let Some(&(number, _)) = lines.get(*selected) else { return action != Action::Choose };
        let stops = &self.debugger.stops;
        let breakpoint = stops.breakpoints.iter().find(|it| it.number == number).cloned();
        let watch = stops.watches.iter().find(|it| it.number == number).cloned();
        let is_enabled =
            breakpoint.as_ref().map(|it| it.enabled).or(watch.as_ref().map(|it| it.enabled))
                == Some(true);
        match (action, breakpoint, self.session()) {
            (Action::Delete, ..) => {
                self.debugger.remove_stops(&[number]);
                *selected = (*selected).min(lines.len().saturating_sub(2));
            }
            (Action::Toggle, ..) => self.debugger.switch_stops(&[number], !is_enabled),
            (Action::Condition, Some(it), Some(session)) => {
                let place = session
                    .program()
                    .location(it.address)
                    .map_or(it.address.to_string(), |_| session.short_position(it.address));
                self.ask(
                    Purpose::Command,
                    &format!("breakpoint {place} if {}", it.condition.unwrap_or_default()),
                );
                return false;
            }
            (Action::Choose, breakpoint, _) => {
                self.go_to(
                    &breakpoint
                        .map(|it| it.address.to_string())
                        .or(watch.map(|it| it.place))
                        .unwrap_or_default(),
                );
                return false;
            }
            _ => {}
        }
        self.take_messages();
        true
    }
}
