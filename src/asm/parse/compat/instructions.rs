//! Compatibility checks of instructions and their operands.

use super::super::lexer::{Token, TokenKind};
use super::report::{ALL, CompatProblemCollector, MARS, MIPSY, SPIM, SimulatorSet};
use super::simulator_instruction_tables::{self, CompatOperandClass};
use super::{CompatNamedConstants, span_of};
use crate::asm::syntax::{Expr, ExprValue, Operand, OperandSyntax};
use crate::dialect::Dialect;
use crate::isa::Reg;

fn classify(operand: &Operand, constants: &CompatNamedConstants) -> CompatOperandClass {
    match (&operand.form, operand.expr().map(|expr| expr.evaluate(constants))) {
        (OperandSyntax::Register(_), _) => CompatOperandClass::Register,
        (OperandSyntax::FloatRegister(_), _) => CompatOperandClass::FloatRegister,
        (OperandSyntax::Indexed(..), Some(Err(_))) => CompatOperandClass::Indexed,
        (OperandSyntax::Indexed(..), _) => CompatOperandClass::Offset,
        (_, Some(Ok(ExprValue::Integer(value)))) => CompatOperandClass::Constant(value as i32),
        (_, Some(Ok(ExprValue::Float(_)))) => CompatOperandClass::Float,
        (OperandSyntax::Value(Expr::Name(..)), _) => CompatOperandClass::Label,
        (OperandSyntax::Value(_), _) => CompatOperandClass::Sum,
    }
}

/// Checks that each simulator has the instruction and accepts these operands.
pub fn form(
    compat: &mut CompatProblemCollector<'_>,
    mnemonic: &str,
    operands: &[Operand],
    tokens: &[Token],
    constants: &CompatNamedConstants,
) {
    const MOST: usize = 4;
    let mut written = [CompatOperandClass::Register; MOST];
    for (written, operand) in written.iter_mut().zip(operands) {
        *written = classify(operand, constants);
    }
    let (written, span) = (&written[..operands.len().min(MOST)], span_of(tokens));
    for (dialect, forms) in
        Dialect::ALL.into_iter().zip(simulator_instruction_tables::forms_of(mnemonic))
    {
        if !compat.wants(dialect) || simulator_instruction_tables::any_matches(forms, written) {
            continue;
        }
        let by = SimulatorSet::only(dialect);
        if forms.is_empty() {
            let what = format!("the instruction `{mnemonic}`");
            compat.reject(by, span, what, replacement(mnemonic));
        } else {
            let hint = hint(dialect, mnemonic, written).map(|hint| format!("{hint}\n"));
            let (hint, forms) =
                (hint.unwrap_or_default(), simulator_instruction_tables::describe(mnemonic, forms));
            let what = format!("`{mnemonic}` with these operands");
            compat.reject(by, span, what, format_args!("{hint}it takes {forms}"));
        }
    }
    if tokens[0].name().is_some_and(|name| **name != *mnemonic) {
        let instead = format!("write `{mnemonic}`");
        compat.reject_non_distinctive(SPIM, tokens[0].span, "capital letters here", instead);
    }
}

/// Says what to write in place of an instruction that a simulator does not have.
fn replacement(mnemonic: &str) -> &'static str {
    match mnemonic {
        "subi" => "write `sub`, which takes a constant, or add the negative with `addi`",
        "subiu" => "write `subu`, which takes a constant, or add the negative with `addiu`",
        "mulu" | "mulo" | "mulou" => "write `mul`, which gives the same low word",
        "li.s" | "li.d" => "declare the number with `.float` or `.double`, and load it from there",
        "rotr" | "rotrv" => "write `ror`",
        "bal" => "write `jal`",
        "seb" | "seh" => "shift left with `sll` and back with `sra`",
        "ext" | "ins" => "shift, and mask with `and`",
        name if name.starts_with('b') && name.ends_with('l') => "leave the last `l` out",
        name if name.starts_with("c.") => {
            "compare with `c.eq`, `c.lt` or `c.le`, where it has floating point"
        }
        _ => "do the same with the instructions that it has",
    }
}

