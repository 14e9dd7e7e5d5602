//! Clues that a program was written for mipsy.

use foldhash::HashSet;

use super::mars_clues::loaded_constant;
use crate::asm::expand;
use crate::asm::syntax::{
    DialectClue, Expr, Operand, OperandSyntax, Statement, StatementKind, TranslationUnit,
};
use crate::isa::Reg;
use crate::program::{SourceFiles, SourceLocation};

/// Finds the first feature that only mipsy accepts.
pub fn find_clue(units: &[TranslationUnit], sources: &SourceFiles) -> Option<DialectClue> {
    let statements = || units.iter().flat_map(|unit| &unit.statements);
    let constants: HashSet<&str> = statements()
        .filter_map(|statement| match &statement.kind {
            StatementKind::Assign(name, _) => Some(&**name),
            _ => None,
        })
        .collect();
    let is_constant = |operand: &Operand| {
        let is_label =
            |part: &Expr| matches!(part, Expr::Name(name, _) if !constants.contains(&**name));
        matches!(&operand.form, OperandSyntax::Value(expr) if expr.find(&|part| is_label(part).then_some(())).is_none())
    };
    let has = |wanted| statements().any(|statement| mnemonic(statement) == Some(wanted));
    let in_code = statements().find_map(|statement| {
        let StatementKind::Instruction(mnemonic, operands) = &statement.kind else { return None };
        let feature = match (&**mnemonic, &operands[..]) {
            // `begin` or `end` without the other is probably a label with a missing colon.
            ("begin", _) => has("end").then_some("`begin`")?,
            ("end", _) => return None,
            ("push" | "pop", _) => "`push` and `pop`",
            (name, _) if expand::is_mipsy_only(name) => "a pseudo-instruction",
            (name, [Operand { form: OperandSyntax::Register(_), .. }])
                if expand::allows_single_register(name) =>
            {
                "one register as both source and destination"
            }
            (name, _) => {
                let index = expand::mipsy_constant_position(name, operands.len())?;
                is_constant(&operands[index]).then_some("a constant as the first source")?
            }
        };
        Some(DialectClue { feature, location: statement.site.location() })
    });
    in_code.or_else(|| units.iter().find_map(|unit| attribute(unit, sources)))
}

/// Whether the program follows the style that mipsy's users are taught: it has labels like
/// `main__end`. If MARS would reject the program, a procedure that returns 0 also counts.
pub fn follows_mipsy_style(units: &[TranslationUnit], suits_mars: bool) -> bool {
    let returns_zero = |pair: &[Statement]| match &pair[0].kind {
        StatementKind::Instruction(name, operands) if mnemonic(&pair[1]) == Some("jr") => {
            loaded_constant(name, operands) == Some((Reg::V0, Some(0)))
        }
        _ => false,
    };
    let has_habits = |unit: &TranslationUnit| {
        unit.labels().any(|name| name.trim_matches('_').contains("__"))
            || !suits_mars && unit.statements.windows(2).any(returns_zero)
    };
    units.iter().any(|unit| unit.defines("main")) && units.iter().any(has_habits)
}

/// Finds an attribute such as `#![tabsize(8)]` in the comments at the top of a file.
fn attribute(unit: &TranslationUnit, sources: &SourceFiles) -> Option<DialectClue> {
    let lines = (1..).zip(sources[unit.file].text().lines().map(str::trim));
    let mut heading = lines.take_while(|(_, text)| text.is_empty() || text.starts_with('#'));
    let (line, _) = heading.find(|(_, text)| text.starts_with("#!["))?;
    Some(DialectClue {
        feature: "a `#![…]` attribute",
        location: SourceLocation { file: unit.file, line },
    })
}

fn mnemonic(statement: &Statement) -> Option<&str> {
    match &statement.kind {
        StatementKind::Instruction(mnemonic, _) => Some(mnemonic),
        _ => None,
    }
}
