//! Visiting the intervals between checkpoints, from the latest to the earliest.

use super::checkpoints::RewindableState;
use super::replay_or_run::ExecutionTimeline;
use crate::debug::run_control::pause_check_observer::PauseCheckObserver;
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{Address, Register};
use crate::machine::Step;
use crate::static_analysis::RegisterReadsWrites;

/// The interval that a backward search has reached, and how much of it has been replayed.
pub struct BackwardSearchCursor {
    start: Box<RewindableState>,
    /// The state that the replay of this interval has reached.
    pub copy: Box<RewindableState>,
    end: Step,
    /// The step from which the search goes back.
    search_end: Step,
}

impl BackwardSearchCursor {
    /// Starts with the interval that ends at `end`.
    pub fn new(session: &DebugSession, end: Step) -> Self {
        let start = Box::new(session.timeline.history.before(end.minus(1)).clone());
        Self { copy: start.clone(), start, end, search_end: end }
    }

    pub fn start(&self) -> Step {
        self.start.step()
    }

    /// Replays at most `budget` more steps of the interval. Returns true if there are more.
    pub fn replay_slice(
        &mut self,
        timeline: &mut ExecutionTimeline,
        budget: u64,
        conditions: &mut PauseCheckObserver<'_>,
    ) -> bool {
        timeline.replay_slice(&mut self.copy, self.end, budget, conditions)
    }

    /// Moves to the previous interval, and returns false if there is none. Its replay is skipped
    /// unless `may_have_hit` is true of it.
    pub fn move_back(
        &mut self,
        session: &DebugSession,
        may_have_hit: impl FnOnce(CheckpointInterval<'_>) -> bool,
    ) -> bool {
        if self.start() <= session.first_step() {
            return false;
        }
        let earlier = session.timeline.history.before(self.start().minus(1));
        let is_needed =
            may_have_hit(CheckpointInterval { session, start: earlier, end: &self.start });
        self.end = if is_needed { self.start() } else { earlier.step() };
        *self.start = earlier.clone();
        *self.copy = earlier.clone();
        true
    }

    /// The steps searched so far, and the most that may need to be searched.
    pub fn progress(&self) -> (u64, u64) {
        let done = self.search_end.since(self.end) + self.copy.step().since(self.start());
        (done, self.search_end.0)
    }
}

/// The part of a run between two states, and what can be known of it without a replay.
#[derive(Clone, Copy)]
pub struct CheckpointInterval<'a> {
    session: &'a DebugSession,
    pub start: &'a RewindableState,
    end: &'a RewindableState,
}

impl CheckpointInterval<'_> {
    /// Whether an instruction of which `is_wanted` is true may have run.
    pub fn may_have_run(self, is_wanted: impl FnMut(Address) -> bool) -> bool {
        match (self.start.execution_counts(), self.end.execution_counts()) {
            (Some(before), Some(after)) => after.run_since(&before).any(is_wanted),
            _ => true,
        }
    }

    /// Whether the program or the user may have written to a location.
    pub fn may_have_written(self, location: ValueLocation) -> bool {
        let Self { session, start, end } = self;
        if session.timeline.journal.has_edit_between(start.cursor, end.cursor) {
            return true;
        }
        match location {
            ValueLocation::Memory(address, _) => {
                !end.machine.shares_page_with(&start.machine, address)
                    && session.timeline.stores.may_have_stored(address, start.step()..end.step())
            }
            ValueLocation::Register(Register::Pc) => true,
            ValueLocation::Register(register) => {
                let code = session.code();
                self.may_have_run(|address| {
                    end.machine.instruction_at(address).is_some_and(|instruction| {
                        RegisterReadsWrites::of(&instruction, &code.graph).writes.contains(register)
                    })
                })
            }
        }
    }
}
