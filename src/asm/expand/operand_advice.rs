//! Advice for an instruction whose operands are wrong.

use super::evaluated_operands::ResolvedOperand;
use super::{PseudoExpansionContext, expand};
use crate::asm::diagnostics::DiagnosticKind;
use crate::isa::{Address, FReg, Reg, Register};
use crate::text;

/// The prefixes of the numbered registers, each with its highest number.
const FAMILIES: [(&str, u32); 7] =
    [("", 31), ("t", 9), ("s", 7), ("a", 3), ("v", 1), ("k", 1), ("f", 31)];

/// Builds the error for an undefined name that looks like a misspelt register.
pub fn misspelt_register(name: &str) -> Option<DiagnosticKind> {
    let (bare, has_dollar) = name.strip_prefix('$').map_or((name, false), |bare| (bare, true));
    if matches!(Register::parse(name), Some(Register::Cpu(_) | Register::Fpu(_))) {
        return Some(DiagnosticKind::MissingDollar(name.into()));
    }
    let lower = bare.to_lowercase();
    let family = lower.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = lower[family.len()..].parse::<u32>().ok();
    let highest = FAMILIES.iter().find(|(known, _)| *known == family).map(|row| row.1);
    let advice = match (family, number, highest) {
        ("x" | "r", Some(number @ 0..32), _) => Some(format!(
            "that is another machine's name; MIPS calls register {number} `${number}` or `{}`",
            Reg::from_bits(number)
        )),
        _ if !has_dollar || bare.starts_with('L') && number.is_some() => return None,
        (_, Some(_), Some(highest)) => {
            Some(format!("there are only `${family}0` to `${family}{highest}`"))
        }
        ("hi" | "lo", None, _) => Some(format!("`mf{family}` copies it to a register")),
        // Compilers give their labels names like `$L2` and `$LC0`.
        _ if bare.starts_with('L') => return None,
        _ => {
            let digits = lower.replace('o', "0").replace('l', "1");
            let nearest = Reg::parse(&digits).map(Reg::name);
            let nearest = nearest.or_else(|| text::nearest(bare, Reg::ALL.map(Reg::name)));
            nearest.map(|nearest| format!("did you mean `${nearest}`?"))
        }
    };
    Some(DiagnosticKind::UnknownRegister { name: name.into(), advice })
}

/// Says what to write instead, for the operands that beginners most often get wrong.
pub fn operand_advice(mnemonic: &str, operands: &[ResolvedOperand<'_>]) -> Option<String> {
    use ResolvedOperand::{Float, FloatRegister, Indexed, Register, Value};
    if let Some(stem) = float_equivalent(mnemonic, operands) {
        return Some(format!("floating-point operands need `{stem}.s` or `{stem}.d`"));
    }
    let is_transfer = matches!(mnemonic, "mtc1" | "mfc1" | "mtc1.d" | "mfc1.d" | "mthc1" | "mfhc1");
    let advice = match (mnemonic, operands) {
        (_, [FloatRegister(float), Register(general)]) if is_transfer => {
            return Some(format!(
                "the general register comes first, whichever way the value goes: \
                 write `{mnemonic} {general}, {float}`"
            ));
        }
        (_, [FloatRegister(_), FloatRegister(_)]) if is_transfer => {
            "`mov.s` and `mov.d` copy one floating-point register to another"
        }
        (_, [_, Value(_) | Float(_)]) if is_transfer => "load the constant into a register first",
        ("move" | "mov.s" | "mov.d", [FloatRegister(to), Register(from)]) => {
            return Some(format!("`mtc1 {from}, {to}` copies the bits to the FPU"));
        }
        ("move" | "mov.s" | "mov.d", [Register(to), FloatRegister(from)]) => {
            return Some(format!("`mfc1 {to}, {from}` copies the bits from the FPU"));
        }
        ("beq" | "bne" | "blt" | "ble" | "bgt" | "bge", [FloatRegister(_), ..]) => {
            "compare floating-point registers with `c.eq.s`, `c.lt.s` or `c.le.s`, \
             and branch with `bc1t` or `bc1f`"
        }
        ("move", [_, Value(_)]) => "`li` loads a constant, and `la` an address",
        ("move", [_, Indexed(..)]) => "`lw` loads from memory",
        ("move", [Indexed(..) | Value(_), _]) => "`sw` stores to memory",
        ("li" | "la", [Register(_), Register(_)]) => "`move` copies a register",
        ("li", [_, Float(_)]) => "`li.s` and `li.d` load floating-point constants",
        ("addi" | "addiu" | "andi" | "ori" | "xori" | "subi" | "slti", [.., Register(_)]) => {
            "leave the `i` out of the name to use a register"
        }
        ("lw" | "sw" | "lb" | "lbu" | "sb" | "lh" | "sh", [Register(_), Register(_)]) => {
            "an address in a register goes in brackets, as in `0($t1)`"
        }
        ("sw" | "sb" | "sh", [Value(_) | Indexed(..), Register(_)]) => {
            "the register comes first and the address second, even in a store"
        }
        _ => return None,
    };
    Some(advice.into())
}

/// Returns the floating-point instruction that takes these operands, without its `.s`.
fn float_equivalent<'a>(mnemonic: &'a str, operands: &[ResolvedOperand<'_>]) -> Option<&'a str> {
    let stem = match mnemonic {
        "lw" => "l",
        "sw" => "s",
        "move" => "mov",
        same => same,
    };
    expand(&format!("{stem}.s"), operands, PseudoExpansionContext::FOR_MATCHING, Address(0))
        .is_ok()
        .then_some(stem)
}

/// Builds the warning for `mtc1 $t0, $t1`, which assembles because `$9` may mean `$f9`.
pub fn general_as_float(
    mnemonic: &str,
    operands: &[ResolvedOperand<'_>],
) -> Option<DiagnosticKind> {
    match (mnemonic, operands) {
        ("mtc1" | "mfc1" | "mtc1.d" | "mfc1.d", &[_, ResolvedOperand::Register(written)]) => {
            Some(DiagnosticKind::GeneralAsFloat { written, meant: FReg::numbered_as(written) })
        }
        _ => None,
    }
}

/// Builds the error for using a mipsy-only instruction in another dialect.
pub fn only_in_mipsy(mnemonic: &str) -> DiagnosticKind {
    let instead = match mnemonic {
        "push" => "write `addiu $sp, $sp, -4` and then `sw` to `0($sp)`",
        "pop" => "write `lw` from `0($sp)` and then `addiu $sp, $sp, 4`",
        "begin" | "end" => "if this is a label, it needs a colon after it",
        "mod" => "write `rem`",
        "modu" => "write `remu`",
        "incr" | "decr" => "add 1 or -1 with `addi`",
        "copy" => "write `move`",
        _ => "mask the low bits with `andi`",
    };
    DiagnosticKind::OnlyInMipsy { name: mnemonic.into(), instead }
}
