//! The debugger's observer: it feeds the analyses, and looks out for reasons to stop.

use super::motion::{Goal, Pause};
use super::stops::{Stops, Target, Trigger};
use crate::analysis::{Checker, Patrol, Sieve, Tracker, Views, is_suspect};
use crate::isa::{Address, Class, Instruction, Reg, Register};
use crate::machine::{
    Edit, Footprint, Machine, Observer, Retired, Routine, Span, Step, Stop, World,
};

/// What a stretch of execution is being watched for.
#[derive(Default)]
pub struct Lookout<'a> {
    stops: Option<&'a mut Stops>,
    /// The instructions that need a closer look.
    filter: Sieve,
    watches: Vec<(u32, Target, Trigger)>,
    checker: Option<&'a mut Checker>,
    goal: Option<Goal>,
    /// The step that the motion began at, where a breakpoint has had its turn already.
    start: Step,
    /// Going backwards, every hit is noted and the last one wins.
    is_searching: bool,
    pub found: Option<(Step, Pause)>,
}

impl<'a> Lookout<'a> {
    pub fn forward(
        stops: &'a mut Stops,
        checker: Option<&'a mut Checker>,
        goal: Goal,
        start: Step,
    ) -> Self {
        let mut lookout = Self { start, is_searching: false, ..Self::backward(stops) };
        match goal {
            Goal::Silently(_) => return Self::default(),
            Goal::Step(_) | Goal::End => {}
            Goal::Address(address) => lookout.filter.extend([address]),
            Goal::Line { .. } | Goal::Depth(_) => lookout.filter = Sieve::FULL,
        }
        if let Some(checker) = &checker {
            lookout.filter.add(checker.marked());
        }
        Self { checker, goal: Some(goal), ..lookout }
    }

    pub fn backward(stops: &'a mut Stops) -> Self {
        let mut filter = Sieve::default();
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
    pub fn for_writer(target: Target) -> Self {
        Self { watches: vec![(0, target, Trigger::Write)], is_searching: true, ..Self::default() }
    }

    fn note(&mut self, step: Step, pause: Pause) {
        if self.is_searching || self.found.is_none() {
            self.found = Some((step, pause));
        }
    }

    pub fn edited(&mut self, step: Step, edit: Edit) {
        let touched = match edit {
            Edit::Register(register, _) => Target::Register(register),
            Edit::Memory(address, width, _) => Target::Memory(Span::new(address, width.bytes())),
        };
        if self.stops.is_none() && self.watches.iter().any(|(_, target, _)| meets(*target, touched))
        {
            self.note(step, Pause::SetByUser);
        }
    }

    /// Notes the first watchpoint that an instruction sets off.
    #[inline(never)]
    fn watch(&mut self, machine: &Machine, touches: impl Fn(Target, Trigger) -> bool) {
        let fired = self.watches.iter().find_map(|&(number, target, trigger)| {
            let mut uses = [Trigger::Write, Trigger::Read].into_iter();
            let used = uses.find(|used| {
                (trigger == *used || trigger == Trigger::Access) && touches(target, *used)
            })?;
            Some(Pause::Watch { number, used, by: machine.pc() })
        });
        fired.into_iter().for_each(|pause| self.note(machine.steps(), pause));
    }

    /// Whether the run should stop before the next instruction.
    fn should_pause(&self) -> bool {
        let has_finding = self.checker.as_ref().is_some_and(|checker| checker.has_halt());
        has_finding || self.found.is_some() && !self.is_searching
    }

    #[inline(never)]
    fn look_closely(&mut self, tracker: &Tracker, machine: &Machine) {
        let (pc, step) = (machine.pc(), machine.steps());
        let breakpoints = self.stops.iter_mut().flat_map(|stops| &mut stops.breakpoints);
        let here = breakpoints.into_iter().find(|stop| stop.enabled && stop.address == pc);
        let hit = here.and_then(|stop| stop.hit(machine).then_some(Pause::Breakpoint(stop.number)));
        let arrived =
            || self.goal.filter(|goal| goal.is_reached(machine, tracker)).map(|_| Pause::Arrived);
        if let Some(pause) = hit.or_else(arrived).filter(|_| step != self.start) {
            self.note(step, pause);
        }
    }
}

fn meets(a: Target, b: Target) -> bool {
    match (a, b) {
        (Target::Memory(a), Target::Memory(b)) => a.overlaps(b),
        _ => a == b,
    }
}

/// Runs a slice under the debugger's eye.
pub fn run(
    machine: &mut Machine,
    budget: u64,
    (tracker, views): (&mut Tracker, &mut Views),
    lookout: &mut Lookout<'_>,
    world: &mut dyn World,
) -> Stop {
    machine.run(budget, &mut Probe { tracker, views, lookout }, world)
}

struct Probe<'a, 'b> {
    tracker: &'a mut Tracker,
    views: &'a mut Views,
    lookout: &'a mut Lookout<'b>,
}

impl Observer for Probe<'_, '_> {
    /// Views and watchpoints have to see every instruction.
    fn routine(&mut self) -> Option<impl Routine> {
        let is_quiet = self.lookout.watches.is_empty() && !self.lookout.should_pause();
        (is_quiet && self.views.is_empty())
            .then(|| Patrol::new(self.tracker, &self.lookout.filter))?
    }

