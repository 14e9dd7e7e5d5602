//! Expressions that continue on the next line. mipsy allows them, because it treats a line end
//! inside an expression like a space.

use super::directive;
use super::lexer::{Token, TokenKind};
use crate::asm::expand::is_mnemonic;
use crate::asm::syntax::precedence;

/// Whether the line `tokens` has an expression that a later line could continue. It must be an
/// assignment, or a list of data that ends in the middle of a value.
pub fn may_continue(tokens: &[Token]) -> bool {
    let is_data = |token: &Token| {
        token.name().and_then(|name| directive::find(name)).is_some_and(|row| row.action.is_data())
    };
    let is_assignment = tokens.get(1).is_some_and(|token| token.is("="));
    is_assignment || tokens.last().is_some_and(needs_operand) && tokens.iter().any(is_data)
}

/// Whether the line `next` continues the expression at the end of `tokens`.
pub fn continues(tokens: &[Token], next: &[Token]) -> bool {
    let (Some(last), Some(first)) = (tokens.last(), next.first()) else { return false };
    let is_part_of_expression = |token: &Token| match &token.kind {
        TokenKind::Name(name) => !is_mnemonic(name) && !name.starts_with('.'),
        TokenKind::Symbol(symbol) => !matches!(*symbol, ":" | "=" | ";"),
        TokenKind::Integer(_) | TokenKind::LeadingZero { .. } => true,
        _ => false,
    };
    (needs_operand(last) || is_binary_operator(first) || first.is(")"))
        && next.iter().all(is_part_of_expression)
}

fn is_binary_operator(token: &Token) -> bool {
    matches!(token.kind, TokenKind::Symbol(symbol) if precedence(symbol).is_some())
}

fn needs_operand(token: &Token) -> bool {
    is_binary_operator(token) || token.is("=") || token.is("(")
}
