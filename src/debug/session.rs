//! One run of one program, at some step of it.

use std::rc::Rc;
use std::time::Duration;

use super::replay::checkpoints::{CheckpointHistory, ExecutionState};
use super::replay::journal::{InputJournal, JournalEntry, LiveIo};
use super::replay::timeline::ExecutionTimeline;
use super::run_control::stop_conditions::StopConditions;
use super::run_control::{AfterSeek, RunRequest};
use super::{ConsoleBuffer, DebuggerEvent, Frontend, PauseReason, PendingInput};
use crate::analysis::explain::{Explainer, Explanation};
use crate::analysis::{
    Finding, FindingSeverity, MistakeChecker, ModelConfig, ModelKind, PerformanceModels, RunTracker,
};
use crate::host::HostServices;
use crate::lab::{RecordedInput, TestFailure, TestRecording};
use crate::machine::{ExternalEvent, Machine, ProgramEnding, StateEdit, Step, WorldReply};
use crate::program::Program;
use crate::project::BuiltProgram;

pub struct DebugSession {
    pub build: BuiltProgram,
    pub(super) frontend: Frontend,
    pub(super) state: ExecutionState,
    pub(super) timeline: ExecutionTimeline,
    pub(super) request: Option<RunRequest>,
    /// Why the last motion ended.
    pub(super) pause: PauseReason,
    pub(super) checker: MistakeChecker,
    /// The latest mistake that paused the run.
    pub(super) finding: Option<Finding>,
    /// Why the test that this is a run of has failed.
    pub(super) failure: Option<Explanation>,
    pub(super) was_traced: bool,
    pub(super) waited_at: Option<Step>,
    /// The steps that jumps in time were made from.
    pub(super) jump_origins: Vec<Step>,
    /// The state before the write that a watchpoint has stopped for.
    pub(super) before_write: Option<Box<ExecutionState>>,
    /// The machine as it was before the last motion, for showing what changed.
    previous: Machine,
}

impl DebugSession {
    pub(super) fn new(
        build: BuiltProgram,
        frontend: Frontend,
        views: &[ModelKind],
        config: &ModelConfig,
    ) -> Self {
        let mut machine = build.machine();
        let mut tracker = RunTracker::new(&machine);
        // spim's prompt steps through the start-up code, and scripts count on that.
        if frontend == Frontend::Screen {
            build.skip_start_up(&mut machine, &mut tracker);
        }
        let checker = MistakeChecker::new(&machine, &tracker, FindingSeverity::Mistake);
        let views = PerformanceModels::new(views, config);
        let state = ExecutionState {
            machine,
            tracker,
            views,
            console: ConsoleBuffer::default(),
            cursor: Default::default(),
        };
        let timeline = ExecutionTimeline {
            journal: InputJournal::default(),
            history: CheckpointHistory::new(state.clone()),
            live_io: LiveIo::new(HostServices::new(Rc::clone(&build.sandbox))),
            keys: Default::default(),
            ticker: Default::default(),
            program: Rc::clone(&build.program),
        };
        let previous = state.machine.clone();
        Self {
            build,
            frontend,
            state,
            timeline,
            request: None,
            pause: PauseReason::Arrived,
            checker,
            finding: None,
            failure: None,
            was_traced: false,
            waited_at: None,
            jump_origins: Vec::new(),
            before_write: None,
            previous,
        }
    }

    /// Makes this the start of a test's run, all of which is then on record.
    pub(super) fn load_recording(&mut self, recording: &TestRecording) {
        (self.state.machine, self.state.tracker) =
            (recording.machine.clone(), recording.tracker.clone());
        self.timeline.history = CheckpointHistory::new(self.state.clone());
        for (step, event) in recording.events.iter().cloned() {
            let entry = match event {
                RecordedInput::Typed(reply) => JournalEntry::Typed(reply),
                RecordedInput::Answered(reply) => JournalEntry::Reply(reply),
                RecordedInput::Key(key) => JournalEntry::Event(ExternalEvent::Key(key)),
            };
            self.timeline.journal.record(step, entry);
        }
        self.timeline.journal.latest_step = recording.last_step;
        self.reset_change_baseline();
    }

    pub(super) fn go_to_failure(&mut self, failure: TestFailure) {
        self.failure = Some(failure.report);
        self.seek_to(failure.step, AfterSeek::Pause(PauseReason::TestFailure));
    }

    pub fn machine(&self) -> &Machine {
        &self.state.machine
    }

    /// The machine at the earliest step that can be reached.
    pub fn first_machine(&self) -> &Machine {
        &self.timeline.history.origin().machine
    }

    pub fn previous(&self) -> &Machine {
        &self.previous
    }

    pub fn program(&self) -> &Program {
        self.state.machine.program()
    }

    pub fn tracker(&self) -> &RunTracker {
        &self.state.tracker
    }

    /// The breaches and remarks of this run, as far as it has ever gone.
    pub fn notes(&self) -> &[Finding] {
        self.checker.notes()
    }

    pub fn views(&self) -> &PerformanceModels {
        &self.state.views
    }

    pub fn console(&self) -> &ConsoleBuffer {
        &self.state.console
    }

