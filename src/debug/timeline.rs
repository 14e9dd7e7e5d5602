//! Moving a state forward along the recorded past, or on into the future.

use std::collections::VecDeque;
use std::rc::Rc;

use super::Message;
use super::history::{History, State};
use super::journal::{Entry, Journal, Outside, Recorder};
use super::probe::{self, Lookout};
use crate::host::Ticker;
use crate::limits;
use crate::machine::{Event, Fault, Step, Stop};
use crate::program::Program;

pub struct Timeline {
    pub journal: Journal,
    pub history: History,
    pub outside: Outside,
    /// Typed for the memory-mapped console, and not yet delivered.
    pub keys: VecDeque<u8>,
    pub ticker: Ticker,
    pub program: Rc<Program>,
}

impl Timeline {
    pub fn is_present(&self, state: &State) -> bool {
        state.step() >= self.journal.present && self.journal.from(state.cursor).next().is_none()
    }

    /// Runs towards `limit`, stopping early at a checkpoint or a recorded event.
    pub fn advance(&mut self, state: &mut State, limit: Step, lookout: &mut Lookout<'_>) -> Stop {
        if self.is_present(state) {
            self.record_events(state);
        }
        self.apply_events(state, usize::MAX, lookout);
        let now = state.step();
        let limit =
            limit.min(History::next_due(now)).min(self.journal.next_event(state.cursor, now));
        let State { machine, tracker, views, console, cursor } = state;
        let mut world = Recorder {
            journal: &mut self.journal,
            cursor,
            console,
            outside: &mut self.outside,
            program: &self.program,
            printed: 0,
        };
        let stop = probe::run(machine, limit.since(now), (tracker, views), lookout, &mut world);
        self.arrive(state, now, lookout);
        stop
    }

    /// Enters the handler for a fault that does not end the run.
    pub fn take_exception(&mut self, state: &mut State, fault: Fault, lookout: &mut Lookout<'_>) {
        let from = state.step();
        state.machine.enter_handler(fault);
        self.arrive(state, from, lookout);
    }

    /// Runs the recorded past up to `limit`, for at most one slice. Says whether it could move.
    pub fn replay(&mut self, state: &mut State, limit: Step, lookout: &mut Lookout<'_>) -> bool {
        let before = (state.step(), state.cursor);
        if let Stop::Fault(fault) = self.advance(state, limit, lookout)
            && !state.machine.disposition(fault).ends_the_run()
            // The user may have mended the fault instead of letting it happen.
            && self.journal.from(state.cursor).next().is_none_or(|(at, _)| *at > state.step())
        {
            self.take_exception(state, fault, lookout);
        }
        before != (state.step(), state.cursor)
    }

    fn record_events(&mut self, state: &State) {
        let key =
            state.machine.wants_key().then(|| self.keys.pop_front()).flatten().map(Event::Key);
        let tick = (state.machine.uses_timer() && self.ticker.take()).then_some(Event::Tick);
        for event in key.into_iter().chain(tick) {
            self.journal.record(state.step(), Entry::Event(event));
        }
    }

    /// Applies up to `most` of the events that are recorded for this step.
    fn apply_events(&self, state: &mut State, most: usize, lookout: &mut Lookout<'_>) {
        let event =
            |entry: &Entry| if let Entry::Event(event) = entry { Some(*event) } else { None };
        for _ in 0..most {
            let step = state.step();
            let Some(event) = self.journal.take(&mut state.cursor, step, event) else { break };
            state.machine.apply(event);
            if let Event::Edit(edit) = event {
                state.tracker.edited(edit);
                lookout.edited(step, edit);
            }
        }
    }

    /// A value that the user set belongs to the step at which it was set, and shows on arriving
    /// there. Keys and ticks belong to the moment of leaving it.
    pub fn apply_edits(&self, state: &mut State, lookout: &mut Lookout<'_>) {
        let here = self
            .journal
            .from(state.cursor)
            .take_while(|(at, entry)| *at == state.step() && matches!(entry, Entry::Event(_)));
        let edits = here
            .enumerate()
            .filter(|(_, (_, entry))| matches!(entry, Entry::Event(Event::Edit(_))));
        let count = edits.last().map_or(0, |(index, _)| index + 1);
        self.apply_events(state, count, lookout);
    }

    fn arrive(&mut self, state: &mut State, from: Step, lookout: &mut Lookout<'_>) {
        if state.step() == from {
            return;
        }
        self.journal.present = self.journal.present.max(state.step());
        self.apply_edits(state, lookout);
        self.history.offer(state);
        if self.journal.bytes() > limits::JOURNAL_BYTES && self.is_present(state) {
            let start = self.history.origin().step();
            let middle = self.history.before(start.plus(state.step().since(start) / 2));
            let origin = if middle.step() > start { middle.clone() } else { state.clone() };
            let text = format!(
                "The record of input is full, so steps before {} are forgotten.",
                origin.step()
            );
            self.outside.messages.push(Message::Warning(text));
            self.journal.forget_before(origin.cursor);
            self.history.begin_at(origin);
        }
    }

    /// Forgets everything after `state`, and says what was lost if that is anything.
    pub fn fork(&mut self, state: &State) -> Option<String> {
        let (now, present) = (state.step(), self.journal.present);
        self.journal.forget_from(state.cursor, now);
        self.history.forget_after(now);
        (present > now).then(|| {
            format!("A new future starts at step {now}; the old one, to step {present}, is gone.")
        })
    }
}
