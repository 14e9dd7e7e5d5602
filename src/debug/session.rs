//! One run of one program.

use std::cell::OnceCell;
use std::rc::Rc;
use std::time::Duration;

use super::cached_static_analysis::CachedStaticAnalysis;
use super::formatting::ValueFormatter;
use super::program_io::{ConsoleBuffer, read_detection};
use super::replay::checkpoints::RewindableState;
use super::replay::replay_or_run::ExecutionTimeline;
use super::run_control::pause_check_observer::PauseCheckObserver;
use super::source_line_annotations::SourceLineAnnotations;
use super::{AwaitedInputKind, DebuggerEvent, FrontEndBehaviour, PauseReason};
use super::{ExecutionCounts, RunTree};
use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::shadow::ValueTag;
use crate::analysis::{
    CallAndTagTracker, CheckFinding, FindingSeverity, MistakeChecker, PerformanceModelKind,
    PerformanceModelSettings, PerformanceModels,
};
use crate::isa::{Address, Reg, Register};
use crate::lab::ReplayableTestRun;
use crate::machine::{
    ExternalEvent, JournalEntry, Machine, MappedKeyboardSource, ProgramEnding, Step, UserStateEdit,
    WorldReply,
};
use crate::program::Program;
use crate::project::RunnableProgram;

/// One run of a program: its recorded history, and its state at the current step.
///
/// [`RunCommandExecutor`](super::RunCommandExecutor) moves it from one step to another.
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
    /// Every note and mistake so far, for the tree.
    pub(super) findings: Vec<CheckFinding>,
    pub(super) tree: Option<RunTree>,
    line_values: Option<SourceLineAnnotations>,
    code: OnceCell<Rc<CachedStaticAnalysis>>,
    mentions_keyboard: bool,
}

impl DebugSession {
    /// Further keys for the memory-mapped console are dropped.
    pub(super) const MAX_QUEUED_KEYS: usize = 1 << 16;
    /// A lab test of at most this many steps is replayed when it is opened, to count its lines.
    const SHORT_TEST_STEPS: u64 = 1_000_000;

