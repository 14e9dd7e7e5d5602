//! Expansions of the branches that compare.

use super::Emitted;
use super::operand::{Source, Value};
use crate::asm::assembler::Assembler;
use crate::isa::Reg::{At, Zero};
use crate::isa::{Field, Op, Reg};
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

impl<'a> Assembler<'a> {
    pub(super) fn branch_if(&mut self, comparison: Comparison<'a>) -> Emitted {
        let Comparison { left, relation, unsigned, right, target } = comparison;
        let term = match right {
            Source::Register(reg) => Some(Term::Register(reg)),
            Source::Value(value) => value.known().map(Term::Constant),
        };
        self.intent =
            term.map_or(Intent::Plain, |right| Intent::Compare { left, relation, right, unsigned });
        let (less, less_immediate) =
            if unsigned { (Op::Sltu, Op::Sltiu) } else { (Op::Slt, Op::Slti) };
        // Each case leaves in `$at` whether a strict comparison holds, then branches on that.
        let when_set = match (relation, right) {
            (Equal | NotEqual, _) => {
                let right = self.in_register(right)?;
                emit!(self, (if relation == Equal { Op::Beq } else { Op::Bne }) right, left, target);
                return Ok(());
            }
            (Less | GreaterOrEqual, _) => {
                self.either(
                    less,
                    less_immediate,
                    super::arithmetic::Triple { rd: At, rs: left, source: right },
                )?;
                relation == Less
            }
            (_, Source::Value(Value::Constant(constant))) => {
                self.compare_above(comparison, constant)?
            }
            _ => {
                let right = self.in_register(right)?;
                emit!(self, (less) At, right, left);
                relation == Greater
            }
        };
        emit!(self, (if when_set { Op::Bne } else { Op::Beq }) At, Zero, target);
        Ok(())
    }

    /// `>` or `<=` with a constant. Says whether the branch is taken when `$at` is set.
    fn compare_above(
        &mut self,
        comparison: Comparison<'a>,
        constant: u32,
    ) -> Result<bool, crate::asm::Problem> {
        let Comparison { left, relation, unsigned, target, .. } = comparison;
        let (value, folds) = (Value::Constant(constant), self.rules.expansions.folds_constants);
        let is_small = value.fits(Field::Signed);
        if unsigned && folds {
            // Equality is settled first. The `sltu` is harmless in a delay slot.
            self.in_at(value)?;
            let past_the_end = Value::Constant(self.image.here().plus(12).0);
            emit!(self, Beq At, left, if relation == Greater { past_the_end } else { target });
            emit!(self, Sltu At, left, At);
        } else if unsigned
            || constant == i32::MAX as u32
            || !folds && is_small && relation == Greater
        {
            self.in_at(value)?;
            emit!(self, (if unsigned { Op::Sltu } else { Op::Slt }) At, At, left);
            return Ok(relation == Greater);
        } else if !folds && is_small {
            emit!(self, Addi At, left, u32::MAX);
            emit!(self, Slti At, At, value);
        } else if folds {
            let source = Source::Value(value.plus(1));
            self.either(Op::Slt, Op::Slti, super::arithmetic::Triple { rd: At, rs: left, source })?;
        } else {
            self.load_long(At, value.plus(1))?;
            emit!(self, Slt At, left, At);
        }
        Ok(relation == LessOrEqual)
    }

    /// `bgtzal`, which the machine lacks.
    pub(super) fn call_if_positive(&mut self, rs: Reg, target: Value<'a>) -> Emitted {
        self.skip(Op::Blez, &[rs], 1)?;
        emit!(self, Bgezal Zero, target);
        Ok(())
    }
}
