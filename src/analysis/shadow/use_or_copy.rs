//! Telling an instruction that uses a value from one that only copies it.

use super::{ShadowState, ValueTag};
use crate::analysis::code_facts::whole_program_facts::StaticCodeSummary;
use crate::isa::{Instruction, InstructionClass, Op, Reg, RegSet};

/// Whether the instruction only copies one general register to another.
pub fn is_move(instruction: &Instruction) -> bool {
    match instruction.op {
        Op::Add | Op::Addu | Op::Or => instruction.sources.contains(Reg::Zero),
        Op::Addi | Op::Addiu | Op::Ori => instruction.imm == 0,
        _ => false,
    }
}

/// Whether the instruction computes with a flawed value in `reg`, and its result takes over the
/// flaw. The result may yet be thrown away, so the flaw is reported only when it reaches an output,
/// an address, a branch or a store. In a program without output, any result may be the answer.
pub fn passes_flaw_on(
    instruction: &Instruction,
    reg: Reg,
    shadow: &ShadowState,
    static_info: &StaticCodeSummary,
) -> bool {
    let ValueTag::Flawed(made_at) = shadow.tag(reg) else { return false };
    matches!(instruction.class, InstructionClass::Alu | InstructionClass::MulDiv)
        && !matches!(instruction.op, Op::Movn | Op::Movz)
        && static_info.prints_its_results()
        && shadow.flaw(made_at).is_some_and(|flaw| flaw.outlasts_arithmetic(shadow))
}

/// Whether the instruction only copies `reg`, or gives the same result for any value of `reg`.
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
