//! A machine word, and the values that are still to be put into it.

use super::operand::IntegerOperand;
use crate::asm::syntax::{AddressPart, DataType};
use crate::isa::{FReg, InstructionSpec, OperandField, Reg};

/// One instruction of an expansion.
#[derive(Clone, Copy, Debug)]
pub struct MachineWord<'a> {
    pub bits: u32,
    /// The constant or address that its bits still lack.
    pub operand: Option<(IntegerOperand<'a>, FixupKind)>,
}

impl<'a> MachineWord<'a> {
    pub fn new(spec: &InstructionSpec, arguments: &[FieldValue<'a>]) -> Self {
        let operand = spec.written().zip(arguments).find_map(|(field, argument)| match *argument {
            FieldValue::Linked(value, target) => {
                Some((value, target.unwrap_or(FixupKind::Field(field))))
            }
            FieldValue::Bits(_) => None,
        });
        Self { bits: spec.encode(arguments.iter().map(FieldValue::bits)), operand }
    }
}

/// Where a value goes.
#[derive(Clone, Copy, Debug)]
pub enum FixupKind {
    Field(OperandField),
    /// Half of the value, in a 16-bit field.
    Half(AddressPart),
    /// A word of the global offset table.
    GotEntry,
    Data {
        datum: DataType,
        count: usize,
    },
}

/// What goes in one field.
#[derive(Clone, Copy, Debug)]
pub enum FieldValue<'a> {
    Bits(u32),
    /// A value for the linker to put in: as the target says, or else as the field needs.
    Linked(IntegerOperand<'a>, Option<FixupKind>),
}

impl FieldValue<'_> {
    pub fn bits(&self) -> u32 {
        match self {
            Self::Bits(bits) => *bits,
            Self::Linked(..) => 0,
        }
    }
}

impl From<u32> for FieldValue<'_> {
    fn from(bits: u32) -> Self {
        Self::Bits(bits)
    }
}

impl From<Reg> for FieldValue<'_> {
    fn from(reg: Reg) -> Self {
        Self::Bits(reg.number())
    }
}

impl From<FReg> for FieldValue<'_> {
    fn from(reg: FReg) -> Self {
        Self::Bits(reg.number())
    }
}

impl<'a> From<IntegerOperand<'a>> for FieldValue<'a> {
    fn from(value: IntegerOperand<'a>) -> Self {
        Self::Linked(value, None)
    }
}
