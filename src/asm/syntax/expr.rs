//! Expressions. The debugger uses the assembler's syntax, with registers and memory added.
//!
//! Arithmetic is C's, on signed integers that wrap. They have 32 bits, or 64 in mipsy's dialect.

use std::rc::Rc;

use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::isa::{AccessWidth, Address, Register};

/// The name that the linker gives to the value of `$gp`.
pub const GLOBAL_POINTER: &str = "_gp";

/// An expression, as a tree.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(ExprValue),
    LeadingZero {
        decimal: i64,
        octal: i64,
    },
    /// A label or a constant. The name `.` is the current address.
    Name(Rc<str>, Span),
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    /// `%hi(x)`, `%lo(x)`, `%got(x)` and so on.
    Half(AddressPart, Box<Expr>),
    Register(Register),
    /// `[x]`, `half[x]` or `byte[x]`.
    Memory(AccessWidth, Box<Expr>),
    /// `name[i]` or `name[i][j]`. There is at least one subscript.
    Element(Rc<str>, Box<[Expr]>),
}

/// The value of an expression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExprValue {
    Integer(i64),
    Float(f64),
}

impl ExprValue {
    /// The 32 bits that hold this value. A float is stored as a single.
    pub fn word_bits(self) -> u32 {
        match self {
            Self::Integer(value) => value as u32,
            Self::Float(value) => (value as f32).to_bits(),
        }
    }

    pub fn float(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    pub fn integer(self) -> Result<i64, DiagnosticKind> {
        match self {
            Self::Integer(value) => Ok(value),
            Self::Float(_) => Err(DiagnosticKind::Expected("an integer")),
        }
    }

    pub fn is_true(self) -> bool {
        self.float() != 0.0
    }

    pub fn word(value: u32) -> Self {
        Self::Integer((value as i32).into())
    }
}

/// The 16 bits of an address that one instruction holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressPart {
    High,
    /// The high half, plus one if the low half will be sign-extended to a negative number.
    HighAdjusted,
    Low,
    /// A distance from `$gp`, which must fit in 16 bits: `%gp_rel(x)`.
    GpOffset,
    /// The distance from `$gp` to a word that holds the address: `%got(x)`.
    GotEntry,
}

impl AddressPart {
    pub const fn extract(self, word: u32) -> u32 {
        match self {
            Self::High => word >> 16,
            Self::HighAdjusted => word.wrapping_add(0x8000) >> 16,
            Self::Low | Self::GpOffset | Self::GotEntry => word as i16 as u32,
        }
    }
}

/// The source of values for the names, registers and memory in an expression.
pub trait ExprScope {
    type Error: From<DiagnosticKind>;

    fn name(&self, name: &Rc<str>, span: Span) -> Result<ExprValue, Self::Error>;

    fn leading_zero_is_octal(&self) -> bool {
        false
    }

    fn computes_in_64_bits(&self) -> bool {
        false
    }

    fn register(&self, _: Register) -> Result<ExprValue, Self::Error> {
        Err(DiagnosticKind::Expected("a constant").into())
    }

    fn element(&self, _name: &str, _subscripts: &[Expr]) -> Result<ExprValue, Self::Error> {
        Err(DiagnosticKind::Expected("a constant").into())
    }

    fn memory(&self, _: Address, _: AccessWidth) -> Result<ExprValue, Self::Error> {
        Err(DiagnosticKind::Expected("a constant").into())
    }
}

impl Expr {
    /// The distance from `$gp` to an address.
    pub fn from_global_pointer(address: Self, span: Span) -> Self {
        Self::Binary("-", Box::new(address), Box::new(Self::Name(GLOBAL_POINTER.into(), span)))
    }

