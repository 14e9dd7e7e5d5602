//! Run control: stepping, continuing and going back in time.
//!
//! Each command is carried out in short slices, so that the front end can show its progress and
//! the user can cancel it.

mod forward;
pub mod pause_check_observer;
mod pause_reason;
mod reverse_search;
mod seek;

use std::time::Duration;

pub use forward::ForwardRunStopPoint;
pub use pause_reason::PauseReason;
pub use reverse_search::{ReverseSearchTarget, UniqueCallId};

use self::forward::ForwardRun;
use self::reverse_search::ReverseSearch;
use self::seek::{ActionAfterSeek, SeekToStep};
use super::{BreakpointTable, DebugError, DebugSession, FrontEndBehaviour};
use crate::isa::Address;
use crate::machine::Step;

/// A command that moves the session to another step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DebugRunCommand {
    Continue,
    /// Like `Continue`, but it also stops for a breakpoint on the very next instruction.
    Run,
    Step(u64),
    /// Runs to the next source line, and steps over calls.
    NextLine,
    StepOut,
    RunTo(Address),
    StepBack(u64),
    /// Undoes `NextLine`, or else goes back to the start of a source line, over calls.
    PreviousLine,
    /// Goes to any step, earlier or later, and ignores breakpoints.
    GoToStep(Step),
    /// Goes to the step at which the open lab test fails.
    GoToTestFailure(Step),
    /// Runs backwards to a breakpoint or a watchpoint.
    ReverseContinue,
    /// Goes to the step of a row in a list. A series of these counts as one jump in time.
    Browse(Step),
    /// Returns to the step from which the last jump in time was made.
    UndoJump,
    /// Goes back to the last input, so that the user can type it again.
    Retype,
    /// Replays the run up to the current step, so that new performance models see all of it.
    Recount,
}

/// What the front end should do after a slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NextActionAfterSlice {
    /// No command is in progress.
    Idle,
    /// There is more to do, so run another slice.
    Busy,
    /// The program asked to sleep. Wait this long before the next slice.
    Sleep(Duration),
    /// The program needs the input that [`DebugSession::pending_input`] describes.
    Waiting,
    Paused(PauseReason),
}

/// The part of a command that is in progress. One may lead to another: a search ends in a seek.
enum ActiveRunCommand {
    Forward(ForwardRun),
    Seek(SeekToStep),
    Search(ReverseSearch),
    Query(Box<dyn TreeOrHistoryQuery>),
}

/// A question about the run that is answered by replaying a copy, so the session does not move.
pub trait TreeOrHistoryQuery {
    /// Does about `budget` steps of the work. Returns true if there is more.
    fn run_slice(&mut self, session: &mut DebugSession, budget: u64) -> bool;

    /// The work that is done, and all that there is.
    fn progress(&self) -> (u64, u64);
}

/// Carries out [`DebugRunCommand`]s on a session.
#[derive(Default)]
pub struct RunCommandExecutor {
    request: Option<ActiveRunCommand>,
    /// The steps from which jumps in time were made, with the latest last.
    jump_origins: Vec<Step>,
    /// The steps at which the latest `NextLine` commands began. The run alone cannot tell whether
    /// the user stepped over a call or out of it.
    line_origins: Vec<Step>,
}

