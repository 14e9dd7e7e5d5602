//! One file of a program, line by line: what kind of statement each is, and who deals with it.

use std::rc::Rc;

use super::conditional::Conditions;
use super::directive::{self, Action};
use super::draft::Draft;
use super::intake::Intake;
use super::judge::{self, Judge, is_reserved};
use super::lexer::{Lexer, Token, TokenKind};
use super::macros::{Macros, Use};
use super::numbered::NumberedLabels;
use super::parser::{Parsed, Parser};
use super::substitution::Substitutions;
use super::{statement, suggest, unclosed};
use crate::asm::expand;
use crate::asm::report::{Problem, Severity, Span};
use crate::asm::syntax::{Kind, Unit};
use crate::dialect::Dialect;
use crate::limits;
use crate::program::{FileId, Location, Origin, SourceFile};

pub struct Reader<'r, 'a> {
    intake: &'r mut Intake<'a>,
    draft: Draft,
    substitutions: Substitutions,
    macros: Macros,
    conditions: Conditions,
    numbered: NumberedLabels,
    judge: Judge,
    /// The files that are being read, the outermost first.
    open: Vec<FileId>,
}

impl<'r, 'a> Reader<'r, 'a> {
    pub fn read(file: SourceFile, intake: &'r mut Intake<'a>) -> Unit {
        let defines =
            if file.origin == Origin::System { &[][..] } else { &intake.options().defines };
        let id = intake.add(file);
        let mut reader = Self {
            intake,
            draft: Draft::new(id),
            substitutions: Substitutions::given(defines, Span::top_of(id)),
            macros: Macros::default(),
            conditions: Conditions::default(),
            numbered: NumberedLabels::default(),
            judge: Judge::default(),
            open: Vec::new(),
        };
        reader.read_file(id);
        let unfinished = [reader.macros.unfinished(), reader.conditions.unfinished()];
        for (problem, span) in unfinished.into_iter().flatten() {
            reader.intake.report(Severity::Error, problem, span);
        }
        let unit = reader.draft.finish(reader.substitutions.expressions(Span::top_of(id)));
        reader.judge.finish(&unit, reader.intake);
        unit
    }

    fn read_file(&mut self, id: FileId) {
        let file = self.intake.open(id);
        self.open.push(id);
        let mut tokens = Vec::new();
        if let Some(mut court) = self.intake.court().filter(|_| file.encoding.has_mark()) {
            court.object_to_mark(Span::top_of(id));
        }
        let mut lines = (1..).zip(file.text().lines());
        while let Some((line, text)) = lines.next() {
            if self.intake.has_given_up() {
                break;
            }
            tokens.clear();
            let lexer = Lexer::new(text, Location { file: id, line });
            tokens.extend(lexer.take(limits::LINE_TOKENS + 1));
            if let Some(Token { span, .. }) = tokens.last() {
                self.intake.limit(tokens.len(), limits::LINE_TOKENS, "tokens on one line", *span);
            }
            if let Some(last) = tokens.last_mut().filter(|_| self.conditions.is_active()) {
                let following = lines.clone().map(|(_, text)| text);
                let taken = unclosed::close(last, text, following, &mut self.draft, self.intake);
                lines.by_ref().take(taken).for_each(drop);
            }
            judge::line(text, &tokens, self.intake);
            self.read_line(&tokens);
        }
        self.open.pop();
    }

    fn read_line(&mut self, tokens: &[Token]) {
        for statement in tokens.split(|token| token.is(";")) {
            if let Err((problem, span)) = self.read_statement(statement) {
                self.intake.report(Severity::Error, problem, span);
            }
        }
    }

