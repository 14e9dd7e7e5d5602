//! What only mipsy has: instructions for the stack, and constants in any source position.

use super::emit::Emitter;
use super::operand::Operand;
use super::shape::Shape;
use super::table::pseudo_named;
use crate::isa::Reg;
use crate::isa::Reg::{Fp, Sp};

const DOWN: u32 = -4_i32 as u32;

pub fn push(out: &mut Emitter<'_>, reg: Reg) {
    emit!(out, Addiu Sp, Sp, DOWN);
    emit!(out, Sw reg, 0, Sp);
}

pub fn pop(out: &mut Emitter<'_>, reg: Reg) {
    emit!(out, Lw reg, 0, Sp);
    emit!(out, Addiu Sp, Sp, 4);
}

pub fn begin(out: &mut Emitter<'_>) {
    push(out, Fp);
    emit!(out, Addiu Fp, Sp, 0);
}

pub fn end(out: &mut Emitter<'_>) {
    emit!(out, Addiu Sp, Fp, 0);
    pop(out, Fp);
}

/// Whether no other simulator has this instruction.
pub fn is_mipsys_own(mnemonic: &str) -> bool {
    pseudo_named(mnemonic).is_some_and(|pseudo| pseudo.is_mipsys_own())
}

/// Which of `count` operands mipsy alone allows to be a constant rather than a register.
pub fn early_constant(mnemonic: &str, count: usize) -> Option<usize> {
    match (mnemonic, pseudo_named(mnemonic).map(|pseudo| pseudo.shape()), count) {
        (_, Some(Shape::Triple(_) | Shape::Divide(..)), 3) | ("not", _, 2) => Some(1),
        (_, Some(Shape::Compare(..)), 3) | ("mthi" | "mtlo", _, 1) => Some(0),
        ("mult" | "multu" | "div" | "divu", _, 2) => Some(0),
        _ => None,
    }
}

/// Whether mipsy lets one register stand for both the destination and the source.
pub fn works_in_place(mnemonic: &str) -> bool {
    let is_unary = pseudo_named(mnemonic).is_some_and(|row| matches!(row.shape(), Shape::Unary(_)));
    is_unary && !matches!(mnemonic, "move" | "copy")
        || matches!(mnemonic, "clo" | "clz" | "seb" | "seh" | "wsbh")
}

/// The operands in a form that the other simulators have too, after any words that this takes.
pub fn usual_form<'a>(
    out: &mut Emitter<'a>,
    mnemonic: &str,
    operands: &[Operand<'a>],
) -> Option<Vec<Operand<'a>>> {
    use Operand::{Register, Value};
    let is_trap = matches!(mnemonic, "teq" | "tne" | "tge" | "tgeu" | "tlt" | "tltu");
    let index = match *operands {
        [reg @ Register(_)] if works_in_place(mnemonic) => return Some(vec![reg, reg]),
        [Value(_), Register(_)] if is_trap => 0,
        [Register(_), Value(_)] if is_trap => 1,
        // There is only one `$at`, and a shift is alone in not needing it for its last operand.
        [_, Value(_), Value(_)] if !matches!(mnemonic, "sll" | "srl" | "sra") => return None,
        [Value(_), Value(_), ..] => return None,
        _ => early_constant(mnemonic, operands.len())?,
    };
    let Value(constant) = operands[index] else { return None };
    let mut usual = operands.to_vec();
    usual[index] = Register(out.in_at(constant));
    Some(usual)
}
