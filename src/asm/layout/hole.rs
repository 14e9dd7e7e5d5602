//! The places in the image that a value goes into, now or when the linker knows it.

use super::Setting;
use super::image::{Image, Position};
use crate::asm::expand::Target;
use crate::asm::report::{Problem, Site};
use crate::asm::syntax::{Datum, Expr, Number};
use crate::isa::{Address, Field};

/// Bytes of the image that are waiting for a value.
#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub position: Position,
    pub address: Address,
    pub target: Target,
}

/// A value to be filled in once every label has its address.
pub struct Relocation<'a> {
    pub hole: Hole,
    pub expr: &'a Expr,
    pub addend: u32,
    pub unit: usize,
    pub site: Site,
}

impl Hole {
    /// Writes the value in. A problem inside `Ok` is a warning.
    pub fn fill(
        self,
        image: &mut Image,
        value: Number,
        setting: &Setting<'_>,
    ) -> Result<Option<Problem>, Problem> {
        let endian = setting.options.endian;
        let (bits, warning) = match self.target {
            Target::Data { datum, count } => {
                let bits = match datum {
                    Datum::Float => (value.float() as f32).to_bits().into(),
                    Datum::Double => value.float().to_bits(),
                    _ => value.integer()? as u64,
                };
                let bytes = image.bytes_at(self.position, count * datum.bytes());
                bytes.chunks_mut(datum.bytes()).for_each(|bytes| endian.write(bits, bytes));
                return Ok(None);
            }
            Target::TableEntry => (value.integer()? as u32, None),
            Target::Half(half) => (Field::Unsigned.place(half.of(value.integer()? as u32)), None),
            Target::Field(field) => {
                let (value, warning) = self.field_value(field, value.integer()? as u32, setting)?;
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
        field: Field,
        value: u32,
        setting: &Setting<'_>,
    ) -> Result<(u32, Option<Problem>), Problem> {
        let target = Address(value);
        match field {
            Field::Branch | Field::Jump if target.word() != target => {
                Err(Problem::Misaligned(target))
            }
            Field::Branch => {
                let words = target.since(setting.branch_origin().of(self.address)) as i32 / 4;
                let fits = field.range().contains(&words.into());
                if fits { Ok((words as u32, None)) } else { Err(Problem::BranchTooFar(target)) }
            }
            Field::Jump if (self.address.plus(4).0 ^ value) >> 28 == 0 => Ok((value >> 2, None)),
            Field::Jump if setting.rules.tolerates_undefined_labels => {
                Ok((value >> 2, Some(Problem::JumpTooFar(target))))
            }
            Field::Jump => Err(Problem::JumpTooFar(target)),
            _ if field.range().contains(&(value as i32).into()) => Ok((value, None)),
            _ => Err(Problem::OutOfRange { value: (value as i32).into(), range: field.range() }),
        }
    }
}
