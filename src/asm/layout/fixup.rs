//! Fixups: places in the memory image where a value must be written, now or by the linker.

use super::AssemblerTargetMachine;
use super::memory_image::{MemoryImage, MemoryImageOffset};
use crate::asm::diagnostics::{DiagnosticKind, StatementLocation};
use crate::asm::expand::FixupKind;
use crate::asm::syntax::{DataDirectiveType, Expr, ExprValue};
use crate::isa::{Address, OperandField};

/// A place in the memory image where a constant or an address must be written.
#[derive(Clone, Copy, Debug)]
pub struct Fixup {
    pub position: MemoryImageOffset,
    pub address: Address,
    pub kind: FixupKind,
}

/// A fixup whose value is known only when every label has its address.
pub struct Relocation<'a> {
    pub fixup: Fixup,
    pub expr: &'a Expr,
    pub addend: u32,
    pub unit: usize,
    pub site: StatementLocation,
}

impl Fixup {
    /// Writes the value into the image. A problem inside `Ok` is a warning.
    pub fn apply(
        self,
        image: &mut MemoryImage,
        value: ExprValue,
        target: &AssemblerTargetMachine<'_>,
    ) -> Result<Option<DiagnosticKind>, DiagnosticKind> {
        let endian = target.options.endian;
        let (bits, warning) = match self.kind {
            FixupKind::Data { datum, count } => {
                let bits = match datum {
                    DataDirectiveType::Float => (value.float() as f32).to_bits().into(),
                    DataDirectiveType::Double => value.float().to_bits(),
                    _ => value.integer()? as u64,
                };
                let bytes = image.bytes_at(self.position, count * datum.bytes());
                for element in bytes.chunks_mut(datum.bytes()) {
                    endian.write(bits, element);
                }
                return Ok(None);
            }
            FixupKind::GotEntry => (value.integer()? as u32, None),
            FixupKind::Half(half) => {
                (OperandField::Unsigned.place(half.extract(value.integer()? as u32)), None)
            }
            FixupKind::Field(field) => {
                let (value, warning) = self.field_value(field, value.integer()? as u32, target)?;
                (field.place(value), warning)
            }
        };
        let bytes = image.bytes_at(self.position, 4);
        let word = endian.word([bytes[0], bytes[1], bytes[2], bytes[3]]);
        endian.write((word | bits).into(), bytes);
        Ok(warning)
    }

    fn field_value(
        self,
        field: OperandField,
        value: u32,
        target: &AssemblerTargetMachine<'_>,
    ) -> Result<(u32, Option<DiagnosticKind>), DiagnosticKind> {
        let address = Address(value);
        match field {
            OperandField::Branch | OperandField::Jump if address.word() != address => {
                Err(DiagnosticKind::Misaligned(address))
            }
            OperandField::Branch => {
                let words = address.since(target.branch_origin().of(self.address)) as i32 / 4;
                let fits = field.range().contains(&words.into());
                if fits {
                    Ok((words as u32, None))
                } else {
                    Err(DiagnosticKind::BranchTooFar(address))
                }
            }
            OperandField::Jump if (self.address.plus(4).0 ^ value) >> 28 == 0 => {
                Ok((value >> 2, None))
            }
            OperandField::Jump if target.rules.tolerates_undefined_labels => {
                Ok((value >> 2, Some(DiagnosticKind::JumpTooFar(address))))
            }
            OperandField::Jump => Err(DiagnosticKind::JumpTooFar(address)),
            _ if field.range().contains(&(value as i32).into()) => Ok((value, None)),
            _ => Err(DiagnosticKind::OutOfRange {
                value: (value as i32).into(),
                range: field.range(),
            }),
        }
    }
}
