//! The explanation of a fault or a finding, under the line that it is about.

use ratatui::layout::Margin;
use ratatui::text::Span;

use crate::analysis::explain::ProblemReport;
use crate::debug::{DebugSession, PauseReason};
use crate::isa::{Address, Register};
use crate::machine::FaultDisposition;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span, wrap_styled};
use crate::tui::widgets::{KeyHint, default_hints};

const MAX_DIFF_ROWS: usize = 6;

/// The box that explains why the run has paused: a fault, a finding or a failed test.
pub struct FaultReportBox {
    report: ProblemReport,
    position: String,
    /// For a fault, what would happen if the run continued.
    disposition: Option<FaultDisposition>,
    /// It is about a failed lab test, so its details may be the lines of a diff.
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
            Some((Why, "")),
            Some((Tree, "")),
            can_go_on.then_some((Run, "continue")),
            (!can_go_on && session.has_typed_input()).then_some((Retype, "")),
            (self.disposition.is_none() && !self.is_failure).then_some((SilenceCheck, "")),
            self.is_failure.then_some((Hint, "")),
            self.is_failure.then_some((Tests, "")),
        ];
        own.into_iter().flatten().chain(default_hints(&[Back, Edit, Close, Reinitialize])).collect()
    }

    /// The rows that it needs in a box of this width.
    pub fn height(&self, width: u16) -> u16 {
        self.lines(width.saturating_sub(4).into()).len() as u16
    }

    fn lines(&self, width: usize) -> Vec<Span<'_>> {
        let report = &self.report;
        let mut lines = wrap_styled(&report.title, width, theme::STRONG);
        if self.is_failure && report.details.iter().any(|line| line.starts_with(['-', '+'])) {
            lines.extend(report.details.iter().take(MAX_DIFF_ROWS).map(plain));
            return lines;
        }
        let mut add = |text: &str, style| lines.extend(wrap_styled(text, width, style));
        let details = report.details.join(" ");
        if !details.is_empty() {
            add(&details, theme::PLAIN);
        }
        if let Some(fix) = &report.fix {
            add(&format!("Fix: {fix}."), theme::STRING);
        }
        if self.disposition == Some(FaultDisposition::Handled) {
            add("If you continue, your handler runs.", theme::FOCUS);
        } else if let Some(register) = report.culprit {
            add(&format!("Press y to go to where {register} got this value."), theme::FOCUS);
        }
        lines
    }

    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let kind = match self.disposition {
            None if self.is_failure => "The test fails",
            None => "Likely mistake",
            Some(disposition) if disposition.ends_the_run() => "Fault",
            Some(_) => "Exception",
        };
        let title = span(format!("{kind} at {}", self.position), theme::ERROR);
        let mut canvas = canvas.frame(&[title], theme::FAINT);
        let area = canvas.area.inner(Margin::new(1, 0));
        let lines = self.lines(area.width.into());
        if lines.len() > canvas.height() {
            canvas.caption("z shows more");
        }
        canvas.at(area).lines(0, lines.chunks(1));
    }
}
