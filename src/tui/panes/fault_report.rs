//! The explanation of a fault or a finding, under the line that it is about.

use ratatui::layout::Margin;
use ratatui::style::Style;

use crate::analysis::explain::Explanation;
use crate::debug::{DebugSession, PauseReason};
use crate::isa::{Address, Register};
use crate::machine::FaultDisposition;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, span, wrap};
use crate::tui::widgets::{KeyHint, default_hints};

const MOST_DIFF_ROWS: usize = 6;

pub struct FaultReportBox {
    report: Explanation,
    position: String,
    /// What going on would do, for a fault.
    disposition: Option<FaultDisposition>,
    /// It is a lab test's, whose details may be the lines of a diff.
    is_failure: bool,
}

impl FaultReportBox {
    /// `None` unless the run is paused at a fault or a finding.
    pub fn new(session: &DebugSession) -> Option<Self> {
        let report = session.report()?;
        let disposition = match session.pause() {
            PauseReason::Fault(fault) => Some(session.machine().disposition(fault)),
            _ => None,
        };
        let is_failure = session.pause() == PauseReason::TestFailure;
        Some(Self { position: session.short_position(report.at), report, disposition, is_failure })
    }

    pub fn at(&self) -> Address {
        self.report.at
    }

    pub fn culprit(&self) -> Option<Register> {
        self.report.culprit
    }

    pub fn headline(&self) -> String {
        format!("{}: {}.", self.position, self.report.title)
    }

    pub fn key_hints(&self, session: &DebugSession) -> Vec<KeyHint> {
        use KeyCommand::*;
        let can_go_on = self.disposition.is_none_or(|disposition| !disposition.ends_the_run());
        let own = [
            self.culprit().map(|_| (Why, "")),
            can_go_on.then_some((Run, "carry on")),
            (!can_go_on && session.has_typed_input()).then_some((Retype, "")),
            (self.disposition.is_none() && !self.is_failure).then_some((SilenceCheck, "")),
            self.is_failure.then_some((Tests, "")),
        ];
        own.into_iter().flatten().chain(default_hints(&[Back, Edit, Close, Reinitialize])).collect()
    }

    /// The rows that it needs in a box of this width.
    pub fn height(&self, width: u16) -> u16 {
        self.lines(width.saturating_sub(4).into()).len() as u16
    }

    fn lines(&self, width: usize) -> Vec<(String, Style)> {
        let report = &self.report;
        let offer = report
            .culprit
            .map(|register| format!("Press y to go to where {register} got this value."));
        let handler = (self.disposition == Some(FaultDisposition::Handled))
            .then(|| "Going on enters your handler.".to_owned());
        if self.is_failure && report.details.iter().any(|line| line.starts_with(['-', '+'])) {
            let rows =
                report.details.iter().take(MOST_DIFF_ROWS).map(|line| (line.clone(), theme::PLAIN));
            let title = wrap(&report.title, width).into_iter().map(|line| (line, theme::STRONG));
            return title.chain(rows).collect();
        }
        let parts = [
            (Some(report.title.clone()), theme::STRONG),
            (Some(report.details.join(" ")).filter(|details| !details.is_empty()), theme::PLAIN),
            (report.fix.as_ref().map(|fix| format!("Fix: {fix}.")), theme::STRING),
            (handler.or(offer), theme::FOCUS),
        ];
        let present = parts.into_iter().filter_map(|(text, style)| Some((text?, style)));
        present
            .flat_map(|(text, style)| wrap(&text, width).into_iter().map(move |line| (line, style)))
            .collect()
    }

    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let kind = match self.disposition {
            None if self.is_failure => "The test fails",
            None => "Likely mistake",
            Some(disposition) if disposition.ends_the_run() => "Fault",
            Some(_) => "Exception",
        };
        let position = &self.position;
        let mut canvas =
            canvas.frame(&[span(format!("{kind} at {position}"), theme::ERROR)], theme::FAINT);
        let area = canvas.area.inner(Margin::new(1, 0));
        for (row, (line, style)) in self.lines(area.width.into()).into_iter().enumerate() {
            canvas.at(area).line(row, &[span(line, style)]);
        }
    }
}
