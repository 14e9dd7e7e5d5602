//! Motions: going forward, going to a step, and searching backwards. Each is done a slice at a
//! time, so that it can show its progress and be cancelled.

pub mod pause_reason;
mod run_commands;
pub mod stop_conditions;

use std::time::Duration;

use crate::analysis::{Check, RunTracker};
use crate::debug::breakpoints::{BreakpointTable, WatchTrigger};
use crate::debug::replay::checkpoints::ExecutionState;
use crate::debug::run_control::stop_conditions::StopConditions;
use crate::debug::{DebugSession, DebuggerEvent, Frontend, ValueLocation, listing, lookback};
use crate::isa::Address;
use crate::machine::{Fault, Machine, MachineStop, ProgramEnding, Step};
use crate::program::SourceLocation;
use crate::project::portability;

/// Where a forward motion means to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunGoal {
    Step(Step),
    /// A step, passing every breakpoint and finding on the way.
    StepWithoutStopping(Step),
    Address(Address),
    /// The start of another line, no deeper in calls or in a handler than now.
    Line {
        from: Option<SourceLocation>,
        depth: usize,
        in_handler: bool,
    },
    /// Fewer calls than this under way.
    Depth(usize),
    End,
}

impl RunGoal {
    pub fn is_reached(self, machine: &Machine, tracker: &RunTracker) -> bool {
        let (pc, program) = (machine.pc(), machine.program());
        match self {
            Self::Address(address) => pc == address,
            Self::Depth(depth) => tracker.calls.depth() < depth,
            Self::Line { depth, in_handler, .. }
                if tracker.calls.depth() > depth || machine.in_handler() && !in_handler =>
            {
                false
            }
            // A loop on one line stops each time round.
            Self::Line { from: Some(from), .. } if program.location(pc) == Some(from) => {
                program.source_map.addresses_of(from).next() == Some(pc)
            }
            Self::Line { .. } => true,
            Self::Step(_) | Self::StepWithoutStopping(_) | Self::End => false,
        }
    }
}

/// Why a motion is over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PauseReason {
    Arrived,
    Interrupted,
    Breakpoint(u32),
    /// `by` is the instruction that read or wrote.
    Watchpoint {
        number: u32,
        used: WatchTrigger,
        by: Address,
    },
    Fault(Fault),
    Finding(Check),
    /// Here the test that is open goes wrong.
    TestFailure,
    Ended(ProgramEnding),
    /// Going backwards found nothing to stop at.
    ReachedStart,
    /// Back from a jump in time.
    Returned,
    /// The next instruction is the last that wrote this place.
    LastWrite(ValueLocation),
    NeverWritten(ValueLocation),
    /// The next instruction puts the character that was asked about in the console.
    PrintedHere,
    SetByUser,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunProgress {
    Idle,
    Busy,
    /// The program wants this much time to pass before it goes on.
    Sleep(Duration),
    /// The program needs what [`DebugSession::wanted`] says.
    Waiting,
    Paused(PauseReason),
}

pub enum RunRequest {
    Forward {
        goal: RunGoal,
        start: Step,
    },
    /// Replaying a copy, which takes the place of the current state once it gets to `target`.
    Seek {
        copy: Box<ExecutionState>,
        from: Step,
        target: Step,
        then: AfterSeek,
    },
    /// Replaying ever earlier stretches, each from `start` to `end`, until one has a hit.
    Search {
        copy: Box<ExecutionState>,
        start: Step,
        end: Step,
        why: Option<ValueLocation>,
        found: Option<(Step, PauseReason)>,
    },
}

/// What follows a seek.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AfterSeek {
    Pause(PauseReason),
    ContinueTo(Step),
    /// Forget the future, and read the input at this step afresh.
    Retype,
    /// The views were recounted, and nothing has moved.
    Recounted,
}

impl DebugSession {
    pub fn seek_to(&mut self, target: Step, then: AfterSeek) {
        let checkpoint = self.timeline.history.before(target);
        let can_go_on = (checkpoint.step()..=target).contains(&self.step())
            && then != AfterSeek::Recounted
            && then != AfterSeek::Retype;
        let mut copy = Box::new(if can_go_on { &self.state } else { checkpoint }.clone());
        self.timeline.apply_edits(&mut copy, &mut StopConditions::default());
        self.request = Some(RunRequest::Seek { from: copy.step(), copy, target, then });
    }

