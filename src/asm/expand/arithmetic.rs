//! Expansions that compute: arithmetic, logic, shifts and comparisons.

use super::emit::Emitter;
use super::operand::{Source, Value};
use crate::asm::report::Problem;
use crate::asm::syntax::Half;
use crate::isa::Reg::{At, Zero};
use crate::isa::{FReg, Field, Op, Reg};
use crate::program::{Intent, Relation};

/// The operands of `op rd, rs, src2`.
#[derive(Clone, Copy)]
pub struct Triple<'a> {
    pub rd: Reg,
    pub rs: Reg,
    pub source: Source<'a>,
}

/// `op` on a register, or `immediate` if the constant fits it.
pub fn either<'a>(
    out: &mut Emitter<'a>,
    op: Op,
    immediate: Op,
    Triple { rd, rs, source }: Triple<'a>,
) {
    match source {
        Source::Value(value) if value.fits(immediate.spec().fields[2]) => {
            emit!(out, (immediate) rd, rs, value.half(Half::Low));
        }
        _ if out.style().expansions.shortest_constants => {
            on_register(out, op, Triple { rd, rs, source })
        }
        _ => unfolded(out, op, Triple { rd, rs, source }),
    }
}

pub fn on_register<'a>(out: &mut Emitter<'a>, op: Op, Triple { rd, rs, source }: Triple<'a>) {
    let rt = if op == Op::Mul { out.in_any_but_zero(source) } else { out.in_register(source) };
    emit!(out, (op) rd, rs, rt);
}

/// `op` on a register, where even a small constant takes two instructions to load.
fn unfolded<'a>(out: &mut Emitter<'a>, op: Op, Triple { rd, rs, source }: Triple<'a>) {
    if let Source::Value(value) = source {
        out.load_long(At, value);
        return on_register(out, op, Triple { rd, rs, source: Source::Register(At) });
    }
    on_register(out, op, Triple { rd, rs, source })
}

pub fn add_unsigned<'a>(out: &mut Emitter<'a>, operands: Triple<'a>) {
    match out.style().expansions.folds_constants {
        true => either(out, Op::Addu, Op::Addiu, operands),
        false => unfolded(out, Op::Addu, operands),
    }
}

pub fn subtract<'a>(out: &mut Emitter<'a>, op: Op, operands: Triple<'a>) {
    let folds = out.style().expansions.folds_constants;
    let negated = match operands.source {
        // The most negative number has no negation to add.
        Source::Value(Value::Constant(value)) if folds => (value as i32).checked_neg(),
        _ => None,
    };
    let adding = negated
        .map(|value| Triple { source: Source::Value(Value::Constant(value as u32)), ..operands });
    match (op, adding) {
        (Op::Sub, Some(adding)) => either(out, Op::Add, Op::Addi, adding),
        (_, Some(adding)) => either(out, Op::Addu, Op::Addiu, adding),
        (Op::Subu, None) if !folds => unfolded(out, op, operands),
        (_, None) => on_register(out, op, operands),
    }
}

pub fn shift<'a>(
    out: &mut Emitter<'a>,
    fixed: Op,
    variable: Op,
    Triple { rd, rs, source }: Triple<'a>,
) {
    match source {
        Source::Register(rt) => emit!(out, (variable) rd, rs, rt),
        Source::Value(amount) => emit!(out, (fixed) rd, rs, amount),
    }
}

/// `rol` or `ror`: the bits that `forward` shifts out come back through `backward`.
pub fn rotate<'a>(out: &mut Emitter<'a>, left: bool, Triple { rd, rs, source }: Triple<'a>) {
    let shifts = [(Op::Sll, Op::Sllv), (Op::Srl, Op::Srlv)];
    let (forward, backward) = (shifts[usize::from(!left)], shifts[usize::from(left)]);
    match source {
        // A compiler counts on the machine's own rotation, as one word fits a delay slot.
        _ if out.style().is_compiled && !left => {
            return shift(out, Op::Rotr, Op::Rotrv, Triple { rd, rs, source });
        }
        Source::Value(Value::Constant(bits @ 0..32)) if out.style().is_compiled => {
            return emit!(out, Rotr rd, rs, bits.wrapping_neg() % 32);
        }
        Source::Register(rt) => {
            emit!(out, Subu At, Zero, rt);
            emit!(out, (backward.1) At, rs, At);
            emit!(out, (forward.1) rd, rs, rt);
        }
        Source::Value(amount) => {
            let Some(bits) = amount.constant() else {
                return out.refuse(Problem::Expected("a constant or a register"));
            };
            emit!(out, (backward.0) At, rs, bits.wrapping_neg() % 32);
            emit!(out, (forward.0) rd, rs, amount);
        }
    }
    emit!(out, Or rd, rd, At);
}

/// `mult` and its kin with a constant.
pub fn hi_lo<'a>(out: &mut Emitter<'a>, op: Op, rs: Reg, source: Source<'a>) {
    let rt = out.in_any_but_zero(source);
    emit!(out, (op) rs, rt);
}

