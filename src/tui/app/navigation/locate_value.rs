//! Finding the place that a name refers to, or that an instruction's result comes from.

use super::follow_pointer::CursorBookmark;
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, ExpressionEvaluator, ValueLocation};
use crate::isa::{AccessWidth, Address, InstructionClass, Op, Reg, Register};
use crate::machine::Machine;

/// Where a label, an address or a register leads. A register leads where it points, if anywhere.
pub fn resolve_name(
    text: &str,
    formatter: ValueFormatter<'_>,
) -> Result<CursorBookmark, DebugError> {
    let (machine, evaluator) = (formatter.machine, ExpressionEvaluator::new(formatter));
    if evaluator.has_subscript(text) {
        return evaluator.location(text).map(CursorBookmark::Value);
    }
    let in_memory = |address: Address| {
        let place = ValueLocation::Memory(address, AccessWidth::Byte);
        place.read(machine).map(|_| place)
    };
    let place = evaluator.address(text).and_then(in_memory);
    let register = evaluator.location(text).ok().filter(|place| place.span().is_none());
    match (evaluator.code_address(text), place, register) {
        (Ok(address), ..) => Ok(CursorBookmark::Code(address)),
        (_, Ok(place), _) | (.., Some(place)) => Ok(CursorBookmark::Value(place)),
        (Err(error @ DebugError::NoInstruction(_)), Err(DebugError::Expression(_)), _)
        | (_, Err(error), _) => Err(error),
    }
}

/// The value that the next instruction makes its result from.
pub fn source_of_next(machine: &Machine) -> Option<ValueLocation> {
    let instruction = machine.instruction_at(machine.pc())?;
    if instruction.class == InstructionClass::Load {
        let address = machine.effective_address(&instruction);
        let is_word = instruction.access_size() >= 4 && address == address.word();
        let width = if is_word { AccessWidth::Word } else { AccessWidth::Byte };
        return Some(ValueLocation::Memory(address, width));
    }
    if instruction.op == Op::Syscall {
        return machine.syscall_spec()?.arguments.first().copied().map(ValueLocation::Register);
    }
    // In `sum = sum + item`, the item is the more useful one to follow.
    let is_overwritten = |read: &Register| instruction.writes().any(|written| written == *read);
    let reads = instruction.reads().filter(|read| *read != Register::Cpu(Reg::Zero));
    reads.min_by_key(is_overwritten).map(ValueLocation::Register)
}
