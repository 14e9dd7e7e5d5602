//! Showing a word as what it means to the student: `items[2]`, `"Ada\n"`, `31.875` or `line 44`.

mod addresses_in_explanations;
mod array_shape;
mod pointer_names;
mod records;
mod register_values;
pub mod spim_listing;
mod user_pins_and_shapes;

use std::collections::BTreeMap;

pub use array_shape::{ArrayShape, ElementType};
pub use records::RecordFields;
pub use user_pins_and_shapes::PinsAndShapes;

use super::ValueLocation;
use crate::analysis::CallAndTagTracker;
use crate::analysis::explain::{ExplainedInstructionEffect, ExplanationText};
use crate::analysis::shadow::{ShadowState, StaticVariable, ValueTag, VariableOrHeapBlock};
use crate::isa::{AccessWidth, Address, Endian, Reg, Register};
use crate::machine::{Machine, MemoryRange};
use crate::program::{DeclaredDataKind, ScalarFormat, SourceFileOrigin, escape_char};

/// The shapes that the user has chosen for variables and heap blocks, by name.
pub type ShapesByName = BTreeMap<String, ArrayShape>;

/// Formats the values of a machine, for the panes and for commands alike.
///
/// It combines three things: the bits, the tag that the analysis keeps for each word, and the
/// shapes that the user has chosen.
#[derive(Clone, Copy)]
pub struct ValueFormatter<'a> {
    pub machine: &'a Machine,
    pub values: &'a ShadowState,
    shapes: &'a ShapesByName,
}

impl<'a> ValueFormatter<'a> {
    pub fn new(machine: &'a Machine, tracker: &'a CallAndTagTracker) -> Self {
        static NO_SHAPES: ShapesByName = BTreeMap::new();
        Self { machine, values: tracker.shadow(), shapes: &NO_SHAPES }
    }

    pub(super) fn with_shapes(self, shapes: &'a ShapesByName) -> Self {
        Self { shapes, ..self }
    }

