//! Detecting that a program is only waiting for a key, so that the host can sleep.
//!
//! The test runs a copy of the machine for a few steps. The real machine is not changed and no step
//! is skipped, so sleeping does not change the result of a run.

use std::time::Duration;

use crate::isa::{Address, InstructionClass, Op};
use crate::machine::{
    ContinueOrYieldAfterPrint, Machine, MachineStop, OutputStream, OutsideWorld, RunNotice, Step,
    WorldReply, WorldRequest,
};

/// The speed of MARS with its tools open. Students tuned their games to this speed.
pub const MARS_STEPS_PER_SECOND: u64 = 3_000_000;

/// The kind of loop in which a program is polling the keyboard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PollingLoopKind {
    /// The loop changes nothing, so only a key or a timer tick can make a difference.
    Idle,
    /// The loop does little but poll. It may be measuring time by counting.
    Counting,
}

/// A world for a trial run. It records whether the program printed, and its clock stands still.
#[derive(Default)]
struct PollingDetectionWorld {
    has_output: bool,
}

impl OutsideWorld for PollingDetectionWorld {
    fn ask(&mut self, _: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        matches!(request, WorldRequest::Time { .. }).then_some(WorldReply::Usual)
    }

    fn print(&mut self, _: OutputStream, _: &[u8]) -> ContinueOrYieldAfterPrint {
        self.has_output = true;
        ContinueOrYieldAfterPrint::Continue
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}

impl PollingLoopKind {
    pub fn detect(machine: &Machine) -> Option<Self> {
        const STEPS_TRIED: u32 = 768;
        const MAX_STEPS_BETWEEN_POLLS: u64 = 256;
        let (mut copy, mut world) = (machine.clone(), PollingDetectionWorld::default());
        let mut stored = Vec::new();
        // A system call or a device may change state that is not in registers or memory.
        let (mut may_be_idle, mut sleeps) = (machine.devices().next_due() == Step::NEVER, false);
        for _ in 0..STEPS_TRIED {
            let instruction = copy.instruction_at(copy.pc())?;
            let address = copy.effective_address(&instruction);
            if instruction.class == InstructionClass::Store && !stored.contains(&address.word()) {
                stored.push(address.word());
            }
            may_be_idle &= !copy.interrupt_is_due();
            match copy.run(1, &mut (), &mut world) {
                MachineStop::Sleep(time) => sleeps |= !time.is_zero(),
                MachineStop::Yielded => {
                    may_be_idle &= !matches!(instruction.op, Op::Syscall | Op::Mtc0)
                }
                _ => return None,
            }
            if world.has_output {
                return None;
            }
            let last_poll = copy.devices().last_poll().unwrap_or_default().max(machine.steps());
            if copy.steps().since(last_poll) > MAX_STEPS_BETWEEN_POLLS {
                return (!sleeps && is_delay_loop(copy)).then_some(Self::Counting);
            }
            if may_be_idle
                && copy.has_same_state(machine, &stored)
                && copy.devices().same_state(machine.devices())
            {
                return Some(Self::Idle);
            }
        }
        // A loop that sleeps by itself needs no throttle.
        (!sleeps).then_some(Self::Counting)
    }
}

/// Whether a program that recently polled the keyboard is now in a short delay loop.
fn is_delay_loop(mut machine: Machine) -> bool {
    const RECENT_STEPS: u64 = 1 << 20;
    const LONGEST_LOOP: usize = 6;
    let has_polled = machine
        .devices()
        .last_poll()
        .is_some_and(|poll| machine.steps().since(poll) < RECENT_STEPS);
    if !has_polled || !machine.wants_key() {
        return false;
    }
    let start = machine.pc();
    for _ in 0..LONGEST_LOOP {
        let class = machine.instruction_at(machine.pc()).map(|instruction| instruction.class);
        if !matches!(
            class,
            Some(InstructionClass::Alu | InstructionClass::Branch | InstructionClass::Jump)
        ) || machine.run(1, &mut (), &mut PollingDetectionWorld::default())
            != MachineStop::Yielded
        {
            return false;
        }
        if machine.pc() == start {
            return true;
        }
    }
    false
}

/// A throttle that decides after each slice how long the host should sleep. The caller should end
/// the sleep early when a key arrives.
#[derive(Default)]
pub struct IdleThrottle {
    waiting: Option<PollingLoopKind>,
    /// The steps since the last test for a polling loop, and the time that they took.
    done: u64,
    worked: Duration,
    /// The steps between two tests. It doubles each time that the program is found busy.
    gap: u64,
}

impl IdleThrottle {
    const SHORTEST_GAP: u64 = 1 << 14;
    const LONGEST_GAP: u64 = 1 << 22;
    /// A counting loop runs in bursts of a thirtieth of a second at MARS's speed.
    const BURST: u64 = MARS_STEPS_PER_SECOND / 30;
    /// The host sleeps at least this many times as long as it works.
    const SLEEP_PER_WORK: u32 = 32;

    pub fn waiting(&self) -> Option<PollingLoopKind> {
        self.waiting
    }

    /// The most steps that the next slice should have.
    pub fn budget(&self) -> u64 {
        match self.waiting {
            None => u64::MAX,
            Some(PollingLoopKind::Idle) => 1 << 10,
            Some(PollingLoopKind::Counting) => Self::BURST.saturating_sub(self.done).max(1),
        }
    }

