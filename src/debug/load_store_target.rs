//! The memory that a load or store uses, and a short name for it.

use super::ValueLocation;
use super::formatting::ValueFormatter;
use crate::analysis::shadow::ValueTag;
use crate::isa::{AccessWidth, Instruction, Reg};
use crate::machine::Machine;

/// The memory that a load or store is about to use. For a double it is the first word.
pub fn accessed_location(machine: &Machine, instruction: &Instruction) -> ValueLocation {
    let address = machine.effective_address(instruction);
    let width = match instruction.access_size() {
        2 if address.is_aligned(AccessWidth::Half) => AccessWidth::Half,
        4.. if address.is_aligned(AccessWidth::Word) => AccessWidth::Word,
        _ => AccessWidth::Byte,
    };
    ValueLocation::Memory(address, width)
}

/// A name for a reader, which need not be an expression: `items[2]`, `8($sp)` or `heap #1+4`.
pub fn short_name(location: ValueLocation, formatter: ValueFormatter<'_>) -> String {
    const NEAR_STACK_POINTER: u32 = 4096;
    let ValueLocation::Memory(address, _) = location else { return formatter.name(location) };
    let offset = address.since(formatter.machine.cpu().address(Reg::Sp)) as i32;
    if formatter.values.variables().containing(address).is_some() {
        formatter.name(location)
    } else if formatter.values.heap().containing(address).is_some() {
        formatter.word(address.0, ValueTag::Unknown)
    } else if offset.unsigned_abs() < NEAR_STACK_POINTER {
        format!("{offset}($sp)")
    } else {
        formatter.name(location)
    }
}
