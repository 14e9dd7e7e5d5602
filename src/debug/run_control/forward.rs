//! Running forwards until a goal, a breakpoint, a mistake or a fault is reached.

use super::pause_check_observer::PauseCheckObserver;
use super::{NextActionAfterSlice, PauseReason};
use crate::analysis::CallAndTagTracker;
use crate::debug::{BreakpointTable, DebugSession, DebuggerEvent, FrontEndBehaviour};
use crate::isa::Address;
use crate::machine::{Fault, Machine, MachineStop, ProgramEnding, Step};
use crate::program::SourceLocation;
use crate::project::portability;

/// The point at which a forward run stops, if nothing stops it earlier.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ForwardRunStopPoint {
    Step(Step),
    /// A step. Breakpoints and mistakes on the way are ignored.
    StepWithoutStopping(Step),
    Address(Address),
    /// The start of the next source line that is not inside a new call or exception handler.
    Line {
        from: Option<SourceLocation>,
        depth: usize,
        in_handler: bool,
    },
    /// The first instruction of any of the user's lines that is not inside a deeper call or an
    /// exception handler.
    LineStart {
        depth: usize,
        in_handler: bool,
    },
    /// The first step with fewer than this many calls on the call stack.
    Depth(usize),
    End,
}

impl ForwardRunStopPoint {
    pub(super) fn next_line(session: &DebugSession) -> Self {
        Self::Line {
            from: session.program().location(session.machine().pc()),
            depth: session.tracker().calls.depth(),
            in_handler: session.machine().in_handler(),
        }
    }

    pub(super) fn previous_line(session: &DebugSession) -> Self {
        let machine = session.machine();
        // After `main` has returned, the line before is inside it.
        let is_own = machine.instruction_at(machine.pc()).is_some()
            && !session.program().is_system_code(machine.pc());
        let depth = if is_own { session.tracker().calls.depth() } else { usize::MAX };
        Self::LineStart { depth, in_handler: machine.in_handler() }
    }

    /// Always false for a goal that is a step, because the step budget takes care of those.
    pub fn is_reached(self, machine: &Machine, tracker: &CallAndTagTracker) -> bool {
        let (pc, program) = (machine.pc(), machine.program());
        match self {
            Self::Address(address) => pc == address,
            Self::Depth(depth) => tracker.calls.depth() < depth,
            Self::Line { depth, in_handler, .. } | Self::LineStart { depth, in_handler }
                if tracker.calls.depth() > depth || machine.in_handler() && !in_handler =>
            {
                false
            }
            // A loop that is written on one line stops each time that the line starts again.
            Self::Line { from, .. } => program.location(pc) != from || program.starts_line(pc),
            Self::LineStart { .. } => program.starts_line(pc) && !program.is_system_code(pc),
            Self::Step(_) | Self::StepWithoutStopping(_) | Self::End => false,
        }
    }
}

/// A forward run that is in progress. It replays recorded steps, and then executes new ones.
pub(super) struct ForwardRun {
    goal: ForwardRunStopPoint,
    /// The step at which the run began. A breakpoint or fault there has been reported already.
    start: Step,
    /// The last step at which the program waited for input. A breakpoint there must not stop the
    /// run when the instruction is tried again.
    waited_at: Option<Step>,
}

impl ForwardRun {
    pub fn new(goal: ForwardRunStopPoint, start: Step) -> Self {
        Self { goal, start, waited_at: None }
    }

    /// The step at which the run will stop, if that is known in advance.
    pub fn last_step(&self) -> Option<Step> {
        match self.goal {
            ForwardRunStopPoint::Step(step) | ForwardRunStopPoint::StepWithoutStopping(step) => {
                Some(step)
            }
            _ => None,
        }
    }

    fn can_stop_early(&self) -> bool {
        !matches!(self.goal, ForwardRunStopPoint::StepWithoutStopping(_))
    }

