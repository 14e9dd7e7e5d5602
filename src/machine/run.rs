//! Running for a slice: interrupts, and the choice among the loops.
//!
//! `sprint` and `canter` run unobserved code, `trot` and `jog` run observed code, and all give way
//! to the careful `step` for anything unusual.

use super::canter::canter;
use super::execute::Flow;
use super::trot::trot;
use super::{Machine, Observer, Retired, Step, Stop, World};

/// While the program listens to the keyboard or the timer, slices end at multiples of this.
const LISTENING_SLICE: u64 = 1 << 14;

/// Where an observed loop ended.
enum Jogged {
    /// The next instruction has not been offered to the observer.
    Before,
    /// The observer let it pass, but it needs a careful step.
    Cleared,
    Paused,
}

impl Machine {
    /// Executes at most `budget` steps.
    pub fn run<O: Observer>(
        &mut self,
        budget: u64,
        observer: &mut O,
        world: &mut dyn World,
    ) -> Stop {
        let mut limit = self.steps.plus(budget);
        let has_delays = self.config.delayed_branches || self.config.delayed_loads;
        while self.steps < limit && self.exit_status.is_none() {
            if self.uses_keyboard() || self.uses_timer() {
                limit = limit.min(Step(self.steps.0 | (LISTENING_SLICE - 1)).plus(1));
            }
            let outcome = if self.interrupt_is_due() {
                self.take_interrupt();
                Ok(())
            } else {
                let horizon = limit.min(self.devices.next_due());
                let jogged = match has_delays {
                    true if self.text.uses_fcsr() => Jogged::Before,
                    true => self.jog_with_delays(horizon, observer),
                    false if O::IS_IDLE && self.sprint(horizon) => Jogged::Before,
                    false => self.jog(horizon, observer),
                };
                match jogged {
                    Jogged::Paused => Err(Stop::Observer),
                    Jogged::Cleared => self.step(true, observer, world),
                    Jogged::Before if self.steps < horizon => self.step(false, observer, world),
                    Jogged::Before => Ok(()),
                }
            };
            self.devices.update(self.steps, &mut self.cop0);
            if let Err(stop) = outcome {
                return stop;
            }
        }
        self.exit_status.map_or(Stop::Budget, |status| Stop::Ended(super::Ending::Exit(status)))
    }

    /// Whether the next step enters the handler instead of executing an instruction.
    pub fn interrupt_is_due(&self) -> bool {
        self.cop0.interrupt_is_due() && self.delays.are_over() && self.has_handler()
    }

    /// Runs ordinary instructions within one block, telling the observer of each.
    #[inline(never)]
    fn jog(&mut self, horizon: Step, observer: &mut impl Observer) -> Jogged {
        let Some(block) = self.text.block_at(self.cpu.pc).cloned() else {
            return Jogged::Before;
        };
        loop {
            trot(self, &block, horizon, observer);
            let Some(instruction) = block.ordinary(self.cpu.pc).filter(|_| self.steps < horizon)
            else {
                return Jogged::Before;
            };
            if observer.pause_before(self, instruction) {
                return Jogged::Paused;
            }
            let address = self.effective_address(instruction);
            let Ok(flow) = self.execute::<true>(instruction.op, instruction) else {
                return Jogged::Cleared;
            };
            observer.retired(self, Retired { instruction, address, taken: flow != Flow::Next });
            match flow {
                Flow::Next => self.cpu.pc = instruction.address.plus(4),
                Flow::Jump(target) => self.jump(instruction, target, observer, Some(&block)),
            }
            self.steps.0 += 1;
        }
    }

    /// The same, on a machine with delayed branches or loads.
    #[inline(never)]
    fn jog_with_delays<O: Observer>(&mut self, horizon: Step, observer: &mut O) -> Jogged {
        let Some(block) = self.text.block_at(self.cpu.pc).cloned() else {
            return Jogged::Before;
        };
        loop {
            if O::IS_IDLE && self.config.delayed_branches && self.delays.are_over() {
                canter(self, &block, horizon);
            }
            let Some(instruction) = block.ordinary(self.cpu.pc).filter(|_| self.steps < horizon)
            else {
                return Jogged::Before;
            };
            if observer.pause_before(self, instruction) {
                return Jogged::Paused;
            }
            let old = self.begin(instruction);
            let address = self.effective_address(instruction);
            let Ok(flow) = self.execute::<true>(instruction.op, instruction) else {
                return Jogged::Cleared;
            };
            self.delay_load(old);
            observer.retired(self, Retired { instruction, address, taken: flow != Flow::Next });
            self.advance(instruction, flow, observer, Some(&block));
        }
    }
}
