//! MARS's macros. They are overloaded by their number of parameters, and each use has its own
//! labels.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::directive::{self, DirectiveAction};
use super::eqv::splice;
use super::lexer::{Token, TokenKind};
use super::operand_parser::{OperandParser, ParseResult};
use super::session::ParseSession;
use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::expand;
use crate::program::SourceFiles;

/// A macro as it was defined, from `.macro` to `.end_macro`.
struct MacroDefinition {
    name: Rc<str>,
    span: Span,
    parameters: Vec<TokenKind>,
    body: Vec<Vec<Token>>,
    labels: HashSet<Rc<str>>,
}

/// The macros that a file has defined so far.
#[derive(Default)]
pub struct MacroTable {
    defined: HashMap<Rc<str>, Vec<Rc<MacroDefinition>>>,
    /// The macro whose `.end_macro` has not come yet.
    open: Option<MacroDefinition>,
    uses: usize,
}

impl MacroTable {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.defined.keys().map(|name| &**name)
    }

    pub fn unfinished(&self) -> Option<(DiagnosticKind, Span)> {
        self.open
            .as_ref()
            .map(|open| (DiagnosticKind::Unmatched(".macro", ".end_macro"), open.span))
    }

    /// Adds a statement to the macro that is being defined, if one is.
    pub fn record(&mut self, tokens: &[Token]) -> bool {
        let Some(open) = &mut self.open else { return false };
        let mut rest = tokens;
        while let [label, colon, after @ ..] = rest
            && let Some(name) =
                label.name().filter(|name| colon.is(":") && directive::is_label(name))
        {
            open.labels.insert(Rc::clone(name));
            rest = after;
        }
        let directive = rest.first().and_then(Token::name).and_then(|name| directive::find(name));
        let ends = directive.is_some_and(|row| row.action == DirectiveAction::EndMacro);
        open.body.push(tokens[..tokens.len() - if ends { rest.len() } else { 0 }].to_vec());
        if ends && let Some(done) = self.open.take() {
            // As in MARS, a later definition with as many parameters replaces the earlier one.
            let overloads = self.defined.entry(Rc::clone(&done.name)).or_default();
            overloads.retain(|other| other.parameters.len() != done.parameters.len());
            overloads.push(Rc::new(done));
        }
        true
    }

    pub fn begin(&mut self, parser: &mut OperandParser<'_>, span: Span) -> ParseResult<()> {
        let name = parser.name()?;
        let is_punctuation = |token: &Token| token.is("(") || token.is(")") || token.is(",");
        let mut listed = parser.rest().iter().filter(|token| !is_punctuation(token));
        let parameters = listed.clone().map(|token| token.kind.clone()).collect();
        self.open = Some(MacroDefinition {
            name,
            span,
            parameters,
            body: Vec::new(),
            labels: HashSet::new(),
        });
        match listed
            .find(|token| !matches!(token.kind, TokenKind::Name(_) | TokenKind::Register(_)))
        {
            Some(odd) => Err((DiagnosticKind::Expected("a parameter such as `%name`"), odd.span)),
            None => Ok(()),
        }
    }

    /// Returns the macro invocation that a statement is, or `None` if it is not one.
    pub fn find<'a>(
        &mut self,
        name: &str,
        rest: &'a [Token],
        sources: &SourceFiles,
    ) -> Result<Option<MacroExpansion<'a>>, DiagnosticKind> {
        let Some(overloads) = self.defined.get(name) else { return Ok(None) };
        let arguments = split_arguments(rest);
        match overloads.iter().find(|other| other.parameters.len() == arguments.len()) {
            Some(called) => {
                self.uses += 1;
                Ok(Some(MacroExpansion {
                    called: Rc::clone(called),
                    arguments,
                    serial: self.uses - 1,
                }))
            }
            None if expand::is_mnemonic(&name.to_lowercase()) => Ok(None),
            None => {
                let form =
                    |other: &Rc<MacroDefinition>| sources.line(other.span.location).trim().into();
                let forms = overloads.iter().map(form).collect();
                Err(DiagnosticKind::MacroArguments {
                    name: name.into(),
                    given: arguments.len(),
                    forms,
                })
            }
        }
    }
}

/// One use of a macro, with its arguments.
pub struct MacroExpansion<'a> {
    called: Rc<MacroDefinition>,
    arguments: Vec<&'a [Token]>,
    /// A number that is added to the macro's labels, to make them unique to this use.
    serial: usize,
}

impl MacroExpansion<'_> {
    pub fn body(&self) -> &[Vec<Token>] {
        &self.called.body
    }

    /// Substitutes the arguments into a line of the body. Returns `None` if a size limit is
    /// exceeded.
    pub fn expand(
        &self,
        line: &[Token],
        span: Span,
        session: &mut ParseSession<'_>,
    ) -> Option<Vec<Token>> {
        let MacroDefinition { parameters, labels, .. } = &*self.called;
        let mut expanded = Vec::with_capacity(line.len());
        for token in line {
            let index = parameters.iter().position(|parameter| *parameter == token.kind);
            let argument = index.map(|index| self.arguments[index]);
            session.count_tokens(argument.unwrap_or(std::slice::from_ref(token)), span);
            match (argument, token.name().filter(|name| labels.contains(*name))) {
                _ if session.is_aborted() => return None,
                (Some(argument), _) => splice(&mut expanded, argument, token),
                (None, Some(label)) => {
                    let kind = TokenKind::Name(format!("{label}_M{}", self.serial).into());
                    expanded.push(Token { kind, ..*token });
                }
                (None, None) => expanded.push(token.clone()),
            }
        }
        Some(expanded)
    }
}

/// Splits `(a, -1 4($sp))` into its arguments. The brackets and the commas are optional.
fn split_arguments(mut tokens: &[Token]) -> Vec<&[Token]> {
    if let [open, inner @ .., close] = tokens
        && open.is("(")
        && close.is(")")
    {
        tokens = inner;
    }
    let is_operator = |token: &Token| matches!(token.kind, TokenKind::Symbol(sign) if sign != ")");
    let (mut arguments, mut start, mut depth) = (Vec::new(), 0, 0);
    for (index, token) in tokens.iter().enumerate() {
        let is_sign = (token.is("-") || token.is("+"))
            && token.spaced
            && tokens.get(index + 1).is_some_and(|next| !next.spaced);
        let begins_value = is_sign || !matches!(token.kind, TokenKind::Symbol(_));
        let follows_value = index > start && !is_operator(&tokens[index - 1]);
        if depth == 0 && (token.is(",") || begins_value && follows_value) {
            arguments.push(&tokens[start..index]);
            start = index + usize::from(token.is(","));
        }
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
    }
    arguments.push(&tokens[start..]);
    arguments.retain(|argument| !argument.is_empty());
    arguments
}
