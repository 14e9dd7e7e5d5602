//! Conditional assembly: `.if`, `.ifdef`, `.ifndef`, `.else` and `.endif`.

use std::collections::HashMap;
use std::rc::Rc;

use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::reader::Reader;
use super::{Expr, Number, Problem, Scope, Span};

#[derive(Default)]
pub struct Conditions {
    open: Vec<Condition>,
    /// Labels and constants so far, with the values that are known before any layout.
    names: HashMap<Rc<str>, Option<Number>>,
}

struct Condition {
    span: Span,
    active: bool,
    /// Whether an `.else` would be active; `None` once it has been seen.
    otherwise: Option<bool>,
}

impl Conditions {
    pub fn declare(&mut self, name: &Rc<str>, value: Option<&Expr>) {
        let value = value.and_then(|value| value.evaluate(self).ok());
        self.names.insert(Rc::clone(name), value);
    }

    fn is_active(&self) -> bool {
        self.open.last().is_none_or(|condition| condition.active)
    }

    pub fn unfinished(&self) -> Option<(Problem, Span)> {
        self.open.last().map(|condition| (Problem::Unmatched(".if", ".endif"), condition.span))
    }
}

impl Scope for Conditions {
    type Error = Problem;

    fn name(&self, name: &Rc<str>, _: Span) -> Result<Number, Problem> {
        self.names
            .get(name)
            .copied()
            .flatten()
            .ok_or_else(|| Problem::NotYetKnown(name.to_string()))
    }
}

impl Reader<'_> {
    /// Whether there is no more to do with this statement: it is a condition, or is ruled out.
    pub fn skip(&mut self, tokens: &[Token]) -> Parsed<bool> {
        let (was_active, span) = (self.unit.conditions.is_active(), tokens[0].span);
        let keyword = tokens[0].name().filter(|name| name.starts_with('.'));
        let keyword = keyword.map(|name| name.to_ascii_lowercase()).unwrap_or_default();
        match keyword.as_str() {
            ".if" | ".ifdef" | ".ifndef" => {
                let test =
                    if was_active { self.test(&keyword, tokens).map(Some) } else { Ok(None) };
                // A condition that cannot be read still pairs with its `.endif`.
                let holds = test.clone().ok().flatten();
                let (active, otherwise) = (holds == Some(true), Some(holds == Some(false)));
                self.unit.conditions.open.push(Condition { span, active, otherwise });
                test?;
            }
            ".else" => {
                let open = self.unit.conditions.open.last_mut();
                let switched = open.and_then(|it| it.otherwise.take().map(|now| it.active = now));
                switched.ok_or((Problem::Unmatched(".else", ".if"), span))?;
            }
            ".endif" => {
                self.unit
                    .conditions
                    .open
                    .pop()
                    .ok_or((Problem::Unmatched(".endif", ".if"), span))?;
            }
            _ => return Ok(!was_active),
        }
        Ok(true)
    }

    fn test(&mut self, keyword: &str, tokens: &[Token]) -> Parsed<bool> {
        if keyword != ".if" {
            let name = Parser::new(&tokens[1..], tokens[0].span).name()?;
            let is_defined = self.unit.substitutions.contains_key(&name)
                || self.unit.conditions.names.contains_key(&name)
                || self.unit.macros.names().any(|known| known == &*name);
            return Ok(is_defined == (keyword == ".ifdef"));
        }
        let substituted = self.substitute(&tokens[1..]);
        let mut parser =
            Parser::new(substituted.as_deref().unwrap_or(&tokens[1..]), tokens[0].span);
        let condition = parser.expression()?;
        parser.finish()?;
        let value = condition.evaluate(&self.unit.conditions);
        value.map(Number::is_true).map_err(|problem| (problem, tokens[0].span.to(parser.last)))
    }
}