    fn read_statement(&mut self, tokens: &[Token]) -> Parsed<()> {
        if tokens.is_empty() || self.intake.has_given_up() {
            return Ok(());
        }
        // These two never get as far as the other directives.
        let row = tokens[0].name().and_then(|name| directive::find(name));
        if row.is_some_and(|row| matches!(row.action, Action::Condition | Action::EndMacro)) {
            self.judge.directive(tokens, false, self.intake);
        }
        if self.macros.record(tokens) {
            return Ok(());
        }
        // `.ifdef` asks about a name, not about what it stands for.
        let is_plain = directive::asks_for_name(&tokens[0]) || !self.conditions.is_active();
        let substituted =
            if is_plain { None } else { self.substitutions.apply(tokens, self.intake) };
        let tokens = substituted.as_deref().unwrap_or(tokens);
        let is_defined = |name: &str| {
            self.substitutions.contains(name) || self.macros.names().any(|known| known == name)
        };
        if tokens.is_empty() || self.conditions.skip(tokens, is_defined)? {
            return Ok(());
        }
        let renamed = self.numbered.rename(tokens, self.draft.is_in_text());
        let mut tokens = renamed.as_deref().unwrap_or(tokens);
        while let [first, colon, rest @ ..] = tokens
            && let Some(name) = first.name().filter(|_| colon.is(":"))
            && directive::is_label(name)
        {
            self.conditions.declare(name, None);
            judge::label(name, first.span, self.intake);
            self.draft.push(Kind::Label(Rc::clone(name)), first.span, self.intake);
            tokens = rest;
        }
        self.read_after_labels(&tokens[tokens.iter().take_while(|token| token.is(",")).count()..])
    }

