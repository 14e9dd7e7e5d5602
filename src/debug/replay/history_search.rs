//! Questions about the past that are answered on a copy, without moving the session.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::debug::replay::checkpoints::ExecutionState;
use crate::debug::replay::timeline::ExecutionTimeline;
use crate::debug::run_control::stop_conditions::StopConditions;
use crate::debug::{
    BreakpointTable, DebugSession, PauseReason, RunGoal, ValueLocation, WatchTrigger,
};
use crate::isa::Address;
use crate::machine::Step;

/// Replays a copy up to `limit`, or until `is_done` holds after a slice.
fn replay(
    timeline: &mut ExecutionTimeline,
    copy: &mut ExecutionState,
    limit: Step,
    is_done: impl Fn(&ExecutionState) -> bool,
) {
    // What the copy prints has been seen already.
    timeline.live_io.forwards_output = false;
    while copy.step() < limit
        && !is_done(copy)
        && timeline.replay(copy, limit, &mut StopConditions::default())
    {}
}

/// The state one step ago.
pub fn one_step_back(session: &mut DebugSession) -> ExecutionState {
    let step = session.step().minus(1);
    let mut copy = session.timeline.history.before(step).clone();
    replay(&mut session.timeline, &mut copy, step, |_| false);
    copy
}

/// The step whose instruction put this byte in the console, counting from the first there was.
pub fn step_that_printed(session: &mut DebugSession, byte: u64) -> Step {
    let has_it = |state: &ExecutionState| state.console.total() > byte;
    let (mut before, mut after) = (session.first_step(), session.step());
    let timeline = &mut session.timeline;
    // Each replay leaves checkpoints behind, so the halves get quicker as well as shorter.
    while after.since(before) > 1 {
        let middle = before.plus(after.since(before) / 2);
        let mut copy = timeline.history.before(middle).clone();
        replay(timeline, &mut copy, middle, has_it);
        if has_it(&copy) { after = copy.step() } else { before = middle }
    }
    before
}

/// A value that a place was given.
#[derive(Clone, Debug, PartialEq)]
pub struct PastWrite {
    /// The step at which the instruction is about to write it.
    pub step: Step,
    /// The instruction that wrote it, unless it was there from the start.
    pub instruction: Option<Address>,
    pub value: String,
}

/// The values that a place has had, earliest first.
pub struct WriteHistory {
    pub list: Vec<PastWrite>,
    /// Whether the list reaches back to the start.
    pub is_complete: bool,
}

/// Looks for writes to one place.
struct WriteSearch<'a, F> {
    timeline: &'a mut ExecutionTimeline,
    stops: BreakpointTable,
    show: F,
    deadline: Instant,
}

impl<F: Fn(&ExecutionState) -> String> WriteSearch<'_, F> {
    /// The next write before `end`, which leaves `copy` just after it.
    fn next(&mut self, copy: &mut ExecutionState, end: Step) -> Option<PastWrite> {
        while copy.step() < end && Instant::now() < self.deadline {
            let mut lookout =
                StopConditions::forward(&mut self.stops, None, RunGoal::End, Step::NEVER);
            let has_moved = self.timeline.replay(copy, end, &mut lookout);
            match lookout.found {
                Some((_, PauseReason::Watchpoint { by, .. })) => {
                    let step = copy.step().minus(1);
                    return Some(PastWrite {
                        step,
                        instruction: Some(by),
                        value: (self.show)(copy),
                    });
                }
                _ if !has_moved => break,
                _ => {}
            }
        }
        None
    }
}

/// The latest writes to a place up to now, and the first few in the steps that were gone back over.
pub fn writes(
    session: &mut DebugSession,
    place: ValueLocation,
    show: impl Fn(&ExecutionState) -> String,
) -> WriteHistory {
    const EARLIER: usize = 500;
    const LATER: usize = 100;
    const PATIENCE: Duration = Duration::from_secs(2);
    session.timeline.live_io.forwards_output = false;
    let mut stops = BreakpointTable::new(false);
    stops.add_watchpoint(place, None, WatchTrigger::Write, session.machine());
    let (first, present, mut end) = (session.first_step(), session.latest_step(), session.step());
    let deadline = Instant::now() + PATIENCE;
    let mut search = WriteSearch { timeline: &mut session.timeline, stops, show, deadline };

    // Going back from one checkpoint to the one before, until there are enough.
    let (mut list, mut is_cut) = (Vec::new(), false);
    while end > first && list.len() < EARLIER {
        let mut copy = search.timeline.history.before(end.minus(1)).clone();
        let (start, mut stretch) = (copy.step(), VecDeque::new());
        while let Some(write) = search.next(&mut copy, end) {
            is_cut |= stretch.len() == EARLIER && stretch.pop_front().is_some();
            stretch.push_back(write);
        }
        if copy.step() < end {
            break;
        }
        list.splice(..0, stretch);
        end = start;
    }
    let is_whole = end == first && !is_cut;
    if is_whole {
        let value = (search.show)(search.timeline.history.origin());
        list.insert(0, PastWrite { step: first, instruction: None, value });
    }

    const REACH: u64 = 1 << 22;
    search.deadline += PATIENCE;
    let mut copy = session.state.clone();
    let end = present.min(copy.step().plus(REACH));
    list.extend(std::iter::from_fn(|| search.next(&mut copy, end)).take(LATER));
    WriteHistory { list, is_complete: is_whole }
}
