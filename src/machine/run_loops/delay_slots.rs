//! The fast loop for unobserved code with delayed branches.
//!
//! A branch that waits for its delay slot is kept in a local variable. It is written to the machine
//! only if the loop ends between the branch and the slot.

use super::delayed_effects::DelaySlot;
use super::single_step;
use crate::isa::{Instruction, InstructionClass, Op};
use crate::machine::execute::{NextPc, execute};
use crate::machine::memory::decoded_text::{DecodedCodeBlock, index_in};
use crate::machine::{Machine, Step};

/// Runs until `deadline`, or until an instruction needs a slower loop. No delayed branch or load
/// may be pending.
#[inline(never)]
pub fn run_delay_slots(machine: &mut Machine, block: &DecodedCodeBlock, deadline: Step) {
    let (base, slots) = (block.base, block.slots.as_slice());
    let (mut index, mut left) = (index_in(base, machine.cpu.pc), deadline.since(machine.steps));
    let has_delayed_loads = machine.config.delayed_loads;
    let mut waiting: Option<(&Instruction, NextPc)> = None;
    while left > 0
        && let Some(slot) = slots.get(index)
    {
        let (op, instruction) = (slot.fast_op, &slot.instruction);
        let is_branch = instruction.class.transfers_control();
        // `rdhwr` reads the step count, which this loop updates only at its end.
        if matches!(op, Op::Missing | Op::Rdhwr)
            || has_delayed_loads && instruction.class == InstructionClass::Load
            || is_branch && waiting.is_some()
        {
            break;
        }
        let Ok(next_pc) = execute::<true>(machine, op, instruction) else { break };
        (index, left) = (index + 1, left - 1);
        if is_branch {
            waiting = Some((instruction, next_pc));
        } else if let Some((branch, NextPc::Jump(target))) = waiting.take() {
            index = index_in(base, target);
            if block.fast_instruction(target).is_none() {
                single_step::complete_jump(machine, branch, target);
            }
        }
    }
    machine.cpu.pc = block.address_of(index);
    machine.steps = machine.steps.max(deadline.minus(left));
    machine.delays.slot = waiting.map(|(branch, next_pc)| DelaySlot { branch: *branch, next_pc });
}
