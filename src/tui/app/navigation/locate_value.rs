//! Working out which place the screen should show.

use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, DebugSession, ExpressionEvaluator, ValueLocation};
use crate::isa::{AccessWidth, Address, InstructionClass, Op, Reg, Register};
use crate::machine::Machine;

pub enum GoToTarget {
    Code(Address),
    Value(ValueLocation),
}

/// Where a label, an address or a register leads. A register leads where it points, if anywhere.
pub fn resolve_name(text: &str, reader: ValueFormatter<'_>) -> Result<GoToTarget, DebugError> {
    let (machine, evaluator) = (reader.machine, ExpressionEvaluator::new(reader));
    if evaluator.has_subscript(text) {
        return evaluator.location(text).map(GoToTarget::Value);
    }
    let in_memory = |address: Address| {
        let place = ValueLocation::Memory(address, AccessWidth::Byte);
        place.read(machine).map(|_| place)
    };
    let place = evaluator.address(text).and_then(in_memory);
    let register = evaluator.location(text).ok().filter(|place| place.span().is_none());
    match (evaluator.code_address(text), place, register) {
        (Ok(address), ..) => Ok(GoToTarget::Code(address)),
        (_, Ok(place), _) | (.., Some(place)) => Ok(GoToTarget::Value(place)),
        (Err(error @ DebugError::NoInstruction(_)), Err(DebugError::Expression(_)), _)
        | (_, Err(error), _) => Err(error),
    }
}

/// The memory that the program is using. What it has just stored matters more than what it is
/// about to load.
pub fn accessed_address(session: &DebugSession) -> Option<Address> {
    let access = |machine: &Machine, class| {
        let next = machine.instruction_at(machine.pc()).filter(|next| next.class == class)?;
        Some(machine.effective_address(&next))
    };
    let machine = session.machine();
    let was_one_step = session.previous().steps().plus(1) == session.step();
    let filled = |machine: &Machine| {
        machine.instruction_at(machine.pc()).filter(|next| next.op == Op::Syscall)?;
        Some(machine.cpu().address(machine.syscall_spec()?.input_buffer()?.0))
    };
    access(session.previous(), InstructionClass::Store)
        .or(filled(session.previous()))
        .filter(|_| was_one_step)
        .or(access(machine, InstructionClass::Load))
        .or(access(machine, InstructionClass::Store))
        .or(filled(machine))
        .filter(|address| machine.peek(address.word(), AccessWidth::Word).is_some())
}

/// The value that the next instruction makes its result from.
pub fn source_of_next(machine: &Machine) -> Option<ValueLocation> {
    let instruction = machine.instruction_at(machine.pc())?;
    if instruction.class == InstructionClass::Load {
        let address = machine.effective_address(&instruction);
        let is_word = instruction.access_size() >= 4 && address == address.word();
        return Some(ValueLocation::Memory(
            address,
            if is_word { AccessWidth::Word } else { AccessWidth::Byte },
        ));
    }
    if instruction.op == Op::Syscall {
        return machine.syscall_spec()?.arguments.first().copied().map(ValueLocation::Register);
    }
    // Of `sum + item`, the item is the more telling.
    let is_overwritten = |read: &Register| instruction.writes().any(|written| written == *read);
    let reads = instruction.reads().filter(|read| *read != Register::Cpu(Reg::Zero));
    reads.min_by_key(is_overwritten).map(ValueLocation::Register)
}
