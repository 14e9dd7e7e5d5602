//! The [`BatchRunDriver`] of `tspim run`: real time, a trace file, and messages about exceptions.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use super::outcome::CliAbortReason;
use super::stdio_world::StdioWorld;
use super::trace_file::TraceFile;
use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::{ExtraRunObserver, IdleThrottle, MARS_STEPS_PER_SECOND, PollingLoopKind};
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    Fault, FaultDisposition, Machine, MachineStop, MappedKeyboardSource, OutsideWorld, Step,
};
use crate::project::{BatchRunDriver, RunnableProgram, portability};

/// The largest number of steps between two flushes of the output.
const SLICE: u64 = 1 << 22;

/// The driver of a run on the standard streams.
pub struct CliRunDriver<'a> {
    build: &'a RunnableProgram,
    pub world: StdioWorld,
    trace: Option<TraceFile>,
    key_source: MappedKeyboardSource,
    throttle: IdleThrottle,
    /// The step and the time at which the latest slice began.
    slice_start: (Step, Instant),
    /// The first few exceptions that the standard handler ignored.
    pub exceptions: Vec<ProblemReport>,
    /// The number of exceptions that the standard handler ignored.
    pub ignored: usize,
    /// The instructions whose exceptions have been explained.
    explained: HashSet<Address>,
}

impl<'a> CliRunDriver<'a> {
    pub fn new(build: &'a RunnableProgram, world: StdioWorld, trace: Option<TraceFile>) -> Self {
        Self {
            build,
            world,
            trace,
            key_source: super::stdin::key_source(),
            throttle: IdleThrottle::default(),
            slice_start: (Step(0), Instant::now()),
            exceptions: Vec::new(),
            ignored: 0,
            explained: HashSet::new(),
        }
    }

    /// Sleeps for `time`, but not past the deadline.
    fn sleep(&self, time: Duration) {
        self.world.stdin.sleep(self.world.time_left().map_or(time, |left| left.min(time)));
    }

    /// Pauses a program that is only polling for a key or the timer, to save processor time.
    fn pause_polling(&mut self, machine: &Machine, time: Duration) {
        /// After the input has ended, a loop that counts its polls may soon give up. It runs at
        /// full speed up to this step, which MARS reaches in ten seconds.
        const FULL_SPEED_UNTIL: Step = Step(10 * MARS_STEPS_PER_SECOND);
        let may_give_up = self.throttle.waiting() == Some(PollingLoopKind::Counting)
            && self.world.stdin.is_exhausted()
            && machine.steps() < FULL_SPEED_UNTIL;
        if time.is_zero() || may_give_up || self.world.clock.is_tick_due() {
            return;
        }
        if machine.wants_key() {
            let time = self.world.time_left().map_or(time, |left| left.min(time));
            self.world.stdin.wait_for_key(time);
        } else {
            self.sleep(time);
        }
    }
}

impl BatchRunDriver for CliRunDriver<'_> {
    type Abort = CliAbortReason;

    fn last_step(&self) -> Step {
        self.build.options.run.max_steps.map_or(Step::NEVER, Step)
    }

    fn next_key(&mut self, _: Step) -> Option<u8> {
        self.world.stdin.key()
    }

    fn key_source(&self) -> MappedKeyboardSource {
        self.key_source
    }

    fn world_and_hook(&mut self) -> (&mut dyn OutsideWorld, Option<&mut dyn ExtraRunObserver>) {
        (
            &mut self.world,
            self.trace.as_mut().map(|file| &mut file.trace as &mut dyn ExtraRunObserver),
        )
    }

    fn abort_reason(&self) -> Option<CliAbortReason> {
        self.world.abort
    }

    fn begin_slice(&mut self, machine: &Machine) -> u64 {
        self.slice_start = (machine.steps(), Instant::now());
        let mut steps = if self.trace.is_some() { TraceFile::SLICE } else { SLICE };
        if let Some(speed) = self.build.options.views.speed {
            steps = steps.min(speed.div_ceil(100));
        }
        steps.min(self.throttle.budget()).min(self.world.clock.budget(machine))
    }

    fn end_slice(&mut self, _: &Machine) {
        self.world.flush();
        if let Some(Err(reason)) = self.trace.as_mut().map(TraceFile::flush) {
            self.world.abort.get_or_insert(reason);
        }
    }

    fn stops_at_fault(&mut self, explainer: MachineExplainer<'_>, fault: Fault) -> bool {
        if let Some(file) = &mut self.trace {
            file.trace.add_fault(explainer.machine, fault);
            self.end_slice(explainer.machine);
        }
        let (program, options) = (&self.build.program, &self.build.options);
        let (pc, disposition) = (explainer.machine.pc(), explainer.machine.disposition(fault));
        let is_ignored = disposition == FaultDisposition::Ignored;
        if disposition.ends_the_run() || is_ignored && options.run.check.is_some() {
            return true;
        }
        if is_ignored {
            self.ignored += 1;
            if self.exceptions.len() < limits::FAULTS_SHOWN && self.explained.insert(pc) {
                let explanation = explainer.fault(fault);
                if !options.machine.legacy.quiet {
                    self.world.print_message(&explanation.render("exception", program));
                }
                self.exceptions.push(explanation);
            }
        }
        if self.explained.is_empty()
            && let Some(warning) = portability::fault_warning(self.build, fault)
        {
            self.explained.insert(pc);
            self.world.print_message(&format!("{}: {warning}\n", program.position(pc)));
        }
        false
    }

    fn pass_time(&mut self, machine: &mut Machine, stop: MachineStop) -> Option<CliAbortReason> {
        let (first_step, start) = self.slice_start;
        let (steps, work_time) = (machine.steps().since(first_step), start.elapsed());
        if let MachineStop::Sleep(time) = stop {
            self.sleep(time);
        }
        if let Some(speed) = self.build.options.views.speed {
            let slice_time = Duration::from_secs_f64(steps as f64 / speed as f64);
            self.sleep(slice_time.saturating_sub(start.elapsed()));
        }
        // A run with a step limit does not pause, so that it reaches the limit soon.
        if self.last_step() == Step::NEVER {
            let time = self.throttle.sleep_after(machine, steps, work_time);
            self.pause_polling(machine, time);
        }
        self.world.stdin.handle_signal(false);
        if self.world.time_left() == Some(Duration::ZERO) {
            return Some(CliAbortReason::Timeout);
        }
        self.world.clock.advance(machine, stop);
        None
    }
}
