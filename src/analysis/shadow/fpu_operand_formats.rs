//! The formats that floating-point instructions expect of their operands.

use super::{ShadowState, ValueTag};
use crate::isa::{FReg, Instruction, Op, OperandField, Register};

/// The format of a value in a floating-point register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FpuFormat {
    Single,
    Double,
    /// An integer, on its way to or from a conversion.
    Word,
}

impl FpuFormat {
    /// Calls `visit` with each register that a value of this format occupies, and with its tag.
    #[inline(always)]
    pub fn for_each_register(self, reg: FReg, mut visit: impl FnMut(Register, ValueTag)) {
        match self {
            Self::Single => visit(Register::Fpu(reg), ValueTag::Single),
            Self::Word => visit(Register::Fpu(reg), ValueTag::Number),
            Self::Double => {
                visit(Register::Fpu(reg), ValueTag::DoubleLow);
                visit(Register::Fpu(reg.next()), ValueTag::DoubleHigh);
            }
        }
    }

    #[inline(always)]
    pub fn is_in(self, reg: FReg, shadow: &ShadowState) -> bool {
        let held = |reg| shadow.register(Register::Fpu(reg));
        match self {
            Self::Single => matches!(held(reg), ValueTag::Single),
            Self::Word => matches!(held(reg), ValueTag::Number),
            Self::Double => {
                matches!((held(reg), held(reg.next())), (ValueTag::DoubleLow, ValueTag::DoubleHigh))
            }
        }
    }
}

/// Whether the operation only copies bits, whatever their format.
pub fn is_copy(op: Op) -> bool {
    use Op::*;
    matches!(op, MovS | MovfS | MovtS | MovnS | MovzS | MovD | MovfD | MovtD | MovnD | MovzD)
        || matches!(op, Mfc1 | Mtc1 | Mfhc1 | Mthc1)
}

fn registers(
    instruction: &Instruction,
    wanted: fn(OperandField) -> bool,
    is_word: bool,
) -> impl Iterator<Item = (FReg, FpuFormat)> {
    let fields = instruction.spec().fields.iter().filter(move |field| wanted(**field));
    fields.filter_map(move |field| match field.register(instruction.word)? {
        Register::Fpu(reg) if field.is_double() => Some((reg, FpuFormat::Double)),
        Register::Fpu(reg) => {
            Some((reg, if is_word { FpuFormat::Word } else { FpuFormat::Single }))
        }
        _ => None,
    })
}

/// The floating-point registers that an instruction computes with.
pub fn operands(instruction: &Instruction) -> impl Iterator<Item = (FReg, FpuFormat)> {
    registers(instruction, OperandField::is_read, matches!(instruction.op, Op::CvtSW | Op::CvtDW))
}

pub fn result(instruction: &Instruction) -> Option<(FReg, FpuFormat)> {
    registers(instruction, OperandField::is_written, instruction.spec().mnemonic.contains(".w."))
        .next()
}

/// The format of both operands, for the common instructions that have two of one kind.
#[inline(always)]
pub fn binary_format(op: Op) -> Option<FpuFormat> {
    match op {
        Op::AddS | Op::SubS | Op::MulS | Op::DivS | Op::CompareS => Some(FpuFormat::Single),
        Op::AddD | Op::SubD | Op::MulD | Op::DivD | Op::CompareD => Some(FpuFormat::Double),
        _ => None,
    }
}
