//! The debugger: loading, breakpoints, going back in time, expressions and commands.
//!
//! A front end gives the [`Debugger`] a [`FrontEndBehaviour`], sends it commands, calls
//! [`Debugger::run_slice`] while the program runs, and shows the [`DebuggerEvent`]s that result.

mod breakpoints;
pub mod builtin_reference;
mod cached_static_analysis;
pub mod commands;
mod error;
mod events;
mod expressions;
pub mod formatting;
mod front_end_behaviour;
pub mod hint_request;
mod load_state;
mod load_store_target;
pub mod program_io;
mod program_to_load;
mod replay;
mod run_control;
mod session;
mod source_line_annotations;
mod tree;
mod why;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use breakpoints::{BreakpointTable, WatchTrigger};
pub use commands::DebugCommand;
pub use error::DebugError;
pub use events::DebuggerEvent;
pub use expressions::{ExpressionEvaluator, read_location};
pub use front_end_behaviour::FrontEndBehaviour;
pub use program_to_load::DebugTarget;
pub use replay::execution_counts::ExecutionCounts;
pub use replay::value_history::LocationValueHistory;
pub use replay::world::AwaitedInputKind;
pub use run_control::{DebugRunCommand, NextActionAfterSlice, PauseReason, RunCommandExecutor};
pub use session::DebugSession;
pub use source_line_annotations::LineValueOrBranchCount;
pub use tree::{RunTree, RunTreeRow, TreePath, TreeRowStyle};
pub use why::{WhyChain, WhyChainRow, WhyQuestion};

pub use crate::machine::ValueLocation;

use self::formatting::{PinsAndShapes, ShapesByName, ValueFormatter};
use self::load_state::{ProgramLoadState, load_summary};
use self::program_io::QueuedProgramInput;
use self::run_control::TreeOrHistoryQuery;
use self::why::WhyChainAndSearch;
use crate::analysis::PerformanceModelKind;
use crate::host::SavedStateFile;
use crate::machine::{MappedKeyboardSource, Step, UserStateEdit};
use crate::program::SourceFiles;
use crate::project::{BuildError, RunnableProgram, SourcePathOrText, ToolViewOptions, portability};

/// The loaded program, and everything of the user's that outlasts one run of it.
#[derive(Default)]
pub struct Debugger {
    policy: FrontEndBehaviour,
    pub target: DebugTarget,
    pub breakpoint_table: BreakpointTable,
    pub display_prefs: PinsAndShapes,
    pub input_queue: QueuedProgramInput,
    /// The speed limit and the settings of the performance models.
    pub view_options: ToolViewOptions,
    /// The events that the front end has not taken yet.
    pub events: Vec<DebuggerEvent>,
    open_models: Vec<PerformanceModelKind>,
    load_state: ProgramLoadState,
    run_control: RunCommandExecutor,
    why: WhyChainAndSearch,
    /// The folder that keeps breakpoints and pins after tspim exits.
    state_folder: Option<PathBuf>,
    /// True after spim's `reinitialize`: the next `load` does not add to the program.
    next_load_replaces: bool,
}

impl Debugger {
    /// The speed that means "no limit". It also lifts the limit that a game has by default.
    pub const FULL_SPEED: u64 = u64::MAX;

    pub fn new(
        policy: FrontEndBehaviour,
        target: DebugTarget,
        state_folder: Option<PathBuf>,
    ) -> Self {
        let mut debugger = Self {
            policy,
            view_options: target.project.flags.views.clone(),
            input_queue: QueuedProgramInput::new(target.project.input_file.clone()),
            target,
            breakpoint_table: BreakpointTable::new(!policy.stops_like_spim),
            state_folder,
            ..Self::default()
        };
        if !debugger.target.project.inputs.is_empty() || debugger.target.open_test().is_some() {
            debugger.load_with_saved_state();
        }
        debugger
    }

    pub fn session(&self) -> Option<&DebugSession> {
        self.loaded().ok()
    }

    /// The session, or the reason why there is none.
    pub fn loaded(&self) -> Result<&DebugSession, DebugError> {
        self.load_state.session()
    }

    pub fn session_mut(&mut self) -> Result<&mut DebugSession, DebugError> {
        self.load_state.session_mut()
    }

    pub fn build_error(&self) -> Option<&BuildError> {
        self.load_state.build_error()
    }

    /// The program's source files, even if they did not assemble.
    pub fn sources(&self) -> Option<&SourceFiles> {
        self.load_state.sources()
    }

