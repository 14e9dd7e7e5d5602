//! What all the files of a program share while they are read: the sources, the diagnostics, and
//! the limits on how much may be read.

use std::path::Path;
use std::rc::Rc;

use super::judge::{Court, Verdicts};
use super::lexer::Token;
use crate::asm::options::{Environment, Options};
use crate::asm::report::{Diagnostics, MacroCall, Problem, Severity, Site, Span};
use crate::dialect::Dialect;
use crate::limits;
use crate::program::{FileId, SourceFile, Sources};

pub struct Intake<'a> {
    options: &'a Options,
    environment: &'a dyn Environment,
    dialect: Option<Dialect>,
    sources: Sources,
    diagnostics: Diagnostics,
    verdicts: Verdicts,
    /// The program's own files are being read, and the simulators may object to them.
    is_judged: bool,
    has_joined_lines: bool,
    /// The macro whose body is being read.
    call: Option<Rc<MacroCall>>,
    used: Usage,
    /// A limit was passed or a file is missing, so nothing more is read.
    gave_up: bool,
}

#[derive(Default)]
struct Usage {
    source_bytes: usize,
    files: usize,
    tokens: usize,
    token_bytes: usize,
    statements: usize,
}

impl<'a> Intake<'a> {
    pub fn new(
        options: &'a Options,
        environment: &'a dyn Environment,
        dialect: Option<Dialect>,
    ) -> Self {
        Self {
            options,
            environment,
            dialect,
            sources: Sources::default(),
            diagnostics: Diagnostics::default(),
            verdicts: Verdicts::new(options),
            is_judged: true,
            has_joined_lines: false,
            call: None,
            used: Usage::default(),
            gave_up: false,
        }
    }

    pub fn finish(self) -> (Sources, Diagnostics) {
        (self.sources, self.diagnostics)
    }

    pub fn options(&self) -> &'a Options {
        self.options
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect
    }

    pub fn verdicts(&self) -> &Verdicts {
        &self.verdicts
    }

    pub fn court(&mut self) -> Option<Court<'_>> {
        self.verdicts.court(&self.call).filter(|_| self.is_judged)
    }

    /// Ends the judging, as what follows is not the program's own.
    pub fn adjourn(&mut self) {
        self.is_judged = false;
    }

    pub fn join_lines(&mut self) {
        self.has_joined_lines = true;
    }

    pub fn has_joined_lines(&self) -> bool {
        self.has_joined_lines
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.errors() > 0
    }

    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.sources.add(file)
    }

    /// The file that an `.include` names: beside the one that names it, or in the working folder.
    pub fn find(&mut self, name: &str, beside: FileId) -> Result<FileId, Problem> {
        let folder = self.sources[beside].path().and_then(|path| path.parent());
        let file = (self.environment.include(&folder.unwrap_or(Path::new("")).join(name)))
            .or_else(|failure| self.environment.include(Path::new(name)).map_err(|_| failure))
            .map_err(|failure| Problem::Include { path: name.into(), failure })?;
        let seen = self.sources.iter().find(|(_, seen)| seen.origin == file.origin);
        Ok(seen.map(|(id, _)| id).unwrap_or_else(|| self.sources.add(file)))
    }

    /// Counts a file against the limits, and gives its text.
    pub fn open(&mut self, id: FileId) -> SourceFile {
        let (file, top) = (self.sources[id].clone(), Span::top_of(id));
        self.used.source_bytes += file.text().len();
        self.used.files += 1;
        self.limit(self.used.source_bytes, limits::SOURCE_BYTES, "bytes of source", top);
        self.limit(self.used.files, limits::SOURCE_FILES, "source files", top);
        file
    }

    pub fn site(&self, span: Span) -> Site {
        Site { span, call: self.call.clone() }
    }

    /// Begins the body of a macro, unless too many are open.
    pub fn enter_macro(&mut self, name: &Rc<str>, span: Span) {
        if self.call.as_ref().is_some_and(|call| call.chain().count() >= limits::MACRO_DEPTH) {
            self.give_up(Problem::MacroTooDeep(name.to_string()), span);
        }
        let caller = self.call.take();
        self.call = Some(Rc::new(MacroCall { name: Rc::clone(name), span, caller }));
    }

    pub fn leave_macro(&mut self) {
        self.call = self.call.take().and_then(|call| call.caller.clone());
    }

    pub fn spend_statements(&mut self, count: usize, span: Span) {
        self.used.statements += count;
        self.limit(self.used.statements, limits::STATEMENTS, "statements", span);
    }

    /// Counts what a macro or `.eqv` is about to produce. Names and strings count by their length
    /// too, since each use of one may be copied.
    pub fn spend_tokens(&mut self, tokens: &[Token], span: Span) {
        self.used.tokens += tokens.len();
        self.used.token_bytes += tokens.iter().map(Token::text_bytes).sum::<usize>();
        self.limit(self.used.tokens, limits::EXPANDED_TOKENS, "tokens from macros", span);
        self.limit(self.used.token_bytes, limits::EXPANDED_BYTES, "bytes from macros", span);
    }

    pub fn limit(&mut self, used: usize, limit: usize, what: &'static str, span: Span) {
        if used > limit {
            self.give_up(Problem::TooLarge { limit, what }, span);
        }
    }

    pub fn give_up(&mut self, problem: Problem, span: Span) {
        self.report(Severity::Error, problem, span);
        self.gave_up = true;
    }

    pub fn has_given_up(&self) -> bool {
        self.gave_up
    }

    /// Whether another error would be shown, and so deserves a suggestion.
    pub fn shows_more(&self) -> bool {
        !self.diagnostics.is_full()
    }

    pub fn report(&mut self, severity: Severity, problem: Problem, span: Span) {
        if !self.gave_up {
            self.diagnostics.report(severity, problem, self.site(span));
        }
    }
}
