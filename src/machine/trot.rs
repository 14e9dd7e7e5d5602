//! The fastest observed loop, for as long as the observer finds each instruction routine.
//!
//! Each common operation has an arm of its own, in which the operation is a constant. The compiler
//! then keeps only that operation's line of `execute`, and only its line of the observer.

use super::execute::Flow;
use super::text::{Block, Slot, index_in};
use super::{Machine, Routine, Step};
use crate::isa::{Address, Op};

/// Calls `$run` with `$op` as a constant, if it is one of those listed.
macro_rules! specialized {
    ($op:expr, |$constant:ident| $run:expr, [$($common:ident)*]) => {
        match $op {
            // Builds for testing skip this, as it takes long to compile.
            $(#[cfg(not(debug_assertions))]
            Op::$common => {
                let $constant = Op::$common;
                $run
            })*
            $constant => $run,
        }
    };
}

/// Runs instructions of one block until `horizon`, or until one is not routine.
#[inline(never)]
pub fn trot(machine: &mut Machine, block: &Block, horizon: Step, mut observer: impl Routine) {
    let (base, slots) = (block.base, block.slots.as_slice());
    let mut index = index_in(base, machine.cpu.pc);
    let mut left = horizon.since(machine.steps);
    while left > 0
        && let Some(slot) = slots.get(index)
        && let Some(next) = specialized!(
            slot.ordinary_op,
            |op| stride(machine, op, (base, slots), index, &mut observer),
            [Addiu Addi Addu Add Subu Sub Ori Andi Or And Xor Lui Sll Srl Sra Slt Sltu Slti Mul
             Mflo Mfhi Nop Lw Sw Lb Lbu Sb Lwc1 Swc1 AddD MulD Beq Bne Blez Bgtz Bltz Bgez J Jal Jr]
        )
    {
        (index, left) = (next, left - 1);
    }
    machine.cpu.pc = block.address_of(index);
    machine.steps = machine.steps.max(horizon.minus(left));
}

/// Runs one instruction and gives the index of the next, or else changes nothing.
#[inline(always)]
fn stride(
    machine: &mut Machine,
    op: Op,
    (base, slots): (Address, &[Slot]),
    index: usize,
    observer: &mut impl Routine,
) -> Option<usize> {
    let instruction = &slots[index].instruction;
    // `rdhwr` reads the step count, which this loop keeps to itself.
    if matches!(op, Op::Missing | Op::Rdhwr) || !observer.is_routine(op, machine, instruction) {
        return None;
    }
    let address = machine.address_for(op, instruction);
    let flow = machine.execute::<true>(op, instruction).ok()?;
    observer.retired(op, machine, instruction, address);
    match flow {
        Flow::Next => Some(index + 1),
        Flow::Jump(target) => {
            observer.transferred(op, machine, instruction, target);
            let next = index_in(base, target);
            if slots.get(next).is_none_or(|slot| !slot.is_sound) {
                machine.arrive(instruction, target);
            }
            Some(next)
        }
    }
}