    pub(super) fn new(build: RunnableProgram, policy: FrontEndBehaviour) -> Self {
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
            findings: Vec::new(),
            tree: None,
            line_values: None,
            code: OnceCell::new(),
            mentions_keyboard: read_detection::mentions_keyboard(&build.program),
            build,
            state,
        }
    }

    /// Goes to the start of a lab test's run, and takes all of its input as already recorded.
    pub(super) fn load_recording(&mut self, recording: &ReplayableTestRun) {
        self.state = RewindableState::new(recording.machine.clone(), recording.tracker.clone());
        self.timeline.history.begin_at(self.state.clone());
        for (step, entry) in recording.events.iter().cloned() {
            self.timeline.journal.record(step, entry);
        }
        self.timeline.journal.latest_step = recording.last_step;
        if recording.last_step.since(self.step()) <= Self::SHORT_TEST_STEPS {
            self.timeline.final_counts =
                self.timeline.state_at(recording.last_step).execution_counts();
        }
        self.reset_change_baseline();
    }

    /// Continues `earlier`, a run of this program before lines were added to it. The history
    /// begins again at the current step.
    pub(super) fn continue_from(&mut self, mut earlier: Self) {
        earlier.state.machine.extend(Rc::clone(&self.build.program));
        let jumps = self.state.jumps.clone();
        self.state = RewindableState { cursor: Default::default(), jumps, ..earlier.state };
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

    pub(super) fn code(&self) -> Rc<CachedStaticAnalysis> {
        Rc::clone(
            self.code
                .get_or_init(|| Rc::new(CachedStaticAnalysis::new(Rc::clone(self.build.graph())))),
        )
    }

    /// How often each instruction has run up to the current step.
    pub(super) fn execution_counts(&self) -> Option<ExecutionCounts> {
        self.state.execution_counts()
    }

    /// How often each instruction runs in the whole run, once that has reached its end.
    pub fn final_counts(&self) -> Option<&ExecutionCounts> {
        self.timeline.final_counts.as_ref()
    }

    /// The run's tree, unless it is closed or the run has gone on beyond it.
    pub fn tree(&self) -> Option<&RunTree> {
        self.tree.as_ref().filter(|tree| tree.last_step() == self.latest_step())
    }

    /// The tree itself, to select a row in it or to close it.
    pub fn tree_mut(&mut self) -> &mut Option<RunTree> {
        &mut self.tree
    }

    /// The values of the lines, if [`Self::update_line_values`] has been called at this step.
    pub fn line_values(&self) -> Option<&SourceLineAnnotations> {
        self.line_values.as_ref().filter(|values| values.step() == self.step())
    }

    pub fn update_line_values(&mut self) {
        if self.line_values().is_none() && self.step() > self.first_step() {
            let earlier = self.line_values.take();
            self.line_values =
                Some(SourceLineAnnotations::at(&self.state, &mut self.timeline, earlier));
        }
    }

    /// Forgets everything after the current step.
    pub(super) fn discard_future(&mut self) {
        self.timeline.discard_future(&self.state);
        self.findings.retain(|finding| finding.step <= self.state.step());
        (self.tree, self.line_values) = (None, None);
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
        let mut report = self.pause_explanation()?;
        // There is no point in following a register that nothing has set, or the assembler's `$at`.
        let statement = self.program().source_map.at(report.at);
        report.culprit.take_if(|culprit| {
            matches!(self.tracker().shadow().register(*culprit), ValueTag::Unset(_))
                || *culprit == Register::Cpu(Reg::At) && statement.is_some_and(|it| !it.names_at)
        });
        Some(report)
    }

    fn pause_explanation(&self) -> Option<ProblemReport> {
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

    /// Whether the program has read the memory-mapped keyboard, or seems likely to.
    pub fn has_keyboard(&self) -> bool {
        self.mentions_keyboard || self.machine().uses_keyboard()
    }

    /// Queues keys that the user has typed for the memory-mapped console.
    pub fn type_keys(&mut self, keys: &[u8]) {
        self.queue_keys(keys, MappedKeyboardSource::Person);
    }

    pub fn queue_keys(&mut self, keys: &[u8], source: MappedKeyboardSource) {
        let room = Self::MAX_QUEUED_KEYS.saturating_sub(self.timeline.keys.len());
        self.timeline.keys.extend(keys.iter().take(room).map(|key| (*key, source)));
    }

    pub fn has_keys_waiting(&self) -> bool {
        !self.timeline.keys.is_empty()
    }

    /// Whether a key or a timer tick is ready to be delivered to the program.
    pub fn has_pending_event(&self) -> bool {
        self.has_keys_waiting() && self.machine().wants_key() || self.timeline.timer_ticks.is_due()
    }

    pub(super) fn advance_timer(&mut self, time: Duration) {
        if self.machine().uses_timer() {
            self.timeline.timer_ticks.add_time(time);
        }
    }

    /// Changes a register or memory, and records the change so that a replay repeats it.
    pub(super) fn edit(&mut self, edit: UserStateEdit) {
        self.discard_future();
        self.timeline.journal.record(self.step(), JournalEntry::Event(ExternalEvent::Edit(edit)));
        self.timeline.apply_edits(&mut self.state, &mut PauseCheckObserver::default());
        self.pause = PauseReason::Arrived;
    }

    /// Starts these models from zero. Their figures are right only after a replay from the start.
    pub(super) fn reset_models(
        &mut self,
        open: &[PerformanceModelKind],
        config: &PerformanceModelSettings,
    ) {
        self.line_values = None;
        self.timeline.history.forget_after(self.first_step());
        for state in self.timeline.history.states_mut() {
            state.views = PerformanceModels::new(open, config);
        }
        if self.step() == self.first_step() {
            self.state.views = PerformanceModels::new(open, config);
        }
    }

    /// Closes every model except these.
    pub(super) fn keep_models(&mut self, open: &[PerformanceModelKind]) {
        self.line_values = None;
        for state in self.timeline.history.states_mut().chain([&mut self.state]) {
            state.views.keep_only(open);
        }
    }
}