    /// Searches the stretch that ends at `end`.
    pub fn search_before(&mut self, end: Step, why: Option<ValueLocation>) {
        let copy = Box::new(self.timeline.history.before(end.minus(1)).clone());
        self.request = Some(RunRequest::Search { start: copy.step(), copy, end, why, found: None });
    }

    pub fn run_slice(&mut self, budget: u64, stops: &mut BreakpointTable) -> RunProgress {
        let forward = matches!(self.request, Some(RunRequest::Forward { .. }));
        self.timeline.live_io.forwards_output = forward && self.frontend != Frontend::Screen;
        let progress = match self.request.take() {
            None => RunProgress::Idle,
            Some(RunRequest::Forward { goal, start }) => {
                self.request = Some(RunRequest::Forward { goal, start });
                self.go_forward(goal, start, budget, stops)
            }
            Some(RunRequest::Seek { mut copy, from, target, then }) => {
                let limit = target.min(copy.step().plus(budget));
                let moved = copy.step() < target
                    && self.timeline.replay(&mut copy, limit, &mut StopConditions::default());
                if moved && copy.step() < target {
                    self.request = Some(RunRequest::Seek { copy, from, target, then });
                    return RunProgress::Busy;
                }
                self.finish_seek(*copy, then, stops)
            }
            Some(RunRequest::Search { mut copy, start, end, why, found }) => {
                let mut lookout = why.map_or_else(
                    || StopConditions::backward(stops),
                    |place| StopConditions::for_writer(place.into()),
                );
                let limit = end.min(copy.step().plus(budget));
                let moved =
                    copy.step() < end && self.timeline.replay(&mut copy, limit, &mut lookout);
                let found = lookout.found.or(found);
                if moved && copy.step() < end {
                    self.request = Some(RunRequest::Search { copy, start, end, why, found });
                    return RunProgress::Busy;
                }
                self.finish_search_interval(start, why, found)
            }
        };
        if let RunProgress::Paused(pause) = progress {
            self.request = None;
            self.pause = pause;
            let has_written =
                matches!(pause, PauseReason::Watchpoint { used: WatchTrigger::Write, .. })
                    && forward;
            self.before_write = has_written.then(|| Box::new(lookback::one_step_back(self)));
        }
        progress
    }

    fn finish_seek(
        &mut self,
        arrived: ExecutionState,
        then: AfterSeek,
        stops: &mut BreakpointTable,
    ) -> RunProgress {
        self.state = arrived;
        match then {
            AfterSeek::Pause(pause) => return RunProgress::Paused(pause),
            AfterSeek::Recounted => return RunProgress::Idle,
            AfterSeek::ContinueTo(step) => {
                self.request = Some(RunRequest::Forward {
                    goal: RunGoal::StepWithoutStopping(step),
                    start: self.step(),
                })
            }
            AfterSeek::Retype => {
                stops.forget_after(self.step());
                let lost = self.timeline.discard_future(&self.state);
                self.messages().extend(lost.map(DebuggerEvent::Warning));
                self.request = Some(RunRequest::Forward {
                    goal: RunGoal::Step(self.step().plus(1)),
                    start: self.step(),
                });
            }
        }
        RunProgress::Busy
    }

    fn finish_search_interval(
        &mut self,
        start: Step,
        why: Option<ValueLocation>,
        found: Option<(Step, PauseReason)>,
    ) -> RunProgress {
        if found.is_some() || why.is_none() {
            self.reset_change_baseline();
        }
        match (found, why) {
            (Some((step, PauseReason::Watchpoint { .. })), Some(place)) => {
                self.seek_to(step, AfterSeek::Pause(PauseReason::LastWrite(place)))
            }
            (Some((step, pause)), _) => self.seek_to(step, AfterSeek::Pause(pause)),
            (None, _) if start > self.first_step() => self.search_before(start, why),
            (None, Some(place)) => {
                self.jump_origins.pop();
                return RunProgress::Paused(PauseReason::NeverWritten(place));
            }
            (None, None) => self.seek_to(start, AfterSeek::Pause(PauseReason::ReachedStart)),
        }
        RunProgress::Busy
    }

