//! Statements as they were written, after macros have been expanded.

mod expr;
mod string;

use std::rc::Rc;

pub use expr::{Expr, GLOBAL_POINTER, Half, Number, Scope, precedence};
pub use string::{Piece, pieces};

use crate::asm::report::{Site, Span};
use crate::isa::{FReg, Reg};
use crate::program::{FileId, Location, SegmentKind};

/// One file of a program, with those that it includes. Labels are private to it unless global.
#[derive(Debug)]
pub struct Unit {
    pub file: FileId,
    pub role: Role,
    /// A compiler wrote it for the GNU assembler, whose ways it counts on: delay slots, `nop`s
    /// added to them under `.set reorder`, and one word for any `li` that fits in one.
    pub is_compiled: bool,
    /// The first sign of MARS among the directives that leave no statement.
    pub clue: Option<Clue>,
    pub statements: Vec<Statement>,
    /// The `.eqv` names that stand for expressions, which the debugger can use too.
    pub substitutions: Vec<(Rc<str>, Expr)>,
}

/// Something that only one simulator has.
#[derive(Clone, Copy, Debug)]
pub struct Clue {
    pub feature: &'static str,
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Program,
    /// The bundled start-up code, whose `main` is wherever the program starts.
    StartUp,
    /// The bundled handler, used if the program has none.
    Handler,
    /// A course's own start-up code and handler.
    ExceptionFile,
}

impl Unit {
    pub fn labels(&self) -> impl Iterator<Item = &Rc<str>> {
        self.statements.iter().filter_map(|statement| match &statement.kind {
            Kind::Label(name) => Some(name),
            _ => None,
        })
    }

    pub fn defines(&self, label: &str) -> bool {
        self.labels().any(|name| &**name == label)
    }
}

#[derive(Debug)]
pub struct Statement {
    pub kind: Kind,
    pub site: Site,
}

#[derive(Debug)]
pub enum Kind {
    Label(Rc<str>),
    /// The mnemonic is in lower case.
    Instruction(Rc<str>, Vec<Operand>),
    Assign(Rc<str>, Expr),
    Segment(SegmentKind, Option<Expr>),
    /// Data that a compiler reaches from `$gp`.
    SmallData,
    Values(Datum, Vec<Item>),
    /// The same, with no alignment.
    Packed(Datum, Vec<Item>),
    Strings {
        strings: Vec<Rc<str>>,
        terminated: bool,
    },
    Space(Expr),
    Align(Expr),
    Global(Rc<str>),
    /// `.set noat`.
    AllowAt,
    /// `.set reorder`, or `.set noreorder`.
    Reorder(bool),
    Reserve {
        name: Rc<str>,
        size: Expr,
        alignment: Option<Box<Expr>>,
        linkage: Linkage,
    },
}

/// Which directive reserved a named piece of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    Extern,
    Common,
    LocalCommon,
}

/// The type of each value in a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datum {
    Byte,
    Half,
    Word,
    DoubleWord,
    Float,
    Double,
}

impl Datum {
    pub const fn bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Half => 2,
            Self::Word | Self::Float => 4,
            Self::DoubleWord | Self::Double => 8,
        }
    }
}

/// `7`, or `7:3` for three of them.
#[derive(Debug)]
pub struct Item {
    pub value: Expr,
    pub repeat: Option<Box<Expr>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Operand {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    Register(Reg),
    FloatRegister(FReg),
    Value(Expr),
    /// `offset($base)`.
    Indexed(Option<Expr>, Reg),
}

impl Operand {
    pub fn expr(&self) -> Option<&Expr> {
        match &self.form {
            Form::Value(expr) => Some(expr),
            Form::Indexed(offset, _) => offset.as_ref(),
            _ => None,
        }
    }

    pub fn names(&self, reg: Reg) -> bool {
        matches!(self.form, Form::Register(own) | Form::Indexed(_, own) if own == reg)
    }
}
