//! The list of hints. Enter goes to the step at which the selected line first makes a difference.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::WIDTH;
use crate::debug::{DebugCommand, DebugRunCommand};
use crate::hint::{FixDiffLineKind, Hint, HintReport};
use crate::tui::action::{UiAction, UiInputEvent};
use crate::tui::keymap::KeyCommand;
use crate::tui::popups::navigate;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, wrap_styled};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, popup_box};

/// The hints of one search, with the details of the selected one.
pub struct HintListView {
    report: HintReport,
    list: ListSelectionAndScroll,
    shows_fix: bool,
}

impl HintListView {
    pub fn new(report: HintReport) -> Self {
        Self { report, list: ListSelectionAndScroll::default(), shows_fix: false }
    }

    fn selected(&self) -> Option<&Hint> {
        self.report.hints.get(self.list.selected)
    }

    /// Goes to the step at which the selected hint's line first makes a difference.
    pub fn go_to_selected(&self) -> UiAction {
        let Some(hint) = self.selected() else { return UiAction::Nothing };
        let go = UiAction::Command(DebugCommand::Run(DebugRunCommand::GoToStep(hint.step)));
        go.then(UiAction::Message(hint.summary()))
    }

    pub fn key_hints(&self) -> Vec<KeyHint> {
        let Some(hint) = self.selected() else { return Vec::new() };
        let mut hints = vec![(KeyCommand::Choose, ""), (KeyCommand::Down, "")];
        if !hint.fix.is_empty() {
            hints.push((KeyCommand::Hint, if self.shows_fix { "hide the change" } else { "" }));
        }
        hints
    }

    pub fn handle_input(&mut self, input: UiInputEvent<'_>, body: Rect) -> UiAction {
        let before = self.list.selected;
        navigate(&mut self.list, self.report.hints.len(), input, body);
        // Each hint's change must be asked for.
        self.shows_fix &= self.list.selected == before;
        match input {
            UiInputEvent::Command(KeyCommand::Hint) => self.shows_fix = !self.shows_fix,
            UiInputEvent::Command(KeyCommand::Choose) => {
                return UiAction::Close.then(self.go_to_selected());
            }
            _ => {}
        }
        UiAction::Nothing
    }

    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        let (report, width) = (&self.report, WIDTH.min(canvas.width().saturating_sub(4)));
        let paragraph =
            |text: &str, style| wrap_styled(text, width, style).into_iter().map(|line| vec![line]);
        let mut rows: Vec<Vec<Span<'_>>> =
            paragraph(&report.verdict.to_string(), theme::PLAIN).collect();
        if let Some(problem) = &report.problem {
            let line = problem.line.as_ref().map(|at| format!(" at line {}", at.location.line));
            let text = format!(
                "The run has a {}{}: {}.",
                problem.kind,
                line.unwrap_or_default(),
                problem.title
            );
            rows.extend(paragraph(&text, theme::WARNING));
        }
        rows.extend(report.warning().iter().flat_map(|warning| paragraph(warning, theme::PLAIN)));
        let first_hint = rows.len() + 1;
        if let Some(selected) = self.selected() {
            rows.push(Vec::new());
            for hint in &report.hints {
                let file = hint.line.file.rsplit('/').next().unwrap_or_default();
                let place = format!(" {file}:{}", hint.line.location.line);
                let confidence = faint(fit(hint.confidence.name(), 10));
                rows.push(vec![
                    span(format!("{place:<16} "), theme::STRONG),
                    confidence,
                    plain(&hint.line.text),
                ]);
            }
            rows.push(Vec::new());
            rows.extend(paragraph(&selected.reason, theme::PLAIN));
            rows.extend(selected.evidence.iter().flat_map(|text| paragraph(text, theme::PLAIN)));
            for line in if self.shows_fix { &selected.fix[..] } else { &[] } {
                let is_added = line.kind == FixDiffLineKind::Added;
                rows.push(vec![span(
                    line.to_string(),
                    if is_added { theme::GOOD } else { theme::FAINT },
                )]);
            }
        }
        let mut canvas = popup_box::open(&mut canvas, "Hints", WIDTH, rows.len());
        canvas.lines(0, rows);
        if self.selected().is_some() {
            canvas.highlight(first_hint + self.list.selected);
        }
    }
}
