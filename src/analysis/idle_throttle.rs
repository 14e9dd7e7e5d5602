//! Noticing that a program is only waiting for a key, so that whoever runs it can rest.
//!
//! It looks by running a copy of the machine for a few steps. The machine itself is never touched
//! and no step is skipped, so a run is the same with rests as without.

use std::time::Duration;

use crate::isa::{AccessWidth, Address, InstructionClass, Op};
use crate::machine::{
    Machine, MachineStop, OutputFlow, OutputStream, OutsideWorld, RunNotice, Step, WorldReply,
    WorldRequest,
};

/// Instructions a second of MARS with its tools open, which is what games were tuned on.
pub const MARS_STEPS_PER_SECOND: u64 = 3_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PollingLoopKind {
    /// Its loop changes nothing, so only a key or a tick can make a difference.
    Idle,
    /// Its loop looks for a key and does little else, but may be timing something.
    Counting,
}

/// A world that notes whether the program showed anything, and in which time stands still.
#[derive(Default)]
struct DryRunWorld {
    has_output: bool,
}

impl OutsideWorld for DryRunWorld {
    fn ask(&mut self, _: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        matches!(request, WorldRequest::Time { .. }).then_some(WorldReply::Usual)
    }

    fn print(&mut self, _: OutputStream, _: &[u8]) -> OutputFlow {
        self.has_output = true;
        OutputFlow::Continue
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}

impl PollingLoopKind {
    pub fn detect(machine: &Machine) -> Option<Self> {
        const STEPS_TRIED: u32 = 768;
        const MOST_BETWEEN_POLLS: u64 = 256;
        let (mut copy, mut world) = (machine.clone(), DryRunWorld::default());
        let mut stored = Vec::new();
        // A system call may change what registers and memory do not show, and so may a device.
        let (mut may_be_still, mut sleeps) = (machine.devices().next_due() == Step::NEVER, false);
        for _ in 0..STEPS_TRIED {
            let instruction = copy.instruction_at(copy.pc())?;
            let address = copy.effective_address(&instruction);
            if instruction.class == InstructionClass::Store && !stored.contains(&address.word()) {
                stored.push(address.word());
            }
            may_be_still &= !copy.interrupt_is_due();
            match copy.run(1, &mut (), &mut world) {
                MachineStop::Sleep(time) => sleeps |= !time.is_zero(),
                MachineStop::Yielded => {
                    may_be_still &= !matches!(instruction.op, Op::Syscall | Op::Mtc0)
                }
                _ => return None,
            }
            if world.has_output {
                return None;
            }
            if copy
                .steps()
                .since(copy.devices().last_poll().unwrap_or_default().max(machine.steps()))
                > MOST_BETWEEN_POLLS
            {
                return (!sleeps && is_delay_loop(copy)).then_some(Self::Counting);
            }
            let is_same = |word: &Address| {
                copy.peek(*word, AccessWidth::Word) == machine.peek(*word, AccessWidth::Word)
            };
            if may_be_still
                && copy.pc() == machine.pc()
                && copy.cpu() == machine.cpu()
                && copy.devices().same_state(machine.devices())
                && stored.iter().all(is_same)
            {
                return Some(Self::Idle);
            }
        }
        // A loop that sleeps keeps its own time.
        (!sleeps).then_some(Self::Counting)
    }
}

/// Whether a program that has lately looked for a key is in a loop that only passes the time.
fn is_delay_loop(mut machine: Machine) -> bool {
    const LATELY: u64 = 1 << 20;
    const LONGEST_LOOP: usize = 6;
    let has_polled =
        machine.devices().last_poll().is_some_and(|poll| machine.steps().since(poll) < LATELY);
    let start = machine.pc();
    let mut idle_step = || {
        let class = machine.instruction_at(machine.pc())?.class;
        let is_idle = matches!(
            class,
            InstructionClass::Alu | InstructionClass::Branch | InstructionClass::Jump
        ) && machine.wants_key();
        (is_idle && machine.run(1, &mut (), &mut DryRunWorld::default()) == MachineStop::Yielded)
            .then(|| machine.pc())
    };
    has_polled && (0..LONGEST_LOOP).map_while(|_| idle_step()).any(|pc| pc == start)
}

/// Decides, slice by slice, how long to rest. A key should cut a rest short.
#[derive(Default)]
pub struct IdleThrottle {
    waiting: Option<PollingLoopKind>,
    /// Steps done since the last look, and the time that they took.
    done: u64,
    worked: Duration,
    /// Steps from one look to the next. It doubles while the program is found busy.
    gap: u64,
}

impl IdleThrottle {
    const SHORTEST_GAP: u64 = 1 << 14;
    const LONGEST_GAP: u64 = 1 << 22;
    /// A loop that counts gets a thirtieth of a second's steps at a time.
    const BURST: u64 = MARS_STEPS_PER_SECOND / 30;
    /// It rests for at least this many times as long as it works.
    const REST_PER_WORK: u32 = 32;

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

