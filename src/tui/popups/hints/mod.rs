//! The pop-up for `H`. It asks what the result should be, searches, and lists the hints.

mod hint_list;
mod output_editor;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Rect;

use self::hint_list::HintListView;
use self::output_editor::HintOutputCorrectionField;
use crate::debug::{DebugError, Debugger, hint_request};
use crate::hint::{self, FixSearchProgress, HintGoal, HintReport, HintRunInput};
use crate::machine::Step;
use crate::text::count;
use crate::tui::action::{Popup, UiAction, UiHintAction, UiInputEvent};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain};
use crate::tui::widgets::{BackgroundJob, KeyHint, popup_box};

const WIDTH: usize = 72;

/// The stage that a request for hints has reached.
#[derive(Default)]
enum HintDialogStage {
    /// The student is correcting the output.
    #[default]
    Editing,
    Searching(RunningHintSearch),
    Listing(Box<HintListView>),
    Failed(String),
}

/// A search on another thread. It is cancelled when it is dropped.
struct RunningHintSearch {
    progress: Arc<FixSearchProgress>,
    job: BackgroundJob<Result<HintReport, String>>,
}

impl Drop for RunningHintSearch {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// The corrected output and the latest hints.
#[derive(Default)]
struct HintDialogState {
    stage: HintDialogStage,
    /// The corrected output, with the length that the run had when it was copied.
    editor: Option<(Step, HintOutputCorrectionField)>,
    /// The input of the run that the hints are about, unless they came from the command line.
    input: Option<HintRunInput>,
}

impl HintDialogState {
    /// Earlier hints about the same run are shown again. Otherwise a failed test is searched at
    /// once, and any other run offers its output.
    fn open(&mut self, debugger: &Debugger) -> Result<(), DebugError> {
        let input = hint_request::input_of(debugger.loaded()?);
        if self.input.as_ref().is_some_and(|earlier| earlier.typed != input.typed) {
            *self = Self::default();
        }
        if matches!(self.stage, HintDialogStage::Searching(_) | HintDialogStage::Listing(_)) {
            return Ok(());
        }
        match hint_request::failed_test_goal(debugger) {
            Some(goal) => self.search(debugger, goal),
            None => self.edit_output(debugger),
        }
    }

    fn edit_output(&mut self, debugger: &Debugger) -> Result<(), DebugError> {
        let invalid = |reason: &str| Err(DebugError::Invalid(reason.into()));
        let latest_step = debugger.loaded()?.latest_step();
        if debugger.target.open_test().is_some() {
            return invalid("A test says what to expect. Press T to choose one that fails");
        } else if latest_step == Step(0) {
            return invalid("Run the program first. Then H asks what it should have printed");
        }
        if self.editor.as_ref().is_none_or(|(step, _)| *step != latest_step) {
            let request = hint_request::hint_request(debugger, HintGoal::Output(Vec::new()))?;
            let output = hint::output_of(&request, latest_step);
            let output = output.map_err(|error| DebugError::Invalid(error.to_string()))?;
            self.editor = Some((latest_step, HintOutputCorrectionField::new(&output)));
            self.input = Some(request.input);
        }
        self.stage = HintDialogStage::Editing;
        Ok(())
    }

    fn search(&mut self, debugger: &Debugger, goal: HintGoal) -> Result<(), DebugError> {
        let request = hint_request::hint_request(debugger, goal)?;
        self.input = Some(request.input.clone());
        let progress = Arc::new(FixSearchProgress::new(request.time_limit));
        let (mut job, shared) = (BackgroundJob::default(), Arc::clone(&progress));
        job.start(move || hint::find_hints(&request, &shared).map_err(|error| error.to_string()));
        self.stage = HintDialogStage::Searching(RunningHintSearch { progress, job });
        Ok(())
    }

    fn is_searching(&self) -> bool {
        matches!(self.stage, HintDialogStage::Searching(_))
    }
}

/// The pop-up for hints. A clone shares its state, so the hints outlast the pop-up: the student
/// can go to one hint, and come back for the next.
#[derive(Clone, Default)]
pub struct HintDialog(Rc<RefCell<HintDialogState>>);

impl HintDialog {
    pub fn handle_action(
        &self,
        action: UiHintAction,
        debugger: &Debugger,
    ) -> Result<UiAction, DebugError> {
        let mut state = self.0.borrow_mut();
        match action {
            UiHintAction::Open => state.open(debugger)?,
            UiHintAction::ForValue(place, expression) => {
                state.search(debugger, hint_request::value_goal(debugger, place, &expression)?)?;
            }
            UiHintAction::GoToFirst(report) => {
                let list = HintListView::new(*report);
                let go = list.go_to_selected();
                state.stage = HintDialogStage::Listing(Box::new(list));
                return Ok(go);
            }
        }
        Ok(UiAction::open(self.clone()))
    }

