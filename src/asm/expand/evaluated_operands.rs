//! Operands whose expressions have been evaluated, and matching them to an instruction's fields.

use super::machine_word::{FixupKind, InstructionFieldValue};
use crate::asm::diagnostics::DiagnosticKind;
use crate::asm::syntax::{AddressPart, Expr};
use crate::isa::{FReg, InstructionSpec, OperandField, Reg, Register};

/// An integer operand: a constant, or an expression that depends on a label.
#[derive(Clone, Copy, Debug)]
pub enum IntegerOperand<'a> {
    Constant(u32),
    /// `known` is the value of `expr`, if its label has already been laid out.
    Address {
        expr: &'a Expr,
        addend: u32,
        known: Option<u32>,
        /// The label is in reach of `$gp`.
        is_small: bool,
    },
}

impl<'a> IntegerOperand<'a> {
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

    pub fn fits(self, field: OperandField) -> bool {
        match self {
            Self::Constant(value) => field.range().contains(&(value as i32).into()),
            Self::Address { expr, .. } => matches!(expr, Expr::Half(..)) && field.mask() == 0xffff,
        }
    }

    /// One half of it, for a 16-bit field.
    pub fn half(self, half: AddressPart) -> InstructionFieldValue<'a> {
        InstructionFieldValue::Linked(self, Some(FixupKind::Half(half)))
    }
}

/// An operand that is either a register or a constant. The SPIM manual calls it `src2`.
#[derive(Clone, Copy, Debug)]
pub enum RegisterOrImmediate<'a> {
    Register(Reg),
    Value(IntegerOperand<'a>),
}

/// The address operand of a load or store: an offset or label, a base register, or both.
#[derive(Clone, Copy, Debug)]
pub struct MemoryOperand<'a> {
    pub offset: Option<IntegerOperand<'a>>,
    pub base: Option<Reg>,
}

impl<'a> MemoryOperand<'a> {
    pub fn value(self) -> IntegerOperand<'a> {
        self.offset.unwrap_or(IntegerOperand::Constant(0))
    }

    pub fn plus(self, bytes: u32) -> Self {
        Self { offset: Some(self.value().plus(bytes)), ..self }
    }
}

/// An operand whose expression has been evaluated as far as possible before linking.
#[derive(Clone, Copy, Debug)]
pub enum ResolvedOperand<'a> {
    Register(Reg),
    FloatRegister(FReg),
    Value(IntegerOperand<'a>),
    Float(f64),
    Indexed(Option<IntegerOperand<'a>>, Reg),
}

impl<'a> ResolvedOperand<'a> {
    pub fn source(self) -> Option<RegisterOrImmediate<'a>> {
        match self {
            Self::Register(reg) => Some(RegisterOrImmediate::Register(reg)),
            Self::Value(value) => Some(RegisterOrImmediate::Value(value)),
            _ => None,
        }
    }

    pub fn memory(self) -> Option<MemoryOperand<'a>> {
        match self {
            Self::Value(value) => Some(MemoryOperand { offset: Some(value), base: None }),
            Self::Indexed(offset, base) => Some(MemoryOperand { offset, base: Some(base) }),
            _ => None,
        }
    }
}

/// The reason why operands do not fit a machine instruction.
pub enum OperandMismatch {
    Shape,
    /// The operand with this index is of the right kind, but too large or too small.
    Range(usize, DiagnosticKind),
}

/// Returns the value of each field of `spec`, if the operands are exactly the ones that it takes.
pub fn match_fields<'a>(
    spec: &InstructionSpec,
    operands: &[ResolvedOperand<'a>],
) -> Result<Vec<InstructionFieldValue<'a>>, OperandMismatch> {
    let fields = spec.written().filter(|field| *field != OperandField::Base);
    let uses_defaults = operands.len() < fields.clone().count();
    let mut operands = operands.iter().copied().enumerate();
    let mut arguments = Vec::with_capacity(4);
    for field in fields {
        if uses_defaults && let Some(default) = field.default() {
            arguments.push(default.into());
            continue;
        }
        let (index, operand) = operands.next().ok_or(OperandMismatch::Shape)?;
        let number = |value: IntegerOperand<'a>, range: std::ops::RangeInclusive<i64>| match value {
            IntegerOperand::Constant(value) if range.contains(&(value as i32).into()) => {
                Ok(value.into())
            }
            IntegerOperand::Constant(value) => Err(OperandMismatch::Range(
                index,
                DiagnosticKind::OutOfRange { value: (value as i32).into(), range },
            )),
            _ if value.fits(field) => Ok(value.half(AddressPart::Low)),
            _ => Err(OperandMismatch::Shape),
        };
        let kind = field.register(0);
        let is_cpu = matches!(kind, Some(Register::Cpu(_)));
        let is_fpu = matches!(kind, Some(Register::Fpu(_)));
        // Coprocessor registers are often written as `$12`, which reads as a CPU register.
        let takes_any =
            matches!(field, OperandField::Cop0 | OperandField::Cop0Out | OperandField::Control)
                || is_fpu && matches!(spec.mnemonic, "mfc1" | "mtc1");
        match (field, operand) {
            (OperandField::Index, ResolvedOperand::Register(index)) => {
                let Some((_, ResolvedOperand::Indexed(None, base))) = operands.next() else {
                    return Err(OperandMismatch::Shape);
                };
                arguments.extend([index, base].map(InstructionFieldValue::from));
            }
            (_, ResolvedOperand::Register(reg)) if is_cpu || takes_any => {
                arguments.push(reg.into())
            }
            (_, ResolvedOperand::FloatRegister(reg)) if is_fpu || takes_any => {
                arguments.push(reg.into())
            }
            (OperandField::Offset, _) => {
                let place = operand.memory().ok_or(OperandMismatch::Shape)?;
                arguments.push(number(
                    place.offset.unwrap_or(IntegerOperand::Constant(0)),
                    field.range(),
                )?);
                arguments.push(place.base.unwrap_or(Reg::Zero).into());
            }
            (OperandField::Branch | OperandField::Jump, ResolvedOperand::Value(value)) => {
                arguments.push(value.into())
            }
            (OperandField::ExtSize | OperandField::InsSize, ResolvedOperand::Value(value)) => {
                let lowest_bit = arguments.last().map_or(0, InstructionFieldValue::bits);
                arguments.push(number(value, 1..=32 - i64::from(lowest_bit))?);
            }
            (_, ResolvedOperand::Value(value)) if !is_cpu && !is_fpu => {
                arguments.push(number(value, field.range())?)
            }
            _ => return Err(OperandMismatch::Shape),
        }
    }
    if operands.next().is_some() { Err(OperandMismatch::Shape) } else { Ok(arguments) }
}
