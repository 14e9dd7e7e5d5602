//! Showing a pointer as the thing that it points at.

use super::{ElementType, RecordFields, ValueFormatter};
use crate::analysis::shadow::{ValueTag, VariableOrHeapBlock};
use crate::isa::{AccessWidth, Address, Reg};
use crate::machine::{Machine, MemoryRange};

/// A pointer in a register: `"Ada"`, `&total`, `items[2]` or `heap #3`.
pub fn describe(formatter: ValueFormatter<'_>, address: Address, tag: ValueTag) -> String {
    let prefix = match object(formatter, address, tag) {
        Some(VariableOrHeapBlock::Variable(v)) if v.is_scalar() && v.span.start == address => "&",
        Some(VariableOrHeapBlock::Block(_)) => "heap ",
        _ => "",
    };
    string(formatter, address, tag)
        .unwrap_or_else(|| format!("{prefix}{}", name(formatter, address, tag)))
}

/// The text in quotes, if the pointer is at the start of a string variable that is not empty.
pub fn string(formatter: ValueFormatter<'_>, address: Address, tag: ValueTag) -> Option<String> {
    let VariableOrHeapBlock::Variable(variable) = object(formatter, address, tag)? else {
        return None;
    };
    let shape = formatter.shape(variable);
    let is_text = shape.element == ElementType::Char
        && shape.columns.is_none()
        && RecordFields::of(variable, formatter).is_none();
    let is_at_start = variable.span.start == address;
    (is_text && is_at_start && formatter.bits(address, 1) != 0).then(|| formatter.string(address))
}

/// The object that a pointer was derived from. If the pointer has moved far from that object, or
/// to the start of another variable, it is the object at the pointer's address.
pub fn object(
    formatter: ValueFormatter<'_>,
    address: Address,
    tag: ValueTag,
) -> Option<VariableOrHeapBlock<'_>> {
    const NEAR: u32 = 64;
    let mut origin = VariableOrHeapBlock::of_pointer(tag, formatter.values);
    // A label with no data, such as `items_end:`, marks the end of the variable before it.
    if let Some(VariableOrHeapBlock::Variable(label)) = origin
        && label.span.bytes == 0
        && address <= label.span.start
    {
        origin = VariableOrHeapBlock::at(label.span.start.minus(1), formatter.values).or(origin);
    }
    let is_near = |object: &VariableOrHeapBlock<'_>| {
        let MemoryRange { start, bytes } = object.span();
        let nearby = MemoryRange::new(start.minus(NEAR), bytes.saturating_add(2 * NEAR));
        nearby.contains(MemoryRange::new(address, 1))
    };
    let here = VariableOrHeapBlock::at(address, formatter.values);
    match here {
        Some(VariableOrHeapBlock::Variable(it)) if it.span.start == address => here,
        _ => origin.filter(is_near).or(here),
    }
}

/// The name of what a pointer points at: `items[2]`, `end of items`, `#3+4` or `$sp+8`.
pub fn name(formatter: ValueFormatter<'_>, address: Address, tag: ValueTag) -> String {
    let with_offset = |name: String, base: Address| match address.since(base) as i32 {
        0 => name,
        offset => format!("{name}{offset:+}"),
    };
    let sp = formatter.machine.cpu().address(Reg::Sp);
    let is_stack_pointer = matches!(tag, ValueTag::Stack | ValueTag::Local(_));
    match object(formatter, address, tag) {
        Some(VariableOrHeapBlock::Variable(variable)) => {
            let (name, shape) = (formatter.as_written(&variable.name), formatter.shape(variable));
            let MemoryRange { start, bytes } = formatter.extent(variable);
            let (offset, size) = (address.since(start) as i32, shape.element.bytes());
            match offset {
                0 if shape.is_guess || bytes <= size => name,
                _ if offset as u32 == bytes => format!("end of {name}"),
                _ if shape.is_guess || offset % size as i32 != 0 => with_offset(name, start),
                _ if RecordFields::of(variable, formatter).is_some() => with_offset(name, start),
                _ => name + &shape.subscript((offset / size as i32).into()),
            }
        }
        Some(VariableOrHeapBlock::Block(block)) => {
            let found = formatter.values.heap().containing(block.span.start);
            with_offset(format!("#{}", found.map_or(0, |(index, _)| index) + 1), block.span.start)
        }
        None if is_stack_pointer && address.0.abs_diff(sp.0) < 1 << 16 => {
            with_offset("$sp".into(), sp)
        }
        None => address.to_string(),
    }
}

/// Whether a word with no useful tag is more likely to be an address than a number.
///
/// Small negative numbers and the largest integer are common values, so they count as numbers.
pub fn looks_like_address(machine: &Machine, address: Address) -> bool {
    let is_mapped = machine.peek(address, AccessWidth::Byte).is_some();
    let is_data = is_mapped && (0x1000_0000..i32::MAX as u32).contains(&address.0);
    is_data || machine.is_device(address) && (address.0 as i32) < -0x8000
}