    pub fn evaluate<S: ExprScope>(&self, scope: &S) -> Result<ExprValue, S::Error> {
        let word = |expr: &Self| Ok::<_, S::Error>(expr.evaluate(scope)?.integer()? as u32);
        Ok(match self {
            Self::Number(number) => *number,
            Self::LeadingZero { decimal, octal } => {
                ExprValue::Integer(if scope.leading_zero_is_octal() { *octal } else { *decimal })
            }
            Self::Name(name, span) => scope.name(name, *span)?,
            Self::Register(register) => scope.register(*register)?,
            Self::Element(name, subscripts) => scope.element(name, subscripts)?,
            Self::Memory(width, address) => scope.memory(Address(word(address)?), *width)?,
            Self::Half(AddressPart::GotEntry, _) => {
                return Err(DiagnosticKind::Expected(
                    "`%got` only as an instruction's whole offset",
                )
                .into());
            }
            Self::Half(AddressPart::GpOffset, distance) => {
                let distance = i16::try_from(word(distance)? as i32);
                ExprValue::Integer(
                    distance.map_err(|_| DiagnosticKind::BeyondGlobalPointer)?.into(),
                )
            }
            Self::Half(half, whole) => ExprValue::word(half.extract(word(whole)?)),
            Self::Unary(operator, operand) => match (*operator, operand.evaluate(scope)?) {
                ("-", ExprValue::Float(value)) => ExprValue::Float(-value),
                ("-", ExprValue::Integer(value)) => ExprValue::Integer(value.wrapping_neg()),
                ("~", value) if scope.computes_in_64_bits() => {
                    ExprValue::Integer(!value.integer()?)
                }
                ("~", value) => ExprValue::word(!value.integer()? as u32),
                ("!", value) => ExprValue::Integer((!value.is_true()).into()),
                (_, value) => value,
            },
            Self::Binary(operator @ ("&&" | "||"), left, right) => {
                let left = left.evaluate(scope)?.is_true();
                let is_settled = left == (*operator == "||");
                ExprValue::Integer(
                    (if is_settled { left } else { right.evaluate(scope)?.is_true() }).into(),
                )
            }
            Self::Binary(operator, left, right) => {
                let (left, right) = (left.evaluate(scope)?, right.evaluate(scope)?);
                binary(operator, left, right, scope.computes_in_64_bits())?
            }
        })
    }

    /// The first part, this expression included, for which `find` has a value.
    pub fn find<'a, T>(&'a self, find: &impl Fn(&'a Self) -> Option<T>) -> Option<T> {
        find(self).or_else(|| match self {
            Self::Unary(_, inner) | Self::Half(_, inner) | Self::Memory(_, inner) => {
                inner.find(find)
            }
            Self::Element(_, subscripts) => subscripts.iter().find_map(|each| each.find(find)),
            Self::Binary(_, left, right) => left.find(find).or_else(|| right.find(find)),
            _ => None,
        })
    }
}

/// How tightly a binary operator binds, as in C.
pub fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "^" => 4,
        "&" => 5,
        "==" | "!=" => 6,
        "<" | "<=" | ">" | ">=" => 7,
        "<<" | ">>" => 8,
        "+" | "-" => 9,
        "*" | "/" | "%" => 10,
        _ => return None,
    })
}

fn binary(
    operator: &str,
    left: ExprValue,
    right: ExprValue,
    is_64_bit: bool,
) -> Result<ExprValue, DiagnosticKind> {
    let wrap = |number| match number {
        ExprValue::Integer(value) if !is_64_bit => ExprValue::word(value as u32),
        other => other,
    };
    let (left, right) = (wrap(left), wrap(right));
    let (x, y) = (left.float(), right.float());
    let truth = |holds: bool| Ok(ExprValue::Integer(holds.into()));
    let is_float = left.integer().is_err() || right.integer().is_err();
    match operator {
        "==" => return truth(x == y),
        "!=" => return truth(x != y),
        "<" => return truth(x < y),
        "<=" => return truth(x <= y),
        ">" => return truth(x > y),
        ">=" => return truth(x >= y),
        "+" if is_float => return Ok(ExprValue::Float(x + y)),
        "-" if is_float => return Ok(ExprValue::Float(x - y)),
        "*" if is_float => return Ok(ExprValue::Float(x * y)),
        "/" if is_float => return Ok(ExprValue::Float(x / y)),
        _ => {}
    }
    let (a, b) = (left.integer()?, right.integer()?);
    Ok(wrap(ExprValue::Integer(match operator {
        "/" | "%" if b == 0 => return Err(DiagnosticKind::DivisionByZero),
        "+" => a.wrapping_add(b),
        "-" => a.wrapping_sub(b),
        "*" => a.wrapping_mul(b),
        "/" => a.wrapping_div(b),
        "%" => a.wrapping_rem(b),
        "<<" => a.unbounded_shl(b as u32),
        ">>" if is_64_bit => a.unbounded_shr(b as u32),
        ">>" => (a as u32).unbounded_shr(b as u32).into(),
        "&" => a & b,
        "|" => a | b,
        _ => a ^ b,
    })))
}
