//! MARS's macros: overloaded by their number of parameters, with labels local to each use.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::diagnostic::MacroCall;
use super::directive::{self, Action};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::reader::{Reader, splice};
use super::{Problem, Span, TokenKind, expand};
use crate::limits;

struct Macro {
    name: Rc<str>,
    span: Span,
    parameters: Vec<TokenKind>,
    body: Vec<Vec<Token>>,
    labels: HashSet<Rc<str>>,
}

#[derive(Default)]
pub struct Macros {
    defined: HashMap<Rc<str>, Vec<Rc<Macro>>>,
    /// The macro whose `.end_macro` has not come yet.
    open: Option<Macro>,
    uses: usize,
}

impl Macros {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.defined.keys().map(|name| &**name)
    }

    pub fn unfinished(&self) -> Option<(Problem, Span)> {
        self.open.as_ref().map(|open| (Problem::Unmatched(".macro", ".end_macro"), open.span))
    }

    /// Adds a statement to the macro that is being defined, if one is.
    pub fn record(&mut self, tokens: &[Token]) -> bool {
        let Some(open) = &mut self.open else { return false };
        let mut rest = tokens;
        while let [label, colon, after @ ..] = rest
            && let Some(name) = label.name().filter(|it| colon.is(":") && directive::is_label(it))
        {
            open.labels.insert(Rc::clone(name));
            rest = after;
        }
        let directive = rest.first().and_then(Token::name).and_then(|name| directive::find(name));
        let ends = directive.is_some_and(|it| it.action == Action::EndMacro);
        open.body.push(tokens[..tokens.len() - if ends { rest.len() } else { 0 }].to_vec());
        if let Some(done) = self.open.take_if(|_| ends) {
            // Of two definitions with as many parameters, the later stands, as in MARS.
            let overloads = self.defined.entry(Rc::clone(&done.name)).or_default();
            overloads.retain(|it| it.parameters.len() != done.parameters.len());
            overloads.push(Rc::new(done));
        }
        true
    }
}

impl Reader<'_> {
    pub fn begin_macro(&mut self, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        self.note_mars("`.macro`", span);
        let name = parser.name()?;
        let listed = parser.rest().iter().filter(|it| !(it.is("(") || it.is(")") || it.is(",")));
        let parameters = listed.clone().map(|token| token.kind.clone()).collect();
        self.unit.macros.open =
            Some(Macro { name, span, parameters, body: Vec::new(), labels: HashSet::new() });
        match listed
            .clone()
            .find(|it| it.name().is_none() && !matches!(it.kind, TokenKind::Register(_)))
        {
            Some(odd) => Err((Problem::Expected("a parameter such as `%name`"), odd.span)),
            None => Ok(()),
        }
    }

    /// Expands a statement that is a use of a macro, and says whether it was.
    pub fn call_macro(&mut self, name: &Rc<str>, rest: &[Token], span: Span) -> Parsed<bool> {
        let Some(overloads) = self.unit.macros.defined.get(name) else { return Ok(false) };
        let arguments = split_arguments(rest);
        let Some(called) = overloads.iter().find(|it| it.parameters.len() == arguments.len())
        else {
            if expand::is_mnemonic(&name.to_lowercase()) {
                return Ok(false);
            }
            let forms =
                overloads.iter().map(|it| self.sources.line(it.span.location).trim().into());
            let (name, given) = (name.to_string(), arguments.len());
            return Err((Problem::MacroArguments { name, given, forms: forms.collect() }, span));
        };
        let called = Rc::clone(called);
        let caller = self.unit.call.clone();
        if caller.as_ref().is_some_and(|call| call.chain().count() >= limits::MACRO_DEPTH) {
            self.give_up(Problem::MacroTooDeep(name.to_string()), span);
            return Ok(true);
        }
        self.unit.call =
            Some(Rc::new(MacroCall { name: Rc::clone(name), span, caller: caller.clone() }));
        let serial = self.unit.macros.uses;
        self.unit.macros.uses += 1;
        for line in &called.body {
            let mut expanded = Vec::with_capacity(line.len());
            for token in line {
                let parameter = called.parameters.iter().position(|it| *it == token.kind);
                self.spend_tokens(parameter.map_or(1, |index| arguments[index].len()), span);
                match (parameter, token.name().filter(|name| called.labels.contains(*name))) {
                    _ if self.gave_up => return Ok(true),
                    (Some(index), _) => splice(&mut expanded, arguments[index], token),
                    (None, Some(label)) => {
                        let kind = TokenKind::Name(format!("{label}_M{serial}").into());
                        expanded.push(Token { kind, ..*token });
                    }
                    (None, None) => expanded.push(token.clone()),
                }
            }
            self.read_line(&expanded);
        }
        self.unit.call = caller;
        Ok(true)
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
    let is_operator = |token: &Token| matches!(token.kind, TokenKind::Symbol(it) if it != ")");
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
