//! The lab's tests with their verdicts, from which one is opened where it goes wrong.

use std::cell::RefCell;
use std::rc::Rc;

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::debug::Debugger;
use crate::debug::lab_tests::{LabTestWatcher, open_test};
use crate::lab::{SuiteResults, TestResult, TestVerdict};
use crate::tui::action::{InputEvent, Popup, RunAction, UiAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, scroll_to, span};
use crate::tui::widgets::{KeyHint, default_hints, popup_box};

const WIDTH: usize = 74;
const LEAVE: &str = "  Leave the test, and go back to the program itself";

pub struct LabTestsPopup {
    watcher: Rc<RefCell<LabTestWatcher>>,
    /// Until the user moves, it is the open test or else the first that fails.
    selected: Option<usize>,
}

/// While a test is open, a last row leads back to the program itself.
fn rows(marks: &SuiteResults, debugger: &Debugger) -> usize {
    marks.tests.len() + usize::from(debugger.lab_tests.open_test().is_some())
}

fn verdict_row<'a>(mark: &'a TestResult, open: Option<&str>) -> [Span<'a>; 4] {
    let (verdict, style) =
        if mark.has_passed() { (" ok      ", theme::GOOD) } else { (" FAILED  ", theme::ERROR) };
    let pointer = if Some(&*mark.name) == open { "▶" } else { " " };
    let hidden = if mark.is_hidden { " (hidden)" } else { "" };
    [plain(pointer), span(verdict, style), plain(&mark.name), span(hidden, theme::FAINT)]
}

impl LabTestsPopup {
    pub fn new(watcher: Rc<RefCell<LabTestWatcher>>) -> Self {
        Self { watcher, selected: None }
    }

    fn selected(&self, marks: &SuiteResults, debugger: &Debugger) -> usize {
        let is_open = |mark: &TestResult| Some(&*mark.name) == debugger.lab_tests.open_test();
        let is_wrong = |mark: &TestResult| !mark.has_passed() && !mark.is_hidden;
        let first =
            |is_wanted: &dyn Fn(&TestResult) -> bool| marks.tests.iter().position(is_wanted);
        let chosen = self.selected.or_else(|| first(&|mark| is_open(mark) && is_wrong(mark)));
        let last = rows(marks, debugger).saturating_sub(1);
        chosen.or_else(|| first(&is_wrong)).unwrap_or(0).min(last)
    }
}

impl Popup for LabTestsPopup {
    fn key_hints(&self) -> Vec<KeyHint> {
        [vec![(KeyCommand::Choose, "open")], default_hints(&[KeyCommand::Down, KeyCommand::Close])]
            .concat()
    }

    fn handle_input(&mut self, input: InputEvent<'_>, debugger: &Debugger, body: Rect) -> UiAction {
        let watcher = self.watcher.borrow();
        let Some(Ok(marks)) = watcher.results() else { return UiAction::Nothing };
        let selected = self.selected(marks, debugger);
        if let Some(movement) = super::movement(input, body) {
            self.selected = Some(movement.in_list(selected, rows(marks, debugger)));
        }
        match marks.tests.get(selected) {
            _ if input != InputEvent::Command(KeyCommand::Choose) => UiAction::Nothing,
            Some(mark) if mark.is_hidden => {
                UiAction::Message("A hidden test shows only its verdict.".into())
            }
            chosen => {
                let name = chosen.map(|mark| mark.name.clone());
                let open = UiAction::change(move |debugger| {
                    open_test(debugger, name);
                    Ok(())
                });
                UiAction::Close.then(open).then(UiAction::Run(RunAction::Resume))
            }
        }
    }

    fn draw(&self, debugger: &Debugger, mut canvas: TextCanvas<'_>) {
        let watcher = self.watcher.borrow();
        let Some(Ok(marks)) = watcher.results() else {
            let text = match watcher.results() {
                Some(Err(error)) => error.to_string(),
                _ if watcher.is_running() => "The tests are running…".into(),
                _ => "There is no tests.toml beside this program.".into(),
            };
            return popup_box::open(&mut canvas, "Tests", WIDTH, 3).paragraph(
                0,
                &text,
                theme::PLAIN,
            );
        };
        let state = if watcher.is_running() { " · running again…" } else { "" };
        let title = format!("Tests · score {} of {}{state}", marks.score(), marks.max_score());
        let (count, selected) = (rows(marks, debugger), self.selected(marks, debugger));
        let error = marks.error.as_ref().map(|error| &error.summary);
        let mut canvas = popup_box::open(&mut canvas, &title, WIDTH, count + 3);
        let listed = canvas.height().saturating_sub(3).max(1);
        let top = scroll_to(0, selected, listed);
        for (row, index) in (top..count).take(listed).enumerate() {
            match marks.tests.get(index) {
                Some(mark) => canvas.line(row, &verdict_row(mark, debugger.lab_tests.open_test())),
                None => canvas.line(row, &[plain(LEAVE)]),
            };
        }
        canvas.highlight(selected - top);
        if let Some(TestResult { verdict: TestVerdict::Failed { summary, .. }, .. }) =
            marks.tests.get(selected)
        {
            canvas.paragraph(listed + 1, error.unwrap_or(summary), theme::PLAIN);
        }
    }
}