    #[inline]
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        let lookout = &mut *self.lookout;
        let is_marked = lookout.filter.may_contain(instruction.address);
        if is_marked {
            lookout.look_closely(self.tracker, machine);
        }
        if let Some(checker) = lookout.checker.as_mut().filter(|_| lookout.found.is_none())
            && (is_marked && checker.marked().may_contain(instruction.address)
                || is_suspect(machine, self.tracker, instruction))
        {
            checker.inspect(machine, self.tracker, instruction);
        }
        lookout.should_pause()
    }

    #[inline]
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        self.tracker.retired(machine, retired);
        if !self.views.is_empty() {
            self.views.retired(machine, retired);
        }
        if !self.lookout.watches.is_empty() {
            let (i, overlaps) = (retired.instruction, |span: Span, class| {
                retired.span(class).is_some_and(|touched| touched.overlaps(span))
            });
            self.lookout.watch(machine, |target, used| match (target, used) {
                (Target::Register(Register::Cpu(reg)), Trigger::Write) => {
                    i.destination == Some(reg)
                }
                (Target::Register(Register::Cpu(reg)), _) => i.sources.contains(reg),
                (Target::Register(Register::Pc), Trigger::Write) => retired.taken,
                (Target::Register(watched), Trigger::Write) => i.writes().any(|reg| reg == watched),
                (Target::Register(watched), _) => i.reads().any(|reg| reg == watched),
                (Target::Memory(span), Trigger::Write) => overlaps(span, Class::Store),
                (Target::Memory(span), _) => overlaps(span, Class::Load),
            });
        }
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        if let Some(checker) = &mut self.lookout.checker {
            checker.serviced(machine, self.tracker, footprint);
        }
        self.tracker.serviced(machine, footprint);
        self.lookout.watch(machine, |target, used| match (target, used) {
            (Target::Register(register), Trigger::Write) => {
                footprint.results.contains(&Some(register))
            }
            (Target::Register(register), _) => {
                register == Register::Cpu(Reg::V0) || footprint.arguments.contains(&register)
            }
            (Target::Memory(span), Trigger::Write) => footprint.written.overlaps(span),
            (Target::Memory(span), _) => footprint.read.overlaps(span),
        });
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if let Some(checker) = &mut self.lookout.checker
            && machine.config().delayed_branches
        {
            checker.jumped(machine, self.tracker, jump, target);
        }
        self.tracker.transferred(machine, jump, target);
        self.views.transferred(machine, jump, target);
    }
}
