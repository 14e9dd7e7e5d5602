//! One [`Debugger`] behind both the screen and the prompt: loading, breakpoints, history,
//! expressions and the command language.

mod breakpoints;
pub mod commands;
mod error;
pub mod expressions;
pub mod formatting;
mod lab_tests;
mod program_io;
pub mod reference;
mod replay;
mod run_control;
mod session;

pub use expressions as eval;
pub use formatting as meaning;
pub use formatting::spim_listing as listing;
pub use program_io::input_queue as feed;

use self::breakpoints::storage as saved;
use self::program_io::peripherals;
use self::replay::history_search as lookback;
use self::run_control::pause_reason as describe;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use breakpoints::{Breakpoint, BreakpointTable, WatchTrigger, Watchpoint};
pub use error::DebugError;
pub use eval::ValueLocation;
pub use feed::InputQueue;
pub use formatting::display_prefs::DisplayPrefs;
pub use lab_tests::watcher::LabTestWatcher;
pub use lookback::{PastWrite, WriteHistory};
pub use peripherals::{Peripherals, guess_bitmap};
pub use program_io::console_buffer::ConsoleBuffer;
pub use replay::journal::PendingInput;
pub use run_control::{PauseReason, RunGoal, RunProgress};
pub use session::DebugSession;

use self::commands::Next;
use self::meaning::ValueFormatter;
use crate::analysis::{BitmapConfig, ModelConfig, ModelKind};
use crate::host::storage::StateFile;
use crate::machine::{OutputStream, StateEdit};
use crate::program::SourceFiles;
use crate::project::{BuildError, BuiltProgram, Project, SourceInput, ViewOptions, portability};

/// Who is driving the debugger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frontend {
    Screen,
    Prompt,
    /// The prompt, standing in for spim itself: it stops only where spim would.
    Spim,
}

/// Something for the user to read.
#[derive(Clone, Debug, PartialEq)]
pub enum DebuggerEvent {
    /// The answer to a command.
    CommandOutput(String),
    /// A confirmation that spim would not print, so the prompt does not either.
    Confirmation(String),
    /// Something that correct programs also do, but that may be a mistake.
    Note(String),
    Warning(String),
    /// The program has been built again, with or without success.
    Loaded,
    /// The program's own output.
    ProgramOutput(OutputStream, Vec<u8>),
}

pub struct Debugger {
    pub frontend: Frontend,
    pub project: Project,
    pub breakpoint_table: BreakpointTable,
    pub display_prefs: DisplayPrefs,
    pub input_queue: InputQueue,
    pub events: Vec<DebuggerEvent>,
    /// The flags and `tspim.toml`'s settings for the views, as changed since.
    pub view_options: ViewOptions,
    pub peripherals: Peripherals,
    open_views: Vec<ModelKind>,
    exam: LabTestWatcher,
    /// `None` until something is loaded.
    loaded: Option<Result<Box<DebugSession>, BuildError>>,
    /// Where breakpoints are kept from one run of tspim to the next.
    state_folder: Option<PathBuf>,
    /// The next `load` at the prompt replaces the program instead of adding a file to it.
    next_load_replaces: bool,
}

impl Debugger {
    /// As a speed, it lifts the limit that a game has otherwise.
    pub const FULL_SPEED: u64 = u64::MAX;

    pub fn new(frontend: Frontend, project: Project, state_folder: Option<PathBuf>) -> Self {
        let mut debugger = Self::unloaded(frontend, project, state_folder);
        if !debugger.project.inputs.is_empty() {
            debugger.load_with_saved_state();
        }
        debugger
    }

    /// The screen's debugger, opened at a test that the command line has named.
    pub fn at_test(exam: LabTestWatcher, project: Project, state_folder: Option<PathBuf>) -> Self {
        let mut debugger = Self { exam, ..Self::unloaded(Frontend::Screen, project, state_folder) };
        debugger.load_with_saved_state();
        debugger.go_to_failure();
        debugger
    }

