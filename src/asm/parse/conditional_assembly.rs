//! Conditional assembly: `.if`, `.ifdef`, `.ifndef`, `.else` and `.endif`.

use std::collections::HashMap;
use std::rc::Rc;

use super::lexer::Token;
use super::operand_parser::{OperandParser, ParseResult};
use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::syntax::{Expr, ExprScope, ExprValue};

/// The `.if` blocks that are open, and the names that their conditions can test.
#[derive(Default)]
pub struct ConditionalAssembly {
    open: Vec<OpenIfBlock>,
    /// Labels and constants so far, with the values that are known before any layout.
    names: HashMap<Rc<str>, Option<ExprValue>>,
}

/// An `.if` whose `.endif` has not been reached yet.
struct OpenIfBlock {
    span: Span,
    active: bool,
    /// Whether an `.else` would be active; `None` once it has been seen.
    otherwise: Option<bool>,
}

impl ConditionalAssembly {
    pub fn declare(&mut self, name: &Rc<str>, value: Option<&Expr>) {
        let value = value.and_then(|value| value.evaluate(self).ok());
        self.names.insert(Rc::clone(name), value);
    }

    pub fn is_active(&self) -> bool {
        self.open.last().is_none_or(|condition| condition.active)
    }

    pub fn unfinished(&self) -> Option<(DiagnosticKind, Span)> {
        self.open
            .last()
            .map(|condition| (DiagnosticKind::Unmatched(".if", ".endif"), condition.span))
    }

    /// Returns true if the caller must skip this statement, because it is a conditional directive
    /// or is in an inactive block. `is_defined` knows the names of macros and `.eqv`s.
    pub fn skip(
        &mut self,
        tokens: &[Token],
        is_defined: impl Fn(&str) -> bool,
    ) -> ParseResult<bool> {
        let (was_active, span) = (self.is_active(), tokens[0].span);
        let keyword = tokens[0].name().filter(|name| name.starts_with('.'));
        let keyword = keyword.map(|name| name.to_ascii_lowercase()).unwrap_or_default();
        match keyword.as_str() {
            ".if" | ".ifdef" | ".ifndef" => {
                let test = was_active.then(|| self.test(&keyword, tokens, is_defined)).transpose();
                // A condition that cannot be read still pairs with its `.endif`.
                let holds = test.clone().ok().flatten();
                let (active, otherwise) = (holds == Some(true), Some(holds == Some(false)));
                self.open.push(OpenIfBlock { span, active, otherwise });
                test?;
            }
            ".else" => {
                let unmatched = || (DiagnosticKind::Unmatched(".else", ".if"), span);
                let open = self.open.last_mut().ok_or_else(unmatched)?;
                open.active = open.otherwise.take().ok_or_else(unmatched)?;
            }
            ".endif" => {
                _ = self.open.pop().ok_or((DiagnosticKind::Unmatched(".endif", ".if"), span))?
            }
            _ => return Ok(!was_active),
        }
        Ok(true)
    }

    fn test(
        &self,
        keyword: &str,
        tokens: &[Token],
        is_defined: impl Fn(&str) -> bool,
    ) -> ParseResult<bool> {
        let mut parser = OperandParser::new(&tokens[1..], tokens[0].span);
        if keyword != ".if" {
            let name = parser.name()?;
            let is_defined = is_defined(&name) || self.names.contains_key(&name);
            return Ok(is_defined == (keyword == ".ifdef"));
        }
        let condition = parser.expression()?;
        parser.finish()?;
        let value = condition.evaluate(self);
        value.map(ExprValue::is_true).map_err(|problem| (problem, tokens[0].span.to(parser.last)))
    }
}

impl ExprScope for ConditionalAssembly {
    type Error = DiagnosticKind;

    fn name(&self, name: &Rc<str>, _: Span) -> Result<ExprValue, DiagnosticKind> {
        self.names
            .get(name)
            .copied()
            .flatten()
            .ok_or_else(|| DiagnosticKind::NotYetKnown(name.to_string()))
    }
}
