//! The state that all the files of a program share while they are parsed.

use std::path::Path;
use std::rc::Rc;

use super::compat::{CompatProblemCollector, CompatReport};
use super::lexer::Token;
use crate::asm::diagnostics::{
    DiagnosticKind, Diagnostics, MacroCallSite, Severity, Span, StatementLocation,
};
use crate::asm::options::{AssemblerFileAccess, AssemblerOptions};
use crate::dialect::Dialect;
use crate::limits;
use crate::program::{FileId, SourceFile, SourceFiles};

/// The sources, the diagnostics and the size limits that are shared while a program is parsed.
pub struct ParseSession<'a> {
    options: &'a AssemblerOptions,
    environment: &'a dyn AssemblerFileAccess,
    dialect: Option<Dialect>,
    sources: SourceFiles,
    diagnostics: Diagnostics,
    compat_report: CompatReport,
    /// Compatibility checks are on. They are turned off for the built-in start-up code.
    checks_compat: bool,
    has_joined_lines: bool,
    /// The macro whose body is being read.
    call: Option<Rc<MacroCallSite>>,
    used: SourceSizeCounts,
    /// A limit was exceeded or a file is missing, so parsing has stopped.
    is_aborted: bool,
}

/// The amounts parsed so far, for comparing with the limits.
#[derive(Default)]
struct SourceSizeCounts {
    source_bytes: usize,
    files: usize,
    tokens: usize,
    token_bytes: usize,
    statements: usize,
}

impl<'a> ParseSession<'a> {
    pub fn new(
        options: &'a AssemblerOptions,
        environment: &'a dyn AssemblerFileAccess,
        dialect: Option<Dialect>,
    ) -> Self {
        Self {
            options,
            environment,
            dialect,
            sources: SourceFiles::default(),
            diagnostics: Diagnostics::default(),
            compat_report: CompatReport::new(options),
            checks_compat: true,
            has_joined_lines: false,
            call: None,
            used: SourceSizeCounts::default(),
            is_aborted: false,
        }
    }

    pub fn finish(self) -> (SourceFiles, Diagnostics) {
        (self.sources, self.diagnostics)
    }

    pub fn options(&self) -> &'a AssemblerOptions {
        self.options
    }

    pub fn sources(&self) -> &SourceFiles {
        &self.sources
    }

    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect
    }

    pub fn compat_report(&self) -> &CompatReport {
        &self.compat_report
    }

    /// Collects what SPIM, MARS or mipsy would reject. `None` once no more reports are needed.
    pub fn compat(&mut self) -> Option<CompatProblemCollector<'_>> {
        if self.checks_compat { self.compat_report.sink(&self.call) } else { None }
    }

    /// Turns compatibility checks off, before the built-in start-up code is parsed.
    pub fn end_compat_checks(&mut self) {
        self.checks_compat = false;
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

    /// Finds an included file, first beside the including file and then in the working folder.
    pub fn find_include(&mut self, name: &str, beside: FileId) -> Result<FileId, DiagnosticKind> {
        let folder = self.sources[beside].path().and_then(|path| path.parent());
        let file = (self.environment.include(&folder.unwrap_or(Path::new("")).join(name)))
            .or_else(|failure| self.environment.include(Path::new(name)).map_err(|_| failure))
            .map_err(|failure| DiagnosticKind::Include { path: name.into(), failure })?;
        let seen = self.sources.iter().find(|(_, seen)| seen.origin == file.origin);
        Ok(seen.map(|(id, _)| id).unwrap_or_else(|| self.sources.add(file)))
    }

    /// Counts a file against the limits, and gives its text.
    pub fn open(&mut self, id: FileId) -> SourceFile {
        let (file, top) = (self.sources[id].clone(), Span::top_of(id));
        let limits = self.options.limits;
        self.used.source_bytes += file.text().len();
        self.used.files += 1;
        self.check_limit(self.used.source_bytes, limits.bytes, "bytes of source", top);
        self.check_limit(self.used.files, limits::SOURCE_FILES, "source files", top);
        file
    }

    pub fn site(&self, span: Span) -> StatementLocation {
        StatementLocation { span, call: self.call.clone() }
    }

    /// Starts a macro expansion. Parsing is aborted if macros are nested too deeply.
    pub fn enter_macro(&mut self, name: &Rc<str>, span: Span) {
        if self.call.as_ref().is_some_and(|call| call.chain().count() >= limits::MACRO_DEPTH) {
            self.abort(DiagnosticKind::MacroTooDeep(name.to_string()), span);
        }
        let caller = self.call.take();
        self.call = Some(Rc::new(MacroCallSite { name: Rc::clone(name), span, caller }));
    }

    pub fn leave_macro(&mut self) {
        self.call = self.call.take().and_then(|call| call.caller.clone());
    }

    pub fn count_statements(&mut self, count: usize, span: Span) {
        let limits = self.options.limits;
        self.used.statements += count;
        self.check_limit(self.used.statements, limits.statements, "statements", span);
    }

    /// Counts what a macro or `.eqv` is about to produce. Names and strings count by their length
    /// too, since each use of one may be copied.
    pub fn count_tokens(&mut self, tokens: &[Token], span: Span) {
        let limits = self.options.limits;
        self.used.tokens += tokens.len();
        self.used.token_bytes += tokens.iter().map(Token::text_bytes).sum::<usize>();
        self.check_limit(self.used.tokens, limits.expanded_tokens, "tokens from macros", span);
        self.check_limit(self.used.token_bytes, limits.bytes, "bytes from macros", span);
    }

    pub fn check_line_length(&mut self, tokens: usize, span: Span) {
        self.check_limit(tokens, limits::LINE_TOKENS, "tokens on one line", span);
    }

    pub fn check_limit(&mut self, used: usize, limit: usize, what: &'static str, span: Span) {
        if used > limit {
            self.abort(DiagnosticKind::TooLarge { limit, what }, span);
        }
    }

    pub fn abort(&mut self, problem: DiagnosticKind, span: Span) {
        self.report(Severity::Error, problem, span);
        self.is_aborted = true;
    }

    pub fn is_aborted(&self) -> bool {
        self.is_aborted
    }

    /// Whether another error would be shown. If not, there is no need to look for a suggestion.
    pub fn shows_more_errors(&self) -> bool {
        !self.diagnostics.is_full()
    }

    pub fn report(&mut self, severity: Severity, problem: DiagnosticKind, span: Span) {
        if !self.is_aborted {
            self.diagnostics.report(severity, problem, self.site(span));
        }
    }
}
