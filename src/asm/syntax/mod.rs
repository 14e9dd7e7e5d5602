//! The syntax tree: statements as they were written, after macros have been expanded.

mod escapes;
mod expr;

use std::rc::Rc;

pub use escapes::{StringLiteralPart, string_parts};
pub use expr::{AddressPart, Expr, ExprScope, ExprValue, GLOBAL_POINTER, precedence};

use crate::asm::diagnostics::{Span, StatementLocation};
use crate::isa::{FReg, Reg};
use crate::program::{FileId, SegmentKind, SourceLocation};

/// One source file, with the files that it includes. Its labels are private unless declared global.
#[derive(Debug)]
pub struct TranslationUnit {
    pub file: FileId,
    pub role: TranslationUnitRole,
    /// A compiler wrote the file, so it expects the GNU assembler's behaviour: delay slots, `nop`s
    /// added to them under `.set reorder`, and one word for any `li` that fits in one.
    pub is_compiled: bool,
    /// The first MARS-only directive that left no statement behind, such as `.macro`.
    pub clue: Option<DialectClue>,
    pub statements: Vec<Statement>,
    /// The `.eqv` names that stand for expressions, which the debugger can use too.
    pub substitutions: Vec<(Rc<str>, Expr)>,
}

/// A use of a feature that only one simulator has.
#[derive(Clone, Copy, Debug)]
pub struct DialectClue {
    pub feature: &'static str,
    pub location: SourceLocation,
}

/// The purpose of a file in a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TranslationUnitRole {
    Program,
    /// The bundled start-up code, whose `main` is wherever the program starts.
    StartUp,
    /// The bundled handler, used if the program has none.
    Handler,
    /// A course's own start-up code and handler.
    ExceptionFile,
}

impl TranslationUnit {
    pub fn labels(&self) -> impl Iterator<Item = &Rc<str>> {
        self.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Label(name) => Some(name),
            _ => None,
        })
    }

    pub fn defines(&self, label: &str) -> bool {
        self.labels().any(|name| &**name == label)
    }
}

/// One label, instruction or directive, with its position.
#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub site: StatementLocation,
}

/// The content of a statement.
#[derive(Debug)]
pub enum StatementKind {
    Label(Rc<str>),
    /// The mnemonic is in lower case.
    Instruction(Rc<str>, Vec<Operand>),
    Assign(Rc<str>, Expr),
    Segment(SegmentKind, Option<Expr>),
    /// Data that a compiler reaches from `$gp`.
    SmallData,
    Values(DataDirectiveType, Vec<DataItem>),
    /// Like `Values`, but not aligned.
    Packed(DataDirectiveType, Vec<DataItem>),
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
        linkage: ReservingDirectiveKind,
    },
}

/// The directive that reserved a named block of memory: `.extern`, `.comm` or `.lcomm`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReservingDirectiveKind {
    Extern,
    Common,
    LocalCommon,
}

/// The type of the values of a data directive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataDirectiveType {
    Byte,
    Half,
    Word,
    DoubleWord,
    Float,
    Double,
}

impl DataDirectiveType {
    pub const fn bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Half => 2,
            Self::Word | Self::Float => 4,
            Self::DoubleWord | Self::Double => 8,
        }
    }
}

/// One value of a data directive: `7`, or `7:3` for three sevens.
#[derive(Debug)]
pub struct DataItem {
    pub value: Expr,
    pub repeat: Option<Box<Expr>>,
    pub span: Span,
}

/// One operand of an instruction, as it was written.
#[derive(Debug)]
pub struct Operand {
    pub form: OperandSyntax,
    pub span: Span,
}

/// The syntax of an operand.
#[derive(Debug)]
pub enum OperandSyntax {
    Register(Reg),
    FloatRegister(FReg),
    Value(Expr),
    /// `offset($base)`.
    Indexed(Option<Expr>, Reg),
}

impl Operand {
    pub fn expr(&self) -> Option<&Expr> {
        match &self.form {
            OperandSyntax::Value(expr) => Some(expr),
            OperandSyntax::Indexed(offset, _) => offset.as_ref(),
            _ => None,
        }
    }

    pub fn names(&self, reg: Reg) -> bool {
        matches!(self.form, OperandSyntax::Register(own) | OperandSyntax::Indexed(_, own) if own == reg)
    }
}
