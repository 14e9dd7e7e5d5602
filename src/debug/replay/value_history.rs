//! Listing the values that a register or a piece of memory has had.

use std::collections::VecDeque;

use super::backward_search_cursor::BackwardSearchCursor;
use super::checkpoints::RewindableState;
use crate::debug::formatting::ShapesByName;
use crate::debug::run_control::pause_check_observer::PauseCheckObserver;
use crate::debug::run_control::{ForwardRunStopPoint, TreeOrHistoryQuery};
use crate::debug::{
    BreakpointTable, DebugSession, DebuggerEvent, PauseReason, ValueLocation, WatchTrigger,
};
use crate::isa::Address;
use crate::machine::Step;

const MAX_EARLIER_WRITES: usize = 500;
const MAX_LATER_WRITES: usize = 100;
const MAX_LATER_STEPS: u64 = 1 << 22;

/// One value that a register or a piece of memory was given.
#[derive(Clone, Debug, PartialEq)]
pub struct PastWrite {
    /// The step at which the instruction is about to write the value.
    pub step: Step,
    /// The instruction that wrote it. `None` means that it is the initial value.
    pub instruction: Option<Address>,
    pub value: String,
}

/// The values that a register or a piece of memory has had, earliest first.
#[derive(Clone, Debug, PartialEq)]
pub struct LocationValueHistory {
    pub location: ValueLocation,
    pub list: Vec<PastWrite>,
    /// Whether the list goes back to the start of the run.
    pub is_complete: bool,
}

impl LocationValueHistory {
    /// The history as text, with a line for each value.
    pub fn to_text(&self, session: &DebugSession) -> String {
        let mut lines = if self.is_complete { vec![] } else { vec!["…".into()] };
        for write in &self.list {
            let source =
                write.instruction.map_or("at the start".into(), |at| session.short_position(at));
            lines.push(format!("step {:<8} {source:<20} {}", write.step.0, write.value));
        }
        lines.join("\n")
    }
}

/// A search for the latest writes up to the current step, and the first few recorded after it.
/// Its result is a [`DebuggerEvent::History`].
pub struct WriteHistorySearch {
    history: LocationValueHistory,
    shapes: ShapesByName,
    /// It has a single watchpoint, on the location.
    table: BreakpointTable,
    intervals: BackwardSearchCursor,
    /// The latest writes of the interval that is being replayed.
    interval_writes: VecDeque<PastWrite>,
    /// Once the past has been searched, the replay of the future and the writes that it has found.
    future: Option<(Box<RewindableState>, usize)>,
}

impl WriteHistorySearch {
    pub fn new(session: &DebugSession, location: ValueLocation, shapes: ShapesByName) -> Self {
        let mut table = BreakpointTable::default();
        table.add_watchpoint(location, None, WatchTrigger::Write, session.program());
        Self {
            history: LocationValueHistory { location, list: Vec::new(), is_complete: true },
            shapes,
            table,
            intervals: BackwardSearchCursor::new(session, session.step()),
            interval_writes: VecDeque::new(),
            future: None,
        }
    }

    fn value_in(&self, state: &RewindableState) -> String {
        state.formatter().with_shapes(&self.shapes).value_at(self.history.location)
    }

    /// The write that has just paused the replay of `state`, if one has.
    fn write_at(
        &self,
        hit: Option<(Step, PauseReason)>,
        state: &RewindableState,
    ) -> Option<PastWrite> {
        let (step, PauseReason::Watchpoint { by, .. }) = hit? else { return None };
        Some(PastWrite { step, instruction: Some(by), value: self.value_in(state) })
    }

    fn search_past(&mut self, session: &mut DebugSession, budget: u64) {
        let mut conditions = pause_at_writes(&mut self.table);
        let has_more = self.intervals.replay_slice(&mut session.timeline, budget, &mut conditions);
        let hit = conditions.found;
        self.interval_writes.extend(self.write_at(hit, &self.intervals.copy));
        if self.interval_writes.len() > MAX_EARLIER_WRITES {
            self.interval_writes.pop_front();
            self.history.is_complete = false;
        }
        if has_more {
            return;
        }
        self.history.list.splice(..0, self.interval_writes.drain(..));
        let location = self.history.location;
        if self.history.list.len() >= MAX_EARLIER_WRITES {
            self.history.is_complete &= self.intervals.start() <= session.first_step();
        } else if self.intervals.move_back(session, |interval| interval.may_have_written(location))
        {
            return;
        }
        if self.history.is_complete {
            let (step, value) =
                (session.first_step(), self.value_in(session.timeline.history.origin()));
            self.history.list.insert(0, PastWrite { step, instruction: None, value });
        }
        self.future = Some((Box::new(session.state.clone()), 0));
    }
}

fn pause_at_writes(table: &mut BreakpointTable) -> PauseCheckObserver<'_> {
    PauseCheckObserver::forward(table, None, ForwardRunStopPoint::End, Step::NEVER)
}

impl TreeOrHistoryQuery for WriteHistorySearch {
    fn run_slice(&mut self, session: &mut DebugSession, budget: u64) -> bool {
        let Some((mut copy, mut count)) = self.future.take() else {
            self.search_past(session, budget);
            return true;
        };
        let end = session.latest_step().min(session.step().plus(MAX_LATER_STEPS));
        let mut conditions = pause_at_writes(&mut self.table);
        let has_more = session.timeline.replay_slice(&mut copy, end, budget, &mut conditions);
        let hit = conditions.found;
        if let Some(write) = self.write_at(hit, &copy) {
            self.history.list.push(write);
            count += 1;
        }
        if has_more && count < MAX_LATER_WRITES {
            self.future = Some((copy, count));
            return true;
        }
        session.events().push(DebuggerEvent::History(self.history.clone()));
        false
    }

    fn progress(&self) -> (u64, u64) {
        self.intervals.progress()
    }
}
