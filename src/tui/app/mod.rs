//! The app: it hands each event to whoever has the keyboard, and carries out the answer.

mod event_loop;
mod files;
mod input;
mod layout;
mod navigation;
mod render;
mod run_control;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyEvent, MouseButton, MouseEventKind};
use ratatui::layout::{Position, Size};

pub use event_loop::run;

use self::files::{FileActions, loaded_program};
use self::input::{InputMode, InputRouter, ModeStack, ProgramInput};
use self::layout::ScreenAreas;
use self::navigation::PaneManager;
use self::render::ScreenRenderer;
use self::run_control::{BitmapSuggestion, FIRST_SLICE, RunDriver, SLICE, is_game, is_running};
use super::action::{EditAction, InputEvent, RunAction, ShowAction, TerminalRequest, UiAction};
use super::draw_context::{DrawContext, UiStatus};
use super::editor::SourceEditor;
use super::keymap::{self, KeyCommand};
use super::panes::MessageLog;
use super::popups::{
    JumpListPopup, LabTestsPopup, PromptHistory, PromptPopup, SettingsPopup, TextPopup,
};
use super::terminal::{ScreenFrame, TerminalCapabilities};
use crate::debug::commands::execute_line;
use crate::debug::lab_tests::LabTestWatcher;
use crate::debug::{DebugError, Debugger, DebuggerEvent};
use crate::host::FileWatcher;

/// How often the panes catch up with a run at full speed.
const LAYOUT_INTERVAL: Duration = Duration::from_millis(30);

pub struct ScreenApp {
    debugger: Debugger,
    capabilities: TerminalCapabilities,
    size: Size,
    pane_manager: PaneManager,
    modes: ModeStack,
    messages: MessageLog,
    prompt_history: PromptHistory,
    program_input: ProgramInput,
    driver: RunDriver,
    bitmap_offer: BitmapSuggestion,
    watcher: FileWatcher,
    /// It is shared with the list of tests, while that is open.
    lab_watcher: Rc<RefCell<LabTestWatcher>>,
    /// A source file has changed on disk, and the program has not been reloaded since.
    is_outdated: bool,
    request: Option<TerminalRequest>,
    /// The time of the event or tick being dealt with.
    now: Instant,
    laid_out_at: Instant,
}

impl ScreenApp {
    pub fn new(debugger: Debugger, capabilities: TerminalCapabilities, size: Size) -> Self {
        let now = Instant::now();
        let mut app = Self {
            debugger,
            capabilities,
            size,
            pane_manager: PaneManager::default(),
            modes: ModeStack::default(),
            messages: MessageLog::default(),
            prompt_history: PromptHistory::default(),
            program_input: ProgramInput::default(),
            driver: RunDriver::new(now),
            bitmap_offer: BitmapSuggestion::default(),
            watcher: FileWatcher::default(),
            lab_watcher: Rc::default(),
            is_outdated: false,
            request: None,
            now,
            laid_out_at: now,
        };
        app.take_messages();
        let greeting = app.file_actions().first_action();
        app.run_action(greeting);
        app.resize(size);
        app.update_layout();
        app
    }

    pub fn debugger(&self) -> &Debugger {
        &self.debugger
    }

    pub fn status(&self) -> UiStatus {
        let is_running = is_running(&self.debugger);
        let slow_rate = self.driver.slow_rate().filter(|_| is_running);
        UiStatus {
            size: self.size,
            capabilities: self.capabilities,
            is_running_fast: is_running && slow_rate.is_none(),
            slow_rate,
            registers_in_use: self.pane_manager.panes().registers.in_use().collect(),
            speed_limit: self
                .driver
                .speed_limit(&self.debugger)
                .filter(|_| is_running && slow_rate.is_none()),
            program_has_keys: matches!(self.modes.top(), InputMode::Program),
        }
    }

