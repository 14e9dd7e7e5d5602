//! Finding every name in one file, and what the line does with it.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::partial_statement::{self, PartialStatement};
use super::{NameKind, SourceRange};
use crate::asm::Token;
use crate::program::FileId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OccurrenceRole {
    Defines(NameKind),
    /// It is the first word of a statement.
    FirstWord,
    Exports,
    Operand,
}

pub struct NameOccurrence {
    pub text: Rc<str>,
    pub place: SourceRange,
    pub role: OccurrenceRole,
}

#[derive(Default)]
pub struct FileSymbols {
    pub occurrences: Vec<NameOccurrence>,
    pub includes: Vec<String>,
    /// The rows of each macro. One that has no end yet reaches to the next.
    pub macros: Vec<RangeInclusive<usize>>,
    is_in_macro: bool,
}

impl FileSymbols {
    pub fn new(file: FileId, lines: &[String]) -> Self {
        let mut scan = Self::default();
        for (row, text) in lines.iter().enumerate() {
            partial_statement::statements(&partial_statement::tokens(text, file, row))
                .for_each(|statement| scan.read(statement, row));
        }
        scan
    }

    fn add(&mut self, token: &Token, role: OccurrenceRole) {
        if let Some(text) = token.name() {
            self.occurrences.push(NameOccurrence {
                text: Rc::clone(text),
                place: token.span.into(),
                role,
            });
        }
    }

    fn read(&mut self, statement: PartialStatement<'_>, row: usize) {
        use OccurrenceRole::{Defines, Exports, FirstWord, Operand};
        let directive = statement.directive();
        if directive == Some(".macro") {
            self.macros.push(row..=row);
            self.is_in_macro = true;
        }
        if let Some(rows) = self.macros.last_mut().filter(|_| self.is_in_macro) {
            *rows = *rows.start()..=row;
        }
        self.is_in_macro &= directive != Some(".end_macro");
        self.includes.extend(statement.included_file());

        statement.labels().for_each(|label| self.add(label, Defines(NameKind::Label)));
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
