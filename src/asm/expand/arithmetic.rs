//! Expansions of the pseudo-instructions for arithmetic, logic, shifts and comparisons.

use super::branch::comparison_meaning;
use super::emitter::InstructionEmitter;
use super::evaluated_operands::{IntegerOperand, RegisterOrImmediate};
use crate::asm::diagnostics::DiagnosticKind;
use crate::asm::syntax::AddressPart;
use crate::isa::Reg::{At, Zero};
use crate::isa::{FReg, Op, OperandField, Reg};
use crate::program::{ComparisonOperator, PseudoInstructionPurpose};

/// The operands of `op rd, rs, src2`, where `src2` is a register or a constant.
#[derive(Clone, Copy)]
pub struct ThreeOperands<'a> {
    pub rd: Reg,
    pub rs: Reg,
    pub source: RegisterOrImmediate<'a>,
}

/// Emits `immediate` if the last operand is a constant that fits it, and otherwise `op`.
pub fn register_or_immediate<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    immediate: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    match source {
        RegisterOrImmediate::Value(value) if value.fits(immediate.spec().fields[2]) => {
            emit!(out, (immediate) rd, rs, value.half(AddressPart::Low));
        }
        _ if out.context().expansions.shortest_constants => {
            on_register(out, op, ThreeOperands { rd, rs, source })
        }
        _ => with_long_constant(out, op, ThreeOperands { rd, rs, source }),
    }
}

pub fn on_register<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    let rt = if op == Op::Mul {
        out.load_into_nonzero_register(source)
    } else {
        out.load_into_register(source)
    };
    emit!(out, (op) rd, rs, rt);
}

/// Emits `op`, and always loads a constant operand with `lui` and `ori`, as MARS does.
fn with_long_constant<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    if let RegisterOrImmediate::Value(value) = source {
        out.load_long(At, value);
        return on_register(
            out,
            op,
            ThreeOperands { rd, rs, source: RegisterOrImmediate::Register(At) },
        );
    }
    on_register(out, op, ThreeOperands { rd, rs, source })
}

pub fn add_unsigned<'a>(out: &mut InstructionEmitter<'a>, operands: ThreeOperands<'a>) {
    if out.context().expansions.folds_constants {
        register_or_immediate(out, Op::Addu, Op::Addiu, operands);
    } else {
        with_long_constant(out, Op::Addu, operands);
    }
}

pub fn subtract<'a>(out: &mut InstructionEmitter<'a>, op: Op, operands: ThreeOperands<'a>) {
    let folds = out.context().expansions.folds_constants;
    let negated = match operands.source {
        // The most negative number cannot be negated, so it cannot be added instead.
        RegisterOrImmediate::Value(IntegerOperand::Constant(value)) if folds => {
            (value as i32).checked_neg()
        }
        _ => None,
    };
    let adding = negated.map(|value| ThreeOperands {
        source: RegisterOrImmediate::Value(IntegerOperand::Constant(value as u32)),
        ..operands
    });
    match (op, adding) {
        (Op::Sub, Some(adding)) => register_or_immediate(out, Op::Add, Op::Addi, adding),
        (_, Some(adding)) => register_or_immediate(out, Op::Addu, Op::Addiu, adding),
        (Op::Subu, None) if !folds => with_long_constant(out, op, operands),
        (_, None) => on_register(out, op, operands),
    }
}

pub fn shift<'a>(
    out: &mut InstructionEmitter<'a>,
    fixed: Op,
    variable: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    match source {
        RegisterOrImmediate::Register(rt) => emit!(out, (variable) rd, rs, rt),
        RegisterOrImmediate::Value(amount) => emit!(out, (fixed) rd, rs, amount),
    }
}

/// Expands `rol` or `ror` into two shifts in opposite directions and an `or`.
pub fn rotate<'a>(
    out: &mut InstructionEmitter<'a>,
    left: bool,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    let shifts = [(Op::Sll, Op::Sllv), (Op::Srl, Op::Srlv)];
    let (forward, backward) = (shifts[usize::from(!left)], shifts[usize::from(left)]);
    match source {
        // A compiler expects the real `rotr`, because only one word fits in a delay slot.
        _ if out.context().is_compiled && !left => {
            return shift(out, Op::Rotr, Op::Rotrv, ThreeOperands { rd, rs, source });
        }
        RegisterOrImmediate::Value(IntegerOperand::Constant(bits @ 0..32))
            if out.context().is_compiled =>
        {
            return emit!(out, Rotr rd, rs, bits.wrapping_neg() % 32);
        }
        RegisterOrImmediate::Register(rt) => {
            emit!(out, Subu At, Zero, rt);
            emit!(out, (backward.1) At, rs, At);
            emit!(out, (forward.1) rd, rs, rt);
        }
        RegisterOrImmediate::Value(amount) => {
            let Some(bits) = amount.constant() else {
                return out.error(DiagnosticKind::Expected("a constant or a register"));
            };
            emit!(out, (backward.0) At, rs, bits.wrapping_neg() % 32);
            emit!(out, (forward.0) rd, rs, amount);
        }
    }
    emit!(out, Or rd, rd, At);
}

/// Expands `mult`, `div` and the other instructions that write HI and LO.
pub fn hi_lo<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    rs: Reg,
    source: RegisterOrImmediate<'a>,
) {
    let rt = out.load_into_nonzero_register(source);
    emit!(out, (op) rs, rt);
}