impl RunCommandExecutor {
    /// Starts a command, in place of any that is in progress.
    pub(super) fn start(
        &mut self,
        command: DebugRunCommand,
        session: &mut DebugSession,
    ) -> Result<(), DebugError> {
        self.check(command, session)?;
        let was_at_breakpoint = matches!(session.pause, PauseReason::Breakpoint(_));
        let was_browsing = session.pause == PauseReason::Browsing;
        self.interrupt(session);
        match command {
            // These may not move at all. A search resets the baseline when it finds something.
            DebugRunCommand::ReverseContinue => {}
            DebugRunCommand::Recount | DebugRunCommand::GoToTestFailure(_) => {}
            _ => session.reset_change_baseline(),
        }
        let (now, latest) = (session.step(), session.latest_step());
        match command {
            DebugRunCommand::NextLine => self.line_origins.push(now),
            DebugRunCommand::PreviousLine => self.line_origins.retain(|origin| *origin < now),
            DebugRunCommand::Recount => {}
            _ => self.line_origins.clear(),
        }
        let search = |session: &_, target| {
            ActiveRunCommand::Search(ReverseSearch::new(session, now, target))
        };
        let forward = |goal| ActiveRunCommand::Forward(ForwardRun::new(goal, now));
        let seek =
            |session: &_, step, then| ActiveRunCommand::Seek(SeekToStep::new(session, step, then));
        let arrive = ActionAfterSeek::Pause(PauseReason::Arrived);
        self.request = Some(match command {
            DebugRunCommand::Run if !was_at_breakpoint => {
                ActiveRunCommand::Forward(ForwardRun::new(ForwardRunStopPoint::End, Step::NEVER))
            }
            DebugRunCommand::Run | DebugRunCommand::Continue => forward(ForwardRunStopPoint::End),
            DebugRunCommand::Step(steps) => forward(ForwardRunStopPoint::Step(now.plus(steps))),
            DebugRunCommand::NextLine => forward(ForwardRunStopPoint::next_line(session)),
            DebugRunCommand::StepOut => {
                forward(ForwardRunStopPoint::Depth(session.tracker().calls.depth()))
            }
            DebugRunCommand::RunTo(address) => forward(ForwardRunStopPoint::Address(address)),
            DebugRunCommand::StepBack(steps) => seek(session, now.minus(steps), arrive),
            DebugRunCommand::PreviousLine => match self.line_origins.pop() {
                Some(origin) => seek(session, origin, arrive),
                None => search(
                    session,
                    ReverseSearchTarget::Goal(ForwardRunStopPoint::previous_line(session)),
                ),
            },
            DebugRunCommand::GoToStep(step) => {
                self.remember_jump_from(now);
                let then = if step > latest { ActionAfterSeek::ContinueTo(step) } else { arrive };
                seek(session, step.min(latest), then)
            }
            DebugRunCommand::GoToTestFailure(step) => {
                seek(session, step, ActionAfterSeek::Pause(PauseReason::TestFailure))
            }
            DebugRunCommand::ReverseContinue => {
                self.remember_jump_from(now);
                search(session, ReverseSearchTarget::Breakpoints)
            }
            DebugRunCommand::Browse(step) => {
                if !was_browsing && self.jump_origins.last() != Some(&now) {
                    self.remember_jump_from(now);
                }
                seek(session, step.min(latest), ActionAfterSeek::Pause(PauseReason::Browsing))
            }
            DebugRunCommand::UndoJump => {
                let step = self.jump_origins.pop().unwrap_or(now).min(latest);
                seek(session, step, ActionAfterSeek::Pause(PauseReason::Returned))
            }
            DebugRunCommand::Retype => {
                let step = session.last_input_step().unwrap_or(now);
                seek(session, step, ActionAfterSeek::Retype)
            }
            DebugRunCommand::Recount => seek(session, now, ActionAfterSeek::Recounted),
        });
        Ok(())
    }

    /// Starts to search the steps before `end`. No other command may be in progress.
    pub(super) fn start_search(
        &mut self,
        session: &DebugSession,
        end: Step,
        target: ReverseSearchTarget,
    ) {
        self.line_origins.clear();
        self.request = Some(ActiveRunCommand::Search(ReverseSearch::new(session, end, target)));
    }

    /// Starts a query. No other command may be in progress.
    pub(super) fn start_query(&mut self, query: Box<dyn TreeOrHistoryQuery>) {
        self.request = Some(ActiveRunCommand::Query(query));
    }

    /// Refuses a command that is not possible at the current step.
    fn check(&self, command: DebugRunCommand, session: &DebugSession) -> Result<(), DebugError> {
        use DebugRunCommand::*;
        Err(match command {
            StepOut if session.tracker().calls.depth() == 0 => DebugError::NotInCall,
            Continue | Run | Step(_) | NextLine | StepOut | RunTo(_)
                if session.ending().is_some() =>
            {
                DebugError::Ended
            }
            StepBack(_) | PreviousLine | ReverseContinue
                if session.step() <= session.first_step() =>
            {
                DebugError::AtStart
            }
            UndoJump if !self.can_undo_jump() => DebugError::NoJumpToUndo,
            Retype if !session.has_typed_input() => DebugError::NoInput,
            _ => return Ok(()),
        })
    }

