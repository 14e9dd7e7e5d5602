//! The state of the whole screen, and the actions that change it.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use ratatui::layout::Size;

use super::files::{EditorFileHandler, ProgramFilesWatcher, program_files_and_warnings};
use super::input::{InputModeStack, InputRouter, KeyboardFocusLayer, ProgramInputField};
use super::layout::ScreenAreas;
use super::navigation::PaneManager;
use super::render::ScreenRenderer;
use super::run_control::{
    KeyboardInterruptAdvice, OpenBitmapOfferState, UiRunScheduler, is_running,
};
use crate::debug::commands::execute_line;
use crate::debug::{DebugError, Debugger, DebuggerEvent};
use crate::tui::action::{
    EditorFileAction, TerminalRequest, UiAction, UiInputEvent, UiRunAction, UiShowAction,
};
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::{DrawContext, StatusForDrawingPanes};
use crate::tui::editor::SourceEditor;
use crate::tui::keymap::KeyContext;
use crate::tui::panes::MessageLog;
use crate::tui::popups::{
    GoToListPopup, HintDialog, PromptHistory, PromptPopup, SettingsPopup, TextPopup,
};
use crate::tui::terminal::TerminalCapabilities;

/// The debugger and every part of the screen. It performs each [`UiAction`], and lends the parts
/// that they need to the renderer, the input router and the file actions.
pub struct UiState {
    debugger: Debugger,
    capabilities: TerminalCapabilities,
    size: Size,
    devices: Rc<DeviceViewSettings>,
    pane_manager: PaneManager,
    modes: InputModeStack,
    messages: MessageLog,
    prompt_history: PromptHistory,
    program_input: ProgramInputField,
    driver: UiRunScheduler,
    bitmap_suggestion: OpenBitmapOfferState,
    interrupt_advice: KeyboardInterruptAdvice,
    /// The line of the tutorial that the user has scrolled to.
    tutorial_top: Rc<Cell<usize>>,
    watcher: ProgramFilesWatcher,
    hints: HintDialog,
    request: Option<TerminalRequest>,
    /// The time of the event or tick that is being handled.
    now: Instant,
}

/// A terminal can claim any size, but a frame has to fit in memory.
fn limited(size: Size) -> Size {
    Size::new(size.width.min(1000), size.height.min(1000))
}

impl UiState {
    pub fn new(
        debugger: Debugger,
        capabilities: TerminalCapabilities,
        size: Size,
        now: Instant,
    ) -> Self {
        let mut state = Self {
            debugger,
            capabilities,
            size: limited(size),
            devices: Rc::default(),
            pane_manager: PaneManager::default(),
            modes: InputModeStack::default(),
            messages: MessageLog::default(),
            prompt_history: PromptHistory::default(),
            program_input: ProgramInputField::default(),
            driver: UiRunScheduler::new(now),
            bitmap_suggestion: OpenBitmapOfferState::default(),
            interrupt_advice: KeyboardInterruptAdvice::default(),
            tutorial_top: Rc::default(),
            watcher: ProgramFilesWatcher::default(),
            hints: HintDialog::default(),
            request: None,
            now,
        };
        state.handle_debugger_events();
        let greeting = state.file_actions().first_action();
        state.run_action(greeting);
        state.update_layout();
        state
    }

    pub fn debugger(&self) -> &Debugger {
        &self.debugger
    }

    pub fn input_mode(&self) -> &KeyboardFocusLayer {
        self.modes.top()
    }

    pub fn status(&self) -> StatusForDrawingPanes {
        let is_running = is_running(&self.debugger);
        let slow_rate = if is_running { self.driver.slow_rate() } else { None };
        let is_fast = is_running && slow_rate.is_none();
        StatusForDrawingPanes {
            size: self.size,
            capabilities: self.capabilities,
            devices: Rc::clone(&self.devices),
            is_running_fast: is_fast,
            slow_rate,
            registers_in_use: self.pane_manager.panes().registers.in_use().collect(),
            speed_limit: if is_fast {
                self.driver.speed_limit(&self.debugger, &self.devices)
            } else {
                None
            },
            sleep_left: self.driver.sleep_left(&self.debugger, self.now),
            program_has_keys: matches!(self.modes.top(), KeyboardFocusLayer::Program),
        }
    }

