//! Moving a state forwards, through the recorded past or on into new steps.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use super::checkpoints::{self, CheckpointHistory, RewindableState};
use super::execution_counts::ExecutionCounts;
use super::journal::InputJournal;
use super::jump_and_store_recorder::JumpAndStoreRecorder;
use super::store_summaries::StoredWordsByInterval;
use super::world::{DebuggerHostIo, RecordReplayWorld};
use crate::analysis::AnalysisObserver;
use crate::debug::DebuggerEvent;
use crate::debug::run_control::pause_check_observer::PauseCheckObserver;
use crate::host::{HostSyscallHandler, PendingTimerTicks};
use crate::limits;
use crate::machine::{ExternalEvent, Fault, JournalEntry, MachineStop, MappedKeyboardSource, Step};
use crate::program::Program;
use crate::project::RunnableProgram;

/// The whole history of a run: its journal, its checkpoints, and the sources of new input.
///
/// It can advance any state of the run, such as the session's own or a copy of a checkpoint.
pub struct ExecutionTimeline {
    pub journal: InputJournal,
    pub history: CheckpointHistory,
    pub stores: StoredWordsByInterval,
    /// How often each instruction ran in all, once the run has reached its end.
    pub final_counts: Option<ExecutionCounts>,
    pub live_io: DebuggerHostIo,
    /// Keys for the memory-mapped console that have not been delivered yet.
    pub keys: VecDeque<(u8, MappedKeyboardSource)>,
    pub timer_ticks: PendingTimerTicks,
    program: Rc<Program>,
}

impl ExecutionTimeline {
    pub fn new(build: &RunnableProgram, origin: RewindableState) -> Self {
        Self {
            journal: InputJournal::default(),
            history: CheckpointHistory::new(origin),
            stores: StoredWordsByInterval::new(checkpoints::INTERVAL),
            final_counts: None,
            live_io: DebuggerHostIo::new(HostSyscallHandler::new(Rc::clone(&build.sandbox))),
            keys: VecDeque::new(),
            timer_ticks: PendingTimerTicks::default(),
            program: Rc::clone(&build.program),
        }
    }

    /// Runs towards `limit`. It stops early at the step of a checkpoint or of a recorded event.
    pub fn advance(
        &mut self,
        state: &mut RewindableState,
        limit: Step,
        conditions: &mut PauseCheckObserver<'_>,
    ) -> MachineStop {
        let now = state.step();
        if self.journal.is_present(now, state.cursor) {
            self.record_events(state);
        }
        while self.apply_next_event(state, conditions) {}
        let limit = limit
            .min(CheckpointHistory::next_checkpoint_step(now))
            .min(self.journal.next_event(state.cursor, now));
        let RewindableState { machine, tracker, views, console, jumps, cursor } = state;
        let mut world = RecordReplayWorld {
            journal: &mut self.journal,
            cursor,
            console,
            live_io: &mut self.live_io,
            program: &self.program,
            bytes_printed: 0,
        };
        let (budget, stored_words) = (limit.since(now), self.stores.flags_at(now));
        let (mut checker, watches) = (conditions.checker.take(), conditions.watch_filter());
        let inner =
            AnalysisObserver::new(tracker, checker.as_deref_mut(), views, Some(&mut *conditions));
        let stop = if let Some(watches) = &watches {
            let mut observer =
                JumpAndStoreRecorder::<_, true> { inner, jumps, stored_words, watches };
            machine.run(budget, &mut observer, &mut world)
        } else {
            let watches = &Default::default();
            let mut observer =
                JumpAndStoreRecorder::<_, false> { inner, jumps, stored_words, watches };
            machine.run(budget, &mut observer, &mut world)
        };
        conditions.checker = checker;
        let has_ended = match stop {
            MachineStop::Fault(fault) => {
                machine.disposition(fault).ends_the_run()
                    && machine.steps() >= self.journal.latest_step
            }
            _ => matches!(stop, MachineStop::Ended(_)),
        };
        if has_ended && self.final_counts.is_none() {
            self.final_counts = state.execution_counts();
        }
        self.finish_advance(state, now, conditions);
        stop
    }

    /// Enters the handler for a fault that does not end the run.
    pub fn take_exception(
        &mut self,
        state: &mut RewindableState,
        fault: Fault,
        conditions: &mut PauseCheckObserver<'_>,
    ) {
        let from = state.step();
        state.machine.enter_handler(fault);
        self.finish_advance(state, from, conditions);
    }

    /// Replays at most `budget` recorded steps towards `end`. Returns true if there are more.
    pub fn replay_slice(
        &mut self,
        state: &mut RewindableState,
        end: Step,
        budget: u64,
        conditions: &mut PauseCheckObserver<'_>,
    ) -> bool {
        if state.step() >= end {
            return false;
        }
        let before = (state.step(), state.cursor);
        let stop = self.advance(state, end.min(state.step().plus(budget)), conditions);
        if let MachineStop::Fault(fault) = stop {
            // An entry at this step means that the user fixed the cause instead of continuing.
            let was_fixed = self.journal.next_step(state.cursor) == Some(state.step());
            if !was_fixed && !state.machine.disposition(fault).ends_the_run() {
                self.take_exception(state, fault, conditions);
            }
        }
        before != (state.step(), state.cursor) && state.step() < end
    }