    fn unloaded(frontend: Frontend, project: Project, state_folder: Option<PathBuf>) -> Self {
        Self {
            frontend,
            view_options: project.flags.views.clone(),
            input_queue: InputQueue::new(project.input_file.clone()),
            project,
            breakpoint_table: BreakpointTable::new(frontend != Frontend::Spim),
            display_prefs: DisplayPrefs::default(),
            events: Vec::new(),
            peripherals: Peripherals::default(),
            open_views: Vec::new(),
            exam: LabTestWatcher::default(),
            loaded: None,
            state_folder,
            next_load_replaces: false,
        }
    }

    pub fn session(&self) -> Option<&DebugSession> {
        self.loaded.as_ref()?.as_deref().ok()
    }

    /// The session, or why there is none.
    pub fn loaded(&self) -> Result<&DebugSession, DebugError> {
        let has_errors = self.build_error().is_some();
        self.session().ok_or(if has_errors {
            DebugError::HasErrors
        } else {
            DebugError::NothingLoaded
        })
    }

    pub fn session_mut(&mut self) -> Result<&mut DebugSession, DebugError> {
        self.session_and_breakpoints().map(|(session, _)| session)
    }

    fn session_and_breakpoints(
        &mut self,
    ) -> Result<(&mut DebugSession, &mut BreakpointTable), DebugError> {
        match &mut self.loaded {
            Some(Ok(session)) => Ok((session, &mut self.breakpoint_table)),
            Some(Err(_)) => Err(DebugError::HasErrors),
            None => Err(DebugError::NothingLoaded),
        }
    }

