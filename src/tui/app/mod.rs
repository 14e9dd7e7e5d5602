//! The app, which ties the parts of the screen together.

mod event_loop;
mod files;
mod input;
mod layout;
mod navigation;
mod render;
mod run_control;
mod ui_state;

use std::time::{Duration, Instant};

use crossterm::event::{Event, MouseButton, MouseEventKind};
use ratatui::layout::{Position, Size};

pub use event_loop::run;

use self::input::KeyboardFocusLayer;
use self::run_control::{FIRST_SLICE, SLICE, is_running};
use self::ui_state::UiState;
use super::action::{TerminalRequest, UiAction, UiInputEvent};
use super::draw_context::DrawContext;
use super::keymap::{self, KeyCommand};
use super::panes::status_line;
use super::terminal::{ScreenFrame, TerminalCapabilities};
use crate::debug::{DebugRunCommand, Debugger};

/// How often the panes catch up with a run at full speed.
const LAYOUT_INTERVAL: Duration = Duration::from_millis(30);

/// The full-screen debugger. It takes events and the time, and it produces frames.
///
/// It has no terminal or clock of its own, so that tests can drive it.
pub struct ScreenApp {
    state: UiState,
    laid_out_at: Instant,
}

impl ScreenApp {
    pub fn new(debugger: Debugger, capabilities: TerminalCapabilities, size: Size) -> Self {
        let now = Instant::now();
        Self { state: UiState::new(debugger, capabilities, size, now), laid_out_at: now }
    }

    pub fn state(&self) -> &UiState {
        &self.state
    }

    pub fn draw(&self) -> ScreenFrame {
        self.state.renderer().frame()
    }

    pub fn resize(&mut self, size: Size) {
        self.state.resize(size);
    }

    /// Sets a cell's size in pixels, if the terminal shows images. Returns whether it changed.
    pub fn set_cell_size(&mut self, cell: Option<Size>) -> bool {
        self.state.set_cell_size(cell)
    }

    /// Whether the editor has the keyboard.
    pub fn is_editing(&self) -> bool {
        matches!(self.state.input_mode(), KeyboardFocusLayer::Editor(_))
    }

    /// Writes unsaved text where the next start will find it.
    pub fn keep_unsaved(&mut self) {
        self.state.file_actions().keep_unsaved();
    }

    /// Does the work that is due, and returns whether the screen may have changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.state.set_time(now);
        let has_run = self.state.run_slice(SLICE);
        let has_changed = self.state.poll_files() || has_run;
        // Laying out the panes after every slice would slow the run, and never be seen.
        let is_due = now >= self.laid_out_at + LAYOUT_INTERVAL;
        if has_changed && (is_due || !self.state.status().is_running_fast) {
            self.state.update_layout();
            self.laid_out_at = now;
        }
        has_changed
    }

    /// Performs an action that does not come from a key.
    pub fn perform(&mut self, action: UiAction) {
        self.state.run_action(action);
        self.state.update_layout();
    }

    /// Handles a key, a paste or the mouse. It may return a request for the terminal.
    pub fn handle_event(&mut self, event: Event, now: Instant) -> Option<TerminalRequest> {
        self.state.set_time(now);
        let was_running = is_running(self.state.debugger());
        match event {
            Event::Key(key) => {
                for key in keymap::normalise_key(key) {
                    let action = self.state.router().route_key(key);
                    self.state.run_action(action);
                }
            }
            Event::Paste(text) => {
                self.dispatch(UiInputEvent::Paste(&text.replace("\r\n", "\n").replace('\r', "\n")));
            }
            Event::Mouse(mouse) => {
                let at = Position::new(mouse.column, mouse.row);
                match mouse.kind {
                    MouseEventKind::Down(MouseButton::Left) => self.click(at),
                    MouseEventKind::ScrollUp => self.turn_wheel(at, KeyCommand::Up),
                    MouseEventKind::ScrollDown => self.turn_wheel(at, KeyCommand::Down),
                    _ => {}
                }
            }
            _ => {}
        }
        // A run that is in progress waits until all the keys that have piled up are handled.
        if !was_running {
            self.state.run_slice(FIRST_SLICE);
        }
        self.state.update_layout();
        self.laid_out_at = now;
        self.state.take_request()
    }

    fn dispatch(&mut self, input: UiInputEvent<'_>) {
        let action = self.state.router().route(input);
        self.state.run_action(action);
    }

    fn click(&mut self, at: Position) {
        let renderer = self.state.renderer();
        let Some(areas) = renderer.areas() else { return };
        if areas.keys.contains(at) {
            if let Some(command) = renderer.key_bar().command_at(at.x.into()) {
                self.dispatch(UiInputEvent::Command(command));
            }
        } else if matches!(self.state.input_mode(), KeyboardFocusLayer::Debugger) {
            if areas.status.contains(at) {
                let context = DrawContext::new(renderer.debugger, &renderer.status);
                if let Some(step) = context.and_then(|it| status_line::step_at(&it, at.x.into())) {
                    self.state.run_action(UiAction::start(DebugRunCommand::GoToStep(step)));
                }
                return;
            }
            let word = renderer.word_at(at);
            let action = self.state.router().click_on_panes(at, &word);
            self.state.run_action(action);
        } else {
            self.dispatch(UiInputEvent::Click(at));
        }
    }

    /// The wheel scrolls the pane under the pointer. Elsewhere it acts as the arrow key.
    fn turn_wheel(&mut self, at: Position, arrow: KeyCommand) {
        const WHEEL_ROWS: usize = 3;
        if self.state.renderer().areas().is_none() {
            return;
        }
        for _ in 0..WHEEL_ROWS {
            if !self.state.router().scroll_panes(at, arrow) {
                self.dispatch(UiInputEvent::Command(arrow));
            }
        }
    }
}
