//! Expansions that compute: arithmetic, logic, shifts and comparisons.

use super::Emitted;
use super::operand::{Source, Value};
use crate::asm::Problem;
use crate::asm::assembler::Assembler;
use crate::asm::expr::Half;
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

impl<'a> Assembler<'a> {
    /// `op` on a register, or `immediate` if the constant fits it.
    pub(super) fn either(
        &mut self,
        op: Op,
        immediate: Op,
        Triple { rd, rs, source }: Triple<'a>,
    ) -> Emitted {
        match source {
            Source::Value(value) if value.fits(immediate.spec().fields[2]) => {
                emit!(self, (immediate) rd, rs, value.half(Half::Low));
                Ok(())
            }
            _ if self.rules.expansions.shortest_constants => {
                self.on_register(op, Triple { rd, rs, source })
            }
            _ => self.unfolded(op, Triple { rd, rs, source }),
        }
    }

    pub(super) fn on_register(&mut self, op: Op, Triple { rd, rs, source }: Triple<'a>) -> Emitted {
        let rt =
            if op == Op::Mul { self.in_any_but_zero(source) } else { self.in_register(source) }?;
        emit!(self, (op) rd, rs, rt);
        Ok(())
    }

    /// `op` on a register, where even a small constant takes two instructions to load.
    fn unfolded(&mut self, op: Op, Triple { rd, rs, source }: Triple<'a>) -> Emitted {
        if let Source::Value(value) = source {
            self.load_long(At, value)?;
            return self.on_register(op, Triple { rd, rs, source: Source::Register(At) });
        }
        self.on_register(op, Triple { rd, rs, source })
    }

    pub(super) fn add_unsigned(&mut self, operands: Triple<'a>) -> Emitted {
        match self.rules.expansions.folds_constants {
            true => self.either(Op::Addu, Op::Addiu, operands),
            false => self.unfolded(Op::Addu, operands),
        }
    }

    pub(super) fn subtract(&mut self, op: Op, operands: Triple<'a>) -> Emitted {
        let folds = self.rules.expansions.folds_constants;
        let negated = match operands.source {
            // The most negative number has no negation to add.
            Source::Value(Value::Constant(value)) if folds => (value as i32).checked_neg(),
            _ => None,
        };
        let adding = negated
            .map(|it| Triple { source: Source::Value(Value::Constant(it as u32)), ..operands });
        match (op, adding) {
            (Op::Sub, Some(adding)) => self.either(Op::Add, Op::Addi, adding),
            (_, Some(adding)) => self.either(Op::Addu, Op::Addiu, adding),
            (Op::Subu, None) if !folds => self.unfolded(op, operands),
            (_, None) => self.on_register(op, operands),
        }
    }

    pub(super) fn shift(
        &mut self,
        fixed: Op,
        variable: Op,
        Triple { rd, rs, source }: Triple<'a>,
    ) -> Emitted {
        match source {
            Source::Register(rt) => emit!(self, (variable) rd, rs, rt),
            Source::Value(amount) => emit!(self, (fixed) rd, rs, amount),
        }
        Ok(())
    }

    /// `rol` or `ror`: the bits that `forward` shifts out come back through `backward`.
    pub(super) fn rotate(&mut self, left: bool, Triple { rd, rs, source }: Triple<'a>) -> Emitted {
        let shifts = [(Op::Sll, Op::Sllv), (Op::Srl, Op::Srlv)];
        let (forward, backward) = (shifts[usize::from(!left)], shifts[usize::from(left)]);
        match source {
            Source::Register(rt) => {
                emit!(self, Subu At, Zero, rt);
                emit!(self, (backward.1) At, rs, At);
                emit!(self, (forward.1) rd, rs, rt);
            }
            Source::Value(amount) => {
                let bits =
                    amount.constant().ok_or(Problem::Expected("a constant or a register"))?;
                emit!(self, (backward.0) At, rs, bits.wrapping_neg() % 32);
                emit!(self, (forward.0) rd, rs, amount);
            }
        }
        emit!(self, Or rd, rd, At);
        Ok(())
    }

    /// `mult` and its kin with a constant.
    pub(super) fn hi_lo(&mut self, op: Op, rs: Reg, source: Source<'a>) -> Emitted {
        let rt = self.in_any_but_zero(source)?;
        emit!(self, (op) rs, rt);
        Ok(())
    }

    pub(super) fn multiply_unsigned(&mut self, Triple { rd, rs, source }: Triple<'a>) -> Emitted {
        self.hi_lo(Op::Multu, rs, source)?;
        emit!(self, Mflo rd);
        Ok(())
    }

