//! Files as statements: labels, `.include`, `.eqv`, and the dispatch to macros and directives.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::conditional::Conditions;
use super::detect::Clue;
use super::diagnostic::MacroCall;
use super::directive::{self, Action, Sections};
use super::lexer::{Token, numbered_label};
use super::macros::Macros;
use super::parser::{Parsed, Parser};
use super::syntax::{Kind, Role, Site, Statement, Unit};
use super::{
    Diagnostic, Diagnostics, Environment, Lexer, Options, Problem, Severity, Span, TokenKind,
    expand,
};
use crate::limits;
use crate::program::{FileId, Location, SourceFile, Sources};
use crate::text;

pub struct Reader<'a> {
    pub options: &'a Options,
    environment: &'a dyn Environment,
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    /// The first sign that the program was written for MARS.
    pub clue: Option<Clue>,
    pub unit: UnitState,
    used: Usage,
    /// A limit was passed, so nothing more is read.
    pub gave_up: bool,
}

/// What is forgotten between one file of a program and the next.
#[derive(Default)]
pub struct UnitState {
    pub statements: Vec<Statement>,
    pub substitutions: HashMap<Rc<str>, Vec<Token>>,
    pub macros: Macros,
    pub conditions: Conditions,
    pub sections: Sections,
    pub call: Option<Rc<MacroCall>>,
    pub is_compiled: bool,
    /// How often each numbered label, such as `1:`, has been defined.
    pub numbered: HashMap<i64, usize>,
    including: Vec<PathBuf>,
}

