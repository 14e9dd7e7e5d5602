//! The debugger's hook into the analyses, which looks for reasons to pause.

use crate::analysis::{
    CallAndTagTracker, ExtraRunObserver, InstructionAddressFilter, MistakeChecker,
};
use crate::debug::breakpoints::{BreakpointTable, WatchTarget, WatchTrigger, WatchpointFastFilter};
use crate::debug::run_control::{ForwardRunStopPoint, PauseReason};
use crate::isa::{Address, InstructionClass, Reg, Register};
use crate::machine::{
    Machine, MemoryRange, RetiredInstruction, Step, SyscallEffects, UserStateEdit,
};

/// A function that is called before each marked instruction, and before a few others.
type InstructionListener<'a> = &'a mut dyn FnMut(&Machine, &CallAndTagTracker);

/// The breakpoints, watchpoints and goal that can pause one slice of a run.
#[derive(Default)]
pub struct PauseCheckObserver<'a> {
    table: Option<&'a mut BreakpointTable>,
    /// The instructions at which there may be a breakpoint or the goal.
    filter: InstructionAddressFilter,
    watches: Vec<(u32, WatchTarget, WatchTrigger)>,
    /// An instruction that triggers no watchpoint.
    ignored: Option<Address>,
    pub checker: Option<&'a mut MistakeChecker>,
    listener: Option<InstructionListener<'a>>,
    goal: Option<ForwardRunStopPoint>,
    /// The step at which the command began. A breakpoint there has already paused the run.
    start: Step,
    /// In a backward search the run never pauses. Every hit is recorded, and the last one wins.
    is_searching: bool,
    pub found: Option<(Step, PauseReason)>,
}

impl<'a> PauseCheckObserver<'a> {
    pub fn forward(
        table: &'a mut BreakpointTable,
        checker: Option<&'a mut MistakeChecker>,
        goal: ForwardRunStopPoint,
        start: Step,
    ) -> Self {
        let mut conditions = Self { start, is_searching: false, ..Self::backward(table) };
        match goal {
            ForwardRunStopPoint::StepWithoutStopping(_) => return Self::default(),
            ForwardRunStopPoint::Step(_) | ForwardRunStopPoint::End => {}
            ForwardRunStopPoint::Address(address) => conditions.filter.extend([address]),
            ForwardRunStopPoint::Line { .. }
            | ForwardRunStopPoint::LineStart { .. }
            | ForwardRunStopPoint::Depth(_) => conditions.filter = InstructionAddressFilter::FULL,
        }

        Self { checker, goal: Some(goal), ..conditions }
    }

    pub fn backward(table: &'a mut BreakpointTable) -> Self {
        let mut filter = InstructionAddressFilter::default();
        let breakpoints = table.breakpoints.iter().filter(|breakpoint| breakpoint.enabled);
        filter.extend(breakpoints.map(|breakpoint| breakpoint.address));
        let enabled = table.watches.iter().filter(|watch| watch.enabled);
        let watches = enabled
            .filter_map(|watch| Some((watch.number, watch.target?, watch.trigger)))
            .collect();
        Self {
            table: Some(table),
            filter,
            watches,
            is_searching: true,
            start: Step::NEVER,
            ..Self::default()
        }
    }

    /// Never pauses, but calls `listener` before each instruction in `filter`.
    pub fn listening(filter: InstructionAddressFilter, listener: InstructionListener<'a>) -> Self {
        Self { filter, listener: Some(listener), ..Self::default() }
    }

    /// Looks for the last write to `target` by any instruction other than `ignored`.
    pub fn for_writer(target: WatchTarget, ignored: Option<Address>) -> Self {
        Self {
            ignored,
            watches: vec![(0, target, WatchTrigger::Write)],
            is_searching: true,
            ..Self::default()
        }
    }

    /// Looks for the last step at which `goal` is reached.
    pub fn for_last_time_at(goal: ForwardRunStopPoint) -> Self {
        Self {
            filter: InstructionAddressFilter::FULL,
            goal: Some(goal),
            is_searching: true,
            start: Step::NEVER,
            ..Self::default()
        }
    }

    /// The fast path's test for the watchpoints, if there are any.
    pub fn watch_filter(&self) -> Option<WatchpointFastFilter> {
        let mut filter = WatchpointFastFilter::default();
        for (_, target, trigger) in &self.watches {
            filter.add(*target, *trigger);
        }
        (!self.watches.is_empty()).then_some(filter)
    }

