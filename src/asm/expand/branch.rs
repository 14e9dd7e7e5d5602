//! Expansions of the branches that compare.

use super::arithmetic::{Triple, either};
use super::emit::Emitter;
use super::operand::{Source, Value};
use crate::isa::Reg::{At, Zero};
use crate::isa::{Field, Op, Reg, Spec};
use crate::program::Relation::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use crate::program::{Intent, Relation, Term};

/// `blt left, right, target` and its kin.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub left: Reg,
    pub relation: Relation,
    pub unsigned: bool,
    pub right: Source<'a>,
    pub target: Value<'a>,
}

pub fn branch_if<'a>(out: &mut Emitter<'a>, comparison: Comparison<'a>) {
    let Comparison { left, relation, unsigned, right, target } = comparison;
    let term = match right {
        Source::Register(reg) => Some(Term::Register(reg)),
        Source::Value(value) => value.known().map(Term::Constant),
    };
    out.intend(term.map_or(Intent::Plain, |right| Intent::Compare {
        left,
        relation,
        right,
        unsigned,
    }));
    let (less, less_immediate) = if unsigned { (Op::Sltu, Op::Sltiu) } else { (Op::Slt, Op::Slti) };
    // Each case leaves in `$at` whether a strict comparison holds, then branches on that.
    let when_set = match (relation, right) {
        (Equal | NotEqual, _) => {
            let right = out.in_register(right);
            emit!(out, (if relation == Equal { Op::Beq } else { Op::Bne }) right, left, target);
            return;
        }
        (Less | GreaterOrEqual, _) => {
            either(out, less, less_immediate, Triple { rd: At, rs: left, source: right });
            relation == Less
        }
        (_, Source::Value(Value::Constant(constant))) => compare_above(out, comparison, constant),
        _ => {
            let right = out.in_register(right);
            emit!(out, (less) At, right, left);
            relation == Greater
        }
    };
    emit!(out, (if when_set { Op::Bne } else { Op::Beq }) At, Zero, target);
}

/// `>` or `<=` with a constant. Says whether the branch is taken when `$at` is set.
fn compare_above<'a>(out: &mut Emitter<'a>, comparison: Comparison<'a>, constant: u32) -> bool {
    let Comparison { left, relation, unsigned, target, .. } = comparison;
    let (value, folds) = (Value::Constant(constant), out.style().expansions.folds_constants);
    let is_small = value.fits(Field::Signed);
    if unsigned && folds {
        // Equality is settled first. The `sltu` is harmless in a delay slot.
        out.in_at(value);
        let past_the_end = Value::Constant(out.here().plus(12).0);
        emit!(out, Beq At, left, if relation == Greater { past_the_end } else { target });
        emit!(out, Sltu At, left, At);
    } else if unsigned || constant == i32::MAX as u32 || !folds && is_small && relation == Greater {
        out.in_at(value);
        emit!(out, (if unsigned { Op::Sltu } else { Op::Slt }) At, At, left);
        return relation == Greater;
    } else if !folds && is_small {
        emit!(out, Addi At, left, u32::MAX);
        emit!(out, Slti At, At, value);
    } else if folds {
        let source = Source::Value(value.plus(1));
        either(out, Op::Slt, Op::Slti, Triple { rd: At, rs: left, source });
    } else {
        out.load_long(At, value.plus(1));
        emit!(out, Slt At, left, At);
    }
    relation == LessOrEqual
}

/// `beqzl` and `bnezl`, as the machine's `beql` or `bnel`.
pub fn likely<'a>(out: &mut Emitter<'a>, real: &str, rs: Reg, target: Value<'a>) {
    if let Some(spec) = Spec::named(real) {
        out.emit(spec, &[rs.into(), Zero.into(), target.into()]);
    }
}

/// `bgtzal`, which the machine lacks.
pub fn call_if_positive<'a>(out: &mut Emitter<'a>, rs: Reg, target: Value<'a>) {
    out.skip(Op::Blez, &[rs], 1);
    emit!(out, Bgezal Zero, target);
}

/// The relation that holds when the two sides change places.
pub const fn mirrored(relation: Relation) -> Relation {
    match relation {
        Equal | NotEqual => relation,
        Less => Greater,
        LessOrEqual => GreaterOrEqual,
        Greater => Less,
        GreaterOrEqual => LessOrEqual,
    }
}
