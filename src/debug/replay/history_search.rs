//! Questions about the past. They are answered by replaying a copy, so the session does not move.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::checkpoints::RewindableState;
use super::timeline::ExecutionTimeline;
use crate::debug::formatting::ShapesByName;
use crate::debug::run_control::RunGoal;
use crate::debug::run_control::stop_conditions::StopConditions;
use crate::debug::{BreakpointTable, DebugSession, PauseReason, ValueLocation, WatchTrigger};
use crate::isa::Address;
use crate::machine::Step;

/// Rebuilds the state at `step`, or an earlier one if `is_done` is true of it after a slice.
fn replay_to(
    timeline: &mut ExecutionTimeline,
    step: Step,
    is_done: impl Fn(&RewindableState) -> bool,
) -> RewindableState {
    timeline.live_io.streams_output = false; // The user has already seen this output.
    let mut copy = timeline.history.before(step).clone();
    let conditions = &mut StopConditions::default();
    while !is_done(&copy) && timeline.replay_slice(&mut copy, step, u64::MAX, conditions) {}
    copy
}

/// The state one step before the current one.
pub fn one_step_back(session: &mut DebugSession) -> RewindableState {
    replay_to(&mut session.timeline, session.state.step().minus(1), |_| false)
}

/// Finds the step that put the byte with this index in the console, by binary search.
pub fn step_that_printed(session: &mut DebugSession, byte: u64) -> Step {
    let has_byte = |state: &RewindableState| state.console.total() > byte;
    let (mut before, mut after) = (session.first_step(), session.step());
    // Each replay saves checkpoints, which make the later replays faster.
    while after.since(before) > 1 {
        let middle = before.plus(after.since(before) / 2);
        let state = replay_to(&mut session.timeline, middle, has_byte);
        if has_byte(&state) { after = state.step() } else { before = middle }
    }
    before
}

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
pub struct WriteHistory {
    pub list: Vec<PastWrite>,
    /// Whether the list goes back to the start of the run.
    pub is_complete: bool,
}

impl WriteHistory {
    /// Finds the latest writes up to the current step, and the first few recorded after it.
    pub fn search(
        session: &mut DebugSession,
        location: ValueLocation,
        shapes: &ShapesByName,
    ) -> Self {
        const MAX_EARLIER_WRITES: usize = 500;
        const MAX_LATER_WRITES: usize = 100;
        const MAX_LATER_STEPS: u64 = 1 << 22;
        const TIME_LIMIT: Duration = Duration::from_secs(2);
        let (first, latest, mut end) =
            (session.first_step(), session.latest_step(), session.step());
        let mut table = BreakpointTable::default();
        table.add_watchpoint(location, None, WatchTrigger::Write, session.program());
        let timeline = &mut session.timeline;
        timeline.live_io.streams_output = false;
        let deadline = Instant::now() + TIME_LIMIT;
        let mut search = WriteSearch { timeline, table, location, shapes, deadline };

        // Search one interval between checkpoints at a time, from the latest to the earliest.
        let (mut list, mut has_dropped_writes) = (Vec::new(), false);
        while end > first && list.len() < MAX_EARLIER_WRITES {
            let mut copy = search.timeline.history.before(end.minus(1)).clone();
            let (start, mut writes) = (copy.step(), VecDeque::new());
            while let Some(write) = search.next_write(&mut copy, end) {
                if writes.len() == MAX_EARLIER_WRITES {
                    writes.pop_front();
                    has_dropped_writes = true;
                }
                writes.push_back(write);
            }
            if copy.step() < end {
                break; // The time ran out.
            }
            list.splice(..0, writes);
            end = start;
        }
        let is_complete = end == first && !has_dropped_writes;
        if is_complete {
            let value = search.value_in(search.timeline.history.origin());
            list.insert(0, PastWrite { step: first, instruction: None, value });
        }

        search.deadline += TIME_LIMIT;
        let mut copy = session.state.clone();
        let end = latest.min(copy.step().plus(MAX_LATER_STEPS));
        let later_writes = std::iter::from_fn(|| search.next_write(&mut copy, end));
        list.extend(later_writes.take(MAX_LATER_WRITES));
        Self { list, is_complete }
    }
}

/// A replay with a single watchpoint, which finds the writes to one location.
struct WriteSearch<'a> {
    timeline: &'a mut ExecutionTimeline,
    table: BreakpointTable,
    location: ValueLocation,
    shapes: &'a ShapesByName,
    deadline: Instant,
}

impl WriteSearch<'_> {
    fn value_in(&self, state: &RewindableState) -> String {
        state.formatter().with_shapes(self.shapes).value_at(self.location)
    }

    /// Finds the next write before `end`, and leaves `copy` just after it.
    fn next_write(&mut self, copy: &mut RewindableState, end: Step) -> Option<PastWrite> {
        let mut has_more = true;
        while has_more && Instant::now() < self.deadline {
            let mut conditions =
                StopConditions::forward(&mut self.table, None, RunGoal::End, Step::NEVER);
            has_more = self.timeline.replay_slice(copy, end, u64::MAX, &mut conditions);
            if let Some((_, PauseReason::Watchpoint { by, .. })) = conditions.found {
                let (step, value) = (copy.step().minus(1), self.value_in(copy));
                return Some(PastWrite { step, instruction: Some(by), value });
            }
        }
        None
    }
}