    /// The files that the user named and the files that were read. Most paths appear twice.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let named = self.target.project.inputs.iter().filter_map(SourcePathOrText::path);
        let read = self.sources().into_iter().flat_map(SourceFiles::iter);
        named.chain(read.filter_map(|(_, file)| Some(file.path()?.as_path())))
    }

    pub fn state_folder(&self) -> Option<&PathBuf> {
        self.state_folder.as_ref()
    }

    pub fn run_control(&self) -> &RunCommandExecutor {
        &self.run_control
    }

    pub fn is_model_open(&self, model: PerformanceModelKind) -> bool {
        self.open_models.contains(&model)
    }

    pub fn formatter(&self) -> Result<ValueFormatter<'_>, DebugError> {
        Ok(self.loaded()?.state.formatter().with_shapes(self.display_prefs.shapes()))
    }

    pub fn evaluator(&self) -> Result<ExpressionEvaluator<'_>, DebugError> {
        self.formatter().map(ExpressionEvaluator::new)
    }

    pub fn why_chain(&self) -> &WhyChain {
        &self.why.chain
    }

    pub fn why_chain_mut(&mut self) -> &mut WhyChain {
        &mut self.why.chain
    }

    /// Starts a query, in place of any command that is in progress.
    fn start_query<Q: TreeOrHistoryQuery + 'static>(
        &mut self,
        make_query: impl FnOnce(&mut DebugSession, ShapesByName) -> Q,
    ) -> Result<(), DebugError> {
        self.interrupt();
        let query = make_query(self.load_state.session_mut()?, self.display_prefs.shapes().clone());
        self.run_control.start_query(Box::new(query));
        Ok(())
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

    /// Replaces the program with another one.
    pub fn open(&mut self, inputs: Vec<SourcePathOrText>) {
        self.target.replace_inputs(inputs);
        self.events.push(DebuggerEvent::ProgramReplaced);
        self.load_with_saved_state();
    }

    /// Loads the program, with the breakpoints and pins that were saved for it.
    fn load_with_saved_state(&mut self) {
        if let Err(error) = self.breakpoint_table.restore(self.state_file(BreakpointTable::KIND)) {
            self.warn(format!("The saved breakpoints were not read: {error}."));
        }
        if let Err(error) = self.display_prefs.restore(self.state_file(PinsAndShapes::KIND)) {
            self.warn(format!("The saved pins and shapes were not read: {error}."));
        }
        self.reload();
        self.view_options = self.requested_views();
        if let Ok(session) = self.load_state.session_mut() {
            session.reset_models(&self.open_models, &self.view_options.config());
        }
        self.input_queue.forget_last_run();
        self.events.extend(self.breakpoint_table.count().map(DebuggerEvent::BreakpointsRestored));
    }

    fn state_file(&self, kind: &str) -> Option<SavedStateFile> {
        let main_file = self.target.project.inputs.first()?.path()?;
        Some(SavedStateFile::about(self.state_folder.as_ref()?, kind, main_file))
    }

    fn save_breakpoints(&mut self) {
        if let Err(reason) = self.breakpoint_table.save(self.state_file(BreakpointTable::KIND)) {
            self.warn(format!("The breakpoints will not be remembered: {reason}."));
        }
    }

    /// The views that the command line, `tspim.toml` and a `# tspim:` comment ask for.
    pub fn requested_views(&self) -> ToolViewOptions {
        let options = self.target.options();
        match self.sources() {
            Some(sources) => options.views.with_source_comment(sources),
            None => options.views,
        }
    }

    /// Assembles the program again and starts a new run. The breakpoints are kept.
    pub fn reload(&mut self) {
        self.next_load_replaces = false;
        self.end_run();
        let built = self.target.build(|text| self.events.push(DebuggerEvent::Warning(text)));
        self.load_state = match built {
            Ok(build) => ProgramLoadState::Ready(self.new_session(build)),
            Err(error) => ProgramLoadState::Failed(error),
        };
        self.events.push(DebuggerEvent::Loaded);
        let Ok(session) = self.load_state.session() else { return };

        let mut warnings = Vec::new();
        if self.policy.warns_about_portability {
            warnings.extend(portability::load_warnings(&session.build));
        }
        let formatter = session.state.formatter().with_shapes(self.display_prefs.shapes());
        warnings.extend(self.breakpoint_table.resolve(formatter));
        self.confirm(load_summary(&self.target.project.inputs, session.program()));
        self.events.extend(warnings.into_iter().map(DebuggerEvent::Warning));
        self.save_breakpoints();
    }

    /// Starts a new run of the same build from step 0.
    pub fn restart(&mut self) -> Result<(), DebugError> {
        self.end_run();
        self.load_state = ProgramLoadState::Ready(self.new_session(self.loaded()?.build.clone()));
        Ok(())
    }

    /// Resets whatever belongs to one run, before the session is replaced.
    fn end_run(&mut self) {
        (self.run_control, self.why) = Default::default();
        self.breakpoint_table.forget_hits_from(Step(0));
        if let Err(error) = self.input_queue.rewind(self.load_state.session().ok()) {
            self.warn(format!("{error}."));
        }
    }

    fn new_session(&self, build: RunnableProgram) -> Box<DebugSession> {
        let mut session = DebugSession::new(build, self.policy);
        if let Some(recording) = self.target.recording() {
            session.load_recording(recording);
        }
        session.reset_models(&self.open_models, &self.view_options.config());
        Box::new(session)
    }

    /// Starts to run forwards or backwards. [`Self::run_slice`] does the work.
    pub fn start(&mut self, command: DebugRunCommand) -> Result<(), DebugError> {
        self.run_control.start(command, self.load_state.session_mut()?)?;
        self.why.cancel();
        if command == DebugRunCommand::Retype {
            self.input_queue.clear();
        }
        if matches!(
            command,
            DebugRunCommand::Continue | DebugRunCommand::Run | DebugRunCommand::Retype
        ) {
            self.why = WhyChainAndSearch::default();
        }
        Ok(())
    }

    /// Runs about `budget` steps of the command that is in progress.
    pub fn run_slice(&mut self, budget: u64) -> NextActionAfterSlice {
        // A key may be due at the step where the last slice slept or paused.
        if self.can_take_key() {
            self.deliver_queued_input();
        }
        let Ok(session) = self.load_state.session_mut() else { return NextActionAfterSlice::Idle };
        let table = &mut self.breakpoint_table;
        let progress = self.run_control.run_slice(session, table, self.policy, budget);
        self.events.append(session.events());
        if let NextActionAfterSlice::Paused(pause) = progress {
            if let Err(error) = why::take_answer(self, pause) {
                self.warn(format!("{error}."));
            }
            return if self.run_control.is_running() {
                NextActionAfterSlice::Busy
            } else {
                progress
            };
        }
        let can_take_input =
            matches!(progress, NextActionAfterSlice::Waiting | NextActionAfterSlice::Busy);
        if can_take_input && self.deliver_queued_input() {
            NextActionAfterSlice::Busy
        } else {
            progress
        }
    }

    /// Cancels the command that is in progress.
    pub fn interrupt(&mut self) {
        if let Ok(session) = self.load_state.session_mut() {
            self.run_control.interrupt(session);
        }
    }

    /// Whether the program is running forwards through steps that have not been recorded yet.
    pub fn is_live(&self) -> bool {
        self.run_control.is_running_forwards() && self.session().is_some_and(|s| s.is_at_present())
    }

    /// Whether the running program would take a memory-mapped key now, and only the user has one.
    pub fn needs_key(&self) -> bool {
        self.can_take_key() && self.input_queue.is_empty()
    }

    /// Whether the running program would take a key now, and its session has none waiting.
    fn can_take_key(&self) -> bool {
        let wants_key = |s: &DebugSession| s.machine().wants_key() && !s.has_keys_waiting();
        self.session().is_some_and(wants_key) && self.is_live()
    }

    /// Tells the timer how much real time has passed. Only a live run counts time.
    pub fn pass_time(&mut self, time: Duration) {
        if self.is_live()
            && let Ok(session) = self.session_mut()
        {
            session.advance_timer(time);
        }
    }

    /// Gives queued input to a program that is waiting for it. Returns true if there was some.
    pub fn deliver_queued_input(&mut self) -> bool {
        let is_due =
            |session: &DebugSession| session.machine().accepts_key(MappedKeyboardSource::Script);
        let needs_key = self.can_take_key() && self.session().is_some_and(is_due);
        let session = self.load_state.session_mut();
        session.is_ok_and(|session| self.input_queue.deliver(session, needs_key))
    }

    /// Changes a register or memory. In the past, this discards the recorded future.
    fn edit(&mut self, edit: UserStateEdit) -> Result<(), DebugError> {
        let session = self.load_state.session_mut()?;
        self.run_control.interrupt(session);
        self.run_control.forget_jumps_from(session.step());
        self.breakpoint_table.forget_hits_from(session.step());
        self.why = WhyChainAndSearch::default();
        session.edit(edit);
        self.events.append(session.events());
        Ok(())
    }
}

#[cfg(test)]
mod tests;
