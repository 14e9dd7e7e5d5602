//! The debugger's observer: it feeds the analyses, and looks out for reasons to stop.

use super::motion::{Goal, Pause};
use super::stops::{Stops, Target, Trigger};
use crate::analysis::{Checker, Tracker, Views};
use crate::isa::{Address, Class, Instruction, Reg, Register};
use crate::machine::{Edit, Footprint, Machine, Observer, Retired, Span, Step, Stop, World};

/// What a stretch of execution is being watched for.
#[derive(Default)]
pub struct Lookout<'a> {
    stops: Option<&'a mut Stops>,
    /// One bit for each value of an address's low six word bits: set if it needs a closer look.
    filter: u64,
    watches: Vec<(u32, Target, Trigger)>,
    checker: Option<&'a mut Checker>,
    goal: Option<Goal>,
    /// The step that the motion began at, where a breakpoint has had its turn already.
    start: Step,
    /// Going backwards, every hit is noted and the last one wins.
    is_searching: bool,
    pub found: Option<(Step, Pause)>,
}

fn bit(address: Address) -> u64 {
    1 << (address.0 / 4 % 64)
}

impl<'a> Lookout<'a> {
    pub fn forward(
        stops: &'a mut Stops,
        checker: Option<&'a mut Checker>,
        goal: Goal,
        start: Step,
    ) -> Self {
        let lookout = Self { checker, start, is_searching: false, ..Self::backward(stops) };
        match goal {
            Goal::Step(_) | Goal::End => lookout,
            Goal::Silently(_) => Self::default(),
            Goal::Address(address) => {
                Self { filter: lookout.filter | bit(address), goal: Some(goal), ..lookout }
            }
            Goal::Line { .. } | Goal::Depth(_) => {
                Self { filter: u64::MAX, goal: Some(goal), ..lookout }
            }
        }
    }

    pub fn backward(stops: &'a mut Stops) -> Self {
        let filter = stops
            .breakpoints
            .iter()
            .filter(|it| it.enabled)
            .fold(0, |bits, it| bits | bit(it.address));
        let enabled = stops.watches.iter().filter(|it| it.enabled);
        let watches = enabled.filter_map(|it| Some((it.number, it.target?, it.trigger))).collect();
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
            let used = uses.find(|it| {
                (trigger == *it || trigger == Trigger::Access) && touches(target, *it)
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

    /// Some findings are made after their instruction, so the next one must be looked at.
    #[inline(always)]
    fn check_afterwards(&mut self, check: impl FnOnce(&mut Checker)) {
        if let Some(checker) = &mut self.checker {
            check(checker);
            if checker.has_halt() {
                self.filter = u64::MAX;
            }
        }
    }

    #[inline(never)]
    fn look_closely(&mut self, tracker: &Tracker, machine: &Machine) {
        let (pc, step) = (machine.pc(), machine.steps());
        let breakpoints = self.stops.iter_mut().flat_map(|stops| &mut stops.breakpoints);
        let here = breakpoints.into_iter().find(|it| it.enabled && it.address == pc);
        let hit = here.and_then(|it| it.hit(machine).then_some(Pause::Breakpoint(it.number)));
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
    if views.is_empty() && lookout.watches.is_empty() && lookout.found.is_none() {
        machine.run(budget, &mut Probe::<false> { tracker, views, lookout }, world)
    } else {
        machine.run(budget, &mut Probe::<true> { tracker, views, lookout }, world)
    }
}

/// Unless it is `FULL` it knows no views or watchpoints, so they cost nothing while there are none.
struct Probe<'a, 'b, const FULL: bool> {
    tracker: &'a mut Tracker,
    views: &'a mut Views,
    lookout: &'a mut Lookout<'b>,
}

impl<const FULL: bool> Observer for Probe<'_, '_, FULL> {
    #[inline(always)]
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        let lookout = &mut *self.lookout;
        let is_marked = lookout.filter & bit(instruction.address) != 0;
        let is_suspect = |checker: &Checker| {
            checker.is_suspect(instruction.op, machine, self.tracker, instruction)
        };
        let is_suspect = lookout.checker.as_deref().is_some_and(is_suspect);
        if !FULL && !is_marked && !is_suspect {
            return false;
        }
        if is_marked {
            lookout.look_closely(self.tracker, machine);
        }
        if let Some(checker) = &mut lookout.checker
            && is_suspect
            && lookout.found.is_none()
        {
            checker.inspect(machine, self.tracker, instruction);
        }
        lookout.should_pause()
    }

    #[inline(always)]
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        self.tracker.retired(machine, retired);
        if FULL && !self.views.is_empty() {
            self.views.retired(machine, retired);
        }
        if FULL && !self.lookout.watches.is_empty() {
            let i = retired.instruction;
            self.lookout.watch(machine, |target, used| match (target, used) {
                (Target::Register(Register::Cpu(reg)), Trigger::Write) => {
                    i.destination == Some(reg)
                }
                (Target::Register(Register::Cpu(reg)), _) => i.sources.contains(reg),
                (Target::Register(Register::Pc), Trigger::Write) => retired.taken,
                (Target::Register(register), Trigger::Write) => i.writes().any(|it| it == register),
                (Target::Register(register), _) => i.reads().any(|it| it == register),
                (Target::Memory(span), Trigger::Write) => {
                    retired.span(Class::Store).is_some_and(|it| it.overlaps(span))
                }
                (Target::Memory(span), _) => {
                    retired.span(Class::Load).is_some_and(|it| it.overlaps(span))
                }
            });
        }
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        self.lookout.check_afterwards(|checker| checker.serviced(machine, self.tracker, footprint));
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

    #[inline(always)]
    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if machine.config().delayed_branches {
            let tracker = &*self.tracker;
            self.lookout.check_afterwards(|checker| checker.jumped(machine, tracker, jump, target));
        }
        self.tracker.transferred(machine, jump, target);
        if FULL {
            self.views.transferred(machine, jump, target);
        }
    }
}
