//! The debugger's observer: it feeds the analyses, and looks out for reasons to stop.

use crate::analysis::{
    AddressFilter, FastTracker, MistakeChecker, PerformanceModels, RunTracker, needs_checking,
};
use crate::debug::breakpoints::{BreakpointTable, WatchTarget, WatchTrigger};
use crate::debug::run_control::{PauseReason, RunGoal};
use crate::isa::{Address, Instruction, InstructionClass, Reg, Register};
use crate::machine::{
    FastObserver, Machine, MachineObserver, MachineStop, MemoryRange, OutsideWorld,
    RetiredInstruction, StateEdit, Step, SyscallEffects,
};

/// What a stretch of execution is being watched for.
#[derive(Default)]
pub struct StopConditions<'a> {
    stops: Option<&'a mut BreakpointTable>,
    /// The instructions that need a closer look.
    filter: AddressFilter,
    watches: Vec<(u32, WatchTarget, WatchTrigger)>,
    checker: Option<&'a mut MistakeChecker>,
    goal: Option<RunGoal>,
    /// The step that the motion began at, where a breakpoint has had its turn already.
    start: Step,
    /// Going backwards, every hit is noted and the last one wins.
    is_searching: bool,
    pub found: Option<(Step, PauseReason)>,
}

impl<'a> StopConditions<'a> {
    pub fn forward(
        stops: &'a mut BreakpointTable,
        checker: Option<&'a mut MistakeChecker>,
        goal: RunGoal,
        start: Step,
    ) -> Self {
        let mut lookout = Self { start, is_searching: false, ..Self::backward(stops) };
        match goal {
            RunGoal::StepWithoutStopping(_) => return Self::default(),
            RunGoal::Step(_) | RunGoal::End => {}
            RunGoal::Address(address) => lookout.filter.extend([address]),
            RunGoal::Line { .. } | RunGoal::Depth(_) => lookout.filter = AddressFilter::FULL,
        }
        if let Some(checker) = &checker {
            lookout.filter.add(checker.marked());
        }
        Self { checker, goal: Some(goal), ..lookout }
    }

    pub fn backward(stops: &'a mut BreakpointTable) -> Self {
        let mut filter = AddressFilter::default();
        let breakpoints = stops.breakpoints.iter().filter(|breakpoint| breakpoint.enabled);
        filter.extend(breakpoints.map(|breakpoint| breakpoint.address));
        let enabled = stops.watches.iter().filter(|watch| watch.enabled);
        let watches = enabled
            .filter_map(|watch| Some((watch.number, watch.target?, watch.trigger)))
            .collect();
        Self {
            stops: Some(stops),
            filter,
            watches,
            is_searching: true,
            start: Step::NEVER,
            ..Self::default()
        }
    }

    /// Looks for the last write to `target`.
    pub fn for_writer(target: WatchTarget) -> Self {
        Self {
            watches: vec![(0, target, WatchTrigger::Write)],
            is_searching: true,
            ..Self::default()
        }
    }

    fn note(&mut self, step: Step, pause: PauseReason) {
        if self.is_searching || self.found.is_none() {
            self.found = Some((step, pause));
        }
    }

    pub fn edited(&mut self, step: Step, edit: StateEdit) {
        let touched = match edit {
            StateEdit::Register(register, _) => WatchTarget::Register(register),
            StateEdit::Memory(address, width, _) => {
                WatchTarget::Memory(MemoryRange::new(address, width.bytes()))
            }
        };
        if self.stops.is_none()
            && self.watches.iter().any(|(_, target, _)| overlaps(*target, touched))
        {
            self.note(step, PauseReason::SetByUser);
        }
    }

    /// Notes the first watchpoint that an instruction sets off.
    #[inline(never)]
    fn watch(&mut self, machine: &Machine, touches: impl Fn(WatchTarget, WatchTrigger) -> bool) {
        let fired = self.watches.iter().find_map(|&(number, target, trigger)| {
            let mut uses = [WatchTrigger::Write, WatchTrigger::Read].into_iter();
            let used = uses.find(|used| {
                (trigger == *used || trigger == WatchTrigger::Access) && touches(target, *used)
            })?;
            Some(PauseReason::Watchpoint { number, used, by: machine.pc() })
        });
        fired.into_iter().for_each(|pause| self.note(machine.steps(), pause));
    }

    /// Whether the run should stop before the next instruction.
    fn should_pause(&self) -> bool {
        let has_finding = self.checker.as_ref().is_some_and(|checker| checker.has_halt());
        has_finding || self.found.is_some() && !self.is_searching
    }

