//! One run of one program.

use std::rc::Rc;
use std::time::Duration;

use super::formatting::ValueFormatter;
use super::program_io::ConsoleBuffer;
use super::replay::checkpoints::RewindableState;
use super::replay::journal::JournalEntry;
use super::replay::timeline::ExecutionTimeline;
use super::run_control::stop_conditions::StopConditions;
use super::{AwaitedInputKind, DebuggerEvent, DebuggerSettings, PauseReason};
use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::{
    CallAndTagTracker, CheckFinding, FindingSeverity, MistakeChecker, ModelConfig, ModelKind,
    PerformanceModels,
};
use crate::isa::Address;
use crate::lab::{RecordedTestInput, TestRecording};
use crate::machine::{
    ExternalEvent, KeySource, Machine, ProgramEnding, StateEdit, Step, WorldReply,
};
use crate::program::Program;
use crate::project::RunnableProgram;

/// One run of a program: its recorded history, and its state at the current step.
///
/// [`RunCommandExecutor`](super::RunControl) moves it from one step to another.
pub struct DebugSession {
    pub build: RunnableProgram,
    pub(super) state: RewindableState,
    pub(super) timeline: ExecutionTimeline,
    /// It is not part of `state`, so that a replay does not report a mistake again.
    pub(super) checker: MistakeChecker,
    /// Why the run paused most recently.
    pub(super) pause: PauseReason,
    /// The explanation of the latest mistake or failed test that paused the run.
    pub(super) explanation: Option<ProblemReport>,
    /// The state just before the write that a watchpoint has paused for.
    pub(super) before_write: Option<Box<RewindableState>>,
    /// The machine as it was before the last command, for showing which values have changed.
    previous: Machine,
}

impl DebugSession {
    /// Further keys for the memory-mapped console are dropped.
    pub(super) const MAX_QUEUED_KEYS: usize = 1 << 16;

    pub(super) fn new(build: RunnableProgram, policy: DebuggerSettings) -> Self {
        let mut machine = build.machine();
        machine.warn_where_mipsy_stops();
        let mut tracker = CallAndTagTracker::new(&machine, build.graph());
        if !policy.steps_through_start_up {
            build.skip_start_up(&mut machine, &mut tracker);
        }
        let state = RewindableState::new(machine, tracker);
        Self {
            timeline: ExecutionTimeline::new(&build, state.clone()),
            checker: MistakeChecker::new(&state.machine, &state.tracker, FindingSeverity::Mistake),
            pause: PauseReason::Arrived,
            explanation: None,
            before_write: None,
            previous: state.machine.clone(),
            build,
            state,
        }
    }

    /// Goes to the start of a lab test's run, and takes all of its input as already recorded.
    pub(super) fn load_recording(&mut self, recording: &TestRecording) {
        self.state = RewindableState::new(recording.machine.clone(), recording.tracker.clone());
        self.timeline.history.begin_at(self.state.clone());
        for (step, event) in recording.events.iter().cloned() {
            let entry = match event {
                RecordedTestInput::Typed(reply) => JournalEntry::Typed(reply),
                RecordedTestInput::Answered(reply) => JournalEntry::Reply(reply),
                RecordedTestInput::Key(key) => JournalEntry::Event(ExternalEvent::Key(key)),
            };
            self.timeline.journal.record(step, entry);
        }
        self.timeline.journal.latest_step = recording.last_step;
        self.reset_change_baseline();
    }

    /// Continues `earlier`, a run of this program before lines were added to it. The history
    /// begins again at the current step.
    pub(super) fn continue_from(&mut self, mut earlier: Self) {
        earlier.state.machine.extend(Rc::clone(&self.build.program));
        self.state = RewindableState { cursor: Default::default(), ..earlier.state };
        self.timeline.history.begin_at(self.state.clone());
        self.timeline.journal.latest_step = self.step();
    }

    pub fn machine(&self) -> &Machine {
        &self.state.machine
    }

    /// The machine at the earliest step that the run can go back to.
    pub fn first_machine(&self) -> &Machine {
        &self.timeline.history.origin().machine
    }

    /// The machine as it was at the last call of [`Self::reset_change_baseline`].
    pub fn previous(&self) -> &Machine {
        &self.previous
    }

    /// Makes the current values the ones that later values are compared with.
    pub fn reset_change_baseline(&mut self) {
        self.previous = self.state.machine.clone();
    }

    pub fn program(&self) -> &Program {
        self.state.machine.program()
    }

    /// False for an executable, which has no source lines.
    pub fn has_source(&self) -> bool {
        self.program().sources.iter().next().is_some()
    }

    /// The `file:line` of an instruction, without the file's folders.
    pub fn short_position(&self, address: Address) -> String {
        self.program().position(address).rsplit('/').next().unwrap_or_default().into()
    }

    pub fn tracker(&self) -> &CallAndTagTracker {
        &self.state.tracker
    }

    /// The findings that did not pause the run, including those after the current step.
    pub fn notes(&self) -> &[CheckFinding] {
        self.checker.notes()
    }

