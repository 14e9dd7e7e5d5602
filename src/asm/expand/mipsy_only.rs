//! The syntax that only mipsy has: stack instructions, and a constant as any source operand.

use super::emitter::InstructionEmitter;
use super::evaluated_operands::ResolvedOperand;
use super::operand_pattern::PseudoOperandPattern;
use super::pseudo_table::pseudo_named;
use crate::isa::Reg;
use crate::isa::Reg::{Fp, Sp};

const DOWN: u32 = -4_i32 as u32;

pub fn push(out: &mut InstructionEmitter<'_>, reg: Reg) {
    emit!(out, Addiu Sp, Sp, DOWN);
    emit!(out, Sw reg, 0, Sp);
}

pub fn pop(out: &mut InstructionEmitter<'_>, reg: Reg) {
    emit!(out, Lw reg, 0, Sp);
    emit!(out, Addiu Sp, Sp, 4);
}

pub fn begin(out: &mut InstructionEmitter<'_>) {
    push(out, Fp);
    emit!(out, Addiu Fp, Sp, 0);
}

pub fn end(out: &mut InstructionEmitter<'_>) {
    emit!(out, Addiu Sp, Fp, 0);
    pop(out, Fp);
}

/// Whether only mipsy has this instruction.
pub fn is_mipsy_only(mnemonic: &str) -> bool {
    pseudo_named(mnemonic).is_some_and(|pseudo| pseudo.is_mipsy_only())
}

/// Returns the index of the operand that may be a constant in mipsy but must be a register
/// elsewhere.
pub fn mipsy_constant_position(mnemonic: &str, count: usize) -> Option<usize> {
    match (mnemonic, pseudo_named(mnemonic).map(|pseudo| pseudo.pattern()), count) {
        (_, Some(PseudoOperandPattern::Arithmetic(_) | PseudoOperandPattern::Divide(..)), 3)
        | ("not", _, 2) => Some(1),
        (_, Some(PseudoOperandPattern::Compare(..)), 3) | ("mthi" | "mtlo", _, 1) => Some(0),
        ("mult" | "multu" | "div" | "divu", _, 2) => Some(0),
        _ => None,
    }
}

/// Whether mipsy lets one register stand for both the destination and the source.
pub fn allows_single_register(mnemonic: &str) -> bool {
    let is_unary = pseudo_named(mnemonic)
        .is_some_and(|row| matches!(row.pattern(), PseudoOperandPattern::Unary(_)));
    is_unary && !matches!(mnemonic, "move" | "copy")
        || matches!(mnemonic, "clo" | "clz" | "seb" | "seh" | "wsbh")
}

/// Rewrites mipsy's operands in a form that the other simulators have. This may emit a load of
/// `$at`.
pub fn standard_operands<'a>(
    out: &mut InstructionEmitter<'a>,
    mnemonic: &str,
    operands: &[ResolvedOperand<'a>],
) -> Option<Vec<ResolvedOperand<'a>>> {
    use ResolvedOperand::{Register, Value};
    let is_trap = matches!(mnemonic, "teq" | "tne" | "tge" | "tgeu" | "tlt" | "tltu");
    let index = match *operands {
        [reg @ Register(_)] if allows_single_register(mnemonic) => return Some(vec![reg, reg]),
        [Value(_), Register(_)] if is_trap => 0,
        [Register(_), Value(_)] if is_trap => 1,
        // Two constants would both need `$at`, unless the second is a shift amount.
        [_, Value(_), Value(_)] if !matches!(mnemonic, "sll" | "srl" | "sra") => return None,
        [Value(_), Value(_), ..] => return None,
        _ => mipsy_constant_position(mnemonic, operands.len())?,
    };
    let Value(constant) = operands[index] else { return None };
    let mut usual = operands.to_vec();
    usual[index] = Register(out.load_into_at(constant));
    Some(usual)
}