pub fn multiply_unsigned<'a>(
    out: &mut InstructionEmitter<'a>,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    hi_lo(out, Op::Multu, rs, source);
    emit!(out, Mflo rd);
}

/// Expands `mulo` and `mulou`, which run `break` if the product does not fit in a word.
pub fn multiply_checked<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    if matches!(source, RegisterOrImmediate::Value(IntegerOperand::Constant(0)))
        && out.context().expansions.folds_constants
    {
        return out.load(rd, IntegerOperand::Constant(0));
    }
    // SPIM checks nothing when the product is thrown away.
    if rd == Zero && out.context().expansions.folds_constants {
        return hi_lo(out, op, rs, source);
    }
    out.set_intent(PseudoInstructionPurpose::Multiply);
    hi_lo(out, op, rs, source);
    emit!(out, Mfhi At);
    if op == Op::Mult {
        emit!(out, Mflo rd);
        emit!(out, Sra rd, rd, 31);
    }
    out.branch_over(Op::Beq, &[At, if op == Op::Mult { rd } else { Zero }], 1);
    emit!(out, Break);
    emit!(out, Mflo rd);
}

/// Expands `div` and `rem` with a destination register. `result` is `mflo` or `mfhi`.
pub fn divide<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    result: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    match source {
        // Compilers write the real `div` instruction as `div $0, rs, rt`.
        _ if rd == Zero => return hi_lo(out, op, rs, source),
        RegisterOrImmediate::Register(divisor) => {
            out.set_intent(PseudoInstructionPurpose::Divide { dividend: rs, divisor });
            out.branch_over(Op::Bne, &[divisor, Zero], 1);
            emit!(out, Break);
        }
        RegisterOrImmediate::Value(IntegerOperand::Constant(0)) => {
            out.warn(DiagnosticKind::DivisionByZero);
        }
        RegisterOrImmediate::Value(_) => {}
    }
    hi_lo(out, op, rs, source);
    emit!(out, (result) rd);
}

pub fn absolute(out: &mut InstructionEmitter<'_>, rd: Reg, rs: Reg) {
    if out.context().expansions.computes_by_branching {
        if rd != rs {
            emit!(out, Addu rd, Zero, rs);
        }
        out.branch_over(Op::Bgez, &[rs], 1);
        emit!(out, Sub rd, Zero, rs);
    } else {
        emit!(out, Sra At, rs, 31);
        emit!(out, Xor rd, At, rs);
        emit!(out, Subu rd, rd, At);
    }
}

/// Expands `seq`, `sge` and the other comparisons that set a register. `less` is `slt` or `sltu`.
pub fn set_if<'a>(
    out: &mut InstructionEmitter<'a>,
    relation: ComparisonOperator,
    less: Op,
    ThreeOperands { rd, rs, source }: ThreeOperands<'a>,
) {
    out.set_intent(comparison_meaning(rs, relation, source, less == Op::Sltu));
    let rt = out.load_into_register(source);
    // Order the operands so that `low < high` makes the comparison true.
    let (low, high) =
        if matches!(relation, ComparisonOperator::Less | ComparisonOperator::LessOrEqual) {
            (rs, rt)
        } else {
            (rt, rs)
        };
    match (relation, out.context().expansions.computes_by_branching) {
        (ComparisonOperator::Less | ComparisonOperator::Greater, _) => {
            emit!(out, (less) rd, low, high)
        }
        (ComparisonOperator::Equal | ComparisonOperator::NotEqual, true) => {
            let if_equal = u32::from(relation == ComparisonOperator::Equal);
            out.branch_over(Op::Beq, &[rt, rs], 1 + out.branch_words());
            emit!(out, Ori rd, Zero, 1 - if_equal);
            out.branch_over(Op::Beq, &[Zero, Zero], 1);
            emit!(out, Ori rd, Zero, if_equal);
        }
        (_, true) => {
            out.branch_over(Op::Bne, &[rt, rs], 1 + out.branch_words());
            emit!(out, Ori rd, Zero, 1);
            out.branch_over(Op::Beq, &[Zero, Zero], 1);
            emit!(out, (less) rd, low, high);
        }
        (ComparisonOperator::Equal, false) => {
            emit!(out, Subu rd, rs, rt);
            emit!(out, Ori At, Zero, 1);
            emit!(out, Sltu rd, rd, At);
        }
        (ComparisonOperator::NotEqual, false) => {
            emit!(out, Subu rd, rs, rt);
            emit!(out, Sltu rd, Zero, rd);
        }
        (_, false) => {
            emit!(out, (less) rd, high, low);
            emit!(out, Ori At, Zero, 1);
            emit!(out, Subu rd, At, rd);
        }
    }
}

/// Expands `lui` with a negative constant, which stands for its low 16 bits.
pub fn load_upper<'a>(out: &mut InstructionEmitter<'a>, rt: Reg, value: IntegerOperand<'a>) {
    let is_negative_half = value.constant().is_some() && value.fits(OperandField::Signed);
    emit!(out, Lui rt, if is_negative_half { value.half(AddressPart::Low) } else { value.into() });
}

/// Expands `li.s` and `li.d`. Each word goes through `$at`, the low word first.
pub fn load_float(out: &mut InstructionEmitter<'_>, first: FReg, words: &[u32]) {
    for (reg, word) in [first, first.next()].into_iter().zip(words) {
        out.load(At, IntegerOperand::Constant(*word));
        emit!(out, Mtc1 At, reg);
    }
}
