//! Suggestions for a statement whose first word is not an instruction or a directive.

use super::directive::{self, DirectiveAction};
use super::lexer::Token;
use super::macros::MacroTable;
use super::operand_parser::OperandParser;
use crate::asm::expand;
use crate::text;

/// Suggests what was meant by the unknown instruction `name`. `parser` holds its operands.
pub fn instruction(
    name: &str,
    parser: &mut OperandParser<'_>,
    macros: &MacroTable,
) -> Option<String> {
    let (lower, rest) = (name.to_lowercase(), parser.rest());
    let meant = |word: &str| format!("did you mean `{word}`?");
    let dotted = format!(".{name}");
    if directive::find(&dotted).is_some_and(|row| row.action != DirectiveAction::Ignore) {
        return Some(meant(&dotted));
    }
    let starts_statement = |next: &Token| {
        next.name().is_some_and(|word| expand::is_mnemonic(word) || word.starts_with('.'))
    };
    let label = meant(&format!("{name}:"));
    if rest.first().is_some_and(starts_statement) {
        return Some(label);
    }
    let operands = parser.operands().ok();
    let typo =
        || text::nearest(name, macros.names()).or(expand::nearest_mnemonic(&lower, &operands?));
    match expand::replacement_advice(&lower) {
        // A word alone on its line may as well be a label that lacks its colon.
        Some(advice) if rest.is_empty() => Some(format!("{advice}; a label is written `{name}:`")),
        Some(advice) => Some(advice),
        None => typo().map(meant).or(rest.is_empty().then_some(label)),
    }
}

pub fn directive(name: &str) -> Option<String> {
    let useful = directive::all_names().filter(|(_, row)| row.action != DirectiveAction::Ignore);
    text::nearest(name, useful.map(|(name, _)| name)).map(String::from)
}
