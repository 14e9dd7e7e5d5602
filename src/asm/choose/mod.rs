//! Choosing a dialect: `mars` for a program that uses something that only MARS has.
//!
//! How a file was saved (its encoding, its line ends, capital letters) is never a clue.

use crate::asm::expand;
use crate::asm::options::{Options, SystemCode};
use crate::asm::read::Reading;
use crate::asm::syntax::{Clue, Datum, Expr, Form, Item, Kind, Number, Operand, Unit};
use crate::dialect::Dialect;
use crate::isa::Reg;

/// The dialect, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub dialect: Dialect,
    /// Completes "the dialect is … because".
    pub reason: String,
}

pub fn choose(options: &Options, reading: &Reading<'_>) -> Choice {
    let (units, sources) = (reading.units(), reading.sources());
    let clue = units.iter().find_map(|unit| unit.clue);
    let choice = |dialect, reason: &str| Choice { dialect, reason: reason.into() };
    if let Some(dialect) = options.dialect {
        return choice(dialect, "it was asked for");
    }
    if matches!(options.system_code, SystemCode::Custom(_)) {
        return choice(Dialect::Spim, "only SPIM has exception files");
    }
    if reading.is_compiled() {
        return choice(Dialect::Spim, "a compiler wrote the program");
    }
    // SPIM allows more on a bare machine, so less there is a sign of MARS.
    let is_bare = options.no_pseudo || options.delayed_loads;
    let clue = clue.or_else(|| units.iter().filter(|_| !is_bare).find_map(search));
    let has_entry = units.iter().any(|unit| unit.defines("main") || unit.defines("__start"));
    match clue {
        Some(Clue { feature, location }) => {
            let position = sources.position(location);
            choice(Dialect::Mars, &format!("{position} uses {feature}, which only MARS has"))
        }
        None if !has_entry && options.entry.is_none() && !is_bare => {
            choice(Dialect::Mars, "there is no `main` label, and only MARS runs without one")
        }
        None => choice(Dialect::Spim, "the program uses nothing that only MARS has"),
    }
}

fn search(unit: &Unit) -> Option<Clue> {
    // Constants loaded since the last label or system call.
    let mut loaded = [None; 32];
    let mut at_is_allowed = false;
    unit.statements.iter().find_map(|statement| {
        let feature = match &statement.kind {
            Kind::AllowAt => {
                at_is_allowed = true;
                None
            }
            Kind::Label(name) if expand::is_mnemonic(name) => {
                Some("a label named like an instruction")
            }
            Kind::Values(_, items) if items.is_empty() => Some("a data directive with no values"),
            Kind::Values(Datum::Float | Datum::Double, items) => {
                let is_odd = |it: &Item| literal(&it.value).is_some() || it.repeat.is_some();
                items.iter().any(is_odd).then_some("an integer in `.float` or `.double`")
            }
            Kind::Instruction(mnemonic, _) if &**mnemonic == "syscall" => {
                let before = std::mem::take(&mut loaded);
                match (before[Reg::V0 as usize], before[Reg::A1 as usize]) {
                    (Some(30..=59), _) => Some("a system call above 17"),
                    (Some(13), Some(1 | 9)) => Some("`open` with flags 1 or 9 to create a file"),
                    _ => None,
                }
            }
            Kind::Instruction(_, operands)
                if !at_is_allowed && operands.iter().any(|it| it.names(Reg::At)) =>
            {
                Some("`$at` without `.set noat`")
            }
            Kind::Instruction(mnemonic, operands) => {
                if let Some((reg, value)) = destination(mnemonic, operands) {
                    loaded[reg as usize] = value;
                }
                instruction_feature(mnemonic, operands)
            }
            _ => None,
        };
        feature.map(|feature| Clue { feature, location: statement.site.location() })
    })
}

fn literal(expr: &Expr) -> Option<i32> {
    match expr {
        Expr::Number(Number::Integer(value)) => Some(*value as i32),
        Expr::Unary("-", inner) => literal(inner).map(i32::wrapping_neg),
        _ => None,
    }
}

fn constant(operand: &Operand) -> Option<i32> {
    match &operand.form {
        Form::Value(expr) => literal(expr),
        _ => None,
    }
}

/// The first register that an instruction names, and the constant that it loads there, if any.
fn destination(mnemonic: &str, operands: &[Operand]) -> Option<(Reg, Option<i32>)> {
    let Form::Register(reg) = operands.first()?.form else { return None };
    let value = match (mnemonic, operands) {
        ("li" | "la", [_, value]) => constant(value),
        ("addi" | "addiu" | "ori" | "add" | "addu", [_, zero, value]) if zero.names(Reg::Zero) => {
            constant(value)
        }
        _ => None,
    };
    Some((reg, value))
}

fn instruction_feature(mnemonic: &str, operands: &[Operand]) -> Option<&'static str> {
    let last = operands.last().and_then(constant);
    match (mnemonic, last) {
        ("subi" | "subiu", _) => Some("`subi`"),
        ("mulu", _) => Some("`mulu`"),
        ("addi" | "addiu", Some(value)) if i16::try_from(value).is_err() => {
            Some("`addi` with a 32-bit constant")
        }
        ("andi" | "ori" | "xori", Some(value)) if u16::try_from(value).is_err() => {
            Some("a logical instruction with a negative or 32-bit constant")
        }
        ("break", _) if operands.is_empty() => Some("`break` without a code"),
        ("movf" | "movt", _) if operands.len() == 2 => Some("`movf` or `movt` without a flag"),
        _ => None,
    }
}
