//! One [`Debugger`] behind both the screen and the prompt: loading, breakpoints, history,
//! expressions and the command language.

pub mod commands;
mod console;
mod describe;
mod error;
pub mod eval;
mod exam;
pub mod feed;
mod grid;
mod history;
mod journal;
pub mod listing;
mod lookback;
pub mod meaning;
mod motion;
mod peripherals;
mod probe;
pub mod reference;
mod saved;
mod session;
mod shown;
mod steering;
mod stops;
mod timeline;

use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use console::Console;
pub use error::DebugError;
pub use eval::Place;
pub use exam::Exam;
pub use feed::Feed;
pub use journal::Wanted;
pub use lookback::{Write, Writes};
pub use motion::{Goal, Pause, Progress};
pub use peripherals::{Peripherals, drawn};
pub use session::Session;
pub use shown::Shown;
pub use stops::{Breakpoint, Stops, Trigger, Watch};

use self::commands::Next;
use self::meaning::Reader;
use crate::analysis::{Bitmap, View, ViewConfig};
use crate::host::storage::Record;
use crate::machine::{Edit, Stream};
use crate::program::Sources;
use crate::project::{Build, BuildError, Input, Project, ViewOptions, doubts};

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
pub enum Message {
    /// The answer to a command.
    Answer(String),
    /// A confirmation that spim would not print, so the prompt does not either.
    Remark(String),
    /// Something that correct programs also do, but that may be a mistake.
    Note(String),
    Warning(String),
    /// The program has been built again, with or without success.
    Loaded,
    /// The program's own output.
    Output(Stream, Vec<u8>),
}

pub struct Debugger {
    pub frontend: Frontend,
    pub project: Project,
    pub stops: Stops,
    pub shown: Shown,
    pub feed: Feed,
    pub messages: Vec<Message>,
    /// The flags and `tspim.toml`'s settings for the views, as changed since.
    pub view_options: ViewOptions,
    pub peripherals: Peripherals,
    open_views: Vec<View>,
    exam: Exam,
    /// `None` until something is loaded.
    loaded: Option<Result<Box<Session>, BuildError>>,
    /// Where breakpoints are kept from one run of tspim to the next.
    state_folder: Option<PathBuf>,
    /// The next `load` at the prompt replaces the program instead of adding a file to it.
    is_cleared: bool,
}

impl Debugger {
    /// As a speed, it lifts the limit that a game has otherwise.
    pub const FULL_SPEED: u64 = u64::MAX;

    pub fn new(frontend: Frontend, project: Project, state_folder: Option<PathBuf>) -> Self {
        let mut debugger = Self::unloaded(frontend, project, state_folder);
        if !debugger.project.inputs.is_empty() {
            debugger.begin();
        }
        debugger
    }

    /// The screen's debugger, opened at a test that the command line has named.
    pub fn at_test(exam: Exam, project: Project, state_folder: Option<PathBuf>) -> Self {
        let mut debugger = Self { exam, ..Self::unloaded(Frontend::Screen, project, state_folder) };
        debugger.begin();
        debugger.go_to_failure();
        debugger
    }

    fn unloaded(frontend: Frontend, project: Project, state_folder: Option<PathBuf>) -> Self {
        Self {
            frontend,
            view_options: project.flags.views.clone(),
            feed: Feed::new(project.typed_from.clone()),
            project,
            stops: Stops::new(frontend != Frontend::Spim),
            shown: Shown::default(),
            messages: Vec::new(),
            peripherals: Peripherals::default(),
            open_views: Vec::new(),
            exam: Exam::default(),
            loaded: None,
            state_folder,
            is_cleared: false,
        }
    }

    pub fn session(&self) -> Option<&Session> {
        self.loaded.as_ref()?.as_deref().ok()
    }

    /// The session, or why there is none.
    pub fn loaded(&self) -> Result<&Session, DebugError> {
        let has_errors = self.failure().is_some();
        self.session().ok_or(if has_errors {
            DebugError::HasErrors
        } else {
            DebugError::NothingLoaded
        })
    }

    pub fn session_mut(&mut self) -> Result<&mut Session, DebugError> {
        self.parts().map(|(session, _)| session)
    }

    fn parts(&mut self) -> Result<(&mut Session, &mut Stops), DebugError> {
        match &mut self.loaded {
            Some(Ok(session)) => Ok((session, &mut self.stops)),
            Some(Err(_)) => Err(DebugError::HasErrors),
            None => Err(DebugError::NothingLoaded),
        }
    }

