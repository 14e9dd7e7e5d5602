//! Diagnostics: problems with their positions in the source, and how they are shown.

use std::rc::Rc;

use annotate_snippets::{Level, Renderer, Snippet};

use super::{DiagnosticKind, MacroCallSite, Span, StatementLocation};
use crate::limits;
use crate::program::{Program, SourceFiles};
use crate::static_analysis::StaticRemark;
use crate::text::{self, escape_controls};

/// The level of a diagnostic: an error stops the program from loading, and the others do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    /// A static remark. These are kept apart from a program's warnings, and never change a status.
    Remark,
}

impl Severity {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Remark => "remark",
        }
    }
}

/// An error or a warning from the assembler, with its position.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub problem: DiagnosticKind,
    pub span: Span,
    pub call: Option<Rc<MacroCallSite>>,
}

impl Diagnostic {
    /// The macro call that the user wrote, if the problem is inside a macro.
    pub fn outermost_call(&self) -> Option<&MacroCallSite> {
        self.call.as_deref()?.chain().last()
    }

    /// The problem and its fix, on one line.
    pub fn sentence(&self) -> String {
        let help = self.problem.help().map(|help| {
            format!(
                "; {}",
                help.replacen(":\n  ", ": ", 1).replace("\n  ", " or ").replace('\n', "; ")
            )
        });
        format!("{}{}", self.problem, help.unwrap_or_default())
    }

    /// The [`sentence`](Self::sentence) with `file:line` before it.
    pub fn summary(&self, sources: &SourceFiles) -> String {
        format!("{}: {}", sources.position(self.span.location), self.sentence())
    }

    /// The message as a compiler would print it, with the line and a caret.
    pub fn render(&self, sources: &SourceFiles, width: usize) -> String {
        let level = match self.severity {
            Severity::Error => Level::Error,
            Severity::Warning => Level::Warning,
            Severity::Remark => Level::Note,
        };
        let title = self.problem.to_string();
        let (title, help) = (escape_controls(&title), self.problem.help());
        let help = help.as_deref().map(escape_controls);
        let mut excerpts = vec![SourceExcerpt::new(self.span, String::new(), level, sources)];
        if let Some(call) = self.outermost_call() {
            let label = format!("in this call of macro `{}`", call.name);
            excerpts.push(SourceExcerpt::new(call.span, label, Level::Note, sources));
        }
        let message = level
            .title(&title)
            .snippets(excerpts.iter().map(SourceExcerpt::snippet))
            .footers(help.as_deref().map(|help| Level::Help.title(help)));
        Renderer::plain().term_width(width).render(message).to_string()
    }
}

/// A source line for a diagnostic, made safe to print, with the range to underline.
struct SourceExcerpt {
    file: String,
    number: usize,
    line: String,
    marked: std::ops::Range<usize>,
    label: String,
    level: Level,
}

impl SourceExcerpt {
    fn new(span: Span, label: String, level: Level, sources: &SourceFiles) -> Self {
        const LONGEST_PART: usize = 2000;
        // One space for a tab keeps the caret and the column number right.
        let shown = |part: &str| -> String {
            let chars = part.chars().take(LONGEST_PART);
            chars.map(|c| if c.is_whitespace() { ' ' } else { text::escape_control(c) }).collect()
        };
        let (before, within, after) = span.split(sources);
        // The renderer would draw a blank line as dots.
        let is_blank = [before, within, after].iter().all(|part| part.trim().is_empty());
        let (before, within) = (shown(before), shown(if is_blank { "(nothing)" } else { within }));
        Self {
            file: sources[span.location.file].name.chars().map(text::escape_control).collect(),
            number: span.location.line as usize,
            marked: before.len()..before.len() + within.len().max(1),
            line: format!(
                "{before}{}{}",
                if within.is_empty() { " " } else { &within },
                shown(after)
            ),
            label,
            level,
        }
    }

    fn snippet(&self) -> Snippet<'_> {
        let mut mark = self.level.span(self.marked.clone());
        if !self.label.is_empty() {
            mark = mark.label(&self.label);
        }
        Snippet::source(&self.line).line_start(self.number).origin(&self.file).annotation(mark)
    }
}

/// A program's errors and warnings. Only the first [`limits::ERRORS_SHOWN`] of each are kept.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    /// A program's static remarks, each at the code of its line.
    pub fn of_remarks(remarks: &[StaticRemark], program: &Program) -> Self {
        let mut diagnostics = Self::default();
        for remark in remarks {
            let site = StatementLocation::plain(Span::of_instruction(program, remark.at));
            diagnostics.report(Severity::Remark, DiagnosticKind::Remark(remark.kind.clone()), site);
        }
        diagnostics
    }

    pub fn error(&mut self, problem: DiagnosticKind, site: StatementLocation) {
        self.report(Severity::Error, problem, site);
    }

    pub fn warn(&mut self, problem: DiagnosticKind, site: StatementLocation) {
        self.report(Severity::Warning, problem, site);
    }

    pub fn report(
        &mut self,
        severity: Severity,
        problem: DiagnosticKind,
        StatementLocation { span, call }: StatementLocation,
    ) {
        let diagnostic = Diagnostic { severity, problem, span, call };
        // The words of one pseudo-instruction, or a macro's many uses, would repeat themselves.
        let same = |kept: &Diagnostic| {
            (&kept.problem, kept.span) == (&diagnostic.problem, diagnostic.span)
        };
        if self.kept.iter().any(same) {
            return;
        }
        let count = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning | Severity::Remark => &mut self.warnings,
        };
        *count += 1;
        if *count <= limits::ERRORS_SHOWN {
            let order = |kept: &Diagnostic| (kept.severity, kept.span.location, kept.span.start);
            let index = self.kept.partition_point(|kept| order(kept) <= order(&diagnostic));
            self.kept.insert(index, diagnostic);
        }
    }

    /// Adds diagnostics, except on lines that already have an error.
    pub fn add_where_no_error(&mut self, more: Vec<Diagnostic>) {
        for Diagnostic { severity, problem, span, call } in more {
            let is_wrong = |kept: &Diagnostic| {
                kept.severity == Severity::Error && kept.span.location == span.location
            };
            if !self.kept.iter().any(is_wrong) {
                self.report(severity, problem, StatementLocation { span, call });
            }
        }
    }

    /// Errors first, each kind in the order of the source.
    pub fn iter(&self) -> std::slice::Iter<'_, Diagnostic> {
        self.kept.iter()
    }

    pub fn errors(&self) -> usize {
        self.errors
    }

    /// Whether further errors would only be counted, and not shown.
    pub fn is_full(&self) -> bool {
        self.errors.max(self.warnings) >= limits::ERRORS_SHOWN
    }

    /// All of them, for standard error.
    pub fn render(&self, sources: &SourceFiles) -> String {
        let mut all: String = self.iter().map(|kept| kept.render(sources, 140) + "\n\n").collect();
        let hidden = self.errors + self.warnings - self.kept.len();
        if hidden > 0 {
            all += &format!("{} not shown\n", text::count(hidden, "more message"));
        }
        all
    }
}
