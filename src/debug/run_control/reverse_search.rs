//! Reverse execution: finding the latest earlier breakpoint, watchpoint or write.
//!
//! The machine cannot run backwards. So the search replays the interval between the last
//! checkpoint and the current step, then the interval before that one, and so on. The answer is
//! the last hit in the first interval that has any.

use super::stop_conditions::StopConditions;
use super::{
    ActiveRunCommand, AfterSeek, PauseReason, RunCommandProgress, RunGoal, RunProgress, SeekToStep,
};
use crate::debug::replay::checkpoints::RewindableState;
use crate::debug::{BreakpointTable, DebugSession, ValueLocation};
use crate::machine::Step;

/// What a [`ReverseSearch`] looks for.
#[derive(Clone, Copy)]
pub(super) enum ReverseSearchTarget {
    /// A breakpoint or a watchpoint.
    Breakpoints,
    LastWrite(ValueLocation),
    Goal(RunGoal),
}

/// The search of one interval between checkpoints.
pub(super) struct ReverseSearch {
    copy: Box<RewindableState>,
    start: Step,
    end: Step,
    target: ReverseSearchTarget,
    last_hit: Option<(Step, PauseReason)>,
    steps_in_later_intervals: u64,
    steps_in_all: u64,
}

impl ReverseSearch {
    /// Searches the interval that ends at `end`.
    pub fn new(session: &DebugSession, end: Step, target: ReverseSearchTarget) -> Self {
        let copy = Box::new(session.timeline.history.before(end.minus(1)).clone());
        Self {
            start: copy.step(),
            copy,
            end,
            target,
            last_hit: None,
            steps_in_later_intervals: session.step().since(end),
            steps_in_all: session.step().since(session.first_step()),
        }
    }

    pub fn run_slice(
        &mut self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        budget: u64,
    ) -> RunCommandProgress {
        use ReverseSearchTarget::{Breakpoints, Goal, LastWrite};
        let mut conditions = match self.target {
            Breakpoints => StopConditions::backward(table),
            LastWrite(location) => StopConditions::for_writer(location.into()),
            Goal(goal) => StopConditions::for_last_time_at(goal),
        };
        let has_more =
            session.timeline.replay_slice(&mut self.copy, self.end, budget, &mut conditions);
        self.last_hit = conditions.found.or(self.last_hit);
        if has_more {
            return RunCommandProgress::Progress(RunProgress::Busy);
        }
        let (step, pause) = match (self.last_hit, self.target) {
            (Some((step, PauseReason::Watchpoint { .. })), LastWrite(location)) => {
                (step, PauseReason::LastWrite(location))
            }
            (Some(hit), _) => hit,
            (None, _) if self.start > session.first_step() => {
                let earlier = Self::new(session, self.start, self.target);
                return RunCommandProgress::Next(ActiveRunCommand::Search(earlier));
            }
            (None, LastWrite(location)) => {
                let pause = PauseReason::NeverWritten(location);
                return RunCommandProgress::Progress(RunProgress::Paused(pause));
            }
            (None, Breakpoints) => (self.start, PauseReason::ReachedStart),
            (None, Goal(_)) => (self.start, PauseReason::Arrived),
        };
        session.reset_change_baseline();
        let seek = SeekToStep::new(session, step, AfterSeek::Pause(pause));
        RunCommandProgress::Next(ActiveRunCommand::Seek(seek))
    }

    /// The steps searched so far, and the most that may need to be searched.
    pub fn progress(&self) -> (u64, u64) {
        (self.steps_in_later_intervals + self.copy.step().since(self.start), self.steps_in_all)
    }
}