    /// Runs about `budget` steps of the command that is in progress.
    pub(super) fn run_slice(
        &mut self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        policy: FrontEndBehaviour,
        budget: u64,
    ) -> NextActionAfterSlice {
        // A seek or a search repeats output that the user has already seen.
        session.timeline.live_io.streams_output =
            policy.streams_output && self.is_running_forwards();
        let outcome = match &mut self.request {
            None => return NextActionAfterSlice::Idle,
            Some(ActiveRunCommand::Forward(run)) => {
                RunCommandSliceResult::Progress(run.run_slice(session, table, policy, budget))
            }
            Some(ActiveRunCommand::Seek(seek)) => seek.run_slice(session, table, budget),
            Some(ActiveRunCommand::Search(search)) => search.run_slice(session, table, budget),
            Some(ActiveRunCommand::Query(query)) => {
                let has_more = query.run_slice(session, budget);
                RunCommandSliceResult::Progress(if has_more {
                    NextActionAfterSlice::Busy
                } else {
                    NextActionAfterSlice::Idle
                })
            }
        };
        let progress = match outcome {
            RunCommandSliceResult::Progress(progress) => progress,
            RunCommandSliceResult::Next(request) => {
                self.request = Some(request);
                NextActionAfterSlice::Busy
            }
        };
        if let NextActionAfterSlice::Paused(pause) = progress {
            self.pause(pause, session);
        } else if progress == NextActionAfterSlice::Idle {
            self.request = None;
        }
        progress
    }

    fn pause(&mut self, pause: PauseReason, session: &mut DebugSession) {
        session.pause = pause;
        session.before_write = None;
        if pause.is_watched_write() && self.is_running_forwards() {
            session.before_write =
                Some(Box::new(session.timeline.state_at(session.step().minus(1))));
        }
        self.request = None;
    }

    /// Cancels the command that is in progress.
    pub(super) fn interrupt(&mut self, session: &mut DebugSession) {
        let Some(request) = self.request.take() else { return };
        match request {
            ActiveRunCommand::Seek(seek) => seek.cancel(session),
            ActiveRunCommand::Query(_) => return,
            ActiveRunCommand::Forward(_) | ActiveRunCommand::Search(_) => {}
        }
        session.pause = PauseReason::Interrupted;
        session.timeline.live_io.pending_input = None;
        session.timeline.live_io.user_reply = None;
    }

    pub(super) fn remember_jump_from(&mut self, step: Step) {
        const MAX_JUMPS: usize = 1000;
        self.jump_origins.drain(..self.jump_origins.len().saturating_sub(MAX_JUMPS));
        self.jump_origins.push(step);
    }

    /// Forgets the jumps from `step` and later steps, because those steps are being discarded.
    pub(super) fn forget_jumps_from(&mut self, step: Step) {
        self.jump_origins.retain(|origin| *origin < step);
    }

    pub fn can_undo_jump(&self) -> bool {
        !self.jump_origins.is_empty()
    }

    /// Whether a command is in progress. The program may be waiting for input.
    pub fn is_running(&self) -> bool {
        self.request.is_some()
    }

    pub(super) fn is_running_forwards(&self) -> bool {
        matches!(self.request, Some(ActiveRunCommand::Forward(_)))
    }

    /// Whether the program is running forwards, and not just for a fixed number of steps.
    pub fn runs_freely(&self) -> bool {
        matches!(&self.request, Some(ActiveRunCommand::Forward(run)) if run.last_step().is_none())
    }

    /// How much of a seek, a backward search or a query is done, from 0 to 1.
    pub fn seek_progress(&self) -> Option<f64> {
        let (done, all) = match self.request.as_ref()? {
            ActiveRunCommand::Forward(_) => return None,
            ActiveRunCommand::Seek(seek) => seek.progress(),
            ActiveRunCommand::Search(search) => search.progress(),
            ActiveRunCommand::Query(query) => query.progress(),
        };
        Some(done as f64 / all.max(1) as f64)
    }
}

/// The result of one slice of an [`ActiveRunCommand`].
enum RunCommandSliceResult {
    Progress(NextActionAfterSlice),
    /// The request is finished, and this one follows it.
    Next(ActiveRunCommand),
}
