//! Emitting machine words, and the small sequences that many expansions share.

use super::Emitted;
use super::operand::{Source, Value};
use crate::asm::assembler::Assembler;
use crate::asm::expr::Half;
use crate::asm::link::Target;
use crate::asm::{Expr, Number, Problem};
use crate::isa::Reg::{At, Zero};
use crate::isa::{FReg, Field, Op, Reg, Spec};

/// What goes in one field.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    Bits(u32),
    /// A value for the linker to put in: as the target says, or else as the field needs.
    Linked(Value<'a>, Option<Target>),
}

impl Argument<'_> {
    pub fn bits(&self) -> u32 {
        match self {
            Self::Bits(bits) => *bits,
            Self::Linked(..) => 0,
        }
    }
}

impl From<u32> for Argument<'_> {
    fn from(bits: u32) -> Self {
        Self::Bits(bits)
    }
}

impl From<Reg> for Argument<'_> {
    fn from(reg: Reg) -> Self {
        Self::Bits(reg.number())
    }
}

impl From<FReg> for Argument<'_> {
    fn from(reg: FReg) -> Self {
        Self::Bits(reg.number())
    }
}

impl<'a> From<Value<'a>> for Argument<'a> {
    fn from(value: Value<'a>) -> Self {
        Self::Linked(value, None)
    }
}

impl<'a> Assembler<'a> {
    pub(super) fn emit(&mut self, spec: &Spec, arguments: &[Argument<'a>]) -> Emitted {
        let address = self.image.here();
        let position = self.image.reserve(4)?;
        let word = spec.encode(arguments.iter().map(Argument::bits));
        self.options.endian.write(word.into(), self.image.bytes_at(position, 4));
        for (field, argument) in spec.written().zip(arguments) {
            if let Argument::Linked(value, target) = *argument {
                let target = target.unwrap_or(Target::Field(field));
                match value {
                    Value::Constant(value) => {
                        self.fill(position, address, target, Number::word(value))?
                    }
                    Value::Address { expr, addend, .. } => {
                        self.relocate(position, address, target, expr, addend)
                    }
                }
            }
        }
        Ok(())
    }

    /// `clo` or `clz` with `rd` in the `rt` field as well.
    pub(super) fn emit_count(&mut self, spec: &Spec, arguments: &[Argument<'a>]) -> Emitted {
        self.emit(
            &Spec { bits: spec.bits | Field::Rt.place(arguments[0].bits()), ..*spec },
            arguments,
        )
    }

    /// A branch over the next `words` instructions of an expansion.
    pub(super) fn skip(&mut self, op: Op, registers: &[Reg], words: u32) -> Emitted {
        let target = self.image.here().plus(4 * (self.branch_words() + words));
        let mut arguments: Vec<Argument<'_>> = registers.iter().map(|reg| (*reg).into()).collect();
        arguments.push(Value::Constant(target.0).into());
        self.emit(op.spec(), &arguments)?;
        if self.options.delayed_branches {
            emit!(self, Nop);
        }
        Ok(())
    }

    /// The words that [`Self::skip`] takes.
    pub(super) fn branch_words(&self) -> u32 {
        1 + u32::from(self.options.delayed_branches)
    }

    /// Whether this is a bare label in a memory map where every label fits a 16-bit field.
    pub(super) fn is_compact(&self, value: Value<'a>) -> bool {
        self.image.layout.compact && matches!(value, Value::Address { expr: Expr::Name(..), .. })
    }

    /// The two instructions that can load anything.
    pub(super) fn load_long(&mut self, rd: Reg, value: Value<'a>) -> Emitted {
        emit!(self, Lui At, value.half(Half::High));
        emit!(self, Ori rd, At, value.half(Half::Low));
        Ok(())
    }

    /// `li`, and `la` without a base register.
    pub(super) fn load(&mut self, rd: Reg, value: Value<'a>) -> Emitted {
        let shortest = self.rules.expansions.shortest_constants;
        if self.is_compact(value) {
            emit!(self, Addi rd, Zero, value);
        } else if (!shortest || self.units[self.unit].is_compiled)
            && value.constant().is_some()
            && value.fits(Field::Signed)
        {
            emit!(self, Addiu rd, Zero, value);
        } else if value.constant().is_some() && value.fits(Field::Unsigned) {
            emit!(self, Ori rd, Zero, value);
        } else if (shortest || self.units[self.unit].is_compiled)
            && value.known().is_some_and(|value| value & 0xffff == 0)
        {
            emit!(self, Lui rd, value.half(Half::High));
        } else {
            self.load_long(rd, value)?;
        }
        Ok(())
    }

    /// Puts a constant operand in `$at`.
    pub(super) fn in_at(&mut self, value: Value<'a>) -> Result<Reg, Problem> {
        if self.rules.expansions.shortest_constants {
            self.load(At, value)?;
        } else if value.constant().is_some() && value.fits(Field::Signed) {
            emit!(self, Addi At, Zero, value);
        } else {
            self.load_long(At, value)?;
        }
        Ok(At)
    }

    /// A register that holds the operand.
    pub(super) fn in_register(&mut self, source: Source<'a>) -> Result<Reg, Problem> {
        match source {
            Source::Register(reg) => Ok(reg),
            Source::Value(Value::Constant(0)) if self.rules.expansions.shortest_constants => {
                Ok(Zero)
            }
            Source::Value(value) => self.in_at(value),
        }
    }

    /// The same, but zero goes through `$at` like any other constant.
    pub(super) fn in_any_but_zero(&mut self, source: Source<'a>) -> Result<Reg, Problem> {
        match source {
            Source::Register(reg) => Ok(reg),
            Source::Value(value) => self.in_at(value),
        }
    }
}
