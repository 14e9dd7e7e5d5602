//! The fast path for observed code, which runs while the [`FastPathObserver`] accepts instructions.
//!
//! Each common operation has its own arm, in which the operation is a constant. The compiler then
//! keeps only that operation's code in `execute` and in the observer. Counting steps and looking
//! for breakpoints happen once for each basic block.

use super::single_step;
use crate::isa::{Instruction, Op};
use crate::machine::execute::{NextPc, execute};
use crate::machine::memory::decoded_text::{DecodedCodeBlock, index_in};
use crate::machine::{FastPathObserver, Machine, MachineObserver, Step};

/// Evaluates `$run` with `$op` as a constant, if it is a common operation.
macro_rules! with_constant_op {
    ($op:expr, |$constant:ident| $run:expr) => {
        with_constant_op!($op, |$constant| $run, [
            Addiu Addi Addu Add Subu Sub Ori Andi Or And Xor Lui Sll Srl Sra Slt Sltu Slti Mul Mflo
            Mfhi Nop Lw Sw Lb Lbu Sb Lwc1 Swc1 AddD MulD Beq Bne Blez Bgtz Bltz Bgez J Jal Jr
        ])
    };
    ($op:expr, |$constant:ident| $run:expr, [$($common:ident)*]) => {
        match $op {
            // Debug builds skip these arms, which take long to compile. `.ci/run` tests them.
            $(#[cfg(not(debug_assertions))]
            $crate::isa::Op::$common => {
                let $constant = $crate::isa::Op::$common;
                $run
            })*
            $constant => $run,
        }
    };
}
pub(crate) use with_constant_op;

/// Runs instructions of one text block until `deadline`, or until the observer refuses one.
#[inline(never)]
pub fn run_observed_fast(
    machine: &mut Machine,
    block: &DecodedCodeBlock,
    deadline: Step,
    observer: &mut impl MachineObserver,
) {
    let Some(mut fast_observer) = observer.fast_observer() else { return };
    let (base, slots) = (block.base, block.slots.as_slice());
    let first_address = machine.cpu.pc;
    let mut index = index_in(base, first_address);
    let mut left = deadline.since(machine.steps);
    'runs: while let Some(ahead) = slots.get(index..) {
        let unmarked = fast_observer.unmarked_from(base.plus(4 * index as u32)).min(ahead.len());
        let length = left.min(unmarked as u64) as usize;
        if length == 0 {
            break;
        }
        // `run` moves on only after its first slot has run. The compiler then needs one pointer
        // and not two, and keeps it in a register.
        let mut run = ahead[..length].iter();
        while let Some(slot) = run.clone().next() {
            let next_pc = with_constant_op!(slot.fast_op, |op| {
                execute_one(machine, op, &slot.instruction, &mut fast_observer)
            });
            match next_pc {
                Some(NextPc::Next) => _ = run.next(),
                Some(NextPc::Jump(target)) => {
                    let done = length - run.len() + 1;
                    (index, left) = (index_in(base, target), left - done as u64);
                    if slots.get(index).is_none_or(|slot| !slot.is_executable) {
                        single_step::complete_jump(machine, &slot.instruction, target);
                    }
                    continue 'runs;
                }
                None => {
                    let done = length - run.len();
                    (index, left) = (index + done, left - done as u64);
                    break 'runs;
                }
            }
        }
        (index, left) = (index + length, left - length as u64);
    }
    machine.cpu.pc = block.address_of(index);
    fast_observer.finished(first_address, machine.cpu.pc);
    machine.steps = machine.steps.max(deadline.minus(left));
}

/// Runs one instruction and returns where control goes. `None` means that nothing has changed.
#[inline(always)]
fn execute_one(
    machine: &mut Machine,
    op: Op,
    instruction: &Instruction,
    fast_observer: &mut impl FastPathObserver,
) -> Option<NextPc> {
    // `rdhwr` reads the step count, which this loop updates only at its end.
    if matches!(op, Op::Missing | Op::Rdhwr) || !fast_observer.accepts(op, machine, instruction) {
        return None;
    }
    let address = machine.address_for(op, instruction);
    let next_pc = execute::<true>(machine, op, instruction).ok()?;
    fast_observer.retired(op, machine, instruction, address);
    if let NextPc::Jump(target) = next_pc {
        fast_observer.transferred(op, machine, instruction, target);
    }
    Some(next_pc)
}
