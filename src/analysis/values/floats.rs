//! What floating-point instructions take their operands to be.

use super::{Value, Values};
use crate::isa::{FReg, Field, Instruction, Op, Register};

/// How the bits of a floating-point register are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Single,
    Double,
    /// An integer, on its way to or from a conversion.
    Word,
}

impl Format {
    /// Calls `visit` with each register that such a number fills, and what that holds.
    #[inline(always)]
    pub fn each_part(self, reg: FReg, mut visit: impl FnMut(Register, Value)) {
        match self {
            Self::Single => visit(Register::Fpu(reg), Value::Single),
            Self::Word => visit(Register::Fpu(reg), Value::Number),
            Self::Double => {
                visit(Register::Fpu(reg), Value::DoubleLow);
                visit(Register::Fpu(reg.next()), Value::DoubleHigh);
            }
        }
    }

    #[inline(always)]
    pub fn is_in(self, reg: FReg, values: &Values) -> bool {
        let held = |reg| values.register(Register::Fpu(reg));
        match self {
            Self::Single => matches!(held(reg), Value::Single),
            Self::Word => matches!(held(reg), Value::Number),
            Self::Double => {
                matches!((held(reg), held(reg.next())), (Value::DoubleLow, Value::DoubleHigh))
            }
        }
    }
}

/// Whether it only moves bits about, whatever they mean.
pub fn is_copy(op: Op) -> bool {
    use Op::*;
    matches!(op, MovS | MovfS | MovtS | MovnS | MovzS | MovD | MovfD | MovtD | MovnD | MovzD)
        || matches!(op, Mfc1 | Mtc1 | Mfhc1 | Mthc1)
}

fn registers(
    instruction: &Instruction,
    wanted: fn(Field) -> bool,
    is_word: bool,
) -> impl Iterator<Item = (FReg, Format)> {
    let fields = instruction.spec().fields.iter().filter(move |field| wanted(**field));
    fields.filter_map(move |field| match field.register(instruction.word)? {
        Register::Fpu(reg) if field.is_double() => Some((reg, Format::Double)),
        Register::Fpu(reg) => Some((reg, if is_word { Format::Word } else { Format::Single })),
        _ => None,
    })
}

/// The floating-point registers that an instruction computes with.
pub fn operands(instruction: &Instruction) -> impl Iterator<Item = (FReg, Format)> {
    registers(instruction, Field::is_read, matches!(instruction.op, Op::CvtSW | Op::CvtDW))
}

pub fn result(instruction: &Instruction) -> Option<(FReg, Format)> {
    registers(instruction, Field::is_written, instruction.spec().mnemonic.contains(".w.")).next()
}

/// The format of both operands, for the common instructions that have two of one kind.
#[inline(always)]
pub fn of_pair(op: Op) -> Option<Format> {
    match op {
        Op::AddS | Op::SubS | Op::MulS | Op::DivS | Op::CompareS => Some(Format::Single),
        Op::AddD | Op::SubD | Op::MulD | Op::DivD | Op::CompareD => Some(Format::Double),
        _ => None,
    }
}
