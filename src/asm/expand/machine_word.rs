//! A machine word that may still be waiting for a label's address.

use super::evaluated_operands::IntegerOperand;
use crate::asm::syntax::{AddressPart, DataDirectiveType};
use crate::isa::{FReg, InstructionSpec, OperandField, Reg};

/// One machine instruction of an expansion.
#[derive(Clone, Copy, Debug)]
pub struct ExpandedMachineInstruction<'a> {
    pub bits: u32,
    /// The constant or address that must still be written into `bits`.
    pub operand: Option<(IntegerOperand<'a>, FixupKind)>,
}

impl<'a> ExpandedMachineInstruction<'a> {
    pub fn new(spec: &InstructionSpec, arguments: &[InstructionFieldValue<'a>]) -> Self {
        let operand = spec.written().zip(arguments).find_map(|(field, argument)| match *argument {
            InstructionFieldValue::Linked(value, target) => {
                Some((value, target.unwrap_or(FixupKind::Field(field))))
            }
            InstructionFieldValue::Bits(_) => None,
        });
        Self { bits: spec.encode(arguments.iter().map(InstructionFieldValue::bits)), operand }
    }
}

/// The part of an instruction or of the data that a value is written into.
#[derive(Clone, Copy, Debug)]
pub enum FixupKind {
    Field(OperandField),
    /// Half of the value, in a 16-bit field.
    Half(AddressPart),
    /// A word of the global offset table.
    GotEntry,
    Data {
        datum: DataDirectiveType,
        count: usize,
    },
}

/// The value of one field of a machine instruction.
#[derive(Clone, Copy, Debug)]
pub enum InstructionFieldValue<'a> {
    Bits(u32),
    /// A value that is written in later. With no [`FixupKind`], it fills the whole field.
    Linked(IntegerOperand<'a>, Option<FixupKind>),
}

impl InstructionFieldValue<'_> {
    pub fn bits(&self) -> u32 {
        match self {
            Self::Bits(bits) => *bits,
            Self::Linked(..) => 0,
        }
    }
}

impl From<u32> for InstructionFieldValue<'_> {
    fn from(bits: u32) -> Self {
        Self::Bits(bits)
    }
}

impl From<Reg> for InstructionFieldValue<'_> {
    fn from(reg: Reg) -> Self {
        Self::Bits(reg.number())
    }
}

impl From<FReg> for InstructionFieldValue<'_> {
    fn from(reg: FReg) -> Self {
        Self::Bits(reg.number())
    }
}

impl<'a> From<IntegerOperand<'a>> for InstructionFieldValue<'a> {
    fn from(value: IntegerOperand<'a>) -> Self {
        Self::Linked(value, None)
    }
}