    /// The program's values, as the student thinks of them.
    pub fn reader(&self) -> Result<Reader<'_>, DebugError> {
        Ok(Reader::new(&self.loaded()?.state, self.shown.shapes()))
    }

    /// The values that a place has had.
    pub fn writes(&mut self, place: Place) -> Result<Writes, DebugError> {
        let shapes = self.shown.shapes().clone();
        let show = |state: &_| Reader::new(state, &shapes).place(place);
        Ok(lookback::writes(self.session_mut()?, place, show))
    }

    /// Why there is no session, if something was loaded.
    pub fn failure(&self) -> Option<&BuildError> {
        self.loaded.as_ref()?.as_ref().err()
    }

    /// The program's files, even if they did not assemble.
    pub fn sources(&self) -> Option<&Sources> {
        match self.loaded.as_ref()? {
            Ok(session) => Some(&session.program().sources),
            Err(BuildError::Rejected(rejection)) => Some(&rejection.sources),
            Err(BuildError::Unreadable { .. }) => None,
        }
    }

    /// The files that were named and those that were read. Most are both, and come twice.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let named = self.project.inputs.iter().filter_map(Input::path);
        let read = self.sources().into_iter().flat_map(Sources::iter);
        named.chain(read.filter_map(|(_, file)| Some(file.path()?.as_path())))
    }

    pub fn state_folder(&self) -> Option<&PathBuf> {
        self.state_folder.as_ref()
    }

    fn say(&mut self, text: impl Into<String>) {
        self.messages.push(Message::Answer(text.into()));
    }

    fn remark(&mut self, text: impl Into<String>) {
        self.messages.push(Message::Remark(text.into()));
    }

    fn warn(&mut self, text: impl Into<String>) {
        self.messages.push(Message::Warning(text.into()));
    }

    /// Carries out a line of the command language.
    pub fn execute(&mut self, line: &str) -> Result<Next, DebugError> {
        commands::execute(self, line)
    }

    /// Replaces the program with another.
    pub fn open(&mut self, inputs: Vec<Input>) {
        (self.project.inputs, self.exam) = (inputs, Exam::default());
        self.begin();
    }

    /// Loads the program, with what was kept from last time.
    fn begin(&mut self) {
        self.stops.clear();
        if let Some(record) = self.record(saved::KIND)
            && let Err(set_aside) = saved::restore(&mut self.stops, &record)
        {
            self.warn(format!("The saved breakpoints were not read: {set_aside}."));
        }
        if let Err(set_aside) = self.shown.restore(self.record(Shown::KIND)) {
            self.warn(format!("The saved pins and shapes were not read: {set_aside}."));
        }
        (self.view_options, self.peripherals) = (self.given_views(), Peripherals::default());
        self.reload();
        self.feed.forget_last_run();
        let key = if self.frontend == Frontend::Screen { "B" } else { "`list`" };
        self.messages.extend(saved::announcement(&self.stops, key).map(Message::Remark));
    }

    /// Where things of this kind are kept for the program.
    fn record(&self, kind: &str) -> Option<Record> {
        Some(Record::about(self.state_folder.as_ref()?, kind, self.project.inputs.first()?.path()?))
    }

    fn save_stops(&mut self) {
        if let Some(record) = self.record(saved::KIND)
            && let Err(reason) = saved::save(&self.stops, &record)
        {
            self.warn(format!("The breakpoints will not be remembered: {reason}."));
        }
    }

    /// What the flags and `tspim.toml` say about the views.
    fn given_views(&self) -> ViewOptions {
        self.project
            .options()
            .map_or_else(|_| self.project.flags.views.clone(), |options| options.views)
    }

    /// Assembles the program again and starts it afresh, keeping the breakpoints.
    pub fn reload(&mut self) {
        self.is_cleared = false;
        self.rewind_input();
        let failure = self.exam.record(&self.project).unwrap_or_else(|error| {
            self.warn(format!("{error}."));
            None
        });
        let recorded = self.exam.recording().map(|recording| recording.build.clone());
        let built = failure.map(Err).or(recorded.map(Ok)).unwrap_or_else(|| self.project.build());
        self.loaded = Some(built.map(|build| Box::new(self.new_session(build))));
        self.messages.push(Message::Loaded);
        let given = self.given_views();
        if let Some(Ok(session)) = &self.loaded {
            self.peripherals.load(session.program(), given, &mut self.view_options);
        }
        let Ok((session, stops)) = self.parts() else { return };
        let lost = stops.attach(session.machine());
        let program = Rc::clone(&session.build.program);
        self.remark(describe::loading(&self.project.inputs, &program));
        if self.frontend != Frontend::Spim {
            let caveats = self.session().map(|session| doubts::caveats(&session.build));
            caveats.into_iter().flatten().for_each(|text| self.warn(text));
        }
        lost.into_iter().for_each(|text| self.warn(text));
        self.save_stops();
    }

    fn new_session(&self, build: Build) -> Session {
        let config = self.view_options.config();
        let mut session = Session::new(build, self.frontend, &self.open_views, &config);
        self.exam.recording().into_iter().for_each(|recording| session.replay(recording));
        session
    }

    pub fn exam(&self) -> &Exam {
        &self.exam
    }

    /// Opens a test where it goes wrong, or with `None` the program itself again.
    pub fn open_test(&mut self, name: Option<&str>) {
        self.exam.choose(name);
        self.reload();
        self.go_to_failure();
    }

    fn go_to_failure(&mut self) {
        let Some(failure) = self.exam.recording().map(|recording| recording.failure.clone()) else {
            return;
        };
        match (failure, self.session_mut()) {
            (Some(failure), Ok(session)) => session.go_to_failure(failure),
            _ => self.remark("This test passes. You are at its start."),
        }
    }

    /// Keeps the tests' verdicts up to date, and says whether there are new ones.
    pub fn look_at_tests(&mut self) -> bool {
        if !self.exam.is_due() {
            return false;
        }
        let files = self.files().map(Path::to_owned).collect();
        let is_new = self.exam.look(&self.project, files);
        match self.exam.verdicts().filter(|_| is_new) {
            Some(Ok(marks)) if marks.error.is_none() => {
                let (passed, all) = (marks.passed(), marks.marks.len());
                self.remark(format!("Tests: {passed} of {all} pass. T lists them."));
            }
            Some(Err(error)) => self.warn(format!("{error}.")),
            _ => {}
        }
        is_new
    }

    /// Sets a value. Done in the past, that starts a new future.
    pub fn edit(&mut self, edit: Edit) -> Result<(), DebugError> {
        let (session, stops) = self.parts()?;
        stops.forget_after(session.step());
        if let Some(text) = session.edit(edit) {
            self.warn(text);
        }
        Ok(())
    }

    /// Does about `budget` steps' worth of whatever is under way.
    pub fn work(&mut self, budget: u64) -> Progress {
        let Some(Ok(session)) = &mut self.loaded else { return Progress::Idle };
        let mut progress = session.work(budget, &mut self.stops);
        self.messages.append(session.messages());
        if matches!(progress, Progress::Waiting | Progress::Busy) && self.feed.give(session) {
            progress = Progress::Busy;
        }
        progress
    }

    /// Gives a program that is waiting whatever has been lined up for it.
    pub fn give_input(&mut self) {
        if let Some(Ok(session)) = &mut self.loaded {
            self.feed.give(session);
        }
    }

    fn rewind_input(&mut self) {
        let ended = self.loaded.as_ref().and_then(|loaded| loaded.as_deref().ok());
        if let Err(error) = self.feed.rewind(ended) {
            self.warn(format!("{error}."));
        }
    }

    /// Starts the run again from step 0, with fresh input.
    pub fn restart(&mut self) -> Result<(), DebugError> {
        self.rewind_input();
        let build = self.session_mut()?.build.clone();
        let fresh = self.new_session(build);
        let (session, stops) = self.parts()?;
        *session = fresh;
        stops.forget_run();
        Ok(())
    }

    pub fn is_open(&self, view: View) -> bool {
        self.open_views.contains(&view)
    }

    /// Opens or closes a view. Opening one replays the run so far, so that its figures are whole.
    pub fn set_view(&mut self, view: View, open: bool) {
        if self.is_open(view) != open {
            self.open_views.retain(|open| *open != view);
            self.open_views.extend(open.then_some(view));
            self.refresh_views(open);
        }
    }

    fn refresh_views(&mut self, recount: bool) {
        let (views, config): (_, ViewConfig) =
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
        self.view_options.bitmap.get_or_insert(Bitmap::DISPLAY);
    }

    /// The bitmap display, if it is open.
    pub fn bitmap(&self) -> Option<Result<Bitmap, DebugError>> {
        peripherals::bitmap(&self.view_options, self.session()?.machine())
    }
}

#[cfg(test)]
mod tests;
