//! An edit of a program's source, and the text that it gives.

use std::sync::Arc;

use super::fixable_lines::{FixableLineKind, FixableLines, LineIndex};
use crate::program::{FileId, SourceFile};

/// One statement of the edited program.
#[derive(Clone, Debug, PartialEq)]
pub enum CandidateStatement {
    /// The statement of this line of the original program.
    Original(LineIndex),
    New(Arc<str>),
}

/// The statements that take the place of one line's statement. The line keeps its labels.
#[derive(Clone, Debug, PartialEq)]
pub struct CandidateLineChange {
    pub line: LineIndex,
    pub statements: Vec<CandidateStatement>,
}

/// What a [`CandidateLineChange`] does, as a student would describe it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CandidateChangeKind {
    Replace,
    Delete,
    InsertBefore,
    InsertAfter,
    /// The line is moved, or another line is moved next to it.
    Move,
}

impl CandidateLineChange {
    pub fn replace(line: LineIndex, code: &str) -> Self {
        Self { line, statements: new_statements(code).collect() }
    }

    pub fn delete(line: LineIndex) -> Self {
        Self { line, statements: Vec::new() }
    }

    /// Keeps the line, and adds the lines of `before` and of `after` around it.
    pub fn surround(line: LineIndex, before: &str, after: &str) -> Self {
        let own = [CandidateStatement::Original(line)];
        let statements = new_statements(before).chain(own).chain(new_statements(after));
        Self { line, statements: statements.collect() }
    }

    pub fn kind(&self) -> CandidateChangeKind {
        let own = CandidateStatement::Original(self.line);
        let is_moved =
            |other: &_| matches!(other, CandidateStatement::Original(_)) && *other != own;
        match self.statements.iter().position(|statement| *statement == own) {
            _ if self.statements.iter().any(is_moved) => CandidateChangeKind::Move,
            _ if self.statements.is_empty() => CandidateChangeKind::Delete,
            None => CandidateChangeKind::Replace,
            Some(0) => CandidateChangeKind::InsertAfter,
            Some(_) => CandidateChangeKind::InsertBefore,
        }
    }
}

fn new_statements(code: &str) -> impl Iterator<Item = CandidateStatement> {
    code.lines().map(|line| CandidateStatement::New(line.into()))
}

/// A candidate fix: changes to one or more lines.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CandidateFix {
    pub changes: Vec<CandidateLineChange>,
    /// The lines that a hint should name. They are the first change of each mistake.
    pub blamed: Vec<LineIndex>,
    /// How unusual the mistake is that this edit would undo. Lower is more likely.
    pub cost: f32,
}

/// One line of an edited file.
pub struct CandidateSourceLine {
    pub text: String,
    /// The number of the original line that its statement came from, or that it replaces.
    pub origin: u32,
    /// It is an extra line, next to the line `origin`.
    pub is_inserted: bool,
}

impl CandidateFix {
    pub fn new(changes: Vec<CandidateLineChange>, cost: f32) -> Self {
        Self { blamed: changes.iter().take(1).map(|change| change.line).collect(), changes, cost }
    }

    pub fn change_of(&self, line: LineIndex) -> Option<&CandidateLineChange> {
        self.changes.iter().find(|change| change.line == line)
    }

    /// Both edits together, unless they change the same line.
    pub fn and(&self, other: Self) -> Option<Self> {
        if self.changes.is_empty() {
            return Some(other);
        }
        if other.changes.iter().any(|change| self.change_of(change.line).is_some()) {
            return None;
        }
        Some(Self {
            changes: [&self.changes[..], &other.changes].concat(),
            blamed: [&self.blamed[..], &other.blamed].concat(),
            cost: self.cost + other.cost,
        })
    }

    /// The lines of one file after the edit.
    pub fn apply(
        &self,
        lines: &FixableLines,
        id: FileId,
        file: &SourceFile,
    ) -> Vec<CandidateSourceLine> {
        let mut edited = Vec::new();
        for (origin, text) in (1..).zip(file.text().lines()) {
            let is_here = |change: &&CandidateLineChange| {
                let location = lines.lines[change.line].location;
                (location.file, location.line) == (id, origin)
            };
            match self.changes.iter().find(is_here) {
                Some(change) => edited.extend(changed_lines(change, lines, text)),
                None => edited.push(CandidateSourceLine {
                    text: text.into(),
                    origin,
                    is_inserted: false,
                }),
            }
        }
        edited
    }
}

/// The lines that replace the line `text`.
fn changed_lines(
    change: &CandidateLineChange,
    lines: &FixableLines,
    text: &str,
) -> Vec<CandidateSourceLine> {
    let line = &lines.lines[change.line];
    let labels = &text[..line.range.start];
    let indent: String = match line.kind {
        FixableLineKind::LoneLabel => "\t".into(),
        _ => labels.chars().map(|c| if c == '\t' { c } else { ' ' }).collect(),
    };
    let own = line.location.line;
    if change.statements.is_empty() {
        let text = labels.trim_end().into();
        return vec![CandidateSourceLine { text, origin: own, is_inserted: false }];
    }
    let is_replaced = change.kind() == CandidateChangeKind::Replace;
    let mut edited = Vec::new();
    for (index, statement) in change.statements.iter().enumerate() {
        let start = if index == 0 { labels } else { &indent };
        let (code, comment, origin, is_inserted) = match statement {
            CandidateStatement::Original(from) => {
                let from = &lines.lines[*from];
                (&from.code, &*from.comment, from.location.line, false)
            }
            CandidateStatement::New(code) if is_replaced && index == 0 => {
                (code, &*line.comment, own, false)
            }
            CandidateStatement::New(code) => (code, "", own, true),
        };
        let new_text = format!("{start}{code}{comment}");
        edited.push(CandidateSourceLine { text: new_text, origin, is_inserted });
    }
    edited
}
