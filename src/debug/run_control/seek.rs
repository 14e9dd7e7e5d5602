//! Going to a recorded step, by replaying from the checkpoint before it.

use super::pause_check_observer::PauseCheckObserver;
use super::{
    ActiveRunCommand, ForwardRun, ForwardRunStopPoint, NextActionAfterSlice, PauseReason,
    RunCommandSliceResult,
};
use crate::debug::replay::checkpoints::RewindableState;
use crate::debug::{BreakpointTable, DebugSession};
use crate::machine::Step;

/// What happens when a seek has reached its target.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ActionAfterSeek {
    Pause(PauseReason),
    /// Run on to this step, which has not been recorded yet.
    ContinueTo(Step),
    /// Discard the future, and ask the user again for the input of this step.
    Retype,
    /// Nothing more. The replay was only for the performance models.
    Recounted,
}

/// A replay towards a target step.
///
/// It works on a copy of the state, so that cancelling it leaves the session where it was.
pub(super) struct SeekToStep {
    copy: Box<RewindableState>,
    start: Step,
    target: Step,
    then: ActionAfterSeek,
}

impl SeekToStep {
    pub fn new(session: &DebugSession, target: Step, then: ActionAfterSeek) -> Self {
        let checkpoint = session.timeline.history.before(target);
        let needs_checkpoint = matches!(then, ActionAfterSeek::Recounted | ActionAfterSeek::Retype);
        let is_on_the_way = (checkpoint.step()..=target).contains(&session.step());
        let start = if is_on_the_way && !needs_checkpoint { &session.state } else { checkpoint };
        let mut copy = Box::new(start.clone());
        session.timeline.apply_edits(&mut copy, &mut PauseCheckObserver::default());
        Self { start: copy.step(), copy, target, then }
    }

    pub fn run_slice(
        &mut self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        budget: u64,
    ) -> RunCommandSliceResult {
        let conditions = &mut PauseCheckObserver::default();
        if session.timeline.replay_slice(&mut self.copy, self.target, budget, conditions) {
            return RunCommandSliceResult::Progress(NextActionAfterSlice::Busy);
        }
        std::mem::swap(&mut session.state, &mut self.copy);
        let now = session.step();
        let goal = match self.then {
            ActionAfterSeek::Pause(pause) => {
                return RunCommandSliceResult::Progress(NextActionAfterSlice::Paused(pause));
            }
            ActionAfterSeek::Recounted => {
                return RunCommandSliceResult::Progress(NextActionAfterSlice::Idle);
            }
            ActionAfterSeek::ContinueTo(step) => ForwardRunStopPoint::StepWithoutStopping(step),
            ActionAfterSeek::Retype => {
                table.forget_hits_from(now);
                session.discard_future();
                ForwardRunStopPoint::Step(now.plus(1))
            }
        };
        RunCommandSliceResult::Next(ActiveRunCommand::Forward(ForwardRun::new(goal, now)))
    }

    pub fn cancel(self, session: &mut DebugSession) {
        // Only the copy has the new models, so a recount stays at the step that it has reached.
        if self.then == ActionAfterSeek::Recounted {
            session.state = *self.copy;
        }
    }

    /// The steps replayed so far, and the total.
    pub fn progress(&self) -> (u64, u64) {
        (self.copy.step().since(self.start), self.target.since(self.start))
    }
}