    pub fn run_slice(
        &mut self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        policy: FrontEndBehaviour,
        budget: u64,
    ) -> NextActionAfterSlice {
        let (now, last) = (session.step(), self.last_step().unwrap_or(Step::NEVER));
        if now >= last {
            return NextActionAfterSlice::Paused(PauseReason::Arrived);
        }
        let is_traced = policy.streams_output && matches!(self.goal, ForwardRunStopPoint::Step(_));
        let (pc, first_event) = (session.machine().pc(), session.events().len());
        let budget = if is_traced { 1 } else { budget.min(last.since(now)) };
        let progress = match self.advance(session, table, budget) {
            (Some(pause), _) => NextActionAfterSlice::Paused(pause),
            (_, MachineStop::Fault(fault)) => self.handle_fault(fault, session, policy),
            (_, MachineStop::Ended(ending)) => {
                NextActionAfterSlice::Paused(PauseReason::Ended(ending))
            }
            (_, MachineStop::Waiting) => {
                self.waited_at = Some(session.step());
                NextActionAfterSlice::Waiting
            }
            (_, MachineStop::Sleep(time)) if self.can_stop_early() && session.step() < last => {
                NextActionAfterSlice::Sleep(time)
            }
            _ => NextActionAfterSlice::Busy,
        };
        if is_traced && session.step() > now {
            session.events().insert(first_event, DebuggerEvent::InstructionStepped(pc));
        }
        if progress != NextActionAfterSlice::Busy || session.step() < last {
            return progress;
        }
        NextActionAfterSlice::Paused(match session.machine().ending() {
            Some(exit @ ProgramEnding::Exit(_)) => PauseReason::Ended(exit),
            _ => PauseReason::Arrived,
        })
    }

    /// Runs at most `budget` steps. Returns any reason to pause, and why the machine stopped.
    fn advance(
        &self,
        session: &mut DebugSession,
        table: &mut BreakpointTable,
        mut budget: u64,
    ) -> (Option<PauseReason>, MachineStop) {
        let now = session.step();
        let is_checking = self.can_stop_early() && session.has_source() && !table.checks.is_empty();
        let DebugSession { state, timeline, checker, .. } = session;
        if is_checking {
            checker.enable_only(|check| table.checks.contains(check));
            budget = budget.min(checker.steps_to_loop_search(&state.machine));
        }
        let skipped_step = if self.waited_at == Some(now) { now } else { self.start };
        let active_checker = is_checking.then_some(&mut *checker);
        let mut conditions =
            PauseCheckObserver::forward(table, active_checker, self.goal, skipped_step);
        let stop = timeline.advance(state, now.plus(budget), &mut conditions);
        let hit = conditions.found.map(|(_, pause)| pause);
        if is_checking && hit.is_none() {
            checker.look_for_infinite_loop(&state.machine, &state.tracker);
        }
        (take_findings(session).or(hit), stop)
    }

    /// An exception first pauses at its instruction. Continuing from there enters the handler.
    fn handle_fault(
        &self,
        fault: Fault,
        session: &mut DebugSession,
        policy: FrontEndBehaviour,
    ) -> NextActionAfterSlice {
        let was_shown = session.pause == PauseReason::Fault(fault) && session.step() == self.start;
        let should_pause = !was_shown && self.can_stop_early() && !policy.stops_like_spim;
        if should_pause || session.machine().disposition(fault).ends_the_run() {
            return NextActionAfterSlice::Paused(PauseReason::Fault(fault));
        }
        if policy.stops_like_spim {
            let report = session.explainer().fault(fault).render("exception", session.program());
            session.events().push(DebuggerEvent::Warning(report.trim_end().into()));
        }
        if was_shown && let Some(warning) = portability::fault_warning(&session.build, fault) {
            session.events().push(DebuggerEvent::Warning(warning));
        }
        session.timeline.take_exception(
            &mut session.state,
            fault,
            &mut PauseCheckObserver::default(),
        );
        NextActionAfterSlice::Busy
    }
}

/// Turns the checker's new notes into events. Returns the pause for a new mistake.
fn take_findings(session: &mut DebugSession) -> Option<PauseReason> {
    for note in session.checker.new_notes().to_vec() {
        let position = session.short_position(note.report.at);
        let text = format!("Note, {position}: {}.", note.report.title);
        session.events().push(DebuggerEvent::Note(text));
        session.findings.push(note);
    }
    let mistake = session.checker.take_halt()?;
    session.findings.push(mistake.clone());
    session.explanation = Some(mistake.report);
    Some(PauseReason::Finding(mistake.check))
}
