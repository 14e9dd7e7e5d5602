//! Time as a program under `tspim run` sees it.

use std::time::{Duration, Instant, SystemTime};

use crate::host::TimerTicks;
use crate::machine::{ExternalEvent, Machine, MachineStop, Step};
use crate::project::UserOptions;

/// Instructions to a tick of the timer, where time is counted in instructions.
const STEPS_PER_TICK: u64 = 1 << 14;

pub struct RunClock {
    ticker: TimerTicks,
    source: TimeSource,
}

enum TimeSource {
    /// When the last slice ended, and whether the timer was in use by then.
    Real { last: Instant, was_timing: bool },
    /// Under `--max-steps`, which must give the same result on any computer, time passes only by
    /// instructions and sleeps.
    Counted { steps_per_tick: u64, last: Step, slept: Duration, start: Duration },
}

impl RunClock {
    pub fn new(options: &UserOptions) -> Self {
        let source = match options.run.max_steps {
            None => TimeSource::Real { last: Instant::now(), was_timing: false },
            Some(_) => TimeSource::Counted {
                steps_per_tick: options
                    .views
                    .speed
                    .map_or(STEPS_PER_TICK, |speed| speed.div_ceil(100)),
                last: Step(0),
                slept: Duration::ZERO,
                start: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            },
        };
        Self { ticker: TimerTicks::default(), source }
    }

    /// Milliseconds since 1970 at this step, unless the real clock is to say.
    pub fn time_at(&self, step: Step) -> Option<i64> {
        let TimeSource::Counted { steps_per_tick, slept, start, .. } = self.source else {
            return None;
        };
        let running =
            TimerTicks::PERIOD.as_millis() * u128::from(step.0) / u128::from(steps_per_tick);
        Some((start.as_millis() + slept.as_millis() + running) as i64)
    }

    /// The most steps that the next slice may take.
    pub fn budget(&self, machine: &Machine) -> u64 {
        match self.source {
            TimeSource::Counted { steps_per_tick, .. } if machine.uses_timer() => {
                steps_per_tick - machine.steps().0 % steps_per_tick
            }
            _ => u64::MAX,
        }
    }

    pub fn is_tick_due(&self) -> bool {
        self.ticker.is_due()
    }

    /// Gives the machine the ticks that are due after a slice.
    pub fn advance(&mut self, machine: &mut Machine, stop: MachineStop) {
        let is_timing = machine.uses_timer();
        match &mut self.source {
            TimeSource::Real { last, was_timing } => {
                let passed = std::mem::replace(last, Instant::now()).elapsed();
                if std::mem::replace(was_timing, is_timing) && stop != MachineStop::Waiting {
                    self.ticker.add_time(passed);
                }
                if self.ticker.take() {
                    machine.apply(ExternalEvent::Tick);
                }
            }
            TimeSource::Counted { steps_per_tick, last, slept, .. } => {
                let now = machine.steps();
                let is_due =
                    std::mem::replace(last, now) < now && now.0.is_multiple_of(*steps_per_tick);
                let sleep = if let MachineStop::Sleep(time) = stop { time } else { Duration::ZERO };
                *slept += sleep;
                if is_timing {
                    self.ticker.add_time(sleep + TimerTicks::PERIOD * u32::from(is_due));
                }
                while self.ticker.take() {
                    machine.apply(ExternalEvent::Tick);
                }
            }
        }
    }
}
