//! Parsing one file line by line, and passing each statement to the code for its kind.

use std::rc::Rc;

use super::compat::{self, CompatChecker, is_reserved};
use super::conditional_assembly::ConditionalAssembly;
use super::directive::{self, DirectiveAction};
use super::eqv::EqvSubstitutions;
use super::lexer::{Lexer, Token, TokenKind};
use super::macros::{MacroExpansion, MacroTable};
use super::numbered_labels::NumberedLabels;
use super::operand_parser::{OperandParser, ParseResult};
use super::session::ParseSession;
use super::unit_builder::TranslationUnitBuilder;
use super::{continued_lines, directive_parser, unclosed_string, unknown_word_advice};
use crate::asm::diagnostics::{DiagnosticKind, Severity, Span};
use crate::asm::expand;
use crate::asm::syntax::{StatementKind, TranslationUnit};
use crate::dialect::Dialect;
use crate::limits;
use crate::program::{FileId, SourceFile, SourceFileOrigin, SourceLocation};

/// The parser for one source file and the files that it includes.
pub struct FileParser<'r, 'a> {
    session: &'r mut ParseSession<'a>,
    unit: TranslationUnitBuilder,
    substitutions: EqvSubstitutions,
    macros: MacroTable,
    conditions: ConditionalAssembly,
    numbered: NumberedLabels,
    compat: CompatChecker,
    /// The files that are being read, the outermost first.
    open: Vec<FileId>,
}

impl<'r, 'a> FileParser<'r, 'a> {
    pub fn parse(file: SourceFile, session: &'r mut ParseSession<'a>) -> TranslationUnit {
        let defines = if file.origin == SourceFileOrigin::System {
            &[][..]
        } else {
            &session.options().defines
        };
        let id = session.add(file);
        let mut reader = Self {
            session,
            unit: TranslationUnitBuilder::new(id),
            substitutions: EqvSubstitutions::from_defines(defines, Span::top_of(id)),
            macros: MacroTable::default(),
            conditions: ConditionalAssembly::default(),
            numbered: NumberedLabels::default(),
            compat: CompatChecker::default(),
            open: Vec::new(),
        };
        reader.read_file(id);
        let unfinished = [reader.macros.unfinished(), reader.conditions.unfinished()];
        for (problem, span) in unfinished.into_iter().flatten() {
            reader.session.report(Severity::Error, problem, span);
        }
        let unit = reader.unit.finish(reader.substitutions.expressions(Span::top_of(id)));
        reader.compat.finish(&unit, reader.session);
        unit
    }

    fn read_file(&mut self, id: FileId) {
        let file = self.session.open(id);
        self.open.push(id);
        let mut tokens = Vec::new();
        if file.encoding.has_mark()
            && let Some(mut compat) = self.session.compat()
        {
            compat.reject_byte_order_mark(Span::top_of(id));
        }
        let mut lines = (1..).zip(file.text().lines());
        while let Some((line, text)) = lines.next() {
            if self.session.is_aborted() {
                break;
            }
            tokens.clear();
            let lexer = Lexer::new(text, SourceLocation { file: id, line });
            tokens.extend(lexer.take(limits::LINE_TOKENS + 1));
            if let Some(Token { span, .. }) = tokens.last() {
                self.session.check_line_length(tokens.len(), *span);
            }
            if self.conditions.is_active()
                && let Some(last) = tokens.last_mut()
            {
                let following = lines.clone().map(|(_, text)| text);
                let taken =
                    unclosed_string::close(last, text, following, &mut self.unit, self.session);
                for _ in 0..taken {
                    lines.next();
                }
            }
            compat::line(text, &tokens, self.session);
            self.join_continuation_lines(&mut tokens, &mut lines, id);
            self.read_line(&tokens);
        }
        self.open.pop();
    }

