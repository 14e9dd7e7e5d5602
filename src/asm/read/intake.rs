//! What all the files of a program share while they are read: the sources, the diagnostics, and
//! the limits on how much may be read.

use std::path::Path;
use std::rc::Rc;

use crate::asm::options::{Environment, Options};
use crate::asm::report::{Diagnostics, MacroCall, Problem, Severity, Site, Span};
use crate::limits;
use crate::program::{FileId, SourceFile, Sources};

pub struct Intake<'a> {
    options: &'a Options,
    environment: &'a dyn Environment,
    sources: Sources,
    diagnostics: Diagnostics,
    /// The macro whose body is being read.
    call: Option<Rc<MacroCall>>,
    used: Usage,
    /// A limit was passed, so nothing more is read.
    gave_up: bool,
}

#[derive(Default)]
struct Usage {
    source_bytes: usize,
    files: usize,
    tokens: usize,
    statements: usize,
}

impl<'a> Intake<'a> {
    pub fn new(options: &'a Options, environment: &'a dyn Environment) -> Self {
        Self {
            options,
            environment,
            sources: Sources::default(),
            diagnostics: Diagnostics::default(),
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

    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.sources.add(file)
    }

    /// The file that an `.include` names: beside the one that names it, or in the working folder.
    pub fn find(&mut self, name: &str, beside: FileId) -> Result<FileId, Problem> {
        let folder = self.sources[beside].path().and_then(|path| path.parent());
        let file = (self.environment.include(&folder.unwrap_or(Path::new("")).join(name)))
            .or_else(|reason| self.environment.include(Path::new(name)).map_err(|_| reason))
            .map_err(|reason| Problem::Include { path: name.into(), reason })?;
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

    pub fn spend_tokens(&mut self, count: usize, span: Span) {
        self.used.tokens += count;
        self.limit(self.used.tokens, limits::EXPANDED_TOKENS, "tokens from macros", span);
    }

    pub fn limit(&mut self, used: usize, limit: usize, what: &'static str, span: Span) {
        if used > limit {
            self.give_up(Problem::TooLarge { limit, what }, span);
        }
    }

    fn give_up(&mut self, problem: Problem, span: Span) {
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