    fn go_forward(
        &mut self,
        goal: RunGoal,
        start: Step,
        mut budget: u64,
        stops: &mut BreakpointTable,
    ) -> RunProgress {
        let (now, pc) = (self.step(), self.machine().pc());
        let last = if let RunGoal::Step(step) | RunGoal::StepWithoutStopping(step) = goal {
            step
        } else {
            Step::NEVER
        };
        if now >= last {
            return RunProgress::Paused(PauseReason::Arrived);
        }
        // At the prompt, stepping lists each instruction before what it prints.
        let is_traced = matches!(goal, RunGoal::Step(_)) && self.frontend != Frontend::Screen;
        let trace = is_traced
            .then(|| listing::spim_line(self.machine(), pc, &BreakpointTable::default()))
            .flatten();
        self.was_traced = is_traced;
        let trace_index = self.messages().len();
        if is_traced {
            budget = 1;
        }
        // A breakpoint has had its turn where the program waited for input, too.
        let excused = if self.waited_at == Some(now) { now } else { start };
        let is_checking = self.has_source() && !stops.checks.is_empty();
        self.checker.enable_only(|check| stops.checks.contains(check));
        if is_checking && !matches!(goal, RunGoal::StepWithoutStopping(_)) {
            budget = budget.min(self.checker.steps_to_loop_search(self.machine()));
        }
        let limit = last.min(now.plus(budget));
        let checker = Some(&mut self.checker).filter(|_| is_checking);
        let mut lookout = StopConditions::forward(stops, checker, goal, excused);
        let stop = self.timeline.advance(&mut self.state, limit, &mut lookout);
        let found = lookout.found.map(|(_, pause)| pause);
        if is_checking && found.is_none() && !matches!(goal, RunGoal::StepWithoutStopping(_)) {
            self.checker.look_for_infinite_loop(&self.state.machine, &self.state.tracker);
        }
        let progress = match (self.take_finding().or(found), stop) {
            (Some(pause), _) => RunProgress::Paused(pause),
            (_, MachineStop::Fault(fault)) => self.handle_fault(fault, goal, start),
            (_, MachineStop::Ended(ending)) => RunProgress::Paused(PauseReason::Ended(ending)),
            (_, MachineStop::Waiting) => {
                self.waited_at = Some(self.step());
                RunProgress::Waiting
            }
            (_, MachineStop::Sleep(time))
                if !matches!(goal, RunGoal::StepWithoutStopping(_)) && self.step() < last =>
            {
                RunProgress::Sleep(time)
            }
            (_, MachineStop::Yielded | MachineStop::Observer | MachineStop::Sleep(_)) => {
                RunProgress::Busy
            }
        };
        if let Some(line) = trace.filter(|_| self.step() > now) {
            self.messages().insert(trace_index, DebuggerEvent::CommandOutput(line));
        }
        match progress {
            RunProgress::Busy if self.step() >= last => RunProgress::Paused(
                self.machine()
                    .ending()
                    .filter(|ending| matches!(ending, ProgramEnding::Exit(_)))
                    .map_or(PauseReason::Arrived, PauseReason::Ended),
            ),
            _ => progress,
        }
    }

    /// Tells of the new notes, and gives the pause for a new mistake.
    fn take_finding(&mut self) -> Option<PauseReason> {
        for note in self.checker.new_notes().to_vec() {
            let place = self.short_position(note.report.at);
            self.messages()
                .push(DebuggerEvent::Note(format!("Note, {place}: {}.", note.report.title)));
        }
        let halt = self.checker.take_halt()?;
        let finding = self.finding.insert(halt);
        Some(PauseReason::Finding(finding.check))
    }

    /// An exception pauses at its instruction first; going on from there enters the handler.
    fn handle_fault(&mut self, fault: Fault, goal: RunGoal, start: Step) -> RunProgress {
        let was_shown = self.pause == PauseReason::Fault(fault) && self.step() == start;
        let passes = was_shown
            || matches!(goal, RunGoal::StepWithoutStopping(_))
            || self.frontend == Frontend::Spim;
        if !passes || self.machine().disposition(fault).ends_the_run() {
            return RunProgress::Paused(PauseReason::Fault(fault));
        }
        if self.frontend == Frontend::Spim {
            let report = self.explainer().fault(fault).render("exception", self.program());
            self.messages().push(DebuggerEvent::Warning(report.trim_end().into()));
        }
        if let Some(doubt) = portability::fault_warning(&self.build, fault).filter(|_| was_shown) {
            self.messages().push(DebuggerEvent::Warning(doubt));
        }
        self.timeline.take_exception(&mut self.state, fault, &mut StopConditions::default());
        RunProgress::Busy
    }
}