    fn record_hit(&mut self, step: Step, pause: PauseReason) {
        if self.is_searching || self.found.is_none() {
            self.found = Some((step, pause));
        }
    }

    pub fn edited(&mut self, step: Step, edit: UserStateEdit) {
        let touched = match edit {
            UserStateEdit::Register(register, _) => WatchTarget::Register(register),
            UserStateEdit::Memory(address, width, _) => {
                WatchTarget::Memory(MemoryRange::new(address, width.bytes()))
            }
        };
        if self.table.is_none()
            && self.watches.iter().any(|(_, target, _)| overlaps(*target, touched))
        {
            self.record_hit(step, PauseReason::SetByUser);
        }
    }

    /// Records the first watchpoint that an instruction triggers.
    #[inline(never)]
    fn watch(&mut self, machine: &Machine, touches: impl Fn(WatchTarget, WatchTrigger) -> bool) {
        let fired = self.watches.iter().find_map(|&(number, target, trigger)| {
            let mut uses = [WatchTrigger::Write, WatchTrigger::Read].into_iter();
            let used = uses.find(|used| {
                (trigger == *used || trigger == WatchTrigger::Access) && touches(target, *used)
            })?;
            Some(PauseReason::Watchpoint { number, used, by: machine.pc() })
        });
        if let Some(pause) = fired
            && self.ignored != Some(machine.pc())
        {
            self.record_hit(machine.steps(), pause);
        }
    }
}

fn overlaps(a: WatchTarget, b: WatchTarget) -> bool {
    match (a, b) {
        (WatchTarget::Memory(a), WatchTarget::Memory(b)) => a.overlaps(b),
        _ => a == b,
    }
}

impl ExtraRunObserver for PauseCheckObserver<'_> {
    fn sees_every_instruction(&self) -> bool {
        self.watches.iter().any(|(_, target, _)| *target == WatchTarget::Register(Register::Pc))
    }

    fn marked(&self) -> &InstructionAddressFilter {
        &self.filter
    }

    fn before_marked(&mut self, machine: &Machine, tracker: &CallAndTagTracker) {
        if let Some(listener) = &mut self.listener {
            listener(machine, tracker);
        }
        let (pc, step) = (machine.pc(), machine.steps());
        let mut breakpoints = self.table.iter_mut().flat_map(|table| &mut table.breakpoints);
        let pause = if let Some(stop) = breakpoints.find(|stop| stop.enabled && stop.address == pc)
            && stop.hit(machine, tracker)
        {
            PauseReason::Breakpoint(stop.number)
        } else if self.goal.is_some_and(|goal| goal.is_reached(machine, tracker)) {
            PauseReason::Arrived
        } else {
            return;
        };
        if step != self.start {
            self.record_hit(step, pause);
        }
    }

    #[inline]
    fn wants_pause(&self) -> bool {
        self.found.is_some() && !self.is_searching
    }

    #[inline]
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        use WatchTarget::{Memory, Register as Watched};
        use WatchTrigger::Write;
        if self.watches.is_empty() {
            return;
        }
        let i = retired.instruction;
        let accesses = |class, span| retired.span(class).is_some_and(|used| used.overlaps(span));
        self.watch(machine, |target, used| match (target, used) {
            (Watched(Register::Cpu(reg)), Write) => i.destination == Some(reg),
            (Watched(Register::Cpu(reg)), _) => i.sources.contains(reg),
            (Watched(Register::Pc), Write) => retired.taken,
            (Watched(watched), Write) => i.writes().any(|reg| reg == watched),
            (Watched(watched), _) => i.reads().any(|reg| reg == watched),
            (Memory(span), Write) => accesses(InstructionClass::Store, span),
            (Memory(span), _) => accesses(InstructionClass::Load, span),
        });
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        use WatchTrigger::Write;
        self.watch(machine, |target, used| match (target, used) {
            (WatchTarget::Register(register), Write) => effects.results.contains(&Some(register)),
            (WatchTarget::Register(Register::Cpu(Reg::V0)), _) => true,
            (WatchTarget::Register(register), _) => effects.arguments.contains(&register),
            (WatchTarget::Memory(span), Write) => effects.written.overlaps(span),
            (WatchTarget::Memory(span), _) => effects.read.overlaps(span),
        });
    }
}
