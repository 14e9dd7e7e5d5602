//! What to write instead of operands that fit no form.

use super::operand::Operand;
use crate::asm::report::Problem;
use crate::isa::{Reg, Register};
use crate::text;

/// The problem with an undefined name, if it looks like an attempt at a register.
pub fn misspelt_register(name: &str) -> Option<Problem> {
    let Some(bare) = name.strip_prefix('$') else {
        let is_register =
            matches!(Register::parse(name), Some(Register::Cpu(_) | Register::Fpu(_)));
        return is_register.then(|| Problem::MissingDollar(name.into()));
    };
    let digits = bare.to_lowercase().replace('o', "0").replace('l', "1");
    let nearest =
        Reg::parse(&digits).map(Reg::name).or_else(|| text::nearest(bare, Reg::ALL.map(Reg::name)));
    let is_compiler_label = bare.starts_with('L');
    (!is_compiler_label).then(|| Problem::UnknownRegister {
        name: name.into(),
        nearest: nearest.map(|nearest| format!("${nearest}")),
    })
}

/// What to use instead, for the operands that beginners most often get wrong.
pub fn instead(mnemonic: &str, operands: &[Operand<'_>]) -> Option<&'static str> {
    Some(match (mnemonic, operands.last()?) {
        ("move", Operand::Value(_)) => "`li` loads a constant, and `la` an address",
        ("li" | "la", Operand::Register(_)) => "`move` copies a register",
        ("li", Operand::Float(_)) => "`li.s` and `li.d` load floating-point constants",
        ("addi" | "addiu" | "andi" | "ori" | "xori" | "subi", Operand::Register(_)) => {
            "leave the `i` out of the name to use a register"
        }
        ("lw" | "sw" | "lb" | "lbu" | "sb" | "lh" | "sh", Operand::Register(_)) => {
            "an address in a register goes in brackets, as in `0($t1)`"
        }
        _ => return None,
    })
}
