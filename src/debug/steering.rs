//! Setting a session in motion, forwards or backwards. `motion` carries it out.

use super::motion::{Motion, Then};
use super::{DebugError, Goal, Pause, Place, Session, lookback};
use crate::machine::Step;

impl Session {
    fn begin(&mut self) {
        self.interrupt();
        self.was_traced = false;
        self.mark();
    }

    pub fn go(&mut self, goal: Goal) -> Result<(), DebugError> {
        if self.ending().is_some() {
            return Err(DebugError::Ended);
        }
        self.begin();
        self.motion = Some(Motion::Forward { goal, start: self.step() });
        Ok(())
    }

    /// Runs to the end, stopping even for a breakpoint on the very next instruction.
    pub fn run_from_here(&mut self) -> Result<(), DebugError> {
        let was_shown = matches!(self.pause, Pause::Breakpoint(_));
        self.go(Goal::End)?;
        if !was_shown {
            self.motion = Some(Motion::Forward { goal: Goal::End, start: Step::NEVER });
        }
        Ok(())
    }

    pub fn step_forward(&mut self, steps: u64) -> Result<(), DebugError> {
        self.go(Goal::Step(self.step().plus(steps)))
    }

    /// To the next source line, over any call.
    pub fn next_line(&mut self) -> Result<(), DebugError> {
        let (from, depth) =
            (self.program().location(self.machine().pc()), self.tracker().calls.depth());
        self.go(Goal::Line { from, depth, in_handler: self.machine().in_handler() })
    }

    pub fn step_out(&mut self) -> Result<(), DebugError> {
        match self.tracker().calls.depth() {
            0 => Err(DebugError::NotInCall),
            depth => self.go(Goal::Depth(depth)),
        }
    }

    fn require_past(&self) -> Result<(), DebugError> {
        if self.step() > self.first_step() { Ok(()) } else { Err(DebugError::AtStart) }
    }

    pub fn step_back(&mut self, steps: u64) -> Result<(), DebugError> {
        self.require_past()?;
        self.begin();
        self.seek_to(self.step().minus(steps), Then::Pause(Pause::Arrived));
        Ok(())
    }

    fn begin_jump(&mut self) {
        self.begin();
        self.leave_trail();
    }

    fn leave_trail(&mut self) {
        const LONGEST_TRAIL: usize = 1000;
        self.trail.drain(..self.trail.len().saturating_sub(LONGEST_TRAIL));
        self.trail.push(self.step());
    }

    /// Goes to any step, earlier or later.
    pub fn go_to(&mut self, step: Step) {
        self.begin_jump();
        match step > self.present() {
            true => self.seek_to(self.present(), Then::GoOnTo(step)),
            false => self.seek_to(step, Then::Pause(Pause::Arrived)),
        }
    }

    /// Runs backwards to a breakpoint or watchpoint, or with `why` to the last write of a place.
    pub fn reverse(&mut self, why: Option<Place>) -> Result<(), DebugError> {
        self.require_past().or_else(|error| why.map(drop).ok_or(error))?;
        // A search that finds nothing moves nothing, so the marks of change stay until it does.
        self.interrupt();
        self.was_traced = false;
        self.leave_trail();
        self.search_before(self.step(), why);
        Ok(())
    }

    /// Goes back to the instruction that put this byte in the console.
    pub fn go_to_printer(&mut self, byte: u64) {
        self.begin_jump();
        let step = lookback::printer(self, byte);
        self.seek_to(step, Then::Pause(Pause::Printer));
    }

    /// Undoes the last jump in time.
    pub fn return_from_jump(&mut self) -> Result<(), DebugError> {
        let step = self.trail.pop().ok_or(DebugError::NoTrail)?;
        self.begin();
        self.seek_to(step.min(self.present()), Then::Pause(Pause::Returned));
        Ok(())
    }

    /// Goes back to the last input, to have it typed again.
    pub fn retype(&mut self) -> Result<(), DebugError> {
        let step = self.timeline.journal.last_typed(self.step()).ok_or(DebugError::NoInput)?;
        self.begin();
        self.seek_to(step, Then::Retype);
        Ok(())
    }
}