    /// How long to sleep after a slice of `steps` steps that took `time`.
    pub fn sleep_after(&mut self, machine: &Machine, steps: u64, time: Duration) -> Duration {
        if !machine.uses_keyboard() {
            *self = Self::default();
            return Duration::ZERO;
        }
        // A loop that sleeps has very short slices, which should not delay the next test.
        self.done += if self.waiting.is_none() { steps.max(Self::SHORTEST_GAP) } else { steps };
        self.worked += time;
        let is_due = match self.waiting {
            None => self.done >= self.gap,
            Some(PollingLoopKind::Idle) => true,
            Some(PollingLoopKind::Counting) => {
                self.done >= Self::BURST || steps < Self::SHORTEST_GAP / 64
            }
        };
        if !is_due {
            return Duration::ZERO;
        }
        let waiting = PollingLoopKind::detect(machine);
        let gap = if waiting.is_some() {
            0
        } else {
            (2 * self.gap).clamp(Self::SHORTEST_GAP, Self::LONGEST_GAP)
        };
        let before = std::mem::replace(self, Self { waiting, gap, ..Self::default() });
        match (before.waiting, waiting) {
            (_, Some(PollingLoopKind::Idle)) if machine.uses_timer() => Duration::from_millis(20),
            // The sleep is limited, so that a breakpoint with a hit count is still reached.
            (_, Some(PollingLoopKind::Idle)) => Duration::from_millis(250),
            (Some(PollingLoopKind::Counting), Some(PollingLoopKind::Counting)) => {
                let due =
                    Duration::from_secs_f64(before.done as f64 / MARS_STEPS_PER_SECOND as f64);
                let for_low_load = (before.worked * Self::SLEEP_PER_WORK).min(8 * due);
                due.saturating_sub(before.worked).max(for_low_load)
            }
            _ => Duration::ZERO,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::{ExternalEvent, NullWorld};
    use crate::testing::build;

    /// A machine that has been running `body` and polling the keyboard in a loop for a while.
    fn polling(body: &str) -> Machine {
        let source = format!(
            "lui $s0, 0xffff\nwait: {body}\nlw $t0, ($s0); beqz $t0, wait
            lw $t0, 4($s0); busy: addiu $t1, $t1, 1; sw $t1, ($gp); j busy\nleaf: jr $ra"
        );
        let mut machine = build(&source, "--dialect mars").machine();
        while machine.steps() < Step(5000) {
            machine.run(1000, &mut (), &mut PollingDetectionWorld::default());
        }
        machine
    }

    #[test]
    fn loops_are_told_apart_by_what_they_change() {
        use PollingLoopKind::*;
        for (body, expected) in [
            ("", Some(Idle)),
            ("sw $ra, -4($sp); jal leaf", Some(Idle)),
            ("li $v0, 32; li $a0, 1; syscall", Some(Idle)),
            ("li $t1, 15; sb $t1, 0x12($s0); lb $t1, 0x14($s0)", Some(Idle)),
            ("addiu $t1, $t1, 1", Some(Counting)),
            ("lw $t1, ($gp); addiu $t1, $t1, 1; sw $t1, ($gp); li $t1, 0", Some(Counting)),
            ("li $v0, 30; syscall", Some(Counting)),
            ("addiu $t1, $t1, 1; li $v0, 32; li $a0, 1; syscall", None),
            ("li $v0, 11; syscall", None),
            ("li $t1, 2000; delay: addiu $t1, $t1, -1; bnez $t1, delay", Some(Counting)),
            ("li $t1, 1000; work: addiu $t1, $t1, -1; sw $t1, ($gp); bnez $t1, work", None),
        ] {
            assert_eq!(PollingLoopKind::detect(&polling(body)), expected, "{body}");
        }
    }

    /// The steps run and the time slept in 40 slices, each of which is taken to last `time`.
    fn run_throttled(
        throttle: &mut IdleThrottle,
        machine: &mut Machine,
        time: Duration,
    ) -> (u64, Duration) {
        let (start, mut slept) = (machine.steps(), Duration::ZERO);
        for _ in 0..40 {
            let before = machine.steps();
            machine.run(throttle.budget(), &mut (), &mut NullWorld);
            slept += throttle.sleep_after(machine, machine.steps().since(before), time);
        }
        (machine.steps().since(start), slept)
    }

    #[test]
    fn a_counting_loop_runs_at_the_speed_of_mars_and_mostly_sleeps() {
        let (mut throttle, mut machine) = (IdleThrottle::default(), polling("addiu $t1, $t1, 1"));
        let (steps, slept) = run_throttled(&mut throttle, &mut machine, Duration::ZERO);
        let pace = steps as f64 / slept.as_secs_f64() / MARS_STEPS_PER_SECOND as f64;
        assert!((1.0..1.3).contains(&pace), "{pace}");
        let slice = Duration::from_micros(500);
        assert!(run_throttled(&mut throttle, &mut machine, slice).1 > 25 * 40 * slice);
    }

    #[test]
    fn an_idle_loop_sleeps_until_its_key_comes() {
        let (mut throttle, mut machine) = (IdleThrottle::default(), polling(""));
        let (steps, slept) = run_throttled(&mut throttle, &mut machine, Duration::ZERO);
        assert!(steps < 100_000 && slept >= Duration::from_secs(10));
        machine.apply(ExternalEvent::Key(b'a'));
        assert_eq!(run_throttled(&mut throttle, &mut machine, Duration::ZERO).1, Duration::ZERO);
    }
}
