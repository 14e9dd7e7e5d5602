//! Expansions that form addresses: `la`, the wider addressing modes, and multi-part transfers.

use super::Emitted;
use super::emit::Argument;
use super::operand::{Place, Value};
use crate::asm::assembler::Assembler;
use crate::asm::expr::Half;
use crate::isa::Reg::{At, Gp, Zero};
use crate::isa::{Endian, Field, Op, Reg, Spec};

/// Whether a small offset is used as it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Offsets {
    Short,
    /// In a dialect with long offsets, even a small one goes through `$at`.
    AsDialect,
}

impl<'a> Place<'a> {
    fn value(self) -> Value<'a> {
        self.offset.unwrap_or(Value::Constant(0))
    }

    fn plus(self, bytes: u32) -> Self {
        Self { offset: Some(self.value().plus(bytes)), ..self }
    }
}

impl<'a> Assembler<'a> {
    /// The distance from `$gp` to data declared with `.extern`.
    fn gp_offset(&self, place: Place<'a>) -> Option<Value<'a>> {
        let Value::Address { expr, known: Some(address), .. } = place.value() else { return None };
        let is_small =
            self.rules.expansions.uses_global_pointer && self.labels.is_small(self.unit, expr);
        let offset = Value::Constant(address.wrapping_sub(self.image.layout.global_pointer));
        (is_small && place.base.is_none() && offset.fits(Field::Signed)).then_some(offset)
    }

    pub(super) fn load_address(&mut self, rd: Reg, place: Place<'a>) -> Emitted {
        let (value, shortest) = (place.value(), self.rules.expansions.shortest_constants);
        let Some(base) = place.base else { return self.load(rd, value) };
        let is_short = self.is_compact(value)
            || value.fits(Field::Signed) && (shortest || value.constant().is_none());
        if place.offset.is_none() || is_short {
            emit!(self, Addi rd, base, value.half(Half::Low));
            return Ok(());
        }
        if shortest || value.fits(Field::Unsigned) {
            match value.constant().filter(|_| value.fits(Field::Unsigned)) {
                Some(small) => emit!(self, Ori At, Zero, small),
                None => self.load(At, value)?,
            }
        } else {
            self.load_long(At, value)?;
        }
        emit!(self, Add rd, base, At);
        Ok(())
    }

    /// One load or store, at an address written in any way.
    pub(super) fn access(
        &mut self,
        spec: &Spec,
        data: Argument<'a>,
        place: Place<'a>,
        offsets: Offsets,
    ) -> Emitted {
        let (value, base) = (place.value(), place.base.unwrap_or(Zero));
        let long = self.rules.expansions.long_offsets;
        let wants_long =
            long && offsets == Offsets::AsDialect && place.base.is_some() && place.offset.is_some();
        let is_compact_label = self.is_compact(value);
        if let Some(offset) = self.gp_offset(place) {
            return self.emit(spec, &[data, offset.into(), Gp.into()]);
        }
        if value.fits(Field::Offset) && !(wants_long && value.constant().is_some())
            || is_compact_label
        {
            return self.emit(spec, &[data, value.half(Half::Low), base.into()]);
        }
        let low = if long && !wants_long && value.fits(Field::Unsigned) {
            emit!(self, Ori At, Zero, value);
            0.into()
        } else {
            emit!(self, Lui At, value.half(Half::HighAdjusted));
            value.half(Half::Low)
        };
        if place.base.is_some() {
            emit!(self, Addu At, At, base);
        }
        self.emit(spec, &[data, low, At.into()])
    }

    /// The access `bytes` past `place`, as one part of a larger transfer.
    fn part(&mut self, op: Op, data: Reg, place: Place<'a>, bytes: u32) -> Emitted {
        let is_plain = bytes == 0 || place.offset.is_none() || place.base == Some(At);
        let offsets = if is_plain { Offsets::Short } else { Offsets::AsDialect };
        self.access(op.spec(), data.into(), place.plus(bytes), offsets)
    }

    /// Moves the address to `$at` if the transfer would change its base register half way.
    fn protect(&mut self, data: Reg, place: Place<'a>) -> Result<Place<'a>, crate::asm::Problem> {
        if place.base != Some(data) {
            return Ok(place);
        }
        self.load(At, place.value())?;
        emit!(self, Addu At, At, data);
        Ok(Place { offset: None, base: Some(At) })
    }

    /// The offsets of the high and the low end of an item of `size` bytes.
    fn ends(&self, size: u32) -> (u32, u32) {
        match self.options.endian {
            Endian::Little => (size - 1, 0),
            Endian::Big => (0, size - 1),
        }
    }

    /// `ld` and `sd`.
    pub(super) fn access_pair(&mut self, op: Op, first: Reg, place: Place<'a>) -> Emitted {
        let mut words = [(first, 0), (first.next(), 4)];
        if op == Op::Lw && place.base == Some(first) {
            words.reverse();
        }
        words.into_iter().try_for_each(|(reg, bytes)| self.part(op, reg, place, bytes))
    }

    /// `ulw` and `usw`.
    pub(super) fn unaligned_word(
        &mut self,
        left: Op,
        right: Op,
        data: Reg,
        place: Place<'a>,
    ) -> Emitted {
        let place = if left == Op::Lwl { self.protect(data, place)? } else { place };
        let (high, low) = self.ends(4);
        self.part(left, data, place, high)?;
        self.part(right, data, place, low)
    }

    /// `ulh` and `ulhu`. `op` loads the high byte.
    pub(super) fn load_unaligned_half(&mut self, op: Op, rd: Reg, place: Place<'a>) -> Emitted {
        let (place, (high, low)) = (self.protect(rd, place)?, self.ends(2));
        self.part(op, rd, place, high)?;
        self.part(Op::Lbu, At, place, low)?;
        emit!(self, Sll rd, rd, 8);
        emit!(self, Or rd, rd, At);
        Ok(())
    }

    /// `ush` rotates its register to reach the high byte, and then rotates it back.
    pub(super) fn store_unaligned_half(&mut self, rt: Reg, place: Place<'a>) -> Emitted {
        let (place, (high, low)) = (self.protect(rt, place)?, self.ends(2));
        for (bytes, out, back, amount) in [(low, Op::Sll, Op::Srl, 8), (high, Op::Srl, Op::Sll, 24)]
        {
            self.part(Op::Sb, rt, place, bytes)?;
            if place.base == Some(At) {
                emit!(self, Rotr rt, rt, amount);
            } else {
                emit!(self, (out) At, rt, 24);
                emit!(self, (back) rt, rt, 8);
                emit!(self, Or rt, rt, At);
            }
        }
        Ok(())
    }
}