pub fn multiply_unsigned<'a>(out: &mut Emitter<'a>, Triple { rd, rs, source }: Triple<'a>) {
    hi_lo(out, Op::Multu, rs, source);
    emit!(out, Mflo rd);
}

/// `mulo` and `mulou`, which break if the product needs more than a word.
pub fn multiply_checked<'a>(out: &mut Emitter<'a>, op: Op, Triple { rd, rs, source }: Triple<'a>) {
    if matches!(source, Source::Value(Value::Constant(0))) && out.style().expansions.folds_constants
    {
        return out.load(rd, Value::Constant(0));
    }
    // SPIM checks nothing when the product is thrown away.
    if rd == Zero && out.style().expansions.folds_constants {
        return hi_lo(out, op, rs, source);
    }
    out.intend(Intent::Multiply);
    hi_lo(out, op, rs, source);
    emit!(out, Mfhi At);
    if op == Op::Mult {
        emit!(out, Mflo rd);
        emit!(out, Sra rd, rd, 31);
    }
    out.skip(Op::Beq, &[At, if op == Op::Mult { rd } else { Zero }], 1);
    emit!(out, Break);
    emit!(out, Mflo rd);
}

/// `div` and `rem` with a destination. `result` is `mflo` or `mfhi`.
pub fn divide<'a>(
    out: &mut Emitter<'a>,
    op: Op,
    result: Op,
    Triple { rd, rs, source }: Triple<'a>,
) {
    match source {
        // Compilers write the machine's own `div` like this.
        _ if rd == Zero => return hi_lo(out, op, rs, source),
        Source::Register(divisor) => {
            out.intend(Intent::Divide { dividend: rs, divisor });
            out.skip(Op::Bne, &[divisor, Zero], 1);
            emit!(out, Break);
        }
        Source::Value(Value::Constant(0)) => {
            out.warn(Problem::DivisionByZero);
        }
        Source::Value(_) => {}
    }
    hi_lo(out, op, rs, source);
    emit!(out, (result) rd);
}

pub fn absolute(out: &mut Emitter<'_>, rd: Reg, rs: Reg) {
    if out.style().expansions.computes_by_branching {
        if rd != rs {
            emit!(out, Addu rd, Zero, rs);
        }
        out.skip(Op::Bgez, &[rs], 1);
        emit!(out, Sub rd, Zero, rs);
    } else {
        emit!(out, Sra At, rs, 31);
        emit!(out, Xor rd, At, rs);
        emit!(out, Subu rd, rd, At);
    }
}

/// `seq`, `sge` and the rest. `less` is `slt` or `sltu`.
pub fn set_if<'a>(
    out: &mut Emitter<'a>,
    relation: Relation,
    less: Op,
    Triple { rd, rs, source }: Triple<'a>,
) {
    let rt = out.in_register(source);
    // The operands in the order that makes the strict part of the relation "less".
    let (low, high) = if matches!(relation, Relation::Less | Relation::LessOrEqual) {
        (rs, rt)
    } else {
        (rt, rs)
    };
    match (relation, out.style().expansions.computes_by_branching) {
        (Relation::Less | Relation::Greater, _) => emit!(out, (less) rd, low, high),
        (Relation::Equal | Relation::NotEqual, true) => {
            let if_equal = u32::from(relation == Relation::Equal);
            out.skip(Op::Beq, &[rt, rs], 1 + out.branch_words());
            emit!(out, Ori rd, Zero, 1 - if_equal);
            out.skip(Op::Beq, &[Zero, Zero], 1);
            emit!(out, Ori rd, Zero, if_equal);
        }
        (_, true) => {
            out.skip(Op::Bne, &[rt, rs], 1 + out.branch_words());
            emit!(out, Ori rd, Zero, 1);
            out.skip(Op::Beq, &[Zero, Zero], 1);
            emit!(out, (less) rd, low, high);
        }
        (Relation::Equal, false) => {
            emit!(out, Subu rd, rs, rt);
            emit!(out, Ori At, Zero, 1);
            emit!(out, Sltu rd, rd, At);
        }
        (Relation::NotEqual, false) => {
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

/// `lui` with a negative constant, which means its low 16 bits.
pub fn load_upper<'a>(out: &mut Emitter<'a>, rt: Reg, value: Value<'a>) {
    let is_negative_half = value.constant().is_some() && value.fits(Field::Signed);
    emit!(out, Lui rt, if is_negative_half { value.half(Half::Low) } else { value.into() });
}

/// `li.s` and `li.d`: each word goes through `$at`, low word first.
pub fn load_float(out: &mut Emitter<'_>, first: FReg, words: &[u32]) {
    for (reg, word) in [first, first.next()].into_iter().zip(words) {
        out.load(At, Value::Constant(*word));
        emit!(out, Mtc1 At, reg);
    }
}