    /// Takes the next `lines` that continue the expression at the end of `tokens`, and appends
    /// them.
    fn join_continuation_lines<'t>(
        &mut self,
        tokens: &mut Vec<Token>,
        lines: &mut (impl Iterator<Item = (u32, &'t str)> + Clone),
        file: FileId,
    ) {
        if !continued_lines::may_continue(tokens) {
            return;
        }
        let mut ahead = lines.clone();
        while let Some((line, text)) = ahead.next() {
            let lexer = Lexer::new(text, SourceLocation { file, line });
            let next: Vec<Token> = lexer.take(limits::LINE_TOKENS + 1).collect();
            let Some(first) = next.first() else { continue };
            if !continued_lines::continues(tokens, &next) || self.session.is_aborted() {
                break;
            }
            compat::continued_expression(first.span, self.session);
            self.session.check_line_length(tokens.len() + next.len(), first.span);
            tokens.extend(next);
            *lines = ahead.clone();
        }
    }

    fn read_line(&mut self, tokens: &[Token]) {
        for statement in tokens.split(|token| token.is(";")) {
            if let Err((problem, span)) = self.read_statement(statement) {
                self.session.report(Severity::Error, problem, span);
            }
        }
    }

    fn read_statement(&mut self, tokens: &[Token]) -> ParseResult<()> {
        if tokens.is_empty() || self.session.is_aborted() {
            return Ok(());
        }
        // These directives are handled before the others, so they need their own check.
        let row = tokens[0].name().and_then(|name| directive::find(name));
        if row.is_some_and(|row| {
            matches!(row.action, DirectiveAction::Condition | DirectiveAction::EndMacro)
        }) {
            self.compat.directive(tokens, false, self.session);
        }
        if self.macros.record(tokens) {
            return Ok(());
        }
        // `.ifdef` tests a name, so `.eqv` must not replace that name.
        let is_plain = directive::is_ifdef(&tokens[0]) || !self.conditions.is_active();
        let substituted =
            if is_plain { None } else { self.substitutions.apply(tokens, self.session) };
        let tokens = substituted.as_deref().unwrap_or(tokens);
        let is_defined = |name: &str| {
            self.substitutions.contains(name) || self.macros.names().any(|known| known == name)
        };
        if tokens.is_empty() || self.conditions.skip(tokens, is_defined)? {
            return Ok(());
        }
        let renamed = self.numbered.rename(tokens, self.unit.is_in_text());
        let mut tokens = renamed.as_deref().unwrap_or(tokens);
        while let [first, colon, rest @ ..] = tokens
            && colon.is(":")
            && let Some(name) = first.name()
            && directive::is_label(name)
        {
            self.conditions.declare(name, None);
            compat::label(name, first.span, self.session);
            self.unit.push(StatementKind::Label(Rc::clone(name)), first.span, self.session);
            tokens = rest;
        }
        self.read_after_labels(&tokens[tokens.iter().take_while(|token| token.is(",")).count()..])
    }

    fn read_after_labels(&mut self, tokens: &[Token]) -> ParseResult<()> {
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Ok(()) };
        let (span, mut parser) =
            (first.span.to(last.span), OperandParser::new(&tokens[1..], first.span));
        let Some(name) = first.name() else { return self.continue_data(tokens, span) };
        if parser.eat("=") {
            let value = parser.clone().expression()?;
            self.compat.assignment(tokens, &value, self.session);
            return self.assign(name, &mut parser, span);
        }
        let called = self.macros.find(name, parser.rest(), self.session.sources());
        if let Some(called) = called.map_err(|problem| (problem, span))? {
            self.expand_macro(name, &called, span);
            return Ok(());
        }
        let has_capitals = name.bytes().any(|byte| byte.is_ascii_uppercase());
        let mnemonic = if has_capitals { name.to_lowercase().into() } else { Rc::clone(name) };
        // In a list of addresses, `end` is a label.
        let is_listed = lists_labels(tokens, &self.unit);
        if expand::is_mnemonic(&mnemonic) && (!is_listed || is_reserved(&mnemonic)) {
            self.unit.continue_with(None);
            let mut operands = parser.operands()?;
            self.compat.instruction(&mnemonic, &operands, tokens, self.session);
            self.unit.compiler().adjust(&mnemonic, &mut operands);
            self.unit.push(StatementKind::Instruction(mnemonic, operands), span, self.session);
            Ok(())
        } else if is_listed {
            self.continue_data(tokens, span)
        } else if name.starts_with('.') {
            self.compat.directive(tokens, self.unit.is_in_text(), self.session);
            self.directive(&mnemonic, &mut parser, span)
        } else {
            let suggestion = || unknown_word_advice::instruction(name, &mut parser, &self.macros);
            let advice = self.session.shows_more_errors().then(suggestion).flatten();
            Err((DiagnosticKind::UnknownInstruction { name: name.to_string(), advice }, first.span))
        }
    }

    fn expand_macro(&mut self, name: &Rc<str>, called: &MacroExpansion<'_>, span: Span) {
        self.session.enter_macro(name, span);
        for line in called.body() {
            let Some(expanded) = called.expand(line, span, self.session) else { break };
            self.read_line(&expanded);
        }
        self.session.leave_macro();
    }

    fn continue_data(&mut self, tokens: &[Token], span: Span) -> ParseResult<()> {
        let mut parser = OperandParser::new(tokens, span);
        let is_string = matches!(tokens[0].kind, TokenKind::String(_));
        let suits = |action: &DirectiveAction| {
            matches!(action, DirectiveAction::Strings { .. }) == is_string
        };
        let (is_continued, implied) =
            (self.unit.continuing().is_some(), self.unit.implied_directive());
        let Some(action) = implied.filter(|action| is_continued || suits(action)) else {
            return parser.expected("an instruction, a directive or a label");
        };
        self.run_directive(action, &mut parser, span)?;
        compat::bare_values(span, self.session);
        self.unit.record_mars_clue("values with no directive on their line", span);
        if !is_continued {
            self.session.report(
                Severity::Warning,
                DiagnosticKind::NoDirective(directive::name_of(action)),
                span,
            );
        }
        Ok(())
    }

