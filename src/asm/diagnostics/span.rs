//! Positions in the source.

use std::rc::Rc;

use crate::isa::Address;
use crate::program::{FileId, Program, SourceFiles, SourceLocation};

/// A range of bytes within one source line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub location: SourceLocation,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// An empty span at the top of a file, for problems that belong to no line.
    pub const fn top_of(file: FileId) -> Self {
        Self { location: SourceLocation { file, line: 1 }, start: 0, end: 0 }
    }

    /// The code on the line that the word at `address` came from.
    pub fn of_instruction(program: &Program, address: Address) -> Self {
        let Some(location) = program.location(address) else {
            return Self::top_of(FileId::default());
        };
        let code = program.sources.line(location).split('#').next().unwrap_or_default().trim_end();
        let start = code.len() - code.trim_start().len();
        Self { location, start: start as u32, end: code.len() as u32 }
    }

    /// From the start of this span to the end of a later one on the same line.
    pub fn to(self, last: Self) -> Self {
        if last.location != self.location {
            return self;
        }
        Self { end: last.end.max(self.end), ..self }
    }

    /// Splits the line into the text before, in and after the span.
    pub(super) fn split(self, sources: &SourceFiles) -> (&str, &str, &str) {
        let line = sources.line(self.location);
        let (before, rest) = line.split_at_checked(self.start as usize).unwrap_or((line, ""));
        let length = self.end.saturating_sub(self.start) as usize;
        let (within, after) = rest.split_at_checked(length).unwrap_or((rest, ""));
        (before, within, after)
    }

    pub fn text(self, sources: &SourceFiles) -> &str {
        self.split(sources).1
    }

    /// The column at which the span starts, counted in characters from 1.
    pub fn column(self, sources: &SourceFiles) -> usize {
        self.split(sources).0.chars().count() + 1
    }
}

/// The use of a macro that produced a statement.
#[derive(Debug, PartialEq)]
pub struct MacroCallSite {
    pub name: Rc<str>,
    pub span: Span,
    pub caller: Option<Rc<MacroCallSite>>,
}

impl MacroCallSite {
    /// This call, then the one that it came from, and so on.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |call| call.caller.as_deref())
    }
}

/// The position of a statement, with the macro calls that produced it.
#[derive(Clone, Debug)]
pub struct StatementLocation {
    pub span: Span,
    pub call: Option<Rc<MacroCallSite>>,
}

impl StatementLocation {
    /// A position outside any macro.
    pub const fn plain(span: Span) -> Self {
        Self { span, call: None }
    }

    /// Another position inside the same macro calls.
    pub fn at(&self, span: Span) -> Self {
        Self { span, call: self.call.clone() }
    }

    /// The line that the debugger shows for the statement. For a macro, it is the outermost call.
    pub fn location(&self) -> SourceLocation {
        let outermost = self.call.as_deref().and_then(|call| call.chain().last());
        outermost.map_or(self.span, |call| call.span).location
    }
}
