//! Naming an address by what it points at.

use super::{ElementType, ValueFormatter};
use crate::analysis::values::{MemoryObject, StaticVariable, ValueTag};
use crate::isa::{AccessWidth, Address, Reg};
use crate::machine::MemoryRange;

/// An address as what lies there, with a string's text in place of its name.
pub fn meaning(reader: ValueFormatter<'_>, address: Address, value: ValueTag) -> String {
    let is_text = |variable: &StaticVariable| {
        variable.span.start == address
            && reader.shape(variable).element == ElementType::Char
            && reader.bits(address, 1) != 0
    };
    match object(reader, address, value) {
        Some(MemoryObject::Variable(variable)) if is_text(variable) => reader.string(address),
        Some(MemoryObject::Variable(variable))
            if variable.is_scalar() && variable.span.start == address =>
        {
            format!("&{}", name(reader, address, value))
        }
        Some(MemoryObject::Block(_)) => format!("heap {}", name(reader, address, value)),
        _ => name(reader, address, value),
    }
}

/// The object that a pointer began in, unless it has gone so far that it means another.
pub fn object(
    reader: ValueFormatter<'_>,
    address: Address,
    value: ValueTag,
) -> Option<MemoryObject<'_>> {
    const NEAR: u32 = 64;
    let is_near = |object: &MemoryObject<'_>| {
        let span = object.span();
        MemoryRange::new(span.start.minus(NEAR), span.bytes.saturating_add(2 * NEAR))
            .contains(MemoryRange::new(address, 1))
    };
    // A label with nothing after it marks the end of what comes before.
    let ended = |object| match object {
        MemoryObject::Variable(label) if label.span.bytes == 0 => {
            MemoryObject::at(label.span.start.minus(1), reader.values)
                .filter(|_| address <= label.span.start)
                .unwrap_or(object)
        }
        _ => object,
    };
    MemoryObject::of_pointer(value, reader.values)
        .map(ended)
        .filter(is_near)
        .or_else(|| MemoryObject::at(address, reader.values))
}

/// The name of what a pointer points at: `items[2]`, `end of items`, `#3+4` or `$sp+8`.
pub fn name(reader: ValueFormatter<'_>, address: Address, value: ValueTag) -> String {
    let sp = reader.machine.cpu().address(Reg::Sp);
    let beyond = |name: String, offset: i32| {
        if offset == 0 { name } else { format!("{name}{offset:+}") }
    };
    match object(reader, address, value) {
        Some(MemoryObject::Variable(variable)) => {
            let (name, shape) = (reader.as_written(&variable.name), reader.shape(variable));
            let (offset, size) = (address.since(variable.span.start) as i32, shape.element.bytes());
            let bytes = reader.extent(variable).bytes;
            match offset {
                0 if shape.is_guess || bytes <= size => name,
                _ if offset as u32 == bytes => format!("end of {name}"),
                _ if shape.is_guess || offset % size as i32 != 0 => beyond(name, offset),
                _ => name + &shape.subscript((offset / size as i32).into()),
            }
        }
        Some(MemoryObject::Block(block)) => {
            let index =
                reader.values.heap().containing(block.span.start).map_or(0, |(index, _)| index);
            beyond(format!("#{}", index + 1), address.since(block.span.start) as i32)
        }
        None if matches!(value, ValueTag::Stack | ValueTag::Local(_))
            && address.0.abs_diff(sp.0) < 1 << 16 =>
        {
            beyond("$sp".into(), address.since(sp) as i32)
        }
        None => address.to_string(),
    }
}

/// Whether a word of no known kind is more likely an address than a number.
pub fn is_address(reader: ValueFormatter<'_>, address: Address) -> bool {
    let is_data =
        address.0 >= 0x1000_0000 && reader.machine.peek(address, AccessWidth::Byte).is_some();
    let is_device = reader.machine.is_device(address) && (address.0 as i32) < -0x8000;
    is_device || is_data && address.0 != i32::MAX as u32 && (address.0 as i32) > 0
}