    /// `mulo` and `mulou`, which break if the product needs more than a word.
    pub(super) fn multiply_checked(
        &mut self,
        op: Op,
        Triple { rd, rs, source }: Triple<'a>,
    ) -> Emitted {
        if matches!(source, Source::Value(Value::Constant(0)))
            && self.rules.expansions.folds_constants
        {
            return self.load(rd, Value::Constant(0));
        }
        // SPIM checks nothing when the product is thrown away.
        if rd == Zero && self.rules.expansions.folds_constants {
            return self.hi_lo(op, rs, source);
        }
        self.intent = Intent::Multiply;
        self.hi_lo(op, rs, source)?;
        emit!(self, Mfhi At);
        if op == Op::Mult {
            emit!(self, Mflo rd);
            emit!(self, Sra rd, rd, 31);
        }
        self.skip(Op::Beq, &[At, if op == Op::Mult { rd } else { Zero }], 1)?;
        emit!(self, Break);
        emit!(self, Mflo rd);
        Ok(())
    }

    /// `div` and `rem` with a destination. `result` is `mflo` or `mfhi`.
    pub(super) fn divide(
        &mut self,
        op: Op,
        result: Op,
        Triple { rd, rs, source }: Triple<'a>,
    ) -> Emitted {
        match source {
            // Compilers write the machine's own `div` like this.
            _ if rd == Zero => return self.hi_lo(op, rs, source),
            Source::Register(divisor) => {
                self.intent = Intent::Divide { dividend: rs, divisor };
                self.skip(Op::Bne, &[divisor, Zero], 1)?;
                emit!(self, Break);
            }
            Source::Value(Value::Constant(0)) => {
                self.report(crate::asm::Severity::Warning, Problem::DivisionByZero, self.site.span);
            }
            Source::Value(_) => {}
        }
        self.hi_lo(op, rs, source)?;
        emit!(self, (result) rd);
        Ok(())
    }

    pub(super) fn absolute(&mut self, rd: Reg, rs: Reg) -> Emitted {
        if self.rules.expansions.computes_by_branching {
            if rd != rs {
                emit!(self, Addu rd, Zero, rs);
            }
            self.skip(Op::Bgez, &[rs], 1)?;
            emit!(self, Sub rd, Zero, rs);
        } else {
            emit!(self, Sra At, rs, 31);
            emit!(self, Xor rd, At, rs);
            emit!(self, Subu rd, rd, At);
        }
        Ok(())
    }

    /// `seq`, `sge` and the rest. `less` is `slt` or `sltu`.
    pub(super) fn set_if(
        &mut self,
        relation: Relation,
        less: Op,
        Triple { rd, rs, source }: Triple<'a>,
    ) -> Emitted {
        let rt = self.in_register(source)?;
        // The operands in the order that makes the strict part of the relation "less".
        let (low, high) = if matches!(relation, Relation::Less | Relation::LessOrEqual) {
            (rs, rt)
        } else {
            (rt, rs)
        };
        match (relation, self.rules.expansions.computes_by_branching) {
            (Relation::Less | Relation::Greater, _) => emit!(self, (less) rd, low, high),
            (Relation::Equal | Relation::NotEqual, true) => {
                let if_equal = u32::from(relation == Relation::Equal);
                self.skip(Op::Beq, &[rt, rs], 1 + self.branch_words())?;
                emit!(self, Ori rd, Zero, 1 - if_equal);
                self.skip(Op::Beq, &[Zero, Zero], 1)?;
                emit!(self, Ori rd, Zero, if_equal);
            }
            (_, true) => {
                self.skip(Op::Bne, &[rt, rs], 1 + self.branch_words())?;
                emit!(self, Ori rd, Zero, 1);
                self.skip(Op::Beq, &[Zero, Zero], 1)?;
                emit!(self, (less) rd, low, high);
            }
            (Relation::Equal, false) => {
                emit!(self, Subu rd, rs, rt);
                emit!(self, Ori At, Zero, 1);
                emit!(self, Sltu rd, rd, At);
            }
            (Relation::NotEqual, false) => {
                emit!(self, Subu rd, rs, rt);
                emit!(self, Sltu rd, Zero, rd);
            }
            (_, false) => {
                emit!(self, (less) rd, high, low);
                emit!(self, Ori At, Zero, 1);
                emit!(self, Subu rd, At, rd);
            }
        }
        Ok(())
    }

    /// `lui` with a negative constant, which means its low 16 bits.
    pub(super) fn load_upper(&mut self, rt: Reg, value: Value<'a>) -> Emitted {
        let is_negative_half = value.constant().is_some() && value.fits(Field::Signed);
        emit!(self, Lui rt, if is_negative_half { value.half(Half::Low) } else { value.into() });
        Ok(())
    }

    /// `li.s` and `li.d`: each word goes through `$at`, low word first.
    pub(super) fn load_float(&mut self, first: FReg, words: &[u32]) -> Emitted {
        for (reg, word) in [first, first.next()].into_iter().zip(words) {
            self.load(At, Value::Constant(*word))?;
            emit!(self, Mtc1 At, reg);
        }
        Ok(())
    }
}