/// The smallest change that would make the operands fit.
fn hint(dialect: Dialect, mnemonic: &str, written: &[CompatOperandClass]) -> Option<String> {
    use CompatOperandClass::{Constant, Label, Register};
    let fits = |name: &str, operands: &[CompatOperandClass]| {
        simulator_instruction_tables::any_matches(
            simulator_instruction_tables::forms_of(name)[dialect as usize],
            operands,
        )
    };
    let (last, before) = written.split_last()?;
    let kin = [
        format!("{mnemonic}i"),
        format!("{mnemonic}v"),
        mnemonic.replace('i', ""),
        mnemonic.replace('u', "iu"),
        mnemonic.replace('v', ""),
        (if *last == Register { mnemonic.replace("jal", "jalr") } else { "j".into() }),
        "jr".into(),
    ];
    let is_kin = |other: &&String| other.as_bytes().first() == mnemonic.as_bytes().first();
    Some(match (kin.iter().filter(is_kin).find(|other| fits(other, written)), last) {
        (Some(other), _) => format!("write `{other}`"),
        _ if before == [Register] && fits(mnemonic, &[Register, Register, *last]) => {
            "write the first register twice".into()
        }
        (_, Label) if mnemonic == "li" => {
            "`la` loads an address, and a constant is defined above its use".into()
        }
        (_, Constant(_) | Label) if fits(mnemonic, &[before, &[Register]].concat()) => {
            "load the last operand into a register first".into()
        }
        _ => return None,
    })
}

/// Checks expressions in operands. The simulators accept little more than a label plus a number.
pub fn arithmetic(
    compat: &mut CompatProblemCollector<'_>,
    operands: &[Operand],
    tokens: &[Token],
    constants: &CompatNamedConstants,
) {
    const INSTEAD: &str = "write its value as a number, or name it as a constant";
    let is_plain = |expr: &Expr| matches!(expr, Expr::Number(_) | Expr::Name(..));
    for operand in operands {
        let is_label = |expr: &Expr| is_plain(expr) && expr.evaluate(constants).is_err();
        let by = match operand.expr() {
            None | Some(Expr::Number(_) | Expr::Name(..) | Expr::LeadingZero { .. }) => continue,
            Some(Expr::Unary("-", inner)) if !matches!(**inner, Expr::Name(..)) => continue,
            Some(Expr::Unary("+", _)) => {
                compat.reject(SPIM | MIPSY, operand.span, "a plus sign here", "leave it out");
                continue;
            }
            Some(Expr::Binary("+", left, _)) if is_label(left) => continue,
            Some(Expr::Binary("+" | "-", _, right)) if is_label(right) => SPIM | MARS,
            Some(Expr::Binary("+" | "-", left, _)) if is_plain(left) => MARS,
            Some(Expr::Binary("+", ..)) => MARS | MIPSY,
            _ => ALL,
        };
        compat.reject(by, operand.span, "this arithmetic in an instruction", INSTEAD);
    }
    for window in tokens.windows(3).filter(|window| matches!(window[1].kind, TokenKind::Symbol(_)))
    {
        let [before, token, after] = window else { continue };
        let is_name =
            |token: &Token| token.name().is_some_and(|name| !constants.0.contains_key(name));
        let follows_label = is_name(before) && before.span != tokens[0].span;
        match token.kind {
            TokenKind::Symbol("," | ")" | "+") => {}
            TokenKind::Symbol("(") if matches!(after.kind, TokenKind::Register(_)) => {}
            // SPIM reads a minus directly before a digit as a sign. Any other must follow a label.
            TokenKind::Symbol("-") => match (follows_label, after.spaced || after.name().is_some())
            {
                (true, false) => {
                    compat.reject(SPIM, token.span, "`label-4`", "put spaces around the minus")
                }
                (false, true) => compat.reject(SPIM, token.span, "this minus", INSTEAD),
                _ => {}
            },
            _ => compat.reject(ALL, token.span, "this arithmetic in an instruction", INSTEAD),
        }
    }
}

pub fn commas(compat: &mut CompatProblemCollector<'_>, operands: &[Operand], tokens: &[Token]) {
    let commas = tokens.iter().filter(|token| token.is(",")).count();
    if commas != operands.len().saturating_sub(1) {
        compat.reject(MIPSY, span_of(tokens), "these commas", "put one between each two operands");
    }
}

pub fn assembler_temporary(compat: &mut CompatProblemCollector<'_>, operands: &[Operand]) {
    if let Some(operand) = operands.iter().find(|operand| operand.names(Reg::At)) {
        let instead = "use another register, or put `.set noat` above";
        compat.reject(SPIM, operand.span, "`$at`, which is kept for the assembler", instead);
    }
}
