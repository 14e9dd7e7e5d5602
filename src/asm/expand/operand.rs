//! Operands with their values worked out as far as they can be, and fitting them to fields.

use super::word::{Argument, Target};
use crate::asm::report::Problem;
use crate::asm::syntax::{Expr, Half};
use crate::isa::{FReg, Field, Reg, Register, Spec};

/// An integer operand.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    Constant(u32),
    /// It depends on a label. `known` is its value if the label is above it.
    Address {
        expr: &'a Expr,
        addend: u32,
        known: Option<u32>,
        /// The label is in reach of `$gp`.
        is_small: bool,
    },
}

impl<'a> Value<'a> {
    pub fn constant(self) -> Option<u32> {
        match self {
            Self::Constant(value) => Some(value),
            Self::Address { .. } => None,
        }
    }

    pub fn known(self) -> Option<u32> {
        match self {
            Self::Constant(value) => Some(value),
            Self::Address { known, .. } => known,
        }
    }

    pub fn plus(self, more: u32) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value.wrapping_add(more)),
            Self::Address { expr, addend, known, is_small } => {
                let known = known.map(|value| value.wrapping_add(more));
                Self::Address { expr, addend: addend.wrapping_add(more), known, is_small }
            }
        }
    }

    pub fn fits(self, field: Field) -> bool {
        match self {
            Self::Constant(value) => field.range().contains(&(value as i32).into()),
            Self::Address { expr, .. } => matches!(expr, Expr::Half(..)) && field.mask() == 0xffff,
        }
    }

    /// One half of it, for a 16-bit field.
    pub fn half(self, half: Half) -> Argument<'a> {
        Argument::Linked(self, Some(Target::Half(half)))
    }
}

/// `src2` of the manual: a register or a constant.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    Register(Reg),
    Value(Value<'a>),
}

/// Any of the six ways of writing an address.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub offset: Option<Value<'a>>,
    pub base: Option<Reg>,
}

impl<'a> Place<'a> {
    pub fn value(self) -> Value<'a> {
        self.offset.unwrap_or(Value::Constant(0))
    }

    pub fn plus(self, bytes: u32) -> Self {
        Self { offset: Some(self.value().plus(bytes)), ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Operand<'a> {
    Register(Reg),
    FloatRegister(FReg),
    Value(Value<'a>),
    Float(f64),
    Indexed(Option<Value<'a>>, Reg),
}

impl<'a> Operand<'a> {
    pub fn source(self) -> Option<Source<'a>> {
        match self {
            Self::Register(reg) => Some(Source::Register(reg)),
            Self::Value(value) => Some(Source::Value(value)),
            _ => None,
        }
    }

    pub fn place(self) -> Option<Place<'a>> {
        match self {
            Self::Value(value) => Some(Place { offset: Some(value), base: None }),
            Self::Indexed(offset, base) => Some(Place { offset, base: Some(base) }),
            _ => None,
        }
    }
}

/// Why operands do not suit a machine instruction.
pub enum Mismatch {
    Shape,
    /// The operand with this index is of the right kind, but too large or too small.
    Range(usize, Problem),
}

/// The value for each written field of `spec`, if the operands are exactly what it takes.
pub fn fit<'a>(spec: &Spec, operands: &[Operand<'a>]) -> Result<Vec<Argument<'a>>, Mismatch> {
    let fields = spec.written().filter(|field| *field != Field::Base);
    let uses_defaults = operands.len() < fields.clone().count();
    let mut operands = operands.iter().copied().enumerate();
    let mut arguments = Vec::with_capacity(4);
    for field in fields {
        if let Some(default) = field.default().filter(|_| uses_defaults) {
            arguments.push(default.into());
            continue;
        }
        let (index, operand) = operands.next().ok_or(Mismatch::Shape)?;
        let number = |value: Value<'a>, range: std::ops::RangeInclusive<i64>| match value {
            Value::Constant(value) if range.contains(&(value as i32).into()) => Ok(value.into()),
            Value::Constant(value) => Err(Mismatch::Range(
                index,
                Problem::OutOfRange { value: (value as i32).into(), range },
            )),
            _ if value.fits(field) => Ok(value.half(Half::Low)),
            _ => Err(Mismatch::Shape),
        };
        let kind = field.register(0);
        let is_cpu = matches!(kind, Some(Register::Cpu(_)));
        let is_fpu = matches!(kind, Some(Register::Fpu(_)));
        // Coprocessor registers are often written as `$12`, which reads as a CPU register.
        let takes_any = matches!(field, Field::Cop0 | Field::Cop0Out | Field::Control)
            || is_fpu && matches!(spec.mnemonic, "mfc1" | "mtc1");
        match (field, operand) {
            (Field::Index, Operand::Register(index)) => {
                let Some((_, Operand::Indexed(None, base))) = operands.next() else {
                    return Err(Mismatch::Shape);
                };
                arguments.extend([index, base].map(Argument::from));
            }
            (_, Operand::Register(reg)) if is_cpu || takes_any => arguments.push(reg.into()),
            (_, Operand::FloatRegister(reg)) if is_fpu || takes_any => arguments.push(reg.into()),
            (Field::Offset, _) => {
                let place = operand.place().ok_or(Mismatch::Shape)?;
                arguments.push(number(place.offset.unwrap_or(Value::Constant(0)), field.range())?);
                arguments.push(place.base.unwrap_or(Reg::Zero).into());
            }
            (Field::Branch | Field::Jump, Operand::Value(value)) => arguments.push(value.into()),
            (Field::ExtSize | Field::InsSize, Operand::Value(value)) => {
                let lowest_bit = arguments.last().map_or(0, Argument::bits);
                arguments.push(number(value, 1..=32 - i64::from(lowest_bit))?);
            }
            (_, Operand::Value(value)) if !is_cpu && !is_fpu => {
                arguments.push(number(value, field.range())?)
            }
            _ => return Err(Mismatch::Shape),
        }
    }
    if operands.next().is_some() { Err(Mismatch::Shape) } else { Ok(arguments) }
}
