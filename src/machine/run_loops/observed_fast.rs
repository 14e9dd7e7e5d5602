//! The fastest observed loop, for as long as the observer finds each instruction routine.
//!
//! Each common operation has an arm of its own, in which the operation is a constant. The compiler
//! then keeps only that operation's line of `execute`, and only its line of the observer. Steps
//! are counted, and breakpoints looked for, once for a whole straight run.

use crate::isa::{Instruction, Op};
use crate::machine::execute::integer::NextPc;
use crate::machine::memory::decoded_text::{TextBlock, index_in};
use crate::machine::{FastObserver, Machine, MachineObserver, Step};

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
pub fn run_observed_fast(
    machine: &mut Machine,
    block: &TextBlock,
    horizon: Step,
    observer: &mut impl MachineObserver,
) {
    let Some(mut routine) = observer.fast_observer() else { return };
    let (base, slots) = (block.base, block.slots.as_slice());
    let mut index = index_in(base, machine.cpu.pc);
    let mut left = horizon.since(machine.steps);
    'runs: while let Some(ahead @ [first, ..]) = slots.get(index..) {
        let unmarked = routine.unmarked_from(first.instruction.address).min(ahead.len());
        let length = left.min(unmarked as u64) as usize;
        if length == 0 {
            break;
        }
        let mut run = ahead[..length].iter();
        while let Some(slot) = run.next() {
            let flow = specialized!(
                slot.fast_op,
                |op| execute_one(machine, op, &slot.instruction, &mut routine),
                [Addiu Addi Addu Add Subu Sub Ori Andi Or And Xor Lui Sll Srl Sra Slt Sltu Slti Mul
                 Mflo Mfhi Nop Lw Sw Lb Lbu Sb Lwc1 Swc1 AddD MulD Beq Bne Blez Bgtz Bltz Bgez J
                 Jal Jr]
            );
            match flow {
                Some(NextPc::Next) => {}
                Some(NextPc::Jump(target)) => {
                    (index, left) = (index_in(base, target), left - (length - run.len()) as u64);
                    if slots.get(index).is_none_or(|slot| !slot.is_executable) {
                        machine.complete_jump(&slot.instruction, target);
                    }
                    continue 'runs;
                }
                None => {
                    let done = length - run.len() - 1;
                    (index, left) = (index + done, left - done as u64);
                    break 'runs;
                }
            }
        }
        (index, left) = (index + length, left - length as u64);
    }
    machine.cpu.pc = block.address_of(index);
    machine.steps = machine.steps.max(horizon.minus(left));
}

/// Runs one instruction and says where control goes, or else changes nothing.
#[inline(always)]
fn execute_one(
    machine: &mut Machine,
    op: Op,
    instruction: &Instruction,
    routine: &mut impl FastObserver,
) -> Option<NextPc> {
    // `rdhwr` reads the step count, which this loop keeps to itself.
    if matches!(op, Op::Missing | Op::Rdhwr) || !routine.accepts(op, machine, instruction) {
        return None;
    }
    let address = machine.address_for(op, instruction);
    let flow = machine.execute::<true>(op, instruction).ok()?;
    routine.retired(op, machine, instruction, address);
    if let NextPc::Jump(target) = flow {
        routine.transferred(op, machine, instruction, target);
    }
    Some(flow)
}
