//! The quick test that spares nearly every instruction from the checks.

use super::returns;
use crate::analysis::RunTracker;
use crate::analysis::shadow::{OutOfBoundsAccess, ValueTag, fpu_format};
use crate::isa::{Instruction, InstructionClass, Op, Reg};
use crate::machine::{Machine, MemoryRange};

/// Whether some check might have something to say.
pub fn needs_checking(machine: &Machine, tracker: &RunTracker, instruction: &Instruction) -> bool {
    !(instruction.sources & tracker.watched()).is_empty()
        || has_odd_operands(instruction.op, machine, tracker, instruction)
}

/// The same, given that it reads no register that is watched. `op` is the instruction's.
#[inline(always)]
pub fn has_odd_operands(op: Op, machine: &Machine, tracker: &RunTracker, i: &Instruction) -> bool {
    let (values, address) = (tracker.shadow(), machine.address_for(op, i));
    let (rs, rt) = (values.tag(i.rs), values.tag(i.rt));
    let is_variable = |value| matches!(value, ValueTag::Variable(_));
    let is_stray = |bytes| {
        OutOfBoundsAccess::is_possible(rs, MemoryRange::new(address, bytes), values, &tracker.calls)
    };
    let is_unset = || values.is_unset_at(i.rs, address);
    match op {
        Op::Addi | Op::Addiu | Op::Lui | Op::Mfhi | Op::Mflo | Op::Nop => false,
        Op::Ori | Op::Andi | Op::Or | Op::And | Op::Xor | Op::Sll | Op::Srl | Op::Sra => false,
        Op::J | Op::Jal => false,
        Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez => is_variable(rs),
        Op::Sub | Op::Subu => is_variable(rt) && !is_variable(rs),
        Op::Lw | Op::Lwc1 => is_stray(4) || is_unset(),
        Op::Lb | Op::Lbu => is_stray(1) || is_unset(),
        Op::Sw | Op::Swc1 => is_stray(4),
        Op::Sb => is_stray(1),
        Op::Add | Op::Addu => is_variable(rs) && is_variable(rt),
        Op::Beq | Op::Bne | Op::Slt | Op::Sltu => {
            let is_odd = |value, other: Reg| match value {
                ValueTag::Variable(_) => match machine.cpu()[other] {
                    // An address that has been counted down is odd, and a list's links are not.
                    0 => machine.cpu()[i.rs] % 2 == 1,
                    number => number < 1 << 16,
                },
                _ => matches!(value, ValueTag::Newline),
            };
            is_odd(rs, i.rt) || is_odd(rt, i.rs)
        }
        Op::Slti | Op::Sltiu => is_variable(rs),
        Op::Mul | Op::Mult | Op::Div => is_variable(rs) || is_variable(rt),
        Op::Jr => !returns::is_clean_return(machine, tracker, i),
        _ => match (fpu_format::binary_format(op), i.class) {
            (Some(format), _) => !format.is_in(i.fs(), values) || !format.is_in(i.ft(), values),
            (_, InstructionClass::Float) => !fpu_format::is_copy(op) && i.target().is_none(),
            (_, InstructionClass::Load | InstructionClass::Store) => {
                is_stray(i.access_size()) || is_unset()
            }
            (_, class) => class == InstructionClass::System,
        },
    }
}