    /// The program's own variables, in order of address.
    pub fn variables(self) -> impl Iterator<Item = &'a StaticVariable> {
        let program = self.machine.program();
        self.values.variables().iter().filter(move |variable| {
            let line = program.symbols.at(variable.span.start).and_then(|symbol| symbol.location);
            // A variable without a line is a lab test's data, which counts as the program's own.
            line.is_none_or(|line| program.sources[line.file].origin != SourceFileOrigin::System)
        })
    }

    pub fn variable_named(self, name: &str) -> Option<&'a StaticVariable> {
        let symbol = self.machine.program().symbols.find(name)?;
        self.variables().find(|variable| variable.span.start == symbol.address)
    }

    /// The memory that a variable covers.
    ///
    /// Students often declare one word as the last variable and use it as an array. So the last
    /// variable also covers the words that have been stored directly after it.
    pub fn extent(self, variable: &StaticVariable) -> MemoryRange {
        const MAX_EXTRA_WORDS: u32 = 1 << 14;
        let (start, first_extra) = (variable.span.start, variable.end().plus(3).word());
        let limit = first_extra.plus(4 * MAX_EXTRA_WORDS);
        let is_last = self.machine.program().symbols.within(start.plus(1), limit).is_empty();
        if !is_last || variable.kind == DeclaredDataKind::String {
            return variable.span;
        }
        let is_stored = |word: &Address| {
            self.values.word(*word) != ValueTag::Initial
                && self.values.heap().containing(*word).is_none()
        };
        let extra_words = (0..MAX_EXTRA_WORDS).map(|index| first_extra.plus(4 * index));
        let last = extra_words.take_while(is_stored).last();
        last.map_or(variable.span, |last| MemoryRange::new(start, last.plus(4).since(start)))
    }

    /// The shape that the user has chosen for a variable, or else its declared one.
    pub fn shape(self, variable: &StaticVariable) -> ArrayShape {
        let chosen = self.shapes.get(&*variable.name).copied();
        chosen.unwrap_or_else(|| ArrayShape::declared(variable, self))
    }

    /// Whether the user has chosen a shape for the variable of this name.
    pub fn is_reshaped(self, name: &str) -> bool {
        self.shapes.contains_key(name)
    }

    /// The shape of a heap block. `index` counts the calls of `sbrk` from 0.
    pub fn block_shape(self, index: usize, span: MemoryRange) -> ArrayShape {
        let chosen = self.shapes.get(&format!("#{}", index + 1)).copied();
        chosen.unwrap_or_else(|| ArrayShape::inferred(span, self))
    }

    /// The name, extent and shape of a variable, or of a heap block such as `#3`.
    pub fn find_shaped(self, name: &str) -> Option<(String, MemoryRange, ArrayShape)> {
        if let Some(number) = name.strip_prefix('#') {
            let index = number.parse::<usize>().ok()?.checked_sub(1)?;
            let span = self.values.heap().nth(index)?.span;
            return Some((format!("#{}", index + 1), span, self.block_shape(index, span)));
        }
        let variable = self.variable_named(name)?;
        Some((variable.name.to_string(), self.extent(variable), self.shape(variable)))
    }

    /// Reads up to eight bytes as one number. They need not be aligned.
    pub fn bits(self, address: Address, bytes: u32) -> u64 {
        let byte = |offset| self.machine.peek(address.plus(offset), AccessWidth::Byte).unwrap_or(0);
        let append = |bits: u64, offset| bits << 8 | u64::from(byte(offset));
        match self.machine.program().endian {
            Endian::Big => (0..bytes).fold(0, append),
            Endian::Little => (0..bytes).rev().fold(0, append),
        }
    }

    /// A range of memory as text in quotes, without the zeros at its end.
    pub fn text(self, span: MemoryRange) -> String {
        const MAX_BYTES: u32 = 400;
        let byte = |offset| self.bits(span.start.plus(offset), 1) as u8;
        let mut bytes: Vec<_> = (0..span.bytes.min(MAX_BYTES)).map(byte).collect();
        bytes.truncate(bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1));
        self.quoted(&bytes)
    }

    /// The zero-terminated string at an address, in quotes.
    pub fn string(self, address: Address) -> String {
        self.quoted(&self.machine.peek_string(address, 200))
    }

    fn quoted(self, bytes: &[u8]) -> String {
        let text = self.machine.program().sources.encoding().display(bytes);
        format!("\"{}\"", text.chars().map(escape_char).collect::<String>())
    }

    /// One element of an array.
    pub fn element(self, address: Address, shape: ArrayShape) -> String {
        let format = match shape.element {
            ElementType::Word => return self.stored_word(address),
            ElementType::Hex => ScalarFormat::Hex,
            ElementType::Half | ElementType::Byte if shape.is_unsigned => ScalarFormat::Unsigned,
            ElementType::Half | ElementType::Byte => ScalarFormat::Signed,
            ElementType::Char => ScalarFormat::Character,
            ElementType::Float | ElementType::Double => ScalarFormat::Float,
        };
        format.format(self.bits(address, shape.element.bytes()), shape.element.bytes())
    }

    /// A word of memory, shown as the type of value that was last stored in it.
    pub fn stored_word(self, address: Address) -> String {
        let (bits, tag) = (self.bits(address, 4) as u32, self.values.word(address));
        let is_big_endian = self.machine.program().endian == Endian::Big;
        let parts = |element: ElementType| {
            let offsets = (0..4).step_by(element.bytes() as usize);
            let parts = offsets.map(|offset| self.element(address.plus(offset), element.into()));
            parts.collect::<Vec<_>>().join(",")
        };
        match tag {
            ValueTag::Text | ValueTag::InputText => self.text(MemoryRange::new(address, 4)),
            ValueTag::Bytes => parts(ElementType::Byte),
            ValueTag::Halves => parts(ElementType::Half),
            // A double is shown at the first of its two words.
            ValueTag::DoubleHigh if is_big_endian => {
                self.element(address, ElementType::Double.into())
            }
            ValueTag::DoubleLow if !is_big_endian => {
                self.element(address, ElementType::Double.into())
            }
            ValueTag::DoubleLow | ValueTag::DoubleHigh => "·".into(),
            ValueTag::Character | ValueTag::Newline if bits < 0x7f => {
                ScalarFormat::Character.word(bits)
            }
            _ if tag.is_pointer() => {
                let string = pointer_names::string(self, Address(bits), tag);
                format!("→{}", string.unwrap_or(pointer_names::name(self, Address(bits), tag)))
            }
            _ => self.word(bits, tag),
        }
    }

    /// A word with this tag, whether it is in a register or in memory.
    pub fn word(self, bits: u32, tag: ValueTag) -> String {
        let address = Address(bits);
        match tag {
            ValueTag::Single => ScalarFormat::Float.word(bits),
            ValueTag::DoubleLow | ValueTag::DoubleHigh => "half a double".into(),
            ValueTag::Character | ValueTag::Newline if bits < 0x7f => {
                format!("{bits} {}", ScalarFormat::Character.word(bits))
            }
            ValueTag::SyscallNumber => register_values::syscall_number(bits),
            ValueTag::Unset(_) => "not set".into(),
            ValueTag::Code => self.code_pointer(address),
            _ if tag.is_pointer() => pointer_names::describe(self, address, tag),
            // In the compact memory maps, any small number would look like an address.
            _ if self.machine.config().layout.compact => ScalarFormat::Signed.word(bits),
            _ if VariableOrHeapBlock::at(address, self.values).is_some() => {
                pointer_names::describe(self, address, tag)
            }
            _ if pointer_names::looks_like_address(self.machine, address) => address.to_string(),
            _ => ScalarFormat::Signed.word(bits),
        }
    }

    /// A register's value. It is empty for `$sp`, whose digits say all that there is to say.
    pub fn register(self, register: Register) -> String {
        register_values::describe(self, register)
    }

    /// "line 44", or "lib.s:44" if the program counter is in another file.
    pub fn line(self, address: Address) -> String {
        let (program, pc) = (self.machine.program(), self.machine.pc());
        let own_pc = [pc, program.entry].into_iter().find(|at| !program.is_system_code(*at));
        let here = own_pc.and_then(|at| program.location(at)).or(program.location(program.entry));
        match program.location(address) {
            _ if program.is_system_code(address) => "start-up".into(),
            Some(line) if here.is_some_and(|here| here.file == line.file) => {
                format!("line {}", line.line)
            }
            Some(line) => format!("{}:{}", program.sources[line.file].short_name(), line.line),
            None => program.name_of(address),
        }
    }

    /// A return address is shown as a line. Any other code address is shown by its label.
    fn code_pointer(self, address: Address) -> String {
        let follows_call =
            self.machine.instruction_at(address.minus(4)).is_some_and(|i| i.is_call());
        match self.machine.program().symbols.label(address) {
            Some(label) if !follows_call => self.as_written(&label),
            _ => self.line(address),
        }
    }

    /// The variable or heap block that a pointer with this value and tag belongs to.
    pub fn object(self, address: Address, tag: ValueTag) -> Option<VariableOrHeapBlock<'a>> {
        pointer_names::object(self, address, tag)
    }

    /// The name of a location, as the user could type it: `$t0`, `total` or `items[2]`.
    pub fn name(self, location: ValueLocation) -> String {
        if let ValueLocation::Memory(address, width) = location
            && let Some(variable) = self.values.variables().containing(address)
            && RecordFields::of(variable, self).is_none()
        {
            let (shape, offset) = (self.shape(variable), address.since(variable.span.start));
            let size = shape.element.bytes();
            if shape.element.width() == width && offset % size == 0 {
                let is_array = offset > 0 || variable.span.bytes != size;
                let subscript = is_array.then(|| shape.subscript((offset / size).into()));
                return format!("{}{}", variable.name, subscript.unwrap_or_default());
            }
        }
        location.name(self.machine.program())
    }

    /// The value that a register or a piece of memory holds.
    pub fn value_at(self, location: ValueLocation) -> String {
        let (address, width) = match location {
            ValueLocation::Register(Register::Cpu(Reg::Sp)) => {
                return self.machine.cpu().address(Reg::Sp).to_string();
            }
            ValueLocation::Register(register) => return self.register(register),
            ValueLocation::Memory(address, width) => (address, width),
        };
        let is_text = matches!(self.values.word(address), ValueTag::Text | ValueTag::InputText);
        let by_width = match width {
            AccessWidth::Word => ElementType::Word,
            AccessWidth::Half => ElementType::Half,
            AccessWidth::Byte if is_text => ElementType::Char,
            AccessWidth::Byte => ElementType::Byte,
        };
        let shape = self.values.variables().containing(address).map(|variable| {
            let fields = RecordFields::of(variable, self);
            fields.map_or_else(|| self.shape(variable), |fields| fields.at(address).shape)
        });
        let shape = shape.filter(|shape| shape.element.width() == width);
        self.element(address, shape.unwrap_or(by_width.into()))
    }

    /// The address that a location holds, if there is memory or code at that address.
    pub fn pointer_target(self, location: ValueLocation) -> Option<Address> {
        let address = Address(location.peek(self.machine)?);
        let is_data = self.machine.peek(address, AccessWidth::Byte).is_some();
        (is_data || self.machine.instruction_at(address).is_some()).then_some(address)
    }

    /// A phrase as text, with its addresses named as the panes name them.
    pub fn phrase(self, phrase: &ExplanationText) -> String {
        addresses_in_explanations::phrase(self, phrase)
    }

    /// The effect of an instruction as one line of text.
    pub fn effect(self, effect: ExplainedInstructionEffect) -> String {
        addresses_in_explanations::effect(self, effect)
    }

    /// Text with the labels of macros as their author wrote them.
    pub fn as_written(self, text: &str) -> String {
        addresses_in_explanations::as_written(self, text)
    }
}
