//! Moving a state forward along the recorded past, or on into the future.

use std::collections::VecDeque;
use std::rc::Rc;

use crate::debug::DebuggerEvent;
use crate::debug::replay::checkpoints::{CheckpointHistory, ExecutionState};
use crate::debug::replay::journal::{InputJournal, JournalEntry, LiveIo, RecordReplayWorld};
use crate::debug::run_control::stop_conditions::{self, StopConditions};
use crate::host::TimerTicks;
use crate::limits;
use crate::machine::{ExternalEvent, Fault, MachineStop, Step};
use crate::program::Program;

pub struct ExecutionTimeline {
    pub journal: InputJournal,
    pub history: CheckpointHistory,
    pub live_io: LiveIo,
    /// Typed for the memory-mapped console, and not yet delivered.
    pub keys: VecDeque<u8>,
    pub ticker: TimerTicks,
    pub program: Rc<Program>,
}

impl ExecutionTimeline {
    pub fn is_present(&self, state: &ExecutionState) -> bool {
        state.step() >= self.journal.latest_step
            && self.journal.entries_from(state.cursor).next().is_none()
    }

    /// Runs towards `limit`, stopping early at a checkpoint or a recorded event.
    pub fn advance(
        &mut self,
        state: &mut ExecutionState,
        limit: Step,
        lookout: &mut StopConditions<'_>,
    ) -> MachineStop {
        if self.is_present(state) {
            self.record_events(state);
        }
        self.apply_events(state, usize::MAX, lookout);
        let now = state.step();
        let limit = limit
            .min(CheckpointHistory::next_checkpoint_step(now))
            .min(self.journal.next_event(state.cursor, now));
        let ExecutionState { machine, tracker, views, console, cursor } = state;
        let mut world = RecordReplayWorld {
            journal: &mut self.journal,
            cursor,
            console,
            outside: &mut self.live_io,
            program: &self.program,
            printed: 0,
        };
        let stop =
            stop_conditions::run(machine, limit.since(now), (tracker, views), lookout, &mut world);
        self.finish_advance(state, now, lookout);
        stop
    }

    /// Enters the handler for a fault that does not end the run.
    pub fn take_exception(
        &mut self,
        state: &mut ExecutionState,
        fault: Fault,
        lookout: &mut StopConditions<'_>,
    ) {
        let from = state.step();
        state.machine.enter_handler(fault);
        self.finish_advance(state, from, lookout);
    }

    /// Runs the recorded past up to `limit`, for at most one slice. Says whether it could move.
    pub fn replay(
        &mut self,
        state: &mut ExecutionState,
        limit: Step,
        lookout: &mut StopConditions<'_>,
    ) -> bool {
        let before = (state.step(), state.cursor);
        if let MachineStop::Fault(fault) = self.advance(state, limit, lookout)
            && !state.machine.disposition(fault).ends_the_run()
            // The user may have mended the fault instead of letting it happen.
            && self.journal.entries_from(state.cursor).next().is_none_or(|(at, _)| *at > state.step())
        {
            self.take_exception(state, fault, lookout);
        }
        before != (state.step(), state.cursor)
    }

    fn record_events(&mut self, state: &ExecutionState) {
        let key = state
            .machine
            .wants_key()
            .then(|| self.keys.pop_front())
            .flatten()
            .map(ExternalEvent::Key);
        let tick =
            (state.machine.uses_timer() && self.ticker.take()).then_some(ExternalEvent::Tick);
        for event in key.into_iter().chain(tick) {
            self.journal.record(state.step(), JournalEntry::Event(event));
        }
    }

    /// Applies up to `most` of the events that are recorded for this step.
    fn apply_events(
        &self,
        state: &mut ExecutionState,
        most: usize,
        lookout: &mut StopConditions<'_>,
    ) {
        let event = |entry: &JournalEntry| {
            if let JournalEntry::Event(event) = entry { Some(*event) } else { None }
        };
        for _ in 0..most {
            let step = state.step();
            let Some(event) = self.journal.take(&mut state.cursor, step, event) else { break };
            state.machine.apply(event);
            if let ExternalEvent::Edit(edit) = event {
                state.tracker.set_by_user(edit);
                lookout.edited(step, edit);
            }
        }
    }

    /// A value that the user set belongs to the step at which it was set, and shows on arriving
    /// there. Keys and ticks belong to the moment of leaving it.
    pub fn apply_edits(&self, state: &mut ExecutionState, lookout: &mut StopConditions<'_>) {
        let here = self.journal.entries_from(state.cursor).take_while(|(at, entry)| {
            *at == state.step() && matches!(entry, JournalEntry::Event(_))
        });
        let edits = here
            .enumerate()
            .filter(|(_, (_, entry))| matches!(entry, JournalEntry::Event(ExternalEvent::Edit(_))));
        let count = edits.last().map_or(0, |(index, _)| index + 1);
        self.apply_events(state, count, lookout);
    }

    fn finish_advance(
        &mut self,
        state: &mut ExecutionState,
        from: Step,
        lookout: &mut StopConditions<'_>,
    ) {
        if state.step() == from {
            return;
        }
        self.journal.latest_step = self.journal.latest_step.max(state.step());
        self.apply_edits(state, lookout);
        self.history.save_if_due(state);
        if self.journal.bytes() > limits::JOURNAL_BYTES && self.is_present(state) {
            let start = self.history.origin().step();
            let middle = self.history.before(start.plus(state.step().since(start) / 2));
            let origin = if middle.step() > start { middle.clone() } else { state.clone() };
            let text = format!(
                "The record of input is full, so steps before {} are forgotten.",
                origin.step()
            );
            self.live_io.messages.push(DebuggerEvent::Warning(text));
            self.journal.forget_before(origin.cursor);
            self.history.begin_at(origin);
        }
    }

    /// Forgets everything after `state`, and says what was lost if that is anything.
    pub fn discard_future(&mut self, state: &ExecutionState) -> Option<String> {
        let (now, present) = (state.step(), self.journal.latest_step);
        self.journal.forget_from(state.cursor, now);
        self.history.forget_after(now);
        (present > now).then(|| {
            format!("A new future starts at step {now}; the old one, to step {present}, is gone.")
        })
    }
}
