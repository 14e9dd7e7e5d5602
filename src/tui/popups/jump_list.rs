//! A list in which a row can lead somewhere: the values that a place has had, or the notes.

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::analysis::FindingSeverity;
use crate::debug::{DebugCommand, DebugSession, Debugger, PastWrite, RunCommand, WriteHistory};
use crate::isa::Address;
use crate::machine::Step;
use crate::tui::action::{InputEvent, Popup, ShowAction, UiAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, width_of, wrap};
use crate::tui::widgets::{KeyHint, popup_box};

const WIDTH: usize = 72;

#[derive(Clone, Copy)]
enum JumpListTarget {
    Step(Step),
    Code(Address),
}

pub struct JumpListPopup {
    title: String,
    rows: Vec<(Vec<Span<'static>>, Option<JumpListTarget>)>,
    selected: usize,
}

impl JumpListPopup {
    /// It opens at the value that the place has now.
    pub fn history(name: &str, writes: &WriteHistory, debugger: &Debugger) -> Option<Self> {
        let (reader, now) = (debugger.formatter().ok()?, debugger.session()?.step());
        let program = reader.machine.program();
        let widest =
            writes.list.iter().map(|write| width_of(&write.value)).max().unwrap_or(0).min(24);
        let digits = writes.list.last().map_or(1, |write| write.step.to_string().len());
        let is_past = |write: &&PastWrite| write.instruction.is_none() || write.step < now;
        let rows = writes.list.iter().map(|write| {
            let source = write
                .instruction
                .and_then(|by| program.location(by))
                .map(|line| program.sources.line(line));
            let source =
                source.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
            let line = write.instruction.map_or("at the start".into(), |by| reader.line(by));
            let value = span(
                fit(&write.value, widest),
                if is_past(&write) { theme::STRONG } else { theme::FAINT },
            );
            let place = plain(format!("  step {:>digits$}  {line:<9} ", write.step.to_string()));
            (vec![plain(" "), value, place, faint(source)], Some(JumpListTarget::Step(write.step)))
        });
        let past = writes.list.iter().filter(is_past).count();
        let lack = match past {
            0 => " No recent write. Esc, then y, looks further back.",
            _ => " Earlier values are not listed.",
        };
        let cut = (!writes.is_complete).then(|| (vec![faint(lack)], None));
        let selected = (past + cut.iter().len()).saturating_sub(1);
        Some(Self {
            title: format!("History of {name}"),
            rows: cut.into_iter().chain(rows).collect(),
            selected,
        })
    }

    /// The notes, and then the messages.
    pub fn notes(session: &DebugSession, messages: &str, screen_width: u16) -> Self {
        let width = WIDTH.min(usize::from(screen_width).saturating_sub(4)).saturating_sub(3);
        let mut rows = Vec::new();
        for note in session.notes() {
            let (report, target) = (&note.report, Some(JumpListTarget::Code(note.report.at)));
            let sign = if note.severity == FindingSeverity::Remark { "i" } else { "!" };
            let title = format!(
                "{}, {}: {}",
                session.short_position(report.at),
                note.severity.name(),
                report.title
            );
            let fix = report.fix.iter().map(|fix| (format!("Fix: {fix}."), theme::STRING));
            let parts = [(title, theme::STRONG), (report.details.join(" "), theme::PLAIN)]
                .into_iter()
                .chain(fix);
            let lines = parts.flat_map(|(text, style)| {
                wrap(&text, width).into_iter().map(move |line| span(line, style))
            });
            for (index, line) in lines.filter(|line| line.width() > 0).enumerate() {
                let sign =
                    span(format!(" {} ", if index == 0 { sign } else { " " }), theme::WARNING);
                rows.push((vec![sign, line], target));
            }
            rows.push((Vec::new(), None));
        }
        rows.push((vec![span(" Messages", theme::KEY)], None));
        rows.extend(
            wrap(messages, width).into_iter().map(|line| (vec![plain(format!(" {line}"))], None)),
        );
        Self { title: "Notes".into(), rows, selected: 0 }
    }
}

impl Popup for JumpListPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        vec![(KeyCommand::Choose, "go there"), (KeyCommand::Down, ""), (KeyCommand::Close, "")]
    }

    fn handle_input(&mut self, input: InputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        if let Some(movement) = super::movement(input, body) {
            self.selected = movement.in_list(self.selected, self.rows.len());
        }
        match self.rows.get(self.selected).and_then(|(_, target)| *target) {
            _ if input != InputEvent::Command(KeyCommand::Choose) => UiAction::Nothing,
            Some(JumpListTarget::Step(step)) => UiAction::Close
                .then(UiAction::Command(DebugCommand::Run(RunCommand::GoToStep(step)))),
            Some(JumpListTarget::Code(address)) => {
                UiAction::Close.then(UiAction::Show(ShowAction::Code(address)))
            }
            None => UiAction::Close,
        }
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let mut canvas = popup_box::open(&mut canvas, &self.title, WIDTH, self.rows.len());
        let height = canvas.height();
        let top =
            self.selected.saturating_sub(height / 2).min(self.rows.len().saturating_sub(height));
        for (row, (spans, _)) in self.rows.iter().skip(top).take(height).enumerate() {
            canvas.line(row, spans);
        }
        canvas.highlight(self.selected - top);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::project;

    #[test]
    fn a_history_that_gave_up_with_nothing_points_to_why() {
        let debugger = Debugger::new(crate::tui::DEBUGGER_POLICY, project("main: nop", ""), None);
        let first_row = |list| {
            let list = JumpListPopup::history(
                "$t0",
                &WriteHistory { list, is_complete: false },
                &debugger,
            )
            .unwrap();
            list.rows[0].0[0].content.to_string()
        };
        assert!(first_row(Vec::new()).contains("y, looks further back"));
        let write = PastWrite { step: Step(0), instruction: None, value: "1".into() };
        assert!(first_row(vec![write]).contains("Earlier values"));
    }
}
