//! The fast loop for unobserved code with delayed branches.
//!
//! The branch whose slot is next is kept in a local variable, and goes into the machine only if
//! the loop ends between the two.

use crate::isa::{Instruction, InstructionClass, Op};
use crate::machine::execute::integer::NextPc;
use crate::machine::memory::decoded_text::{TextBlock, index_in};
use crate::machine::run_loops::single_step::DelaySlot;
use crate::machine::{Machine, Step};

/// Runs until `horizon`, or until an instruction needs more. No delay may be under way.
#[inline(never)]
pub fn run_delay_slots(machine: &mut Machine, block: &TextBlock, horizon: Step) {
    let (base, slots) = (block.base, block.slots.as_slice());
    let (mut index, mut left) = (index_in(base, machine.cpu.pc), horizon.since(machine.steps));
    let has_delayed_loads = machine.config.delayed_loads;
    let mut waiting: Option<(&Instruction, NextPc)> = None;
    while left > 0
        && let Some(slot) = slots.get(index)
    {
        let (op, instruction) = (slot.fast_op, &slot.instruction);
        let is_branch = instruction.class.transfers_control();
        // `rdhwr` reads the step count, which this loop keeps to itself.
        if matches!(op, Op::Missing | Op::Rdhwr)
            || has_delayed_loads && instruction.class == InstructionClass::Load
            || is_branch && waiting.is_some()
        {
            break;
        }
        let Ok(flow) = machine.execute::<true>(op, instruction) else { break };
        (index, left) = (index + 1, left - 1);
        if is_branch {
            waiting = Some((instruction, flow));
        } else if let Some((branch, NextPc::Jump(target))) = waiting.take() {
            index = index_in(base, target);
            if block.fast_instruction(target).is_none() {
                machine.complete_jump(branch, target);
            }
        }
    }
    machine.cpu.pc = block.address_of(index);
    machine.steps = machine.steps.max(horizon.minus(left));
    machine.delays.slot = waiting.map(|(branch, flow)| DelaySlot { branch: *branch, flow });
}