    /// The program's values, as the student thinks of them.
    pub fn formatter(&self) -> Result<ValueFormatter<'_>, DebugError> {
        Ok(ValueFormatter::new(&self.loaded()?.state, self.display_prefs.shapes()))
    }

    /// The values that a place has had.
    pub fn write_history(&mut self, place: ValueLocation) -> Result<WriteHistory, DebugError> {
        let shapes = self.display_prefs.shapes().clone();
        let show = |state: &_| ValueFormatter::new(state, &shapes).place(place);
        Ok(lookback::writes(self.session_mut()?, place, show))
    }

    /// Why there is no session, if something was loaded.
    pub fn build_error(&self) -> Option<&BuildError> {
        self.loaded.as_ref()?.as_ref().err()
    }

    /// The program's files, even if they did not assemble.
    pub fn sources(&self) -> Option<&SourceFiles> {
        match self.loaded.as_ref()? {
            Ok(session) => Some(&session.program().sources),
            Err(BuildError::Rejected(rejection)) => Some(&rejection.sources),
            Err(BuildError::Unreadable { .. }) => None,
        }
    }

    /// The files that were named and those that were read. Most are both, and come twice.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let named = self.project.inputs.iter().filter_map(SourceInput::path);
        let read = self.sources().into_iter().flat_map(SourceFiles::iter);
        named.chain(read.filter_map(|(_, file)| Some(file.path()?.as_path())))
    }

    pub fn state_folder(&self) -> Option<&PathBuf> {
        self.state_folder.as_ref()
    }

    fn print(&mut self, text: impl Into<String>) {
        self.events.push(DebuggerEvent::CommandOutput(text.into()));
    }

    fn confirm(&mut self, text: impl Into<String>) {
        self.events.push(DebuggerEvent::Confirmation(text.into()));
    }

    fn warn(&mut self, text: impl Into<String>) {
        self.events.push(DebuggerEvent::Warning(text.into()));
    }

    /// Carries out a line of the command language.
    pub fn execute(&mut self, line: &str) -> Result<Next, DebugError> {
        commands::execute(self, line)
    }

    /// Replaces the program with another.
    pub fn open(&mut self, inputs: Vec<SourceInput>) {
        (self.project.inputs, self.exam) = (inputs, LabTestWatcher::default());
        self.load_with_saved_state();
    }

    /// Loads the program, with what was kept from last time.
    fn load_with_saved_state(&mut self) {
        self.breakpoint_table.clear();
        if let Some(record) = self.record(saved::KIND)
            && let Err(set_aside) = saved::restore(&mut self.breakpoint_table, &record)
        {
            self.warn(format!("The saved breakpoints were not read: {set_aside}."));
        }
        if let Err(set_aside) = self.display_prefs.restore(self.record(DisplayPrefs::KIND)) {
            self.warn(format!("The saved pins and shapes were not read: {set_aside}."));
        }
        (self.view_options, self.peripherals) =
            (self.configured_view_options(), Peripherals::default());
        self.reload();
        self.input_queue.forget_last_run();
        let key = if self.frontend == Frontend::Screen { "B" } else { "`list`" };
        self.events.extend(
            saved::announcement(&self.breakpoint_table, key).map(DebuggerEvent::Confirmation),
        );
    }

    /// Where things of this kind are kept for the program.
    fn record(&self, kind: &str) -> Option<StateFile> {
        Some(StateFile::about(
            self.state_folder.as_ref()?,
            kind,
            self.project.inputs.first()?.path()?,
        ))
    }

    fn save_breakpoints(&mut self) {
        if let Some(record) = self.record(saved::KIND)
            && let Err(reason) = saved::save(&self.breakpoint_table, &record)
        {
            self.warn(format!("The breakpoints will not be remembered: {reason}."));
        }
    }

    /// What the flags and `tspim.toml` say about the views.
    fn configured_view_options(&self) -> ViewOptions {
        self.project
            .options()
            .map_or_else(|_| self.project.flags.views.clone(), |options| options.views)
    }

    /// Assembles the program again and starts it afresh, keeping the breakpoints.
    pub fn reload(&mut self) {
        self.next_load_replaces = false;
        self.rewind_input();
        let failure = self.exam.record(&self.project).unwrap_or_else(|error| {
            self.warn(format!("{error}."));
            None
        });
        let recorded = self.exam.recording().map(|recording| recording.build.clone());
        let built = failure.map(Err).or(recorded.map(Ok)).unwrap_or_else(|| self.project.build());
        self.loaded = Some(built.map(|build| Box::new(self.new_session(build))));
        self.events.push(DebuggerEvent::Loaded);
        let given = self.configured_view_options();
        if let Some(Ok(session)) = &self.loaded {
            self.peripherals.load(session.program(), given, &mut self.view_options);
        }
        let Ok((session, stops)) = self.session_and_breakpoints() else { return };
        let lost = stops.attach(session.machine());
        let program = Rc::clone(&session.build.program);
        self.confirm(describe::load_summary(&self.project.inputs, &program));
        if self.frontend != Frontend::Spim {
            let caveats = self.session().map(|session| portability::load_warnings(&session.build));
            caveats.into_iter().flatten().for_each(|text| self.warn(text));
        }
        lost.into_iter().for_each(|text| self.warn(text));
        self.save_breakpoints();
    }

    fn new_session(&self, build: BuiltProgram) -> DebugSession {
        let config = self.view_options.config();
        let mut session = DebugSession::new(build, self.frontend, &self.open_views, &config);
        self.exam.recording().into_iter().for_each(|recording| session.load_recording(recording));
        session
    }

    pub fn exam(&self) -> &LabTestWatcher {
        &self.exam
    }

    /// Opens a test where it goes wrong, or with `None` the program itself again.
    pub fn open_test(&mut self, name: Option<&str>) {
        self.exam.select_test(name);
        self.reload();
        self.go_to_failure();
    }

    fn go_to_failure(&mut self) {
        let Some(failure) = self.exam.recording().map(|recording| recording.failure.clone()) else {
            return;
        };
        match (failure, self.session_mut()) {
            (Some(failure), Ok(session)) => session.go_to_failure(failure),
            _ => self.confirm("This test passes. You are at its start."),
        }
    }

    /// Keeps the tests' verdicts up to date, and says whether there are new ones.
    pub fn poll_lab_tests(&mut self) -> bool {
        if !self.exam.is_due() {
            return false;
        }
        let files = self.files().map(Path::to_owned).collect();
        let is_new = self.exam.poll(&self.project, files);
        match self.exam.results().filter(|_| is_new) {
            Some(Ok(marks)) if marks.error.is_none() => {
                let (passed, all) = (marks.passed(), marks.tests.len());
                self.confirm(format!("Tests: {passed} of {all} pass. T lists them."));
            }
            Some(Err(error)) => self.warn(format!("{error}.")),
            _ => {}
        }
        is_new
    }

    /// Sets a value. Done in the past, that starts a new future.
    pub fn edit(&mut self, edit: StateEdit) -> Result<(), DebugError> {
        let (session, stops) = self.session_and_breakpoints()?;
        stops.forget_after(session.step());
        if let Some(text) = session.edit(edit) {
            self.warn(text);
        }
        Ok(())
    }

    /// Does about `budget` steps' worth of whatever is under way.
    pub fn run_slice(&mut self, budget: u64) -> RunProgress {
        let Some(Ok(session)) = &mut self.loaded else { return RunProgress::Idle };
        let mut progress = session.run_slice(budget, &mut self.breakpoint_table);
        self.events.append(session.messages());
        if matches!(progress, RunProgress::Waiting | RunProgress::Busy)
            && self.input_queue.deliver(session)
        {
            progress = RunProgress::Busy;
        }
        progress
    }

    /// Gives a program that is waiting whatever has been lined up for it.
    pub fn deliver_queued_input(&mut self) {
        if let Some(Ok(session)) = &mut self.loaded {
            self.input_queue.deliver(session);
        }
    }

    fn rewind_input(&mut self) {
        let ended = self.loaded.as_ref().and_then(|loaded| loaded.as_deref().ok());
        if let Err(error) = self.input_queue.rewind(ended) {
            self.warn(format!("{error}."));
        }
    }

    /// Starts the run again from step 0, with fresh input.
    pub fn restart(&mut self) -> Result<(), DebugError> {
        self.rewind_input();
        let build = self.session_mut()?.build.clone();
        let fresh = self.new_session(build);
        let (session, stops) = self.session_and_breakpoints()?;
        *session = fresh;
        stops.forget_run();
        Ok(())
    }

    pub fn is_view_open(&self, view: ModelKind) -> bool {
        self.open_views.contains(&view)
    }

    /// Opens or closes a view. Opening one replays the run so far, so that its figures are whole.
    pub fn set_view(&mut self, view: ModelKind, open: bool) {
        if self.is_view_open(view) != open {
            self.open_views.retain(|open| *open != view);
            self.open_views.extend(open.then_some(view));
            self.refresh_views(open);
        }
    }

    fn refresh_views(&mut self, recount: bool) {
        let (views, config): (_, ModelConfig) =
            (self.open_views.clone(), self.view_options.config());
        if let Ok(session) = self.session_mut() {
            session.set_views(&views, &config, recount);
        }
    }

    pub fn shows_lab(&self) -> bool {
        self.session().is_some_and(|session| self.peripherals.shows_lab(session.machine()))
    }

    /// Opens the bitmap, set up for what the program has drawn if nothing says otherwise.
    fn open_bitmap(&mut self) {
        if let Some(Ok(session)) = &self.loaded {
            self.peripherals.guess(session, &mut self.view_options);
        }
        self.view_options.bitmap.get_or_insert(BitmapConfig::DEFAULT_DISPLAY);
    }

    /// The bitmap display, if it is open.
    pub fn bitmap(&self) -> Option<Result<BitmapConfig, DebugError>> {
        peripherals::bitmap(&self.view_options, self.session()?.machine())
    }
}

#[cfg(test)]
mod tests;
