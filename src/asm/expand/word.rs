//! A machine word, and the values that are still to be put into it.

use super::operand::Value;
use crate::asm::syntax::{Datum, Half};
use crate::isa::{FReg, Field, Reg, Spec};

/// One instruction of an expansion.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub bits: u32,
    /// The constant or address that its bits still lack.
    pub operand: Option<(Value<'a>, Target)>,
}

impl<'a> Word<'a> {
    pub fn new(spec: &Spec, arguments: &[Argument<'a>]) -> Self {
        let operand = spec.written().zip(arguments).find_map(|(field, argument)| match *argument {
            Argument::Linked(value, target) => {
                Some((value, target.unwrap_or(Target::Field(field))))
            }
            Argument::Bits(_) => None,
        });
        Self { bits: spec.encode(arguments.iter().map(Argument::bits)), operand }
    }
}

/// Where a value goes.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Field(Field),
    /// Half of the value, in a 16-bit field.
    Half(Half),
    /// A word of the global offset table.
    TableEntry,
    Data {
        datum: Datum,
        count: usize,
    },
}

/// What goes in one field.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    Bits(u32),
    /// A value for the linker to put in: as the target says, or else as the field needs.
    Linked(Value<'a>, Option<Target>),
}

impl Argument<'_> {
    pub fn bits(&self) -> u32 {
        match self {
            Self::Bits(bits) => *bits,
            Self::Linked(..) => 0,
        }
    }
}

impl From<u32> for Argument<'_> {
    fn from(bits: u32) -> Self {
        Self::Bits(bits)
    }
}

impl From<Reg> for Argument<'_> {
    fn from(reg: Reg) -> Self {
        Self::Bits(reg.number())
    }
}

impl From<FReg> for Argument<'_> {
    fn from(reg: FReg) -> Self {
        Self::Bits(reg.number())
    }
}

impl<'a> From<Value<'a>> for Argument<'a> {
    fn from(value: Value<'a>) -> Self {
        Self::Linked(value, None)
    }
}
