//! Clues that a program was written for MARS.

use crate::asm::parse::is_reserved;
use crate::asm::syntax::{
    DataDirectiveType, DataItem, DialectClue, Expr, ExprValue, Operand, OperandSyntax,
    StatementKind, TranslationUnit,
};
use crate::isa::Reg;

/// Finds the first statement that SPIM would reject or read differently.
pub fn find_clue(unit: &TranslationUnit) -> Option<DialectClue> {
    // The constant in each register, if one was loaded since the last system call.
    let mut loaded = [None; 32];
    let mut at_is_allowed = false;
    unit.statements.iter().find_map(|statement| {
        let feature = match &statement.kind {
            StatementKind::AllowAt => {
                at_is_allowed = true;
                None
            }
            StatementKind::Label(name) if is_reserved(name) => {
                Some("a label named like an instruction")
            }
            StatementKind::Values(_, items) if items.is_empty() => {
                Some("a data directive with no values")
            }
            StatementKind::Values(DataDirectiveType::Float | DataDirectiveType::Double, items) => {
                let is_odd =
                    |item: &DataItem| literal(&item.value).is_some() || item.repeat.is_some();
                items.iter().any(is_odd).then_some("an integer in `.float` or `.double`")
            }
            StatementKind::Instruction(mnemonic, _) if &**mnemonic == "syscall" => {
                let before = std::mem::take(&mut loaded);
                match (before[Reg::V0 as usize], before[Reg::A1 as usize]) {
                    (Some(30..=60), _) => Some("a system call above 17"),
                    (Some(13), Some(1 | 9)) => Some("`open` with flags 1 or 9 to create a file"),
                    _ => None,
                }
            }
            StatementKind::Instruction(_, operands)
                if !at_is_allowed && operands.iter().any(|operand| operand.names(Reg::At)) =>
            {
                Some("`$at` without `.set noat`")
            }
            StatementKind::Instruction(_, operands) if operands.iter().any(is_device) => {
                Some("the address of the Digital Lab Sim or of MarsBot")
            }
            StatementKind::Instruction(mnemonic, operands) => {
                if let Some((reg, value)) = loaded_constant(mnemonic, operands) {
                    loaded[reg as usize] = value;
                }
                instruction_feature(mnemonic, operands)
            }
            _ => None,
        };
        feature.map(|feature| DialectClue { feature, location: statement.site.location() })
    })
}

fn is_device(operand: &Operand) -> bool {
    let address = operand.expr().and_then(literal).map(|address| address as u32);
    matches!(address, Some(0xffff_0010..=0xffff_0014 | 0xffff_8010..=0xffff_8050))
        // A small negative number is seldom an address.
        && !matches!(operand.expr(), Some(Expr::Unary(..)))
}

fn literal(expr: &Expr) -> Option<i32> {
    match expr {
        Expr::Number(ExprValue::Integer(value)) => Some(*value as i32),
        Expr::Unary("-", inner) => literal(inner).map(i32::wrapping_neg),
        _ => None,
    }
}

fn constant(operand: &Operand) -> Option<i32> {
    match &operand.form {
        OperandSyntax::Value(expr) => literal(expr),
        _ => None,
    }
}

/// Returns an instruction's first register, and the constant that it loads into it, if any.
pub fn loaded_constant(mnemonic: &str, operands: &[Operand]) -> Option<(Reg, Option<i32>)> {
    let OperandSyntax::Register(reg) = operands.first()?.form else { return None };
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
