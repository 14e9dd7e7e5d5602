//! Text substitution with `.eqv` and `--define`.

use std::collections::HashMap;
use std::rc::Rc;

use super::directive::{self, DirectiveAction};
use super::lexer::{Lexer, Token, TokenKind};
use super::operand_parser::OperandParser;
use super::session::ParseSession;
use crate::asm::diagnostics::Span;
use crate::asm::syntax::Expr;

/// The names that `.eqv` and `--define` replace, each with its replacement tokens.
#[derive(Default)]
pub struct EqvSubstitutions(HashMap<Rc<str>, Vec<Token>>);

impl EqvSubstitutions {
    /// Builds the table from the `--define` options. Their tokens get the span `top`.
    pub fn from_defines(defines: &[(String, String)], top: Span) -> Self {
        let tokens = |value| Lexer::new(value, top.location).collect();
        Self(defines.iter().map(|(name, value)| (name.as_str().into(), tokens(value))).collect())
    }

    /// Defines a name. Returns true if it had a different value before.
    pub fn define(&mut self, name: Rc<str>, value: &[Token]) -> bool {
        let kinds =
            |tokens: &[Token]| tokens.iter().map(|token| token.kind.clone()).collect::<Vec<_>>();
        self.0.insert(name, value.to_vec()).is_some_and(|old| kinds(&old) != kinds(value))
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// The names that stand for expressions.
    pub fn expressions(self, top: Span) -> Vec<(Rc<str>, Expr)> {
        let expression = |tokens: &[Token]| OperandParser::new(tokens, top).expression().ok();
        self.0.into_iter().filter_map(|(name, tokens)| Some((name, expression(&tokens)?))).collect()
    }

    /// The statement with its names replaced, if it has any.
    pub fn apply(&self, tokens: &[Token], session: &mut ParseSession<'_>) -> Option<Vec<Token>> {
        let lookup = |token: &Token| self.0.get(token.name()?);
        if self.0.is_empty() || !tokens.iter().any(|token| lookup(token).is_some()) {
            return None;
        }
        let own_name = defined_name_index(tokens);
        let replacement = |(at, token)| if Some(at) == own_name { None } else { lookup(token) };
        let sizes = tokens.iter().enumerate().map(|each| replacement(each).map_or(1, Vec::len));
        session.check_line_length(sizes.sum(), tokens[0].span);
        let mut result = Vec::new();
        if session.is_aborted() {
            return Some(result);
        }
        for (index, token) in tokens.iter().enumerate() {
            match replacement((index, token)) {
                Some(value) => splice(&mut result, value, token),
                None => result.push(token.clone()),
            }
        }
        session.count_tokens(&result, tokens[0].span);
        Some(result)
    }
}

/// Returns the index of the name that a statement defines. That name must not be replaced.
fn defined_name_index(tokens: &[Token]) -> Option<usize> {
    use DirectiveAction::{Assign, Set, Substitute};
    let action = |token: &Token| Some(directive::find(token.name()?)?.action);
    match tokens {
        [_, equals, ..] if equals.is("=") => Some(0),
        [first, rest @ ..] if matches!(action(first), Some(Substitute | Assign | Set)) => {
            rest.iter().position(|token| !token.is(",")).map(|at| at + 1)
        }
        _ => None,
    }
}

/// Appends `value` with the span of `token`, so that errors point at the name that was replaced.
pub fn splice(line: &mut Vec<Token>, value: &[Token], token: &Token) {
    line.extend(value.iter().enumerate().map(|(index, part)| Token {
        kind: TokenKind::clone(&part.kind),
        span: token.span,
        spaced: if index == 0 { token.spaced } else { part.spaced },
    }));
}
