//! Telling an instruction that uses a value from one that only passes it on.

use crate::isa::{Instruction, InstructionClass, Op, Reg, RegSet};

/// Whether all it does is copy one general register to another.
pub fn is_move(instruction: &Instruction) -> bool {
    match instruction.op {
        Op::Add | Op::Addu | Op::Or => instruction.sources.contains(Reg::Zero),
        Op::Addi | Op::Addiu | Op::Ori => instruction.imm == 0,
        _ => false,
    }
}

/// Whether the instruction only keeps `reg` for later, or its result is sound whatever that holds.
pub fn does_not_use(instruction: &Instruction, reg: Reg) -> bool {
    let others = instruction.sources - RegSet::of(reg);
    match instruction.op {
        _ if instruction.class == InstructionClass::Store => reg != instruction.rs,
        Op::Xor | Op::Sub | Op::Subu | Op::Beq | Op::Slt => others.is_empty(),
        Op::And | Op::Mul => others.contains(Reg::Zero),
        Op::Andi => instruction.imm == 0,
        Op::Ins => reg != instruction.rs,
        Op::Movn | Op::Movz => reg != instruction.rt,
        Op::Mtc1 | Op::Mthc1 | Op::Mthi | Op::Mtlo | Op::Movt | Op::Movf => true,
        _ => is_move(instruction),
    }
}
