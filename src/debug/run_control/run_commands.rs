//! Setting a session in motion, forwards or backwards. `motion` carries it out.

use crate::debug::run_control::{AfterSeek, RunRequest};
use crate::debug::{DebugError, DebugSession, PauseReason, RunGoal, ValueLocation, lookback};
use crate::machine::Step;

impl DebugSession {
    fn begin(&mut self) {
        self.interrupt();
        self.was_traced = false;
        self.reset_change_baseline();
    }

    pub fn run_to(&mut self, goal: RunGoal) -> Result<(), DebugError> {
        if self.ending().is_some() {
            return Err(DebugError::Ended);
        }
        self.begin();
        self.request = Some(RunRequest::Forward { goal, start: self.step() });
        Ok(())
    }

    /// Runs to the end, stopping even for a breakpoint on the very next instruction.
    pub fn run_from_here(&mut self) -> Result<(), DebugError> {
        let was_shown = matches!(self.pause, PauseReason::Breakpoint(_));
        self.run_to(RunGoal::End)?;
        if !was_shown {
            self.request = Some(RunRequest::Forward { goal: RunGoal::End, start: Step::NEVER });
        }
        Ok(())
    }

    pub fn step_forward(&mut self, steps: u64) -> Result<(), DebugError> {
        self.run_to(RunGoal::Step(self.step().plus(steps)))
    }

    /// To the next source line, over any call.
    pub fn next_line(&mut self) -> Result<(), DebugError> {
        let (from, depth) =
            (self.program().location(self.machine().pc()), self.tracker().calls.depth());
        self.run_to(RunGoal::Line { from, depth, in_handler: self.machine().in_handler() })
    }

    pub fn step_out(&mut self) -> Result<(), DebugError> {
        match self.tracker().calls.depth() {
            0 => Err(DebugError::NotInCall),
            depth => self.run_to(RunGoal::Depth(depth)),
        }
    }

    fn require_past(&self) -> Result<(), DebugError> {
        if self.step() > self.first_step() { Ok(()) } else { Err(DebugError::AtStart) }
    }

    pub fn step_back(&mut self, steps: u64) -> Result<(), DebugError> {
        self.require_past()?;
        self.begin();
        self.seek_to(self.step().minus(steps), AfterSeek::Pause(PauseReason::Arrived));
        Ok(())
    }

    fn begin_jump(&mut self) {
        self.begin();
        self.remember_jump_origin();
    }

    fn remember_jump_origin(&mut self) {
        const LONGEST_TRAIL: usize = 1000;
        self.jump_origins.drain(..self.jump_origins.len().saturating_sub(LONGEST_TRAIL));
        self.jump_origins.push(self.step());
    }

    /// Goes to any step, earlier or later.
    pub fn go_to_step(&mut self, step: Step) {
        self.begin_jump();
        match step > self.latest_step() {
            true => self.seek_to(self.latest_step(), AfterSeek::ContinueTo(step)),
            false => self.seek_to(step, AfterSeek::Pause(PauseReason::Arrived)),
        }
    }

    /// Runs backwards to a breakpoint or watchpoint, or with `why` to the last write of a place.
    pub fn reverse(&mut self, why: Option<ValueLocation>) -> Result<(), DebugError> {
        self.require_past().or_else(|error| why.map(drop).ok_or(error))?;
        // A search that finds nothing moves nothing, so the marks of change stay until it does.
        self.interrupt();
        self.was_traced = false;
        self.remember_jump_origin();
        self.search_before(self.step(), why);
        Ok(())
    }

    /// Goes back to the instruction that put this byte in the console.
    pub fn go_to_output_byte(&mut self, byte: u64) {
        self.begin_jump();
        let step = lookback::step_that_printed(self, byte);
        self.seek_to(step, AfterSeek::Pause(PauseReason::PrintedHere));
    }

    /// Undoes the last jump in time.
    pub fn return_from_jump(&mut self) -> Result<(), DebugError> {
        let step = self.jump_origins.pop().ok_or(DebugError::NoJumpToUndo)?;
        self.begin();
        self.seek_to(step.min(self.latest_step()), AfterSeek::Pause(PauseReason::Returned));
        Ok(())
    }

    /// Goes back to the last input, to have it typed again.
    pub fn retype(&mut self) -> Result<(), DebugError> {
        let step = self.timeline.journal.last_typed(self.step()).ok_or(DebugError::NoInput)?;
        self.begin();
        self.seek_to(step, AfterSeek::Retype);
        Ok(())
    }
}