    #[inline(never)]
    fn check_breakpoints(&mut self, tracker: &RunTracker, machine: &Machine) {
        let (pc, step) = (machine.pc(), machine.steps());
        let breakpoints = self.stops.iter_mut().flat_map(|stops| &mut stops.breakpoints);
        let here = breakpoints.into_iter().find(|stop| stop.enabled && stop.address == pc);
        let hit = here.and_then(|stop| {
            stop.hit(machine, tracker).then_some(PauseReason::Breakpoint(stop.number))
        });
        let arrived = || {
            self.goal.filter(|goal| goal.is_reached(machine, tracker)).map(|_| PauseReason::Arrived)
        };
        if let Some(pause) = hit.or_else(arrived).filter(|_| step != self.start) {
            self.note(step, pause);
        }
    }
}

fn overlaps(a: WatchTarget, b: WatchTarget) -> bool {
    match (a, b) {
        (WatchTarget::Memory(a), WatchTarget::Memory(b)) => a.overlaps(b),
        _ => a == b,
    }
}

/// Runs a slice under the debugger's eye.
pub fn run(
    machine: &mut Machine,
    budget: u64,
    (tracker, views): (&mut RunTracker, &mut PerformanceModels),
    lookout: &mut StopConditions<'_>,
    world: &mut dyn OutsideWorld,
) -> MachineStop {
    machine.run(budget, &mut DebugObserver { tracker, views, lookout }, world)
}

struct DebugObserver<'a, 'b> {
    tracker: &'a mut RunTracker,
    views: &'a mut PerformanceModels,
    lookout: &'a mut StopConditions<'b>,
}

impl MachineObserver for DebugObserver<'_, '_> {
    /// Views and watchpoints have to see every instruction.
    fn fast_observer(&mut self) -> Option<impl FastObserver> {
        let is_quiet = self.lookout.watches.is_empty() && !self.lookout.should_pause();
        (is_quiet && self.views.is_empty())
            .then(|| FastTracker::new(self.tracker, &self.lookout.filter))?
    }

    #[inline]
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        let lookout = &mut *self.lookout;
        let is_marked = lookout.filter.may_contain(instruction.address);
        if is_marked {
            lookout.check_breakpoints(self.tracker, machine);
        }
        if let Some(checker) = lookout.checker.as_mut().filter(|_| lookout.found.is_none())
            && (is_marked && checker.marked().may_contain(instruction.address)
                || needs_checking(machine, self.tracker, instruction))
        {
            checker.before_instruction(machine, self.tracker, instruction);
        }
        lookout.should_pause()
    }

    #[inline]
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        self.tracker.retired(machine, retired);
        if !self.views.is_empty() {
            self.views.retired(machine, retired);
        }
        if !self.lookout.watches.is_empty() {
            let (i, overlaps) = (retired.instruction, |span: MemoryRange, class| {
                retired.span(class).is_some_and(|touched| touched.overlaps(span))
            });
            self.lookout.watch(machine, |target, used| match (target, used) {
                (WatchTarget::Register(Register::Cpu(reg)), WatchTrigger::Write) => {
                    i.destination == Some(reg)
                }
                (WatchTarget::Register(Register::Cpu(reg)), _) => i.sources.contains(reg),
                (WatchTarget::Register(Register::Pc), WatchTrigger::Write) => retired.taken,
                (WatchTarget::Register(watched), WatchTrigger::Write) => {
                    i.writes().any(|reg| reg == watched)
                }
                (WatchTarget::Register(watched), _) => i.reads().any(|reg| reg == watched),
                (WatchTarget::Memory(span), WatchTrigger::Write) => {
                    overlaps(span, InstructionClass::Store)
                }
                (WatchTarget::Memory(span), _) => overlaps(span, InstructionClass::Load),
            });
        }
    }

    fn after_syscall(&mut self, machine: &Machine, footprint: &SyscallEffects) {
        if let Some(checker) = &mut self.lookout.checker {
            checker.after_syscall(machine, self.tracker, footprint);
        }
        self.tracker.after_syscall(machine, footprint);
        self.lookout.watch(machine, |target, used| match (target, used) {
            (WatchTarget::Register(register), WatchTrigger::Write) => {
                footprint.results.contains(&Some(register))
            }
            (WatchTarget::Register(register), _) => {
                register == Register::Cpu(Reg::V0) || footprint.arguments.contains(&register)
            }
            (WatchTarget::Memory(span), WatchTrigger::Write) => footprint.written.overlaps(span),
            (WatchTarget::Memory(span), _) => footprint.read.overlaps(span),
        });
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if let Some(checker) = &mut self.lookout.checker
            && machine.config().delayed_branches
        {
            checker.after_delayed_jump(machine, self.tracker, jump, target);
        }
        self.tracker.transferred(machine, jump, target);
        self.views.transferred(machine, jump, target);
    }
}