    fn renderer(&self) -> ScreenRenderer<'_> {
        ScreenRenderer {
            debugger: &self.debugger,
            status: self.status(),
            pane_manager: &self.pane_manager,
            modes: &self.modes,
            messages: &self.messages,
            program_input: &self.program_input,
            is_outdated: self.is_outdated,
            offers_picture: self.bitmap_offer.is_active(&self.debugger),
        }
    }

    pub fn draw(&self) -> ScreenFrame {
        self.renderer().frame()
    }

    fn file_actions(&mut self) -> FileActions<'_> {
        FileActions {
            cursor: self.pane_manager.source_position(&self.debugger),
            debugger: &mut self.debugger,
            modes: &mut self.modes,
            messages: &mut self.messages,
            watcher: &mut self.watcher,
            is_outdated: &mut self.is_outdated,
            now: self.now,
        }
    }

    /// Lets the desk act on the program, if there is one.
    fn with_panes<T>(
        &mut self,
        act: impl FnOnce(&mut PaneManager, &DrawContext<'_>) -> T,
    ) -> Option<T> {
        let context = DrawContext::new(&self.debugger, self.status())?;
        Some(act(&mut self.pane_manager, &context))
    }

    pub fn resize(&mut self, size: Size) {
        // A terminal can claim any size, and a frame of it has to fit in memory.
        const LARGEST: u16 = 1000;
        let size = Size::new(size.width.min(LARGEST), size.height.min(LARGEST));
        if std::mem::replace(&mut self.size, size) != size {
            self.update_layout();
        }
    }

    /// Takes the size of a character in pixels, if the terminal shows real ones. Says if that is news.
    pub fn set_cell_size(&mut self, cell: Option<Size>) -> bool {
        std::mem::replace(&mut self.capabilities.cell_size, cell) != cell
    }

    /// Does what is due, and says whether the screen may have changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.now = now;
        let changed = self.run_slice(SLICE) | self.file_actions().tick() | self.poll_lab_tests();
        if changed {
            self.take_messages();
            // Laying out the panes after every slice would slow the run, and never be seen.
            if !self.status().is_running_fast || now >= self.laid_out_at + LAYOUT_INTERVAL {
                self.update_layout();
            }
        }
        changed
    }

    /// Keeps the results of the lab tests up to date. Returns true if there are new ones.
    fn poll_lab_tests(&mut self) -> bool {
        let mut watcher = self.lab_watcher.borrow_mut();
        if !watcher.poll(&self.debugger) {
            return false;
        }
        match watcher.results() {
            Some(Ok(results)) if results.error.is_none() => {
                let (passed, all) = (results.passed(), results.tests.len());
                self.messages.info(format!("Tests: {passed} of {all} pass. T lists them."));
            }
            Some(Err(error)) => self.messages.warn(format!("{error}.")),
            _ => {}
        }
        true
    }

    pub fn next_tick(&self) -> Instant {
        let editor = self.modes.editor().and_then(SourceEditor::next_tick);
        let driver = is_running(&self.debugger).then_some(self.driver.wake_at(&self.debugger));
        let tests = self.lab_watcher.borrow().next_poll();
        editor
            .into_iter()
            .chain(tests)
            .chain(driver)
            .fold(self.watcher.next_poll(self.now), Instant::min)
    }

    /// Writes unsaved text where the next start will find it.
    pub fn keep_unsaved(&mut self) {
        self.modes.editor_mut().map(SourceEditor::keep_recovery);
    }

    /// Whether the editor has the keyboard.
    pub fn is_editing(&self) -> bool {
        matches!(self.modes.top(), InputMode::Editor(_))
    }

    /// Deals with an event, and passes on what only the owner of the terminal can do about it.
    pub fn handle_event(&mut self, event: Event, now: Instant) -> Option<TerminalRequest> {
        self.now = now;
        let was_running = is_running(&self.debugger);
        match event {
            Event::Key(key) => {
                keymap::normalise_key(key).into_iter().for_each(|key| self.handle_key(key))
            }
            Event::Paste(text) => self
                .dispatch_input(InputEvent::Paste(&text.replace("\r\n", "\n").replace('\r', "\n"))),
            Event::Mouse(mouse) => {
                self.handle_mouse(mouse.kind, Position::new(mouse.column, mouse.row))
            }
            _ => {}
        }
        // A run that is under way waits until every key that has piled up is dealt with.
        if !was_running {
            self.run_slice(FIRST_SLICE);
        }
        self.update_layout();
        self.request.take()
    }

    fn handle_key(&mut self, key: KeyEvent) {
        let input = self.modes.top().translate_key(key);
        let is_meant = match self.modes.top() {
            InputMode::Program => self.program_input.is_meant_for_program(key, self.now),
            InputMode::Debugger => self.program_input.is_meant_for_debugger(key, input, self.now),
            _ => true,
        };
        if is_meant {
            self.dispatch_input(input);
        }
    }

    fn handle_mouse(&mut self, kind: MouseEventKind, at: Position) {
        const WHEEL_ROWS: usize = 3;
        let Some(areas) = ScreenAreas::new(self.size) else { return };
        let wheel = match kind {
            MouseEventKind::ScrollUp => KeyCommand::Up,
            MouseEventKind::ScrollDown => KeyCommand::Down,
            MouseEventKind::Down(MouseButton::Left) if areas.keys.contains(at) => {
                let button = self.renderer().key_bar().command_at(at.x.into());
                return button
                    .into_iter()
                    .for_each(|command| self.dispatch_input(InputEvent::Command(command)));
            }
            MouseEventKind::Down(MouseButton::Left) => {
                return self.dispatch_input(InputEvent::Click(at));
            }
            _ => return,
        };
        // The wheel moves the pane under the pointer, and otherwise stands for the arrows.
        for _ in 0..WHEEL_ROWS {
            let is_on_panes = matches!(self.modes.top(), InputMode::Debugger | InputMode::Program);
            let scroll = |pane_manager: &mut PaneManager, context: &DrawContext<'_>| {
                pane_manager.navigate(pane_manager.arrange(context).pane_at(at)?, wheel, context)
            };
            if !is_on_panes || self.with_panes(scroll).is_none() {
                self.dispatch_input(InputEvent::Command(wheel));
            }
        }
    }

    /// Hands a stroke to whoever has the keyboard, and carries out the answer.
    fn dispatch_input(&mut self, input: InputEvent<'_>) {
        let word = match (self.modes.top(), input) {
            (InputMode::Debugger, InputEvent::Click(at)) => self.renderer().word_at(at),
            _ => String::new(),
        };
        let mut router = InputRouter {
            status: self.status(),
            modes: &mut self.modes,
            pane_manager: &mut self.pane_manager,
            program_input: &mut self.program_input,
            debugger: &mut self.debugger,
            messages: &self.messages,
            now: self.now,
        };
        let action = router.route(input, &word);
        self.run_action(action);
    }

    /// Carries out an action that comes from no key.
    pub fn perform(&mut self, action: UiAction) {
        self.run_action(action);
        self.update_layout();
    }

    fn run_action(&mut self, action: UiAction) {
        let outcome = self.apply_action(action);
        self.take_messages();
        self.update_input_owner();
        match outcome {
            Ok(UiAction::Nothing) => {}
            Ok(sequel) => self.run_action(sequel),
            Err(error) => self.run_action(error.into()),
        }
    }

    /// Does one action, and returns what follows from it.
    fn apply_action(&mut self, action: UiAction) -> Result<UiAction, DebugError> {
        match action {
            UiAction::Nothing => {}
            UiAction::Sequence(actions) => {
                actions.into_iter().for_each(|next| self.run_action(next))
            }
            UiAction::Message(text) => self.messages.info(text),
            UiAction::Warning(text) => self.messages.warn(text),
            UiAction::Open(popup) => self.modes.open(popup),
            UiAction::Close => self.modes.close_popup(),
            UiAction::CloseReport => self.pane_manager.close_report(),
            UiAction::OpenPrompt(question, text) => {
                return PromptPopup::new(question, &text, &self.prompt_history, &self.debugger)
                    .map(UiAction::open);
            }
            UiAction::OpenForm(settings) => self.modes.open(Box::new(SettingsPopup(settings))),
            UiAction::SubmitForm(commands) => {
                return Ok(UiAction::Close.then(self.execute(|debugger| {
                    commands.into_iter().try_for_each(|command| command.execute(debugger))
                })?));
            }
            UiAction::Command(command) => {
                return self.execute(|debugger| command.execute(debugger));
            }
            UiAction::CommandLine(line) => {
                self.prompt_history.remember(line.clone());
                return self.execute(|debugger| execute_line(debugger, &line));
            }
            UiAction::OpenLabTests => {
                self.modes.open(Box::new(LabTestsPopup::new(Rc::clone(&self.lab_watcher))))
            }
            UiAction::Change(job) => job(&mut self.debugger)?,
            UiAction::Load(input) => {
                self.debugger.open(vec![input]);
                return Ok(UiAction::Edit(EditAction::AfterLoad));
            }
            UiAction::Run(running) => {
                if matches!(running, RunAction::Start(_) | RunAction::Go { .. }) {
                    self.messages.mark_as_old();
                }
                return self.driver.handle_action(running, &mut self.debugger, self.now);
            }
            UiAction::ForgetInput => self.program_input.reset(self.debugger.session()),
            UiAction::Show(what) => {
                return Ok(self
                    .with_panes(|pane_manager, context| pane_manager.show(what, context))
                    .unwrap_or_default());
            }
            UiAction::Find(typed) => self.find(typed),
            UiAction::History(place) => {
                let (writes, name) =
                    (self.debugger.write_history(place)?, self.debugger.formatter()?.name(place));
                return Ok(JumpListPopup::history(&name, &writes, &self.debugger)
                    .map(UiAction::open)
                    .unwrap_or_default());
            }
            UiAction::Edit(editing) => return Ok(self.file_actions().handle_action(editing)),
            UiAction::Terminal(request) => self.request = Some(request),
        }
        Ok(UiAction::Nothing)
    }

    /// Executes a command, and shows any view that it has opened.
    fn execute(
        &mut self,
        command: impl FnOnce(&mut Debugger) -> Result<(), DebugError>,
    ) -> Result<UiAction, DebugError> {
        let open_views = |app: &Self| app.pane_manager.panes().view.open_titles(&app.debugger);
        let views = open_views(self);
        command(&mut self.debugger)?;
        if is_running(&self.debugger) || self.debugger.events.contains(&DebuggerEvent::Loaded) {
            self.messages.mark_as_old();
        }
        let report = self.debugger.session().and_then(|session| session.report());
        if report.is_none() || self.debugger.run_control().is_running() {
            self.pane_manager.close_report();
        }
        let resume = UiAction::Run(RunAction::Resume);
        let opened = open_views(self).into_iter().find(|view| !views.contains(view));
        Ok(resume
            .then(opened.map(|title| UiAction::Show(ShowAction::View(title))).unwrap_or_default()))
    }

    fn find(&mut self, typed: String) {
        let Some(wanted) = self.prompt_history.search(typed) else {
            return self.messages.info("Nothing has been searched for yet.");
        };
        let was_found = match self.modes.editor_mut() {
            Some(editor) => editor.field.find(&wanted),
            None => self
                .with_panes(|pane_manager, context| pane_manager.find(&wanted, context))
                .unwrap_or(false),
        };
        if !was_found {
            self.messages.warn(format!("\"{wanted}\" was not found."));
        }
    }

    /// Works for up to `time`, and says whether there was anything to do.
    fn run_slice(&mut self, time: Duration) -> bool {
        let feed = |session: &mut _| self.program_input.send_typed_character(session);
        let sequel = self.driver.run_slice(&mut self.debugger, (self.now, time), feed);
        self.take_messages();
        let Some(sequel) = sequel else { return false };
        self.run_action(sequel);
        self.bitmap_offer
            .check(&self.debugger, self.now)
            .into_iter()
            .for_each(|text| self.messages.info(text));
        true
    }

    fn take_messages(&mut self) {
        for message in std::mem::take(&mut self.debugger.events) {
            match message {
                DebuggerEvent::CommandOutput(text) if text.lines().count() > 2 => {
                    self.modes.open(Box::new(TextPopup::new("Answer", &text)))
                }
                DebuggerEvent::CommandOutput(text)
                | DebuggerEvent::Confirmation(text)
                | DebuggerEvent::TextDumped(text)
                | DebuggerEvent::Note(text) => self.messages.info(text),
                DebuggerEvent::Warning(text) => self.messages.warn(text),
                DebuggerEvent::Loaded => {
                    self.is_outdated = false;
                    self.watcher.clear();
                    self.watcher.watch(loaded_program::dependencies(&self.debugger));
                    self.bitmap_offer = BitmapSuggestion::default();
                    self.pane_manager
                        .load(DrawContext::new(&self.debugger, self.status()).as_ref());
                    self.program_input.reset(self.debugger.session());
                    let complaints = loaded_program::load_warnings(&self.debugger);
                    complaints.into_iter().for_each(|text| self.messages.warn(text));
                }
                DebuggerEvent::ProgramReplaced => drop(self.lab_watcher.take()),
                DebuggerEvent::BreakpointsRestored(count) => {
                    self.messages.info(format!("Restored {count} from last time: see B."))
                }
                DebuggerEvent::QuitRequested => self.request = Some(TerminalRequest::Quit),
                // The panes show the effects of the others.
                _ => {}
            }
        }
    }

    fn update_input_owner(&mut self) {
        let is_slow = self.driver.slow_rate().is_some();
        let is_game = is_game(&self.debugger);
        self.modes.set_program_has_keys(self.program_input.update(
            &self.debugger,
            is_slow,
            is_game,
        ));
    }

    /// Gives the keyboard to whom it is due, and scrolls whatever needs it.
    fn update_layout(&mut self) {
        self.laid_out_at = self.now;
        self.update_input_owner();
        match (ScreenAreas::new(self.size), self.modes.editor_mut()) {
            (None, _) => {}
            (Some(areas), Some(editor)) => editor.update_scroll(areas.body),
            (Some(_), None) => _ = self.with_panes(PaneManager::update_scroll),
        }
    }
}