    /// Replays a copy of the state up to `end`, in one go. It is for short distances.
    pub fn replay(
        &mut self,
        copy: &mut RewindableState,
        end: Step,
        conditions: &mut PauseCheckObserver<'_>,
    ) {
        self.live_io.streams_output = false; // The user has already seen this output.
        while self.replay_slice(copy, end, u64::MAX, conditions) {}
    }

    /// Rebuilds the state at a step that is near the session's, or near a recent replay.
    pub fn state_at(&mut self, step: Step) -> RewindableState {
        let mut copy = self.history.before(step).clone();
        self.replay(&mut copy, step, &mut PauseCheckObserver::default());
        copy
    }

    /// Like [`Self::state_at`], but also keeps a checkpoint just before `step`. The user often
    /// steps back many times, and each of those replays is then short.
    pub fn state_at_with_checkpoint(&mut self, step: Step) -> RewindableState {
        const ALIGNMENT: u64 = 1 << 13;
        let mut copy = self.state_at(step.minus(step.0 % ALIGNMENT));
        self.history.save_extra(&copy);
        self.replay(&mut copy, step, &mut PauseCheckObserver::default());
        copy
    }

    /// Finds which of a few `steps` put the byte with this index in the console, by binary search.
    pub fn step_that_printed(&mut self, byte: u64, steps: Range<Step>) -> Step {
        let (mut before, mut after) = (self.state_at(steps.start), steps.end);
        while after.since(before.step()) > 1 {
            let middle = before.step().plus(after.since(before.step()) / 2);
            let mut copy = before.clone();
            self.replay(&mut copy, middle, &mut PauseCheckObserver::default());
            if copy.console.total() > byte || copy.step() < middle {
                after = middle;
            } else {
                before = copy;
            }
        }
        before.step()
    }

    /// Adds a waiting key and a timer tick to the journal, if the machine can take them now.
    fn record_events(&mut self, state: &RewindableState) {
        if let Some(&(key, source)) = self.keys.front()
            && state.machine.accepts_key(source)
        {
            self.keys.pop_front();
            self.journal.record(state.step(), JournalEntry::Event(ExternalEvent::Key(key)));
        }
        if state.machine.uses_timer() && self.timer_ticks.take() {
            self.journal.record(state.step(), JournalEntry::Event(ExternalEvent::Tick));
        }
    }

    /// Applies the next recorded event of the current step. Returns false if there is none.
    fn apply_next_event(
        &self,
        state: &mut RewindableState,
        conditions: &mut PauseCheckObserver<'_>,
    ) -> bool {
        let step = state.step();
        let Some(event) = self.journal.take_event(&mut state.cursor, step) else {
            return false;
        };
        state.machine.apply(event);
        if let ExternalEvent::Edit(edit) = event {
            state.tracker.set_by_user(edit);
            conditions.edited(step, edit);
        }
        true
    }

    /// Applies this step's recorded events up to the user's last edit.
    ///
    /// An edit must be visible as soon as the run arrives at its step. Keys and ticks are
    /// otherwise applied only when the run leaves the step.
    pub fn apply_edits(
        &self,
        state: &mut RewindableState,
        conditions: &mut PauseCheckObserver<'_>,
    ) {
        while self.journal.has_edit(state.cursor, state.step()) {
            self.apply_next_event(state, conditions);
        }
    }

    /// Updates the history after `state` has run on from the step `from`.
    fn finish_advance(
        &mut self,
        state: &mut RewindableState,
        from: Step,
        conditions: &mut PauseCheckObserver<'_>,
    ) {
        if state.step() == from {
            return;
        }
        self.journal.latest_step = self.journal.latest_step.max(state.step());
        self.apply_edits(state, conditions);
        self.history.save_if_due(state);
        if self.journal.bytes() > limits::JOURNAL_BYTES
            && self.journal.is_present(state.step(), state.cursor)
        {
            self.forget_older_half(state);
        }
    }

    fn forget_older_half(&mut self, present: &RewindableState) {
        let start = self.history.origin().step();
        let middle = self.history.before(start.plus(present.step().since(start) / 2));
        let origin = if middle.step() > start { middle.clone() } else { present.clone() };
        let step = origin.step();
        self.warn(format!("The record of input is full, so steps before {step} are forgotten."));
        self.journal.forget_before(origin.cursor);
        self.history.begin_at(origin);
    }

    /// Forgets everything after `state`, with a warning if any steps are lost.
    pub fn discard_future(&mut self, state: &RewindableState) {
        let (now, latest) = (state.step(), self.journal.latest_step);
        self.journal.forget_from(state.cursor, now);
        self.history.forget_after(now);
        self.final_counts = None;
        if latest > now {
            self.warn(format!(
                "You changed the run at step {now}, so its later steps, up to {latest}, are gone."
            ));
        }
    }

    fn warn(&mut self, text: String) {
        self.live_io.events.push(DebuggerEvent::Warning(text));
    }
}