    fn read_after_labels(&mut self, tokens: &[Token]) -> Parsed<()> {
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Ok(()) };
        let (span, mut parser) = (first.span.to(last.span), Parser::new(&tokens[1..], first.span));
        let Some(name) = first.name() else { return self.continue_data(tokens, span) };
        if parser.eat("=") {
            let value = parser.clone().expression()?;
            self.judge.assignment(tokens, &value, self.intake);
            return self.assign(name, &mut parser, span);
        }
        let called = self.macros.find(name, parser.rest(), self.intake.sources());
        if let Some(called) = called.map_err(|problem| (problem, span))? {
            self.call(name, &called, span);
            return Ok(());
        }
        let has_capitals = name.bytes().any(|byte| byte.is_ascii_uppercase());
        let mnemonic = if has_capitals { name.to_lowercase().into() } else { Rc::clone(name) };
        // In a list of addresses, `end` is a label.
        let is_listed = lists_labels(tokens, &self.draft);
        if expand::is_mnemonic(&mnemonic) && (!is_listed || is_reserved(&mnemonic)) {
            self.draft.continue_with(None);
            let mut operands = parser.operands()?;
            self.judge.instruction(&mnemonic, &operands, tokens, self.intake);
            self.draft.compiler().adjust(&mnemonic, &mut operands);
            self.draft.push(Kind::Instruction(mnemonic, operands), span, self.intake);
            Ok(())
        } else if is_listed {
            self.continue_data(tokens, span)
        } else if name.starts_with('.') {
            self.judge.directive(tokens, self.draft.is_in_text(), self.intake);
            self.directive(&mnemonic, &mut parser, span)
        } else {
            let suggestion = || suggest::instruction(name, &mut parser, &self.macros);
            let advice = self.intake.shows_more().then(suggestion).flatten();
            Err((Problem::UnknownInstruction { name: name.to_string(), advice }, first.span))
        }
    }

    fn call(&mut self, name: &Rc<str>, called: &Use<'_>, span: Span) {
        self.intake.enter_macro(name, span);
        for line in called.body() {
            let Some(expanded) = called.expand(line, span, self.intake) else { break };
            self.read_line(&expanded);
        }
        self.intake.leave_macro();
    }

    fn continue_data(&mut self, tokens: &[Token], span: Span) -> Parsed<()> {
        let mut parser = Parser::new(tokens, span);
        let is_string = matches!(tokens[0].kind, TokenKind::String(_));
        let suits = |action: &Action| matches!(action, Action::Strings { .. }) == is_string;
        let (is_continued, implied) = (self.draft.continuing().is_some(), self.draft.implied());
        let Some(action) = implied.filter(|action| is_continued || suits(action)) else {
            return parser.expected("an instruction, a directive or a label");
        };
        self.act(action, &mut parser, span)?;
        judge::bare_values(span, self.intake);
        self.draft.note_mars("values with no directive on their line", span);
        if !is_continued {
            self.intake.report(
                Severity::Warning,
                Problem::NoDirective(directive::name_of(action)),
                span,
            );
        }
        Ok(())
    }

    fn directive(&mut self, name: &str, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        if let Some(directive) = directive::find(name) {
            parser.eat(":");
            self.draft.compiler().note(name);
            return self.act(directive.action, parser, span);
        }
        if name.starts_with(".cfi_") || self.draft.is_discarding() {
            return Ok(());
        }
        let nearest = suggest::directive(name);
        // MARS ignores what it does not know. That is harmless unless it was meant to hold data.
        let is_harmless = nearest.as_ref().is_none_or(|known| known.starts_with(".glob"));
        let problem = Problem::UnknownDirective { name: name.into(), nearest };
        if !is_harmless && self.intake.options().dialect != Some(Dialect::Mars) {
            return Err((problem, parser.last));
        }
        self.intake.report(Severity::Warning, problem, span);
        Ok(())
    }

    /// Carries out the directives that steer the reading, and hands the rest on.
    fn act(&mut self, action: Action, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        self.draft.continue_with(action.is_data().then_some(action));
        match action {
            Action::Assign => self.assign(&parser.name()?, parser, span),
            Action::Set if parser.rest().get(1).is_some_and(|next| next.is(",")) => {
                self.assign(&parser.name()?, parser, span)
            }
            Action::Substitute => self.define_substitution(parser, span),
            Action::Include => self.include(parser, span),
            Action::Macro => {
                self.draft.note_mars("`.macro`", span);
                self.macros.begin(parser, span)
            }
            _ => statement::read(action, parser, span, &mut self.draft, self.intake),
        }
    }

    fn assign(&mut self, name: &Rc<str>, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        let value = parser.expression()?;
        parser.finish()?;
        self.conditions.declare(name, Some(&value));
        self.draft.push(Kind::Assign(Rc::clone(name), value), span, self.intake);
        Ok(())
    }

    fn define_substitution(&mut self, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        self.draft.note_mars("`.eqv`", span);
        let name = parser.has_more().then(|| parser.name()).transpose()?;
        let Some(name) = name.filter(|_| parser.has_more()) else {
            self.intake.report(Severity::Warning, Problem::EmptySubstitution, span);
            return Ok(());
        };
        // The command line wins, so that a file can hold defaults.
        if self.intake.options().defines.iter().all(|(defined, _)| **defined != *name)
            && self.substitutions.define(name, parser.rest())
        {
            judge::second_meaning(span, self.intake);
        }
        Ok(())
    }

    fn include(&mut self, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        self.draft.note_mars("`.include`", span);
        // Windows paths are written with backslashes, doubled or not.
        let name = parser.string()?.replace("\\\\", "/").replace('\\', "/");
        let beside = self.open.last().copied().unwrap_or_default();
        // Without the file, whatever it defines would be an error at each use.
        let found = self.intake.find(&name, beside);
        let Ok(id) = found.map_err(|problem| self.intake.give_up(problem, span)) else {
            return Ok(());
        };
        let origin = |file: FileId| &self.intake.sources()[file].origin;
        if self.open.iter().any(|open| origin(*open) == origin(id)) {
            return Err((Problem::IncludeCycle(name), span));
        }
        self.intake.limit(self.open.len(), limits::INCLUDE_DEPTH, "levels of `.include`", span);
        self.read_file(id);
        Ok(())
    }
}

/// Whether a line that starts with a name is values for a `.word`.
fn lists_labels(tokens: &[Token], draft: &Draft) -> bool {
    let is_value = |token: &Token| match &token.kind {
        TokenKind::Name(name) => directive::find(name).is_none(),
        kind => !matches!(kind, TokenKind::Register(_) | TokenKind::String(_)),
    };
    if !draft.is_in_data() || !tokens.iter().all(is_value) {
        return false;
    }
    // `.wrod 5`, `word 5` and `.txet` are all meant for directives.
    let is_directive = tokens[0].name().is_some_and(|name| match name.starts_with('.') {
        true => tokens.len() > 1 || suggest::directive(name).is_some(),
        false => tokens.len() > 1 && directive::find(&format!(".{name}")).is_some(),
    });
    matches!(draft.implied(), Some(Action::Values(_))) && !is_directive
}
