//! The list of the lab's tests and their verdicts. Enter opens a test where it goes wrong.

use std::cell::RefCell;
use std::rc::Rc;

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::debug::{DebugCommand, Debugger};
use crate::lab::{SuiteResults, TestResult, TestVerdict};
use crate::tui::action::{Popup, UiAction, UiInputEvent};
use crate::tui::keymap::KeyCommand;
use crate::tui::lab_test_runner::LabTestAutoRunner;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, popup_box};

const WIDTH: usize = 74;
const LEAVE: &str = "  Leave the test, and go back to the program itself";

/// The pop-up that lists the lab's tests.
pub struct LabTestsPopup {
    watcher: Rc<RefCell<LabTestAutoRunner>>,
    /// Until the user moves the selection, it is on the open test or the first that fails.
    selected: Option<usize>,
}

/// The number of rows. While a test is open, an extra last row leads back to the program.
fn rows(results: &SuiteResults, debugger: &Debugger) -> usize {
    results.tests.len() + usize::from(debugger.target.open_test().is_some())
}

fn verdict_row(test: &TestResult, open: Option<&str>) -> Vec<Span<'static>> {
    let (verdict, style) =
        if test.has_passed() { (" ok      ", theme::GOOD) } else { (" FAILED  ", theme::ERROR) };
    let pointer = if Some(&*test.name) == open { "▶" } else { " " };
    let hidden = if test.is_hidden { " (hidden)" } else { "" };
    vec![plain(pointer), span(verdict, style), plain(&test.name), span(hidden, theme::FAINT)]
}

impl LabTestsPopup {
    pub fn new(watcher: Rc<RefCell<LabTestAutoRunner>>) -> Self {
        Self { watcher, selected: None }
    }

    fn list(&self, results: &SuiteResults, debugger: &Debugger) -> ListSelectionAndScroll {
        let is_open = |test: &TestResult| Some(&*test.name) == debugger.target.open_test();
        let is_wrong = |test: &TestResult| !test.has_passed() && !test.is_hidden;
        let open = results.tests.iter().position(|test| is_open(test) && is_wrong(test));
        let selected = self.selected.or(open).or(results.tests.iter().position(is_wrong));
        let mut list = ListSelectionAndScroll { selected: selected.unwrap_or(0) };
        list.clamp(rows(results, debugger));
        list
    }
}

impl Popup for LabTestsPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        vec![(KeyCommand::Choose, "open"), (KeyCommand::Down, ""), (KeyCommand::Close, "")]
    }

    fn handle_input(
        &mut self,
        input: UiInputEvent<'_>,
        debugger: &Debugger,
        body: Rect,
    ) -> UiAction {
        let watcher = self.watcher.borrow();
        let Some(Ok(results)) = watcher.results() else { return UiAction::Nothing };
        let mut list = self.list(results, debugger);
        if let Some(movement) = super::movement(input, body) {
            list.navigate(movement, rows(results, debugger));
            self.selected = Some(list.selected);
        }
        match results.tests.get(list.selected) {
            _ if input != UiInputEvent::Command(KeyCommand::Choose) => UiAction::Nothing,
            Some(test) if test.is_hidden => {
                UiAction::Message("A hidden test shows only its verdict.".into())
            }
            chosen => {
                let name = chosen.map(|test| test.name.clone());
                UiAction::Close.then(UiAction::Command(DebugCommand::OpenTest(name)))
            }
        }
    }

    fn draw(&self, debugger: &Debugger, mut canvas: TextCanvas<'_>) {
        let watcher = self.watcher.borrow();
        let Some(Ok(results)) = watcher.results() else {
            let text = match watcher.results() {
                Some(Err(error)) => error.to_string(),
                _ if watcher.is_running() => "The tests are running…".into(),
                _ => "There is no tests.toml beside this program.".into(),
            };
            let mut canvas = popup_box::open(&mut canvas, "Tests", WIDTH, 3);
            return canvas.paragraph(0, &text, theme::PLAIN);
        };
        let state = if watcher.is_running() { " · running again…" } else { "" };
        let title = format!("Tests · score {} of {}{state}", results.score(), results.max_score());
        let (count, list) = (rows(results, debugger), self.list(results, debugger));
        let error = results.error.as_ref().map(|error| &error.summary);
        let mut canvas = popup_box::open(&mut canvas, &title, WIDTH, count + 3);
        let listed = canvas.height().saturating_sub(3).max(1);
        let lines = (0..count).map(|index| match results.tests.get(index) {
            Some(test) => verdict_row(test, debugger.target.open_test()),
            None => vec![plain(LEAVE)],
        });
        list.draw(lines, canvas.rows(0, listed));
        let verdict = results.tests.get(list.selected).map(|test| &test.verdict);
        if let Some(TestVerdict::Failed { summary, .. }) = verdict {
            canvas.paragraph(listed + 1, error.unwrap_or(summary), theme::PLAIN);
        }
    }
}