#[derive(Default)]
struct Usage {
    source_bytes: usize,
    files: usize,
    tokens: usize,
    statements: usize,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a Options, environment: &'a dyn Environment) -> Self {
        Self {
            options,
            environment,
            sources: Sources::default(),
            diagnostics: Diagnostics::default(),
            clue: None,
            unit: UnitState::default(),
            used: Usage::default(),
            gave_up: false,
        }
    }

    pub fn read_unit(&mut self, file: SourceFile) -> Unit {
        let id = self.sources.add(file);
        if self.sources[id].origin != crate::program::Origin::System {
            for (name, value) in &self.options.defines {
                let value = Lexer::new(value, Span::top_of(id).location).collect();
                self.unit.substitutions.insert(name.as_str().into(), value);
            }
        }
        self.read_file(id);
        let open = [self.unit.macros.unfinished(), self.unit.conditions.unfinished()];
        for (problem, span) in open.into_iter().flatten() {
            self.report(Severity::Error, problem, span);
        }
        let UnitState { statements, substitutions, is_compiled, .. } =
            std::mem::take(&mut self.unit);
        let expression = |tokens: &[Token]| Parser::new(tokens, Span::top_of(id)).expression().ok();
        let substitutions = substitutions
            .into_iter()
            .filter_map(|(name, tokens)| Some((name, expression(&tokens)?)))
            .collect();
        Unit { file: id, role: Role::Program, is_compiled, statements, substitutions }
    }

    fn read_file(&mut self, id: FileId) {
        let file = self.sources[id].clone();
        self.used.source_bytes += file.text().len();
        self.used.files += 1;
        self.limit(
            self.used.source_bytes,
            limits::SOURCE_BYTES,
            "bytes of source",
            Span::top_of(id),
        );
        self.limit(self.used.files, limits::SOURCE_FILES, "source files", Span::top_of(id));
        self.unit.including.push(file.path().cloned().unwrap_or_default());
        let mut tokens = Vec::new();
        for (line, text) in (1..).zip(file.text().lines()) {
            if self.gave_up {
                break;
            }
            tokens.clear();
            let lexer = Lexer::new(text, Location { file: id, line });
            tokens.extend(lexer.take(limits::LINE_TOKENS + 1));
            if let Some(last) = tokens.last() {
                self.limit(tokens.len(), limits::LINE_TOKENS, "tokens on one line", last.span);
            }
            self.read_line(&tokens);
        }
        self.unit.including.pop();
    }

    pub fn read_line(&mut self, tokens: &[Token]) {
        for statement in tokens.split(|token| token.is(";")) {
            if let Err((problem, span)) = self.read_statement(statement) {
                self.report(Severity::Error, problem, span);
            }
        }
    }

    fn read_statement(&mut self, tokens: &[Token]) -> Parsed<()> {
        if tokens.is_empty()
            || self.gave_up
            || self.unit.macros.record(tokens)
            || self.skip(tokens)?
        {
            return Ok(());
        }
        let substituted = self.substitute(tokens);
        let tokens = substituted.as_deref().unwrap_or(tokens);
        let renamed = self.name_numbered_labels(tokens);
        let mut tokens = renamed.as_deref().unwrap_or(tokens);
        while let [first, colon, rest @ ..] = tokens
            && let Some(name) = first.name().filter(|_| colon.is(":"))
            && directive::is_label(name)
        {
            self.unit.conditions.declare(name, None);
            self.push(Kind::Label(Rc::clone(name)), first.span);
            tokens = rest;
        }
        let tokens = &tokens[tokens.iter().take_while(|token| token.is(",")).count()..];
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Ok(()) };
        let (span, mut parser) = (first.span.to(last.span), Parser::new(&tokens[1..], first.span));
        let Some(name) = first.name() else { return self.continue_data(tokens) };
        if parser.eat("=") {
            return self.assign(name, &mut parser, span);
        }
        if self.call_macro(name, parser.rest(), span)? {
            return Ok(());
        }
        let has_capitals = name.bytes().any(|byte| byte.is_ascii_uppercase());
        let mnemonic = if has_capitals { name.to_lowercase().into() } else { Rc::clone(name) };
        if expand::is_mnemonic(&mnemonic) {
            self.unit.sections.continuing = None;
            let operands = parser.operands()?;
            self.push(Kind::Instruction(mnemonic, operands), span);
            Ok(())
        } else if self.continues_with_label(tokens) {
            self.continue_data(tokens)
        } else if name.starts_with('.') {
            self.directive(&mnemonic, &mut parser, span)
        } else {
            Err((self.unknown_instruction(name, parser.rest()), first.span))
        }
    }

    /// Gives each `1:` a name of its own, and `1b` and `1f` that of the one before or after.
    fn name_numbered_labels(&mut self, tokens: &[Token]) -> Option<Vec<Token>> {
        let defined = match tokens {
            // In data, `1:3` is three ones.
            [Token { kind: TokenKind::Integer(number), .. }, colon, ..]
                if colon.is(":") && self.unit.sections.is_text() =>
            {
                Some(*number)
            }
            _ => None,
        };
        let used = |token: &Token| numbered_label(token.name()?);
        if defined.is_none() && !tokens.iter().any(|token| used(token).is_some()) {
            return None;
        }
        defined.into_iter().for_each(|number| *self.unit.numbered.entry(number).or_default() += 1);
        let renamed = tokens.iter().enumerate().map(|(index, token)| {
            let own = defined.filter(|_| index == 0).map(|number| (number, false));
            let Some((number, is_forward)) = own.or_else(|| used(token)) else {
                return token.clone();
            };
            let serial = self.unit.numbered.get(&number).unwrap_or(&0) + usize::from(is_forward);
            Token { kind: TokenKind::Name(format!(".L{number}_{serial}").into()), ..*token }
        });
        Some(renamed.collect())
    }

    fn unknown_instruction(&self, name: &str, rest: &[Token]) -> Problem {
        let dotted = format!(".{name}");
        let nearest = if self.diagnostics.is_full() {
            None
        } else if directive::find(&dotted).is_some_and(|it| it.action != Action::Ignore) {
            Some(dotted)
        } else {
            let known = expand::mnemonics().chain(self.unit.macros.names());
            let starts_statement = |next: &Token| {
                next.name().is_some_and(|it| expand::is_mnemonic(it) || it.starts_with('.'))
            };
            let label = rest.first().is_none_or(starts_statement).then(|| format!("{name}:"));
            let typo = text::nearest(name, known).map(String::from);
            if rest.is_empty() { typo.or(label) } else { label.or(typo) }
        };
        Problem::UnknownInstruction { name: name.into(), nearest }
    }

    /// Replaces the names defined by `.eqv` and `--define`, if there are any.
    pub fn substitute(&mut self, tokens: &[Token]) -> Option<Vec<Token>> {
        let known = &self.unit.substitutions;
        let lookup = |token: &Token| known.get(token.name()?);
        if known.is_empty() || !tokens.iter().any(|token| lookup(token).is_some()) {
            return None;
        }
        // The name that a statement defines stands for itself.
        let defines = |token: &Token| {
            let action = token.name().and_then(|name| directive::find(name)).map(|it| it.action);
            matches!(action, Some(Action::Substitute | Action::Assign | Action::Set))
        };
        let own_name = match tokens {
            [_, equals, ..] if equals.is("=") => Some(0),
            [first, rest @ ..] if defines(first) => {
                rest.iter().position(|it| !it.is(",")).map(|at| at + 1)
            }
            _ => None,
        };
        let replacement = |(index, token)| lookup(token).filter(|_| Some(index) != own_name);
        let size = tokens.iter().enumerate().map(|it| replacement(it).map_or(1, Vec::len)).sum();
        let mut result = Vec::new();
        for (index, token) in tokens.iter().enumerate().filter(|_| size <= limits::LINE_TOKENS) {
            match replacement((index, token)) {
                Some(value) => splice(&mut result, value, token),
                None => result.push(token.clone()),
            }
        }
        self.limit(size, limits::LINE_TOKENS, "tokens on one line", tokens[0].span);
        self.spend_tokens(size, tokens[0].span);
        Some(result)
    }

    pub fn assign(&mut self, name: &Rc<str>, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        let value = parser.expression()?;
        parser.finish()?;
        self.unit.conditions.declare(name, Some(&value));
        self.push(Kind::Assign(Rc::clone(name), value), span);
        Ok(())
    }

    pub fn include(&mut self, name: &str, span: Span) -> Parsed<()> {
        // Windows paths are written with backslashes, doubled or not.
        let name = name.replace("\\\\", "/").replace('\\', "/");
        let folder = self.unit.including.last().and_then(|path| path.parent());
        let beside = folder.unwrap_or(Path::new("")).join(&name);
        let file = (self.environment.include(&beside))
            .or_else(|reason| self.environment.include(Path::new(&name)).map_err(|_| reason))
            .map_err(|reason| (Problem::Include { path: name.clone(), reason }, span))?;
        if file.path().is_some_and(|path| self.unit.including.contains(path)) {
            return Err((Problem::IncludeCycle(name), span));
        }
        self.limit(self.unit.including.len(), limits::INCLUDE_DEPTH, "levels of `.include`", span);
        let seen = self.sources.iter().find(|(_, seen)| seen.origin == file.origin).map(|it| it.0);
        let id = seen.unwrap_or_else(|| self.sources.add(file));
        self.read_file(id);
        Ok(())
    }

    pub fn push(&mut self, kind: Kind, span: Span) {
        self.used.statements += match &kind {
            Kind::Values(_, items) => 1 + items.len() / 4,
            Kind::Instruction(_, operands) => 1 + operands.len() / 5,
            _ => 1,
        };
        self.limit(self.used.statements, limits::STATEMENTS, "statements", span);
        if !self.unit.sections.is_discarding() {
            let site = Site { span, call: self.unit.call.clone() };
            self.unit.statements.push(Statement { kind, site });
        }
    }

    pub fn spend_tokens(&mut self, count: usize, span: Span) {
        self.used.tokens += count;
        self.limit(self.used.tokens, limits::EXPANDED_TOKENS, "tokens from macros", span);
    }

    fn limit(&mut self, used: usize, limit: usize, what: &'static str, span: Span) {
        if used > limit {
            self.give_up(Problem::TooLarge { limit, what }, span);
        }
    }

    pub fn give_up(&mut self, problem: Problem, span: Span) {
        self.report(Severity::Error, problem, span);
        self.gave_up = true;
    }

    pub fn report(&mut self, severity: Severity, problem: Problem, span: Span) {
        if !self.gave_up {
            let call = self.unit.call.clone();
            self.diagnostics.push(Diagnostic { severity, problem, span, call });
        }
    }

    pub fn note_mars(&mut self, feature: &'static str, span: Span) {
        self.clue.get_or_insert(Clue { feature, location: span.location });
    }
}

/// Appends `value` in place of `token`, where errors in it will then point.
pub fn splice(line: &mut Vec<Token>, value: &[Token], token: &Token) {
    line.extend(value.iter().enumerate().map(|(index, part)| Token {
        kind: TokenKind::clone(&part.kind),
        span: token.span,
        spaced: if index == 0 { token.spaced } else { part.spaced },
    }));
}
