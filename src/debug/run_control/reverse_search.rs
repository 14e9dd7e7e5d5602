//! Reverse execution: finding the latest earlier breakpoint, write, print or instruction.
//!
//! The machine cannot run backwards. So the search replays the interval between the last
//! checkpoint and the current step, then the interval before that one, and so on. The answer is
//! the last hit in the first interval that has any. An interval that cannot have one is skipped.

use super::pause_check_observer::PauseCheckObserver;
use super::{
    ActionAfterSeek, ActiveRunCommand, ForwardRunStopPoint, NextActionAfterSlice, PauseReason,
    RunCommandSliceResult, SeekToStep,
};
use crate::analysis::CallAndTagTracker;
use crate::debug::replay::backward_search_cursor::{BackwardSearchCursor, CheckpointInterval};
use crate::debug::{BreakpointTable, DebugSession, ValueLocation};
use crate::isa::Address;
use crate::machine::{Machine, Step};

/// What a [`ReverseSearch`] looks for.
pub enum ReverseSearchTarget {
    /// A breakpoint or a watchpoint.
    Breakpoints,
    /// A write to `location` by any instruction other than `ignored`.
    LastWrite {
        location: ValueLocation,
        ignored: Option<Address>,
    },
    Goal(ForwardRunStopPoint),
    /// The instruction that printed the console byte with this index.
    Output(u64),
    /// Any of these instructions. With a `call`, it must be in that call or be what made the call.
    Execution {
        addresses: Vec<Address>,
        call: Option<UniqueCallId>,
    },
}

/// One call of a procedure, as distinct from all others in the run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniqueCallId {
    number: u64,
    call_site: Address,
}

impl UniqueCallId {
    pub fn of_running_call(tracker: &CallAndTagTracker) -> Option<Self> {
        let frame = tracker.calls.innermost()?;
        Some(Self { number: frame.number, call_site: frame.call_site })
    }

    fn is_about_to_be_made(self, machine: &Machine, tracker: &CallAndTagTracker) -> bool {
        machine.pc() == self.call_site && tracker.calls.calls_made() + 1 == self.number
    }
}

impl ReverseSearchTarget {
    fn may_be_in(&self, interval: CheckpointInterval<'_>) -> bool {
        match self {
            Self::Breakpoints | Self::Goal(_) => true,
            Self::LastWrite { location, .. } => interval.may_have_written(*location),
            Self::Output(byte) => interval.start.console.total() <= *byte,
            Self::Execution { addresses, call } => {
                let calls_before = interval.start.tracker.calls.calls_made();
                call.is_some_and(|call| calls_before < call.number)
                    || interval.may_have_run(|address| addresses.contains(&address))
            }
        }
    }
}

/// A search that goes back from some step, and ends with a seek to what it finds.
pub(super) struct ReverseSearch {
    intervals: BackwardSearchCursor,
    target: ReverseSearchTarget,
    last_hit: Option<(Step, PauseReason)>,
}

impl ReverseSearch {
    /// Searches the steps before `end`.
    pub fn new(session: &DebugSession, end: Step, target: ReverseSearchTarget) -> Self {
        Self { intervals: BackwardSearchCursor::new(session, end), target, last_hit: None }
    }

    pub fn run_slice(
        &mut self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        budget: u64,
    ) -> RunCommandSliceResult {
        use ReverseSearchTarget::{Breakpoints, Execution, Goal, LastWrite, Output};
        if self.replay_slice(session, table, budget)
            || self.last_hit.is_none()
                && self.intervals.move_back(session, |interval| self.target.may_be_in(interval))
        {
            return RunCommandSliceResult::Progress(NextActionAfterSlice::Busy);
        }
        let stay = |pause| RunCommandSliceResult::Progress(NextActionAfterSlice::Paused(pause));
        let (step, pause) = match (self.last_hit, &self.target) {
            (Some((step, PauseReason::Watchpoint { .. })), LastWrite { location, .. }) => {
                (step, PauseReason::LastWrite(*location))
            }
            (Some(hit), _) => hit,
            (None, LastWrite { location, .. }) => {
                return stay(PauseReason::NeverWritten(*location));
            }
            (None, Output(_) | Execution { .. }) => return stay(PauseReason::NotFound),
            (None, Breakpoints) => (self.intervals.start(), PauseReason::ReachedStart),
            (None, Goal(_)) => (self.intervals.start(), PauseReason::Arrived),
        };
        session.reset_change_baseline();
        let seek = SeekToStep::new(session, step, ActionAfterSeek::Pause(pause));
        RunCommandSliceResult::Next(ActiveRunCommand::Seek(seek))
    }

    /// Replays some more of the interval. Returns true if a later hit may still come.
    fn replay_slice(
        &mut self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        budget: u64,
    ) -> bool {
        let Self { intervals, target, last_hit } = self;
        let timeline = &mut session.timeline;
        let mut conditions = match target {
            ReverseSearchTarget::Breakpoints => PauseCheckObserver::backward(table),
            ReverseSearchTarget::LastWrite { location, ignored } => {
                PauseCheckObserver::for_writer((*location).into(), *ignored)
            }
            ReverseSearchTarget::Goal(goal) => PauseCheckObserver::for_last_time_at(*goal),
            ReverseSearchTarget::Output(byte) => {
                let before = intervals.copy.step();
                if intervals.copy.console.total() > *byte {
                    return false;
                }
                let has_more = intervals.replay_slice(timeline, budget, &mut Default::default());
                if intervals.copy.console.total() <= *byte {
                    return has_more;
                }
                let step = timeline.step_that_printed(*byte, before..intervals.copy.step());
                *last_hit = Some((step, PauseReason::PrintedHere));
                return false;
            }
            ReverseSearchTarget::Execution { addresses, call } => {
                let marked = addresses.iter().copied().chain(call.map(|call| call.call_site));
                let mut note_hit = |machine: &Machine, tracker: &CallAndTagTracker| {
                    let is_in_call =
                        call.is_none() || *call == UniqueCallId::of_running_call(tracker);
                    if is_in_call && addresses.contains(&machine.pc())
                        || call.is_some_and(|call| call.is_about_to_be_made(machine, tracker))
                    {
                        *last_hit = Some((machine.steps(), PauseReason::FoundExecution));
                    }
                };
                let conditions =
                    &mut PauseCheckObserver::listening(marked.collect(), &mut note_hit);
                return intervals.replay_slice(timeline, budget, conditions);
            }
        };
        let has_more = intervals.replay_slice(timeline, budget, &mut conditions);
        *last_hit = conditions.found.or(*last_hit);
        has_more
    }

    /// The steps searched so far, and the most that may need to be searched.
    pub fn progress(&self) -> (u64, u64) {
        self.intervals.progress()
    }
}
