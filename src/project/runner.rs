//! The loop that runs a program to its end. `tspim run`, lab tests and the library all use it.
//!
//! The machine runs in slices of steps. After each slice the loop handles exceptions and findings,
//! and checks the step limit. All that differs between the callers is in their [`BatchRunDriver`].
//! The loop itself uses no file, clock or global state, so each thread can run its own.

use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::{BatchRunAnalyses, CheckFinding, ExtraRunObserver};
use crate::machine::{
    ExternalEvent, Fault, Machine, MachineStop, MappedKeyboardSource, OutsideWorld, ProgramEnding,
    Step,
};

/// The reason why a run ended. `A` is the policy's [`BatchRunDriver::Abort`].
pub enum RunEnd<A> {
    Program(ProgramEnding),
    Fault(ProblemReport),
    Finding(CheckFinding),
    StepLimit,
    Aborted(A),
}

/// The part of a run that its caller decides: input and output, limits, and what ends it.
pub trait BatchRunDriver {
    /// The policy's own reasons to end a run, such as a timeout.
    type Abort;

    /// The step limit. It is read before each slice, so it may change.
    fn last_step(&self) -> Step;

    /// The next key for the memory-mapped keyboard, if one is ready.
    fn next_key(&mut self, now: Step) -> Option<u8>;

    fn key_source(&self) -> MappedKeyboardSource {
        MappedKeyboardSource::Script
    }

    /// The world that serves system calls, and a hook that sees each instruction. The hook is
    /// called only in a run that has [`BatchRunAnalyses`].
    fn world_and_hook(&mut self) -> (&mut dyn OutsideWorld, Option<&mut dyn ExtraRunObserver>);

    /// The reason to end the run now, if there is one. It wins over any other end of the slice.
    fn abort_reason(&self) -> Option<Self::Abort>;

    /// Returns the largest number of steps that the next slice may take.
    fn begin_slice(&mut self, _: &Machine) -> u64 {
        u64::MAX
    }

    /// Runs one slice of a run that has no [`BatchRunAnalyses`].
    fn run_slice(&mut self, machine: &mut Machine, budget: u64) -> MachineStop {
        machine.run(budget, &mut (), self.world_and_hook().0)
    }

    fn end_slice(&mut self, _: &Machine) {}

    fn stops_at_finding(&mut self, _: &Machine, _: &CheckFinding) -> bool {
        true
    }

    /// If this returns false, the machine enters the exception handler.
    fn stops_at_fault(&mut self, explainer: MachineExplainer<'_>, fault: Fault) -> bool {
        explainer.machine.disposition(fault).ends_the_run()
    }

    /// Lets time pass before the next slice. Returns a reason to abort if the time is up.
    fn pass_time(&mut self, _: &mut Machine, _: MachineStop) -> Option<Self::Abort> {
        None
    }
}

/// Runs `machine` until the run ends. Without `analyses` it runs at full speed.
pub fn run_to_end<P: BatchRunDriver>(
    machine: &mut Machine,
    mut analyses: Option<&mut BatchRunAnalyses>,
    policy: &mut P,
) -> RunEnd<P::Abort> {
    loop {
        if machine.accepts_key(policy.key_source())
            && let Some(key) = policy.next_key(machine.steps())
        {
            machine.apply(ExternalEvent::Key(key));
        }
        let budget = policy.last_step().since(machine.steps()).min(policy.begin_slice(machine));
        let stop = match &mut analyses {
            Some(analyses) => {
                let (world, hook) = policy.world_and_hook();
                analyses.run(machine, budget, world, hook)
            }
            None => policy.run_slice(machine, budget),
        };
        policy.end_slice(machine);

        let end = handle_stop(stop, machine, analyses.as_deref_mut(), policy);
        if let Some(end) = policy.abort_reason().map(RunEnd::Aborted).or(end) {
            return end;
        }
        if machine.steps() >= policy.last_step() {
            return machine.ending().map_or(RunEnd::StepLimit, RunEnd::Program);
        }
        if let Some(reason) = policy.pass_time(machine, stop) {
            return RunEnd::Aborted(reason);
        }
    }
}

/// Handles whatever ended a slice. Returns `None` if the run continues.
fn handle_stop<P: BatchRunDriver>(
    stop: MachineStop,
    machine: &mut Machine,
    mut analyses: Option<&mut BatchRunAnalyses>,
    policy: &mut P,
) -> Option<RunEnd<P::Abort>> {
    if let Some(finding) = analyses.as_deref_mut().and_then(BatchRunAnalyses::take_halt)
        && policy.stops_at_finding(machine, &finding)
    {
        return Some(RunEnd::Finding(finding));
    }
    match stop {
        MachineStop::Ended(ending) => Some(RunEnd::Program(ending)),
        MachineStop::Fault(fault) => {
            let tracker = analyses.as_deref().map(BatchRunAnalyses::tracker);
            let explainer = MachineExplainer { machine, tracker };
            if policy.stops_at_fault(explainer, fault) {
                return Some(RunEnd::Fault(explainer.fault(fault)));
            }
            machine.enter_handler(fault);
            None
        }
        _ => None,
    }
}
