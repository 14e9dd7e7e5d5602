//! Expansions of the branches that compare.

use super::arithmetic::{ThreeOperands, register_or_immediate};
use super::emitter::InstructionEmitter;
use super::evaluated_operands::{IntegerOperand, RegisterOrImmediate};
use crate::isa::Reg::{At, Zero};
use crate::isa::{InstructionSpec, Op, OperandField, Reg};
use crate::program::ComparisonOperator::{
    Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual,
};
use crate::program::{ComparisonOperand, ComparisonOperator, PseudoInstructionPurpose};

/// The operands of a branch that compares, such as `blt left, right, target`.
#[derive(Clone, Copy)]
pub struct ComparingBranchOperands<'a> {
    pub left: Reg,
    pub relation: ComparisonOperator,
    pub unsigned: bool,
    pub right: RegisterOrImmediate<'a>,
    pub target: IntegerOperand<'a>,
}

/// The record of a comparison that the debugger explains it from.
pub fn comparison_meaning(
    left: Reg,
    relation: ComparisonOperator,
    right: RegisterOrImmediate<'_>,
    unsigned: bool,
) -> PseudoInstructionPurpose {
    let term = match right {
        RegisterOrImmediate::Register(reg) => Some(ComparisonOperand::Register(reg)),
        RegisterOrImmediate::Value(value) => value.known().map(ComparisonOperand::Constant),
    };
    term.map_or(PseudoInstructionPurpose::Plain, |right| PseudoInstructionPurpose::Compare {
        left,
        relation,
        right,
        unsigned,
    })
}

pub fn branch_if<'a>(out: &mut InstructionEmitter<'a>, comparison: ComparingBranchOperands<'a>) {
    let ComparingBranchOperands { left, relation, unsigned, right, target } = comparison;
    out.set_intent(comparison_meaning(left, relation, right, unsigned));
    let (less, less_immediate) = if unsigned { (Op::Sltu, Op::Sltiu) } else { (Op::Slt, Op::Slti) };
    // Each case sets `$at` to the result of a `<` comparison. The branch below tests `$at`.
    let when_set = match (relation, right) {
        (Equal | NotEqual, _) => {
            let right = out.load_into_register(right);
            emit!(out, (if relation == Equal { Op::Beq } else { Op::Bne }) right, left, target);
            return;
        }
        (Less | GreaterOrEqual, _) => {
            register_or_immediate(
                out,
                less,
                less_immediate,
                ThreeOperands { rd: At, rs: left, source: right },
            );
            relation == Less
        }
        (_, RegisterOrImmediate::Value(IntegerOperand::Constant(constant))) => {
            compare_above(out, comparison, constant)
        }
        _ => {
            let right = out.load_into_register(right);
            emit!(out, (less) At, right, left);
            relation == Greater
        }
    };
    emit!(out, (if when_set { Op::Bne } else { Op::Beq }) At, Zero, target);
}

/// Emits the test for `>` or `<=` with a constant. Returns true if the branch must be taken when
/// `$at` is 1.
fn compare_above<'a>(
    out: &mut InstructionEmitter<'a>,
    comparison: ComparingBranchOperands<'a>,
    constant: u32,
) -> bool {
    let ComparingBranchOperands { left, relation, unsigned, target, .. } = comparison;
    let (value, folds) =
        (IntegerOperand::Constant(constant), out.context().expansions.folds_constants);
    let is_small = value.fits(OperandField::Signed);
    if unsigned && folds {
        // Test for equality first. The `sltu` does no harm if it runs in a delay slot.
        out.load_into_at(value);
        let past_the_end = IntegerOperand::Constant(out.here().plus(12).0);
        emit!(out, Beq At, left, if relation == Greater { past_the_end } else { target });
        emit!(out, Sltu At, left, At);
    } else if unsigned || constant == i32::MAX as u32 || !folds && is_small && relation == Greater {
        out.load_into_at(value);
        emit!(out, (if unsigned { Op::Sltu } else { Op::Slt }) At, At, left);
        return relation == Greater;
    } else if !folds && is_small {
        emit!(out, Addi At, left, u32::MAX);
        emit!(out, Slti At, At, value);
    } else if folds {
        let source = RegisterOrImmediate::Value(value.plus(1));
        register_or_immediate(out, Op::Slt, Op::Slti, ThreeOperands { rd: At, rs: left, source });
    } else {
        out.load_long(At, value.plus(1));
        emit!(out, Slt At, left, At);
    }
    relation == LessOrEqual
}

/// Expands `beqzl` and `bnezl` into the real `beql` or `bnel`.
pub fn likely<'a>(
    out: &mut InstructionEmitter<'a>,
    real: &str,
    rs: Reg,
    target: IntegerOperand<'a>,
) {
    if let Some(spec) = InstructionSpec::named(real) {
        out.emit(spec, &[rs.into(), Zero.into(), target.into()]);
    }
}

/// Expands `bgtzal`, which is not a real instruction.
pub fn call_if_positive<'a>(out: &mut InstructionEmitter<'a>, rs: Reg, target: IntegerOperand<'a>) {
    out.branch_over(Op::Blez, &[rs], 1);
    emit!(out, Bgezal Zero, target);
}

/// Returns the operator that gives the same result when the two operands are swapped.
pub const fn mirrored(relation: ComparisonOperator) -> ComparisonOperator {
    match relation {
        Equal | NotEqual => relation,
        Less => Greater,
        LessOrEqual => GreaterOrEqual,
        Greater => Less,
        GreaterOrEqual => LessOrEqual,
    }
}
