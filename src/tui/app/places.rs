//! Working out which place the screen should show.

use crate::debug::meaning::Reader;
use crate::debug::{DebugError, Place, Session, eval};
use crate::isa::{Address, Class, Op, Reg, Register, Width};
use crate::machine::Machine;

pub enum Destination {
    Code(Address),
    Value(Place),
}

/// Where a label, an address or a register leads. A register leads where it points, if anywhere.
pub fn named(text: &str, reader: Reader<'_>) -> Result<Destination, DebugError> {
    let (machine, element) = (reader.machine, reader.expand(text));
    if element != text {
        return eval::place(&element, machine).map(Destination::Value);
    }
    let in_memory = |address: Address| {
        let place = Place::Memory(address, Width::Byte);
        place.read(machine).map(|_| place)
    };
    let place = eval::address(text, machine).and_then(in_memory);
    let register = eval::place(text, machine).ok().filter(|place| place.span().is_none());
    match (eval::code_address(text, machine), place, register) {
        (Ok(address), ..) => Ok(Destination::Code(address)),
        (_, Ok(place), _) | (.., Some(place)) => Ok(Destination::Value(place)),
        (Err(error @ DebugError::NoInstruction(_)), Err(DebugError::Expression(_)), _)
        | (_, Err(error), _) => Err(error),
    }
}

/// The memory that the program is using. What it has just stored matters more than what it is
/// about to load.
pub fn touched(session: &Session) -> Option<Address> {
    let access = |machine: &Machine, class| {
        let next = machine.instruction_at(machine.pc()).filter(|next| next.class == class)?;
        Some(machine.effective_address(&next))
    };
    let machine = session.machine();
    let was_one_step = session.previous().steps().plus(1) == session.step();
    let filled = |machine: &Machine| {
        machine.instruction_at(machine.pc()).filter(|next| next.op == Op::Syscall)?;
        Some(machine.cpu().address(machine.service()?.input_buffer()?.0))
    };
    access(session.previous(), Class::Store)
        .or(filled(session.previous()))
        .filter(|_| was_one_step)
        .or(access(machine, Class::Load))
        .or(access(machine, Class::Store))
        .or(filled(machine))
        .filter(|address| machine.peek(address.word(), Width::Word).is_some())
}

/// The value that the next instruction makes its result from.
pub fn source_of_next(machine: &Machine) -> Option<Place> {
    let instruction = machine.instruction_at(machine.pc())?;
    if instruction.class == Class::Load {
        let address = machine.effective_address(&instruction);
        let is_word = instruction.access_size() >= 4 && address == address.word();
        return Some(Place::Memory(address, if is_word { Width::Word } else { Width::Byte }));
    }
    if instruction.op == Op::Syscall {
        return machine.service()?.arguments.first().copied().map(Place::Register);
    }
    // Of `sum + item`, the item is the more telling.
    let is_overwritten = |read: &Register| instruction.writes().any(|written| written == *read);
    let reads = instruction.reads().filter(|read| *read != Register::Cpu(Reg::Zero));
    reads.min_by_key(is_overwritten).map(Place::Register)
}
