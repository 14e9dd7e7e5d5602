//! Finds every occurrence of a name in one file.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::partial_statement::{self, PartialStatement};
use super::{NameKind, SourceRange};
use crate::asm::Token;
use crate::program::FileId;

/// What a line does with a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameOccurrenceRole {
    Defines(NameKind),
    /// It is the first word of a statement.
    FirstWord,
    Exports,
    Operand,
}

/// One place where a name is written.
pub struct NameOccurrence {
    pub text: Rc<str>,
    pub place: SourceRange,
    pub role: NameOccurrenceRole,
}

/// The names, included files and macro bodies of one file.
#[derive(Default)]
pub struct FileSymbols {
    pub occurrences: Vec<NameOccurrence>,
    pub includes: Vec<String>,
    /// The rows of each macro. A macro without `.end_macro` reaches to the next macro.
    pub macros: Vec<RangeInclusive<usize>>,
    is_in_macro: bool,
}

impl FileSymbols {
    pub fn new(file: FileId, lines: &[String]) -> Self {
        let mut symbols = Self::default();
        for (row, text) in lines.iter().enumerate() {
            for statement in
                partial_statement::statements(&partial_statement::tokens(text, file, row))
            {
                symbols.read(statement, row);
            }
        }
        symbols
    }

    fn add(&mut self, token: &Token, role: NameOccurrenceRole) {
        if let Some(text) = token.name() {
            let place = token.span.into();
            self.occurrences.push(NameOccurrence { text: Rc::clone(text), place, role });
        }
    }

    fn read(&mut self, statement: PartialStatement<'_>, row: usize) {
        use NameOccurrenceRole::{Defines, Exports, FirstWord, Operand};
        let directive = statement.directive();
        if directive == Some(".macro") {
            self.macros.push(row..=row);
            self.is_in_macro = true;
        }
        if self.is_in_macro
            && let Some(rows) = self.macros.last_mut()
        {
            *rows = *rows.start()..=row;
        }
        self.is_in_macro &= directive != Some(".end_macro");
        self.includes.extend(statement.included_file());

        for label in statement.labels() {
            self.add(label, Defines(NameKind::Label));
        }
        let is_assignment = statement.operands.first().is_some_and(|token| token.is("="));
        if let Some(head) = statement.head {
            self.add(head, if is_assignment { Defines(NameKind::Constant) } else { FirstWord });
        }
        let has_value = statement.values().nth(1).is_some();
        let (first, rest) = match directive {
            Some(".macro") => (Defines(NameKind::Macro), Defines(NameKind::Parameter)),
            Some(".eqv" | ".equ") => (Defines(NameKind::Constant), Operand),
            Some(".set") if has_value => (Defines(NameKind::Constant), Operand),
            Some(".set" | ".section") => return,
            Some(".comm" | ".lcomm" | ".extern") if has_value => {
                (Defines(NameKind::Variable), Operand)
            }
            Some(".globl" | ".extern") => (Exports, Exports),
            _ => (Operand, Operand),
        };
        for (index, value) in statement.values().enumerate() {
            self.add(value, if index == 0 { first } else { rest });
        }
    }
}
