//! Lists in which Enter goes to the selected row's place: a value's history, and the notes.

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::analysis::FindingSeverity;
use crate::debug::{
    DebugCommand, DebugError, DebugRunCommand, DebugSession, Debugger, LocationValueHistory,
};
use crate::isa::Address;
use crate::machine::Step;
use crate::tui::action::{Popup, UiAction, UiInputEvent, UiShowAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, width_of, wrap_styled};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, popup_box};

const WIDTH: usize = 72;

/// The step or the instruction that a row leads to.
#[derive(Clone, Copy)]
enum GoToDestination {
    Step(Step),
    Code(Address),
}

/// A pop-up list whose rows may each lead to a step or to an instruction.
pub struct GoToListPopup {
    title: String,
    rows: Vec<(Vec<Span<'static>>, Option<GoToDestination>)>,
    list: ListSelectionAndScroll,
}

impl GoToListPopup {
    /// Lists the values that a place has had. The current value is selected.
    pub fn history(writes: &LocationValueHistory, debugger: &Debugger) -> Result<Self, DebugError> {
        let (formatter, now) = (debugger.formatter()?, debugger.loaded()?.step());
        let (name, program) = (formatter.name(writes.location), formatter.machine.program());
        let widest =
            writes.list.iter().map(|write| width_of(&write.value)).max().unwrap_or(0).min(24);
        let digits = writes.list.last().map_or(1, |write| write.step.to_string().len());
        let (mut rows, mut past) = (Vec::new(), 0);
        for write in &writes.list {
            let location = write.instruction.and_then(|address| program.location(address));
            let source = location.map_or("", |line| program.sources.line(line));
            let source = faint(source.split_whitespace().collect::<Vec<_>>().join(" "));
            let line = write.instruction.map_or("at the start".into(), |by| formatter.line(by));
            let is_past = write.instruction.is_none() || write.step < now;
            let style = if is_past { theme::STRONG } else { theme::FAINT };
            let place = plain(format!("  step {:>digits$}  {line:<9} ", write.step.to_string()));
            let spans = vec![plain(" "), span(fit(&write.value, widest), style), place, source];
            rows.push((spans, Some(GoToDestination::Step(write.step))));
            past += usize::from(is_past);
        }
        if !writes.is_complete {
            rows.insert(0, (vec![faint(" Earlier values are not listed.")], None));
            past += 1;
        }
        let list = ListSelectionAndScroll { selected: past.saturating_sub(1) };
        Ok(Self { title: format!("History of {name}"), rows, list })
    }

    /// Lists the notes on the program, and then the messages.
    pub fn notes(session: &DebugSession, messages: &str, screen_width: u16) -> Self {
        let width = WIDTH.min(usize::from(screen_width).saturating_sub(4)).saturating_sub(3);
        let mut rows = Vec::new();
        for note in session.notes() {
            let (report, target) = (&note.report, Some(GoToDestination::Code(note.report.at)));
            let mut sign = if note.severity == FindingSeverity::Remark { " i " } else { " ! " };
            let position = session.short_position(report.at);
            let title = format!("{position}, {}: {}", note.severity.name(), report.title);
            let mut lines = wrap_styled(&title, width, theme::STRONG);
            lines.extend(wrap_styled(&report.details.join(" "), width, theme::PLAIN));
            if let Some(fix) = &report.fix {
                lines.extend(wrap_styled(&format!("Fix: {fix}."), width, theme::STRING));
            }
            for line in lines.into_iter().filter(|line| line.width() > 0) {
                rows.push((vec![span(sign, theme::WARNING), line], target));
                sign = "   ";
            }
            rows.push((Vec::new(), None));
        }
        rows.push((vec![span(" Messages", theme::KEY)], None));
        for line in wrap_styled(messages, width, theme::PLAIN) {
            rows.push((vec![plain(" "), line], None));
        }
        Self { title: "Notes".into(), rows, list: ListSelectionAndScroll::default() }
    }
}

impl Popup for GoToListPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        vec![(KeyCommand::Choose, "go there"), (KeyCommand::Down, ""), (KeyCommand::Close, "")]
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        super::navigate(&mut self.list, self.rows.len(), input, body);
        if input != UiInputEvent::Command(KeyCommand::Choose) {
            return UiAction::Nothing;
        }
        UiAction::Close.then(match self.rows.get(self.list.selected).and_then(|row| row.1) {
            Some(GoToDestination::Step(step)) => {
                UiAction::Command(DebugCommand::Run(DebugRunCommand::GoToStep(step)))
            }
            Some(GoToDestination::Code(address)) => UiAction::Show(UiShowAction::Code(address)),
            None => UiAction::Nothing,
        })
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let canvas = popup_box::open(&mut canvas, &self.title, WIDTH, self.rows.len());
        // The selection is kept in the middle, so that the rows on both sides of it show.
        let centred = self.list.selected.saturating_sub(canvas.height() / 2);
        let top = centred.min(self.rows.len().saturating_sub(canvas.height()));
        self.list.draw_from(top, self.rows.iter().map(|(spans, _)| spans), canvas);
    }
}
