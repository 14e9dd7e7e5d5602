//! Finding every name in one file, and what the line does with it.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::line::{self, Statement};
use super::{Kind, Place};
use crate::asm::Token;
use crate::program::FileId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Defines(Kind),
    /// It is the first word of a statement.
    Leads,
    Exports,
    Operand,
}

pub struct Word {
    pub text: Rc<str>,
    pub place: Place,
    pub role: Role,
}

#[derive(Default)]
pub struct Scan {
    pub words: Vec<Word>,
    pub includes: Vec<String>,
    /// The rows of each macro. One that has no end yet reaches to the next.
    pub macros: Vec<RangeInclusive<usize>>,
    is_in_macro: bool,
}

impl Scan {
    pub fn new(file: FileId, lines: &[String]) -> Self {
        let mut scan = Self::default();
        for (row, text) in lines.iter().enumerate() {
            line::statements(&line::tokens(text, file, row))
                .for_each(|statement| scan.read(statement, row));
        }
        scan
    }

    fn note(&mut self, token: &Token, role: Role) {
        if let Some(text) = token.name() {
            self.words.push(Word { text: Rc::clone(text), place: token.span.into(), role });
        }
    }

    fn read(&mut self, statement: Statement<'_>, row: usize) {
        use Role::{Defines, Exports, Leads, Operand};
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

        statement.labels().for_each(|label| self.note(label, Defines(Kind::Label)));
        let is_assignment = statement.operands.first().is_some_and(|token| token.is("="));
        if let Some(head) = statement.head {
            self.note(head, if is_assignment { Defines(Kind::Constant) } else { Leads });
        }
        let has_value = statement.values().nth(1).is_some();
        let (first, rest) = match directive {
            Some(".macro") => (Defines(Kind::Macro), Defines(Kind::Parameter)),
            Some(".eqv" | ".equ") => (Defines(Kind::Constant), Operand),
            Some(".set") if has_value => (Defines(Kind::Constant), Operand),
            Some(".set" | ".section") => return,
            Some(".comm" | ".lcomm" | ".extern") if has_value => (Defines(Kind::Variable), Operand),
            Some(".globl" | ".extern") => (Exports, Exports),
            _ => (Operand, Operand),
        };
        for (index, value) in statement.values().enumerate() {
            self.note(value, if index == 0 { first } else { rest });
        }
    }
}
