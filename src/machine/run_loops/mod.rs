//! Running for a slice: interrupts, and the choice among the loops.
//!
//! `sprint` and `canter` run unobserved code, `trot` and `jog` run observed code, and all give way
//! to the careful `step` for anything unusual.

pub(super) mod delay_slots;
pub(super) mod fused;
pub(super) mod observed_fast;
pub(super) mod single_step;

use crate::machine::execute::integer::NextPc;
use crate::machine::run_loops::delay_slots::run_delay_slots;
use crate::machine::run_loops::observed_fast::run_observed_fast;
use crate::machine::{
    Machine, MachineObserver, MachineStop, OutsideWorld, RetiredInstruction, Step,
};

/// While the program listens to the keyboard or the timer, slices end at multiples of this.
const LISTENING_SLICE: u64 = 1 << 14;

/// Where an observed loop ended.
enum LoopExit {
    /// The next instruction has not been offered to the observer.
    NeedsSingleStep,
    /// The observer let it pass, but it needs a careful step.
    NeedsSingleStepApproved,
    Paused,
}

impl Machine {
    /// Executes at most `budget` steps.
    pub fn run<O: MachineObserver>(
        &mut self,
        budget: u64,
        observer: &mut O,
        world: &mut dyn OutsideWorld,
    ) -> MachineStop {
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
                    true if self.text.uses_fcsr() => LoopExit::NeedsSingleStep,
                    true => self.run_observed_delayed(horizon, observer),
                    false if O::IS_NULL && self.run_fused(horizon) => LoopExit::NeedsSingleStep,
                    false => self.run_observed(horizon, observer),
                };
                match jogged {
                    LoopExit::Paused => Err(MachineStop::Observer),
                    LoopExit::NeedsSingleStepApproved => self.step(true, observer, world),
                    LoopExit::NeedsSingleStep if self.steps < horizon => {
                        self.step(false, observer, world)
                    }
                    LoopExit::NeedsSingleStep => Ok(()),
                }
            };
            self.devices.update(self.steps, &mut self.cop0);
            if let Err(stop) = outcome {
                return stop;
            }
        }
        self.exit_status.map_or(MachineStop::Yielded, |status| {
            MachineStop::Ended(crate::machine::ProgramEnding::Exit(status))
        })
    }

    /// Whether the next step enters the handler instead of executing an instruction.
    pub fn interrupt_is_due(&self) -> bool {
        self.cop0.interrupt_is_due() && self.delays.are_over() && self.has_handler()
    }

    /// Runs ordinary instructions within one block, telling the observer of each.
    #[inline(never)]
    fn run_observed(&mut self, horizon: Step, observer: &mut impl MachineObserver) -> LoopExit {
        let Some(block) = self.text.block_at(self.cpu.pc).cloned() else {
            return LoopExit::NeedsSingleStep;
        };
        loop {
            run_observed_fast(self, &block, horizon, observer);
            let Some(instruction) =
                block.fast_instruction(self.cpu.pc).filter(|_| self.steps < horizon)
            else {
                return LoopExit::NeedsSingleStep;
            };
            if observer.pause_before(self, instruction) {
                return LoopExit::Paused;
            }
            let address = self.effective_address(instruction);
            let Ok(flow) = self.execute::<true>(instruction.op, instruction) else {
                return LoopExit::NeedsSingleStepApproved;
            };
            observer.retired(
                self,
                RetiredInstruction { instruction, address, taken: flow != NextPc::Next },
            );
            match flow {
                NextPc::Next => self.cpu.pc = instruction.address.plus(4),
                NextPc::Jump(target) => self.jump(instruction, target, observer, Some(&block)),
            }
            self.steps.0 += 1;
        }
    }

    /// The same, on a machine with delayed branches or loads.
    #[inline(never)]
    fn run_observed_delayed<O: MachineObserver>(
        &mut self,
        horizon: Step,
        observer: &mut O,
    ) -> LoopExit {
        let Some(block) = self.text.block_at(self.cpu.pc).cloned() else {
            return LoopExit::NeedsSingleStep;
        };
        loop {
            if O::IS_NULL && self.config.delayed_branches && self.delays.are_over() {
                run_delay_slots(self, &block, horizon);
            }
            let Some(instruction) =
                block.fast_instruction(self.cpu.pc).filter(|_| self.steps < horizon)
            else {
                return LoopExit::NeedsSingleStep;
            };
            if observer.pause_before(self, instruction) {
                return LoopExit::Paused;
            }
            let old = self.save_load_targets(instruction);
            let address = self.effective_address(instruction);
            let Ok(flow) = self.execute::<true>(instruction.op, instruction) else {
                return LoopExit::NeedsSingleStepApproved;
            };
            self.delay_load(old);
            observer.retired(
                self,
                RetiredInstruction { instruction, address, taken: flow != NextPc::Next },
            );
            self.advance(instruction, flow, observer, Some(&block));
        }
    }
}
