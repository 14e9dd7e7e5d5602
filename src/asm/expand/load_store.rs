//! Expansions of `la`, of loads and stores with a label or a large offset, and of `ld`, `ulw` and
//! the other pseudo-instructions that access memory more than once.

use super::emitter::InstructionEmitter;
use super::evaluated_operands::{IntegerOperand, MemoryOperand};
use super::machine_word::InstructionFieldValue;
use crate::asm::syntax::AddressPart;
use crate::isa::Reg::{At, Gp, Zero};
use crate::isa::{Endian, InstructionSpec, Op, OperandField, Reg};

/// The way in which a load or store encodes an offset that fits in 16 bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShortOffsetEncoding {
    /// The offset goes into the instruction.
    Short,
    /// In a dialect with long offsets, even a small one goes through `$at`.
    AsDialect,
}

/// The distance from `$gp` to data declared with `.extern`.
fn gp_offset<'a>(
    out: &InstructionEmitter<'a>,
    place: MemoryOperand<'a>,
) -> Option<IntegerOperand<'a>> {
    let IntegerOperand::Address { is_small, known: Some(address), .. } = place.value() else {
        return None;
    };
    let is_small = out.context().expansions.uses_global_pointer && is_small;
    let offset = IntegerOperand::Constant(address.wrapping_sub(out.context().global_pointer));
    (is_small && place.base.is_none() && offset.fits(OperandField::Signed)).then_some(offset)
}

pub fn load_address<'a>(out: &mut InstructionEmitter<'a>, rd: Reg, place: MemoryOperand<'a>) {
    let (value, shortest) = (place.value(), out.context().expansions.shortest_constants);
    let Some(base) = place.base else { return out.load(rd, value) };
    let is_short = out.is_compact(value)
        || value.fits(OperandField::Signed) && (shortest || value.constant().is_none());
    if place.offset.is_none() || is_short {
        emit!(out, Addi rd, base, value.half(AddressPart::Low));
        return;
    }
    if shortest || value.fits(OperandField::Unsigned) {
        match value.constant() {
            Some(small @ 0..=0xffff) => emit!(out, Ori At, Zero, small),
            _ => out.load(At, value),
        }
    } else {
        out.load_long(At, value);
    }
    emit!(out, Add rd, base, At);
}

/// Emits one load or store, with any addressing mode.
pub fn access<'a>(
    out: &mut InstructionEmitter<'a>,
    spec: &InstructionSpec,
    data: InstructionFieldValue<'a>,
    place: MemoryOperand<'a>,
    offsets: ShortOffsetEncoding,
) {
    let (value, base) = (place.value(), place.base.unwrap_or(Zero));
    let long = out.context().expansions.long_offsets;
    let wants_long = long
        && offsets == ShortOffsetEncoding::AsDialect
        && place.base.is_some()
        && place.offset.is_some();
    let is_compact_label = out.is_compact(value);
    if let Some(offset) = gp_offset(out, place) {
        return out.emit(spec, &[data, offset.into(), Gp.into()]);
    }
    if value.fits(OperandField::Offset) && !(wants_long && value.constant().is_some())
        || is_compact_label
    {
        return out.emit(spec, &[data, value.half(AddressPart::Low), base.into()]);
    }
    let low = if long && !wants_long && value.fits(OperandField::Unsigned) {
        emit!(out, Ori At, Zero, value);
        0.into()
    } else {
        emit!(out, Lui At, value.half(AddressPart::HighAdjusted));
        value.half(AddressPart::Low)
    };
    if place.base.is_some() {
        emit!(out, Addu At, At, base);
    }
    out.emit(spec, &[data, low, At.into()])
}

/// Emits the access at `place + bytes`, as one part of a longer load or store.
fn access_part<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    data: Reg,
    place: MemoryOperand<'a>,
    bytes: u32,
) {
    let is_plain = bytes == 0 || place.offset.is_none() || place.base == Some(At);
    let offsets =
        if is_plain { ShortOffsetEncoding::Short } else { ShortOffsetEncoding::AsDialect };
    access(out, op.spec(), data.into(), place.plus(bytes), offsets)
}

/// Moves the address to `$at` if the expansion would overwrite its base register too early.
fn copy_base_to_at<'a>(
    out: &mut InstructionEmitter<'a>,
    data: Reg,
    place: MemoryOperand<'a>,
) -> MemoryOperand<'a> {
    if place.base != Some(data) {
        return place;
    }
    out.load(At, place.value());
    emit!(out, Addu At, At, data);
    MemoryOperand { offset: None, base: Some(At) }
}

/// The offsets of the most and the least significant byte of a value of `size` bytes.
fn high_and_low_offsets(out: &InstructionEmitter<'_>, size: u32) -> (u32, u32) {
    match out.context().endian {
        Endian::Little => (size - 1, 0),
        Endian::Big => (0, size - 1),
    }
}

/// Expands `ld` and `sd`.
pub fn access_pair<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    first: Reg,
    place: MemoryOperand<'a>,
) {
    let mut words = [(first, 0), (first.next(), 4)];
    if op == Op::Lw && place.base == Some(first) {
        words.reverse();
    }
    for (reg, bytes) in words {
        access_part(out, op, reg, place, bytes);
    }
}

/// Expands `ulw` and `usw`.
pub fn unaligned_word<'a>(
    out: &mut InstructionEmitter<'a>,
    left: Op,
    right: Op,
    data: Reg,
    place: MemoryOperand<'a>,
) {
    let place = if left == Op::Lwl { copy_base_to_at(out, data, place) } else { place };
    let (high, low) = high_and_low_offsets(out, 4);
    access_part(out, left, data, place, high);
    access_part(out, right, data, place, low)
}

/// Expands `ulh` and `ulhu`. `op` loads the high byte.
pub fn load_unaligned_half<'a>(
    out: &mut InstructionEmitter<'a>,
    op: Op,
    rd: Reg,
    place: MemoryOperand<'a>,
) {
    let (place, (high, low)) = (copy_base_to_at(out, rd, place), high_and_low_offsets(out, 2));
    access_part(out, op, rd, place, high);
    access_part(out, Op::Lbu, At, place, low);
    emit!(out, Sll rd, rd, 8);
    emit!(out, Or rd, rd, At);
}

/// Expands `ush`, which rotates its register to reach the high byte and then rotates it back.
pub fn store_unaligned_half<'a>(
    out: &mut InstructionEmitter<'a>,
    rt: Reg,
    place: MemoryOperand<'a>,
) {
    let (place, (high, low)) = (copy_base_to_at(out, rt, place), high_and_low_offsets(out, 2));
    for (bytes, away, back, amount) in [(low, Op::Sll, Op::Srl, 8), (high, Op::Srl, Op::Sll, 24)] {
        access_part(out, Op::Sb, rt, place, bytes);
        if place.base == Some(At) {
            emit!(out, Rotr rt, rt, amount);
        } else {
            emit!(out, (away) At, rt, 24);
            emit!(out, (back) rt, rt, 8);
            emit!(out, Or rt, rt, At);
        }
    }
}