    /// When the progress bar should next be drawn.
    pub fn next_tick(&self, now: Instant) -> Option<Instant> {
        self.0.borrow().is_searching().then(|| now + Duration::from_millis(50))
    }

    /// Takes the result of a search that has ended. Returns whether there is anything new to draw.
    pub fn poll(&self) -> bool {
        let stage = &mut self.0.borrow_mut().stage;
        let HintDialogStage::Searching(search) = stage else { return false };
        match search.job.take(Duration::ZERO) {
            Some(Ok(report)) => {
                *stage = HintDialogStage::Listing(Box::new(HintListView::new(report)))
            }
            Some(Err(reason)) => *stage = HintDialogStage::Failed(reason),
            None if !search.job.is_busy() => {
                *stage = HintDialogStage::Failed("the search failed".into())
            }
            None => {}
        }
        true
    }
}

impl Popup for HintDialog {
    fn key_context(&self) -> KeyContext {
        match self.0.borrow().stage {
            HintDialogStage::Editing => KeyContext::ExpectedOutput,
            _ => KeyContext::Hints,
        }
    }

    /// During a search, Esc and Ctrl-C stop it and show what it has found.
    fn wants_raw_key(&self, key: KeyEvent) -> bool {
        let is_control_c = key.code == KeyCode::Char('c') && key.modifiers == KeyModifiers::CONTROL;
        self.0.borrow().is_searching() && (key.code == KeyCode::Esc || is_control_c)
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::{Choose, Close, Edit, NewLine};
        match &self.0.borrow().stage {
            HintDialogStage::Editing => vec![(Choose, ""), (NewLine, ""), (Close, "")],
            HintDialogStage::Searching(_) => vec![(Close, "stop, and show the best so far")],
            HintDialogStage::Listing(list) => {
                [list.key_hints(), vec![(Edit, ""), (Close, "")]].concat()
            }
            HintDialogStage::Failed(_) => vec![(Close, "")],
        }
    }

    fn handle_input(
        &mut self,
        input: UiInputEvent<'_>,
        debugger: &Debugger,
        body: Rect,
    ) -> UiAction {
        let state = &mut *self.0.borrow_mut();
        let result = match (&mut state.stage, &mut state.editor, input) {
            (
                HintDialogStage::Editing,
                Some((_, editor)),
                UiInputEvent::Command(KeyCommand::Choose),
            ) => {
                let goal = HintGoal::Output(editor.bytes());
                state.search(debugger, goal)
            }
            (HintDialogStage::Editing, Some((_, editor)), _) => {
                editor.handle_input(input, body);
                Ok(())
            }
            (HintDialogStage::Searching(search), _, UiInputEvent::Key(_)) => {
                search.progress.cancel();
                Ok(())
            }
            (HintDialogStage::Listing(_), _, UiInputEvent::Command(KeyCommand::Edit)) => {
                state.edit_output(debugger)
            }
            (HintDialogStage::Listing(list), ..) => return list.handle_input(input, body),
            _ => Ok(()),
        };
        result.map_or_else(UiAction::from, |()| UiAction::Nothing)
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        const BAR_WIDTH: usize = 30;
        let state = self.0.borrow();
        match (&state.stage, &state.editor) {
            (HintDialogStage::Editing, Some((_, editor))) => editor.draw(canvas),
            (HintDialogStage::Editing, None) => {}
            (HintDialogStage::Listing(list), _) => list.draw(canvas),
            (HintDialogStage::Searching(search), _) => {
                let bar = "█".repeat((search.progress.fraction() * BAR_WIDTH as f64) as usize);
                let tried = count(search.progress.tried(), "small edit");
                let mut canvas = popup_box::open(&mut canvas, "Looking for the line", WIDTH, 1);
                canvas.line(0, &[plain(format!("{bar:░<BAR_WIDTH$}  {tried} tried"))]);
            }
            (HintDialogStage::Failed(reason), _) => {
                let mut canvas = popup_box::open(&mut canvas, "No hints", WIDTH, 3);
                canvas.paragraph(
                    0,
                    &format!("There are no hints, because {reason}."),
                    theme::PLAIN,
                );
            }
        }
    }
}