    pub fn explainer(&self) -> Explainer<'_> {
        Explainer { machine: self.machine(), tracker: Some(self.tracker()) }
    }

    pub fn step(&self) -> Step {
        self.state.step()
    }

    pub fn first_step(&self) -> Step {
        self.timeline.history.origin().step()
    }

    /// The latest step that has been reached.
    pub fn latest_step(&self) -> Step {
        self.timeline.journal.latest_step
    }

    pub fn pause(&self) -> PauseReason {
        self.pause
    }

    /// Whether the last motion listed its instructions as it went.
    pub fn was_traced(&self) -> bool {
        self.was_traced
    }

    pub fn has_source(&self) -> bool {
        self.program().sources.iter().next().is_some()
    }

    pub fn can_undo_jump(&self) -> bool {
        !self.jump_origins.is_empty()
    }

    pub fn has_typed_input(&self) -> bool {
        self.timeline.journal.last_typed(self.step()).is_some()
    }

    pub(super) fn messages(&mut self) -> &mut Vec<DebuggerEvent> {
        &mut self.timeline.live_io.messages
    }

    /// How the program ended, once the user has been told that it did.
    pub fn ending(&self) -> Option<ProgramEnding> {
        self.machine().ending().filter(|ending| {
            matches!(ending, ProgramEnding::Exit(_)) || matches!(self.pause, PauseReason::Ended(_))
        })
    }

    pub fn is_running(&self) -> bool {
        self.request.is_some()
    }

    /// How much of a search or a jump in time is done, from 0 to 1.
    pub fn seek_progress(&self) -> Option<f64> {
        let (done, all) = match self.request.as_ref()? {
            RunRequest::Forward { .. } => return None,
            RunRequest::Seek { copy, from, target, .. } => {
                (copy.step().since(*from), target.since(*from))
            }
            RunRequest::Search { copy, start, end, .. } => (
                self.step().since(*end) + copy.step().since(*start),
                self.step().since(self.first_step()),
            ),
        };
        Some(done as f64 / all.max(1) as f64)
    }

    /// What the program is waiting for.
    pub fn pending_input(&self) -> Option<&PendingInput> {
        self.timeline.live_io.pending_input.as_ref()
    }

    pub fn provide_input(&mut self, reply: WorldReply) {
        (self.timeline.live_io.pending_input, self.timeline.live_io.answer) = (None, Some(reply));
    }

    /// Queues keys for the memory-mapped console.
    pub fn type_keys(&mut self, keys: &[u8]) {
        const MOST_WAITING: usize = 1 << 16;
        let room = MOST_WAITING.saturating_sub(self.timeline.keys.len());
        self.timeline.keys.extend(keys.iter().take(room));
    }

    /// Whether it is running forward into steps that have not happened before.
    pub fn is_live(&self) -> bool {
        matches!(self.request, Some(RunRequest::Forward { .. }))
            && self.timeline.is_present(&self.state)
    }

    /// Whether it is going forward with no end in view, as opposed to stepping.
    pub fn runs_freely(&self) -> bool {
        use super::RunGoal::{Address, Depth, End, Line};
        matches!(
            self.request,
            Some(RunRequest::Forward { goal: End | Address(_) | Depth(_) | Line { .. }, .. })
        )
    }

    pub fn has_keys_waiting(&self) -> bool {
        !self.timeline.keys.is_empty()
    }

    /// Whether a key or a tick is ready to be given to the program.
    pub fn has_pending_event(&self) -> bool {
        self.has_keys_waiting() && self.machine().wants_key() || self.timeline.ticker.is_due()
    }

    /// Whether the program would take a key now, and none is waiting for it.
    pub fn needs_key(&self) -> bool {
        self.machine().wants_key() && self.timeline.keys.is_empty() && self.is_live()
    }

    /// Tells the timer that the program has been running for this long.
    pub fn pass_time(&mut self, time: Duration) {
        if self.machine().uses_timer() && self.is_live() {
            self.timeline.ticker.add_time(time);
        }
    }

    /// Ends whatever is under way.
    pub fn interrupt(&mut self) {
        match self.request.take() {
            None => return,
            // The old figures are gone, so the count so far is all that there is.
            Some(RunRequest::Seek { copy, then: AfterSeek::Recounted, .. }) => self.state = *copy,
            Some(_) => {}
        }
        self.pause = PauseReason::Interrupted;
        (self.timeline.live_io.pending_input, self.timeline.live_io.answer) = (None, None);
    }

    /// Shows changes from this moment on.
    pub fn reset_change_baseline(&mut self) {
        self.previous = self.state.machine.clone();
    }

    /// Says what was lost, if this starts a new future.
    pub(super) fn edit(&mut self, edit: StateEdit) -> Option<String> {
        self.interrupt();
        let (lost, now) = (self.timeline.discard_future(&self.state), self.step());
        self.jump_origins.retain(|step| *step < now);
        self.timeline.journal.record(self.step(), JournalEntry::Event(ExternalEvent::Edit(edit)));
        self.timeline.apply_edits(&mut self.state, &mut StopConditions::default());
        self.pause = PauseReason::Arrived;
        lost
    }

    /// With `recount`, the run so far is replayed for the views; otherwise some have only closed.
    pub(super) fn set_views(&mut self, open: &[ModelKind], config: &ModelConfig, recount: bool) {
        self.interrupt();
        if recount {
            self.timeline.history.forget_after(self.first_step());
            self.timeline
                .history
                .states_mut()
                .for_each(|state| state.views = PerformanceModels::new(open, config));
            self.seek_to(self.step(), AfterSeek::Recounted);
        } else {
            self.timeline
                .history
                .states_mut()
                .chain([&mut self.state])
                .for_each(|state| state.views.keep_only(open));
        }
    }

    /// Carries on with a program that has had lines added. History starts again from here.
    pub(super) fn extend(&mut self, mut earlier: Self) {
        earlier.state.machine.extend(Rc::clone(&self.build.program));
        self.state = ExecutionState { cursor: Default::default(), ..earlier.state };
        self.timeline.history = CheckpointHistory::new(self.state.clone());
        self.timeline.journal.latest_step = self.step();
    }
}
