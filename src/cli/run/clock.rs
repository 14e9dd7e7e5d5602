//! The clock of `tspim run`, which drives the machine's timer and the `time` system call.

use std::time::{Duration, Instant, SystemTime};

use crate::host::PendingTimerTicks;
use crate::machine::{ExternalEvent, Machine, MachineStop, Step};
use crate::project::UserOptions;

/// The number of instructions in one tick of the timer, when time is counted in instructions.
const STEPS_PER_TICK: u64 = 1 << 14;

/// The time as the running program sees it.
pub struct ProgramClock {
    ticks: PendingTimerTicks,
    source: RealOrStepClock,
}

/// The source of a [`ProgramClock`]'s time.
enum RealOrStepClock {
    /// The real clock. `last` is when the last slice ended.
    Real { last: Instant, was_timing: bool },
    /// Time passes only by instructions and sleeps, so `--max-steps` gives the same result on any
    /// computer.
    Counted { steps_per_tick: u64, last: Step, slept: Duration, start: Duration },
}

impl ProgramClock {
    pub fn new(options: &UserOptions) -> Self {
        let speed = options.views.speed;
        let source = match options.run.max_steps {
            None => RealOrStepClock::Real { last: Instant::now(), was_timing: false },
            Some(_) => RealOrStepClock::Counted {
                steps_per_tick: speed.map_or(STEPS_PER_TICK, |speed| speed.div_ceil(100)),
                last: Step(0),
                slept: Duration::ZERO,
                start: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            },
        };
        Self { ticks: PendingTimerTicks::default(), source }
    }

    /// Milliseconds since 1970 at `step`, or `None` if the real clock is in use.
    pub fn time_at(&self, step: Step) -> Option<i64> {
        let RealOrStepClock::Counted { steps_per_tick, slept, start, .. } = self.source else {
            return None;
        };
        let running =
            PendingTimerTicks::PERIOD.as_millis() * u128::from(step.0) / u128::from(steps_per_tick);
        Some((start.as_millis() + slept.as_millis() + running) as i64)
    }

    /// The number of steps until the next tick, which the next slice must not pass.
    pub fn budget(&self, machine: &Machine) -> u64 {
        match self.source {
            RealOrStepClock::Counted { steps_per_tick, .. } if machine.uses_timer() => {
                steps_per_tick - machine.steps().0 % steps_per_tick
            }
            _ => u64::MAX,
        }
    }

    pub fn is_tick_due(&self) -> bool {
        self.ticks.is_due()
    }

    /// Gives the machine the ticks that are due after a slice.
    pub fn advance(&mut self, machine: &mut Machine, stop: MachineStop) {
        let is_timing = machine.uses_timer();
        match &mut self.source {
            RealOrStepClock::Real { last, was_timing } => {
                if *was_timing && stop != MachineStop::Waiting {
                    self.ticks.add_time(last.elapsed());
                }
                (*last, *was_timing) = (Instant::now(), is_timing);
                if self.ticks.take() {
                    machine.apply(ExternalEvent::Tick);
                }
            }
            RealOrStepClock::Counted { steps_per_tick, last, slept, .. } => {
                let now = machine.steps();
                let is_due = *last < now && now.0.is_multiple_of(*steps_per_tick);
                *last = now;
                let sleep = if let MachineStop::Sleep(time) = stop { time } else { Duration::ZERO };
                *slept += sleep;
                if is_timing {
                    self.ticks.add_time(sleep + PendingTimerTicks::PERIOD * u32::from(is_due));
                }
                while self.ticks.take() {
                    machine.apply(ExternalEvent::Tick);
                }
            }
        }
    }
}
