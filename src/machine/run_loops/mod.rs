//! The interpreter loops, and the choice among them.
//!
//! | Loop | Runs |
//! |---|---|
//! | [`fused`] | Unobserved code, with superinstructions |
//! | [`delay_slots`] | Unobserved code on a machine with delayed branches |
//! | [`observed_fast`] | Instructions that the observer's fast path accepts |
//! | [`observed`] | Any instruction that uses only registers and plain memory |
//! | [`single_step`] | One instruction of any kind |
//!
//! Each loop leaves what it cannot run to a later one.

mod delay_slots;
pub(super) mod delayed_effects;
pub(super) mod fused;
mod observed;
pub(super) mod observed_fast;
pub(super) mod single_step;

use self::fused::{FastestRunLoopExit, run_fused};
use self::observed::{run_observed, run_observed_delayed};
use self::single_step::step;
use super::{Machine, MachineObserver, MachineStop, OutsideWorld, ProgramEnding, Step};

/// While the program uses the keyboard or the timer, slices end at multiples of this many steps,
/// so that the caller can deliver keys and ticks.
pub const EVENT_INTERVAL: u64 = 1 << 14;

/// Why a loop has returned to [`run`].
enum RunLoopExit {
    /// It reached its deadline, or an instruction that it cannot run.
    NeedsSingleStep,
    /// It cannot run the next instruction, and the observer has already agreed not to pause there.
    NeedsSingleStepApproved,
    /// The observer wants to pause before the next instruction.
    Paused,
}

/// Runs one slice of at most `budget` steps.
pub fn run(
    machine: &mut Machine,
    budget: u64,
    observer: &mut impl MachineObserver,
    world: &mut dyn OutsideWorld,
) -> MachineStop {
    let (first_end, mut limit) = (machine.steps.plus(1), machine.steps.plus(budget));
    while machine.exit_status.is_none() {
        if machine.uses_keyboard() || machine.uses_timer() {
            limit =
                limit.min(Step(machine.steps.max(first_end).0.next_multiple_of(EVENT_INTERVAL)));
        }
        if machine.steps >= limit {
            break;
        }
        let outcome = if machine.interrupt_is_due() {
            observer.before_interrupt(machine);
            machine.take_interrupt();
            Ok(())
        } else {
            let deadline = limit.min(machine.devices.next_due());
            match run_fastest_loop(machine, deadline, observer) {
                RunLoopExit::Paused => Err(MachineStop::Observer),
                RunLoopExit::NeedsSingleStep if machine.steps >= deadline => Ok(()),
                RunLoopExit::NeedsSingleStep => step(machine, false, observer, world),
                RunLoopExit::NeedsSingleStepApproved => step(machine, true, observer, world),
            }
        };
        machine.devices.update(machine.steps, &mut machine.cop0);
        if let Err(stop) = outcome {
            return stop;
        }
    }
    match machine.exit_status {
        Some(status) => MachineStop::Ended(ProgramEnding::Exit(status)),
        None => MachineStop::Yielded,
    }
}

/// Runs the fastest loop that suits the machine and the observer, at most until `deadline`.
#[inline(always)]
fn run_fastest_loop<O: MachineObserver>(
    machine: &mut Machine,
    deadline: Step,
    observer: &mut O,
) -> RunLoopExit {
    let has_delays = machine.config.delayed_branches || machine.config.delayed_loads;
    if has_delays && machine.text.uses_fcsr() || machine.mipsy.is_some() {
        // Only a single step follows FCSR's rounding mode, or calls the mipsy monitor.
        RunLoopExit::NeedsSingleStep
    } else if has_delays {
        run_observed_delayed(machine, deadline, observer)
    } else if O::IS_NULL {
        match run_fused(machine, deadline) {
            FastestRunLoopExit::NeedsSingleStep => RunLoopExit::NeedsSingleStep,
            // The fused loop counts steps only at jumps, so it cannot stop exactly on the deadline.
            FastestRunLoopExit::NearDeadline => run_observed(machine, deadline, observer),
        }
    } else {
        run_observed(machine, deadline, observer)
    }
}

#[cfg(test)]
mod tests;
