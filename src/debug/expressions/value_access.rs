//! Reading and changing one register or one piece of memory, with errors for the user.

use crate::asm::{DiagnosticKind, ExprValue};
use crate::debug::DebugError;
use crate::isa::{AccessWidth, Endian, Reg, Register};
use crate::machine::{Machine, UserStateEdit, ValueLocation};

pub fn read_location(location: ValueLocation, machine: &Machine) -> Result<u32, DebugError> {
    match location {
        ValueLocation::Register(register) => Ok(machine.register(register)),
        ValueLocation::Memory(at, width) if !at.is_aligned(width) => {
            Err(DebugError::Unaligned(at, width.bytes()))
        }
        ValueLocation::Memory(at, width) => machine.peek(at, width).ok_or(DebugError::NoMemory(at)),
    }
}

/// The edits that store `value` in `location`. A double needs two, one for each word.
pub fn edits_to_store(
    location: ValueLocation,
    value: ExprValue,
    is_double: bool,
    machine: &Machine,
) -> Result<Vec<UserStateEdit>, DebugError> {
    if !is_double {
        return Ok(vec![edit(location, value.word_bits(), machine)?]);
    }
    let (low, high) = match location {
        ValueLocation::Register(Register::Fpu(reg)) if reg.number() % 2 == 0 => {
            (location, ValueLocation::Register(Register::Fpu(reg.next())))
        }
        ValueLocation::Memory(at, AccessWidth::Word) => {
            let next = ValueLocation::Memory(at.plus(4), AccessWidth::Word);
            if machine.program().endian == Endian::Little {
                (location, next)
            } else {
                (next, location)
            }
        }
        _ => {
            let expected = "an even floating-point register, or a word of memory";
            return Err(DiagnosticKind::Expected(expected).into());
        }
    };
    let bits = value.float().to_bits();
    Ok(vec![edit(low, bits as u32, machine)?, edit(high, (bits >> 32) as u32, machine)?])
}

fn edit(
    location: ValueLocation,
    bits: u32,
    machine: &Machine,
) -> Result<UserStateEdit, DebugError> {
    read_location(location, machine)?;
    match location {
        ValueLocation::Register(Register::Cpu(Reg::Zero)) => Err(DebugError::ZeroIsFixed),
        ValueLocation::Register(register) => Ok(UserStateEdit::Register(register, bits)),
        ValueLocation::Memory(at, width) => Ok(UserStateEdit::Memory(at, width, bits)),
    }
}