    pub fn renderer(&self) -> ScreenRenderer<'_> {
        ScreenRenderer {
            debugger: &self.debugger,
            status: self.status(),
            pane_manager: &self.pane_manager,
            modes: &self.modes,
            messages: &self.messages,
            program_input: &self.program_input,
            is_outdated: self.watcher.is_outdated,
            offers_picture: self.bitmap_suggestion.is_active(),
        }
    }

    pub fn router(&mut self) -> InputRouter<'_> {
        InputRouter {
            status: self.status(),
            modes: &mut self.modes,
            pane_manager: &mut self.pane_manager,
            program_input: &mut self.program_input,
            debugger: &mut self.debugger,
            messages: &self.messages,
            now: self.now,
        }
    }

    pub fn file_actions(&mut self) -> EditorFileHandler<'_> {
        EditorFileHandler {
            cursor: self.pane_manager.source_position(&self.debugger),
            debugger: &mut self.debugger,
            modes: &mut self.modes,
            messages: &mut self.messages,
            watcher: &mut self.watcher,
            now: self.now,
        }
    }

    pub fn set_time(&mut self, now: Instant) {
        self.now = now;
    }

    pub fn set_cell_size(&mut self, cell: Option<Size>) -> bool {
        std::mem::replace(&mut self.capabilities.cell_size, cell) != cell
    }

    pub fn resize(&mut self, size: Size) {
        if self.size != limited(size) {
            self.size = limited(size);
            self.update_layout();
        }
    }

    pub fn take_request(&mut self) -> Option<TerminalRequest> {
        self.request.take()
    }

    /// When there will next be work to do, unless an event comes first.
    pub fn next_tick(&self) -> Instant {
        let editor = self.modes.editor().and_then(SourceEditor::next_tick);
        let run = is_running(&self.debugger).then(|| self.driver.wake_at(&self.debugger));
        // The status line counts a sleep down in tenths of a second.
        let countdown = self.status().sleep_left.map(|_| self.now + Duration::from_millis(100));
        [editor, run, countdown, self.hints.next_tick(self.now)]
            .into_iter()
            .flatten()
            .fold(self.watcher.next_poll(self.now), Instant::min)
    }

    /// Runs the program for up to `time`, and returns whether the screen should be drawn again.
    pub fn run_slice(&mut self, time: Duration) -> bool {
        let feed = |session: &mut _| self.program_input.send_typed_character(session);
        let next = self.driver.run_slice(&mut self.debugger, &self.devices, (self.now, time), feed);
        self.handle_debugger_events();
        let Some(next) = next else { return self.status().sleep_left.is_some() };
        self.run_action(next);
        if let Some(text) = self.bitmap_suggestion.check(&self.debugger, self.now) {
            self.messages.info(text);
        }
        if let Some(text) = self.interrupt_advice.check(&self.debugger, self.now) {
            self.messages.warn(text);
        }
        true
    }

    /// Looks at the background jobs and at the files. Returns whether there is news.
    pub fn poll_files(&mut self) -> bool {
        let has_file_news = self.file_actions().tick();
        let has_results = self.watcher.poll_lab_tests(&self.debugger, &mut self.messages);
        self.handle_debugger_events();
        self.hints.poll() || has_file_news || has_results
    }

    /// Performs an action, and any actions that follow from it.
    pub fn run_action(&mut self, action: UiAction) {
        let next = self.apply_action(action).unwrap_or_else(UiAction::from);
        self.handle_debugger_events();
        self.update_input_owner();
        if !matches!(next, UiAction::Nothing) {
            self.run_action(next);
        }
    }

    /// Performs one action, and returns the one that follows from it.
    fn apply_action(&mut self, action: UiAction) -> Result<UiAction, DebugError> {
        match action {
            UiAction::Nothing => {}
            UiAction::Sequence(actions) => {
                for action in actions {
                    self.run_action(action);
                }
            }
            UiAction::Message(text) => self.messages.info(text),
            UiAction::Warning(text) => self.messages.warn(text),
            UiAction::PauseMessage(text) => self.messages.info_about_pause(text),
            UiAction::PressKey(key) => {
                if [self.modes.top().key_context(), KeyContext::Anywhere].contains(&key.context) {
                    return Ok(self.router().route(UiInputEvent::Command(key.command)));
                }
                self.messages.info("That key does not work here.");
            }
            UiAction::OpenTutorial => {
                self.modes.open(Box::new(TextPopup::tutorial(&self.tutorial_top)))
            }
            UiAction::Open(popup) => self.modes.open(popup),
            UiAction::Close => self.modes.close_popup(),
            UiAction::CloseReport => self.pane_manager.close_report(),
            UiAction::OpenPrompt(kind, text) => {
                let prompt = PromptPopup::new(kind, &text, &self.prompt_history, &self.debugger)?;
                self.modes.open(Box::new(prompt));
            }
            UiAction::OpenForm(settings) => self.modes.open(Box::new(SettingsPopup(settings))),
            UiAction::OpenLabTests => self.modes.open(Box::new(self.watcher.lab_tests_popup())),
            UiAction::Hints(action) => return self.hints.handle_action(action, &self.debugger),
            UiAction::SubmitForm(commands) => {
                let mut commands = commands.into_iter();
                let next =
                    self.execute(|debugger| commands.try_for_each(|it| it.execute(debugger)));
                return Ok(UiAction::Close.then(next?));
            }
            UiAction::Command(command) => return self.execute(|it| command.execute(it)),
            UiAction::CommandLine(line) => {
                self.prompt_history.remember(&line);
                return self.execute(|debugger| execute_line(debugger, &line));
            }
            UiAction::Change(update) => update(&mut self.debugger)?,
            UiAction::Load(input) => {
                self.debugger.open(vec![input]);
                return Ok(UiAction::Edit(EditorFileAction::AfterLoad));
            }
            UiAction::Run(action) => {
                if matches!(action, UiRunAction::Start(_) | UiRunAction::Go { .. }) {
                    self.messages.mark_as_old();
                }
                return self.driver.handle_action(
                    action,
                    &mut self.debugger,
                    &self.devices,
                    self.now,
                );
            }
            UiAction::ForgetInput => self.program_input.reset(self.debugger.session()),
            UiAction::Show(what) => {
                if let Some(context) = DrawContext::new(&self.debugger, &self.status()) {
                    return Ok(self.pane_manager.show(what, &context));
                }
            }
            UiAction::Find(typed) => self.find(typed),
            UiAction::Edit(action) => return Ok(self.file_actions().handle_action(action)),
            UiAction::Terminal(request) => self.request = Some(request),
        }
        Ok(UiAction::Nothing)
    }

    /// Executes a command, and shows any view that it has opened.
    fn execute(
        &mut self,
        command: impl FnOnce(&mut Debugger) -> Result<(), DebugError>,
    ) -> Result<UiAction, DebugError> {
        let views_before =
            self.pane_manager.panes().view.open_titles(&self.debugger, &self.devices);
        command(&mut self.debugger)?;
        if is_running(&self.debugger) || self.debugger.events.contains(&DebuggerEvent::Loaded) {
            self.messages.mark_as_old();
        }
        let report = self.debugger.session().and_then(|session| session.report());
        if report.is_none() || self.debugger.run_control().is_running() {
            self.pane_manager.close_report();
        }
        self.handle_debugger_events();
        let views = self.pane_manager.panes().view.open_titles(&self.debugger, &self.devices);
        let opened = views.into_iter().find(|view| !views_before.contains(view));
        let show = opened.map(|title| UiAction::Show(UiShowAction::View(title)));
        Ok(UiAction::Run(UiRunAction::Resume).then(show.unwrap_or_default()))
    }

    fn find(&mut self, typed: String) {
        let Some(wanted) = self.prompt_history.search(typed) else {
            return self.messages.info("Nothing has been searched for yet.");
        };
        let context = DrawContext::new(&self.debugger, &self.status());
        let was_found = match self.modes.editor_mut() {
            Some(editor) => editor.field.find(&wanted),
            None => context.is_some_and(|context| self.pane_manager.find(&wanted, &context)),
        };
        if !was_found {
            self.messages.warn(format!("\"{wanted}\" was not found."));
        }
    }

    fn handle_debugger_events(&mut self) {
        for event in std::mem::take(&mut self.debugger.events) {
            match event {
                DebuggerEvent::CommandOutput(text) if text.lines().count() > 2 => {
                    self.modes.open(Box::new(TextPopup::new("Answer", &text)))
                }
                DebuggerEvent::History(writes) => {
                    if let Ok(popup) = GoToListPopup::history(&writes, &self.debugger) {
                        self.modes.open(Box::new(popup));
                    }
                }
                DebuggerEvent::Loaded => {
                    self.watcher.restart(&self.debugger);
                    Rc::make_mut(&mut self.devices).load(&self.debugger);
                    self.hints = HintDialog::default();
                    (self.bitmap_suggestion, self.interrupt_advice) = Default::default();
                    let context = DrawContext::new(&self.debugger, &self.status());
                    self.pane_manager.load(context.as_ref());
                    self.program_input.reset(self.debugger.session());
                    program_files_and_warnings::warn_of_problems(
                        &self.debugger,
                        &mut self.messages,
                    );
                }
                DebuggerEvent::ProgramReplaced => {
                    self.watcher.forget_lab_tests();
                    self.devices = Rc::default();
                }
                DebuggerEvent::DeviceViewRequested(request) => {
                    Rc::make_mut(&mut self.devices).apply(request, self.debugger.session());
                }
                DebuggerEvent::QuitRequested => self.request = Some(TerminalRequest::Quit),
                event => self.messages.log_event(event),
            }
            if self.devices.has_bitmap() {
                self.bitmap_suggestion.note_open_bitmap();
            }
        }
    }

    fn update_input_owner(&mut self) {
        let is_slow = self.driver.slow_rate().is_some();
        let has_keys = self.program_input.update(
            &self.debugger,
            is_slow,
            self.devices.is_game(&self.debugger),
        );
        self.modes.set_program_has_keys(has_keys);
    }

    /// Decides who has the keyboard, and scrolls the editor or the panes, ready for drawing.
    pub fn update_layout(&mut self) {
        self.update_input_owner();
        if !self.status().is_running_fast
            && let Ok(session) = self.debugger.session_mut()
        {
            session.update_line_values();
        }
        let Some(areas) = ScreenAreas::new(self.size) else { return };
        if let Some(editor) = self.modes.editor_mut() {
            editor.update_scroll(areas.body);
        } else if let Some(context) = DrawContext::new(&self.debugger, &self.status()) {
            self.pane_manager.update_scroll(&context);
        }
    }
}