    /// How long to rest after a slice of `steps`, which took `time` and left `machine`.
    pub fn sleep_after(&mut self, machine: &Machine, steps: u64, time: Duration) -> Duration {
        if !machine.uses_keyboard() {
            *self = Self::default();
            return Duration::ZERO;
        }
        // A loop that sleeps has very short slices, and should not wait long for its look.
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
            // Not for ever, so that a breakpoint with a count is still reached.
            (_, Some(PollingLoopKind::Idle)) => Duration::from_millis(250),
            (Some(PollingLoopKind::Counting), Some(PollingLoopKind::Counting)) => {
                let due =
                    Duration::from_secs_f64(before.done as f64 / MARS_STEPS_PER_SECOND as f64);
                let thrift = (before.worked * Self::REST_PER_WORK).min(8 * due);
                due.saturating_sub(before.worked).max(thrift)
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

    /// A machine that has been going round `body` and a look at the keyboard for a while.
    fn polling(body: &str) -> Machine {
        let source = format!(
            "lui $s0, 0xffff\nwait: {body}\nlw $t0, ($s0); beqz $t0, wait
            lw $t0, 4($s0); busy: addiu $t1, $t1, 1; sw $t1, ($gp); j busy\nleaf: jr $ra"
        );
        let mut machine = build(&source, "--dialect mars").machine();
        while machine.steps() < Step(5000) {
            machine.run(1000, &mut (), &mut DryRunWorld::default());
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

    /// The steps run and the time rested in some slices, each of which is said to take `time`.
    fn keep(vigil: &mut IdleThrottle, machine: &mut Machine, time: Duration) -> (u64, Duration) {
        let (start, mut rested) = (machine.steps(), Duration::ZERO);
        for _ in 0..40 {
            let before = machine.steps();
            machine.run(vigil.budget(), &mut (), &mut NullWorld);
            rested += vigil.sleep_after(machine, machine.steps().since(before), time);
        }
        (machine.steps().since(start), rested)
    }

    #[test]
    fn a_loop_that_counts_keeps_to_marss_pace_and_to_a_small_share_of_the_time() {
        let (mut vigil, mut machine) = (IdleThrottle::default(), polling("addiu $t1, $t1, 1"));
        let (steps, rested) = keep(&mut vigil, &mut machine, Duration::ZERO);
        let pace = steps as f64 / rested.as_secs_f64() / MARS_STEPS_PER_SECOND as f64;
        assert!((1.0..1.3).contains(&pace), "{pace}");
        let slice = Duration::from_micros(500);
        assert!(keep(&mut vigil, &mut machine, slice).1 > 25 * 40 * slice);
    }

    #[test]
    fn a_still_loop_rests_until_its_key_comes() {
        let (mut vigil, mut machine) = (IdleThrottle::default(), polling(""));
        let (steps, rested) = keep(&mut vigil, &mut machine, Duration::ZERO);
        assert!(steps < 100_000 && rested >= Duration::from_secs(10));
        machine.apply(ExternalEvent::Key(b'a'));
        assert_eq!(keep(&mut vigil, &mut machine, Duration::ZERO).1, Duration::ZERO);
    }
}