    fn directive(
        &mut self,
        name: &str,
        parser: &mut OperandParser<'_>,
        span: Span,
    ) -> ParseResult<()> {
        if let Some(directive) = directive::find(name) {
            parser.eat(":");
            self.unit.compiler().note(name);
            return self.run_directive(directive.action, parser, span);
        }
        if name.starts_with(".cfi_") || self.unit.is_discarding() {
            return Ok(());
        }
        let nearest = unknown_word_advice::directive(name);
        // MARS ignores what it does not know. That is harmless unless it was meant to hold data.
        let is_harmless = nearest.as_ref().is_none_or(|known| known.starts_with(".glob"));
        let problem = DiagnosticKind::UnknownDirective { name: name.into(), nearest };
        if !is_harmless && self.session.options().dialect != Some(Dialect::Mars) {
            return Err((problem, parser.last));
        }
        self.session.report(Severity::Warning, problem, span);
        Ok(())
    }

    /// Runs a directive that controls parsing. Any other directive becomes a statement.
    fn run_directive(
        &mut self,
        action: DirectiveAction,
        parser: &mut OperandParser<'_>,
        span: Span,
    ) -> ParseResult<()> {
        self.unit.continue_with(action.is_data().then_some(action));
        match action {
            DirectiveAction::Assign => self.assign(&parser.name()?, parser, span),
            DirectiveAction::Set if parser.rest().get(1).is_some_and(|next| next.is(",")) => {
                self.assign(&parser.name()?, parser, span)
            }
            DirectiveAction::Substitute => self.define_substitution(parser, span),
            DirectiveAction::Include => self.include(parser, span),
            DirectiveAction::Macro => {
                self.unit.record_mars_clue("`.macro`", span);
                self.macros.begin(parser, span)
            }
            _ => directive_parser::read(action, parser, span, &mut self.unit, self.session),
        }
    }

    fn assign(
        &mut self,
        name: &Rc<str>,
        parser: &mut OperandParser<'_>,
        span: Span,
    ) -> ParseResult<()> {
        let value = parser.expression()?;
        parser.finish()?;
        self.conditions.declare(name, Some(&value));
        self.unit.push(StatementKind::Assign(Rc::clone(name), value), span, self.session);
        Ok(())
    }

    fn define_substitution(
        &mut self,
        parser: &mut OperandParser<'_>,
        span: Span,
    ) -> ParseResult<()> {
        self.unit.record_mars_clue("`.eqv`", span);
        let name = if parser.has_more() { Some(parser.name()?) } else { None };
        let (Some(name), true) = (name, parser.has_more()) else {
            self.session.report(Severity::Warning, DiagnosticKind::EmptySubstitution, span);
            return Ok(());
        };
        // `--define` has priority, so that a file can give default values.
        if self.session.options().defines.iter().all(|(defined, _)| **defined != *name)
            && self.substitutions.define(name, parser.rest())
        {
            compat::redefined_eqv(span, self.session);
        }
        Ok(())
    }

    fn include(&mut self, parser: &mut OperandParser<'_>, span: Span) -> ParseResult<()> {
        self.unit.record_mars_clue("`.include`", span);
        // Windows paths are written with backslashes, doubled or not.
        let name = parser.string()?.replace("\\\\", "/").replace('\\', "/");
        let beside = self.open.last().copied().unwrap_or_default();
        // Stop if the file is missing. Otherwise every use of its names would be an error too.
        let id = match self.session.find_include(&name, beside) {
            Ok(id) => id,
            Err(problem) => {
                self.session.abort(problem, span);
                return Ok(());
            }
        };
        let origin = |file: FileId| &self.session.sources()[file].origin;
        if self.open.iter().any(|open| origin(*open) == origin(id)) {
            return Err((DiagnosticKind::IncludeCycle(name), span));
        }
        let depth = self.open.len();
        self.session.check_limit(depth, limits::INCLUDE_DEPTH, "levels of `.include`", span);
        self.read_file(id);
        Ok(())
    }
}

/// Whether a line that starts with a name continues the values of a `.word`.
fn lists_labels(tokens: &[Token], unit: &TranslationUnitBuilder) -> bool {
    let is_value = |token: &Token| match &token.kind {
        TokenKind::Name(name) => directive::find(name).is_none(),
        kind => !matches!(kind, TokenKind::Register(_) | TokenKind::String(_)),
    };
    if !unit.is_in_data() || !tokens.iter().all(is_value) {
        return false;
    }
    // `.wrod 5`, `word 5` and `.txet` are all meant for directives.
    let is_directive = match tokens[0].name() {
        Some(name) if name.starts_with('.') => {
            tokens.len() > 1 || unknown_word_advice::directive(name).is_some()
        }
        Some(name) => tokens.len() > 1 && directive::find(&format!(".{name}")).is_some(),
        None => false,
    };
    matches!(unit.implied_directive(), Some(DirectiveAction::Values(_))) && !is_directive
}