    pub fn models(&self) -> &PerformanceModels {
        &self.state.views
    }

    pub fn console(&self) -> &ConsoleBuffer {
        &self.state.console
    }

    /// A formatter that does not know the user's shapes.
    pub fn formatter(&self) -> ValueFormatter<'_> {
        self.state.formatter()
    }

    pub fn explainer(&self) -> MachineExplainer<'_> {
        MachineExplainer { machine: self.machine(), tracker: Some(self.tracker()) }
    }

    pub fn step(&self) -> Step {
        self.state.step()
    }

    /// The earliest step that the run can go back to.
    pub fn first_step(&self) -> Step {
        self.timeline.history.origin().step()
    }

    /// The latest step that the run has reached.
    pub fn latest_step(&self) -> Step {
        self.timeline.journal.latest_step
    }

    /// Whether nothing is recorded after the current step.
    pub(super) fn is_at_present(&self) -> bool {
        self.timeline.journal.is_present(self.step(), self.state.cursor)
    }

    pub fn pause(&self) -> PauseReason {
        self.pause
    }

    /// The explanation of the fault, mistake or failed test that the run last paused at.
    pub fn report(&self) -> Option<ProblemReport> {
        match self.pause {
            PauseReason::Fault(fault) => Some(self.explainer().fault(fault)),
            PauseReason::Finding(_) => self.explanation.clone(),
            PauseReason::TestFailure => {
                let mut explanation = self.explanation.clone()?;
                if self.machine().instruction_at(explanation.at).is_none() {
                    explanation.at = self.machine().user_pc();
                }
                Some(explanation)
            }
            _ => None,
        }
    }

    /// How the program ended. Unless it called `exit`, it has ended only once the user has tried
    /// to run past its last instruction.
    pub fn ending(&self) -> Option<ProgramEnding> {
        self.machine().ending().filter(|ending| {
            matches!(ending, ProgramEnding::Exit(_)) || matches!(self.pause, PauseReason::Ended(_))
        })
    }

    /// The events that running has produced, and that the debugger has not collected yet.
    pub(super) fn events(&mut self) -> &mut Vec<DebuggerEvent> {
        &mut self.timeline.live_io.events
    }

    /// Whether the program has read anything from the user up to the current step.
    pub fn has_typed_input(&self) -> bool {
        self.last_input_step().is_some()
    }

    /// The last step, up to the current one, at which the program reads from the user.
    pub(super) fn last_input_step(&self) -> Option<Step> {
        let step = self.timeline.journal.last_typed(self.state.cursor, self.step());
        step.filter(|step| *step >= self.first_step())
    }

    /// The input that the program is waiting for.
    pub fn pending_input(&self) -> Option<&AwaitedInputKind> {
        self.timeline.live_io.pending_input.as_ref()
    }

    pub fn provide_input(&mut self, reply: WorldReply) {
        self.timeline.live_io.pending_input = None;
        self.timeline.live_io.user_reply = Some(reply);
    }

    /// Queues keys that the user has typed for the memory-mapped console.
    pub fn type_keys(&mut self, keys: &[u8]) {
        self.queue_keys(keys, KeySource::Person);
    }

    pub fn queue_keys(&mut self, keys: &[u8], source: KeySource) {
        let room = Self::MAX_QUEUED_KEYS.saturating_sub(self.timeline.keys.len());
        self.timeline.keys.extend(keys.iter().take(room).map(|key| (*key, source)));
    }

    pub fn has_keys_waiting(&self) -> bool {
        !self.timeline.keys.is_empty()
    }

    /// Whether a key or a timer tick is ready to be delivered to the program.
    pub fn has_pending_event(&self) -> bool {
        self.has_keys_waiting() && self.machine().wants_key() || self.timeline.ticker.is_due()
    }

    pub(super) fn advance_timer(&mut self, time: Duration) {
        if self.machine().uses_timer() {
            self.timeline.ticker.add_time(time);
        }
    }

    /// Changes a register or memory, and records the change so that a replay repeats it.
    pub(super) fn edit(&mut self, edit: StateEdit) {
        self.timeline.discard_future(&self.state);
        self.timeline.journal.record(self.step(), JournalEntry::Event(ExternalEvent::Edit(edit)));
        self.timeline.apply_edits(&mut self.state, &mut StopConditions::default());
        self.pause = PauseReason::Arrived;
    }

    /// Starts these models from zero. Their figures are right only after a replay from the start.
    pub(super) fn reset_models(&mut self, open: &[ModelKind], config: &ModelConfig) {
        self.timeline.history.forget_after(self.first_step());
        for state in self.timeline.history.states_mut() {
            state.views = PerformanceModels::new(open, config);
        }
        if self.step() == self.first_step() {
            self.state.views = PerformanceModels::new(open, config);
        }
    }

    /// Closes every model except these.
    pub(super) fn keep_models(&mut self, open: &[ModelKind]) {
        for state in self.timeline.history.states_mut().chain([&mut self.state]) {
            state.views.keep_only(open);
        }
    }
}
