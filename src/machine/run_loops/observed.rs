//! The loops that tell the observer about each instruction, and may pause before any of them.

use super::RunLoopExit;
use super::delay_slots::run_delay_slots;
use super::delayed_effects::{delay_load, save_load_targets};
use super::observed_fast::run_observed_fast;
use super::single_step::{advance, jump};
use crate::machine::execute::{NextPc, execute};
use crate::machine::{Machine, MachineObserver, RetiredInstruction, Step};

/// Runs instructions of one text block until `deadline`, or until one needs a single step.
#[inline(never)]
pub(super) fn run_observed(
    machine: &mut Machine,
    deadline: Step,
    observer: &mut impl MachineObserver,
) -> RunLoopExit {
    let Some(block) = machine.text.block_at(machine.cpu.pc).cloned() else {
        return RunLoopExit::NeedsSingleStep;
    };
    loop {
        run_observed_fast(machine, &block, deadline, observer);
        let instruction = match block.fast_instruction(machine.cpu.pc) {
            Some(instruction) if machine.steps < deadline => instruction,
            _ => return RunLoopExit::NeedsSingleStep,
        };
        if observer.pause_before(machine, instruction) {
            return RunLoopExit::Paused;
        }
        let address = machine.effective_address(instruction);
        let Ok(next_pc) = execute::<true>(machine, instruction.op, instruction) else {
            return RunLoopExit::NeedsSingleStepApproved;
        };
        let taken = next_pc != NextPc::Next;
        observer.retired(machine, RetiredInstruction { instruction, address, taken });
        match next_pc {
            NextPc::Next => machine.cpu.pc = instruction.address.plus(4),
            NextPc::Jump(target) => jump(machine, instruction, target, observer, Some(&block)),
        }
        machine.steps.0 += 1;
    }
}

/// Like [`run_observed`], for a machine with delayed branches or delayed loads.
#[inline(never)]
pub(super) fn run_observed_delayed<O: MachineObserver>(
    machine: &mut Machine,
    deadline: Step,
    observer: &mut O,
) -> RunLoopExit {
    let Some(block) = machine.text.block_at(machine.cpu.pc).cloned() else {
        return RunLoopExit::NeedsSingleStep;
    };
    loop {
        if O::IS_NULL && machine.config.delayed_branches && machine.delays.are_over() {
            run_delay_slots(machine, &block, deadline);
        }
        let instruction = match block.fast_instruction(machine.cpu.pc) {
            Some(instruction) if machine.steps < deadline => instruction,
            _ => return RunLoopExit::NeedsSingleStep,
        };
        if observer.pause_before(machine, instruction) {
            return RunLoopExit::Paused;
        }
        let old = save_load_targets(machine, instruction);
        let address = machine.effective_address(instruction);
        let Ok(next_pc) = execute::<true>(machine, instruction.op, instruction) else {
            return RunLoopExit::NeedsSingleStepApproved;
        };
        delay_load(machine, old);
        let taken = next_pc != NextPc::Next;
        observer.retired(machine, RetiredInstruction { instruction, address, taken });
        advance(machine, instruction, next_pc, observer, Some(&block));
    }
}
