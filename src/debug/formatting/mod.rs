//! What a word means to the student: `items[2]`, `"Ada\n"`, `31.875` or `line 44`.
//!
//! A [`ValueFormatter`] puts together the machine's bits, the kind that the analysis has learnt for each
//! word, and the shapes that the user has chosen.

mod array_shape;
pub mod display_prefs;
mod labels;
mod pointer_names;
mod query;
pub mod spim_listing;
mod words;

use std::collections::BTreeMap;

pub use array_shape::{ArrayShape, ElementType};
pub use query::EvaluatedValue;
pub use words::{escaped, number};

use self::query::TypedEvaluator;
use super::replay::checkpoints::ExecutionState;
use super::{DebugError, ValueLocation};
use crate::analysis::values::{MemoryObject, ShadowState, StaticVariable, ValueTag};
use crate::isa::{AccessWidth, Address, Endian, Op, Reg, Register};
use crate::machine::syscall::SyscallSpec;
use crate::machine::{Machine, MemoryRange};
use crate::program::{DataKind, SourceOrigin};

/// The shapes that the user has given variables, by name.
pub type ShapesByName = BTreeMap<String, ArrayShape>;

#[derive(Clone, Copy)]
pub struct ValueFormatter<'a> {
    pub machine: &'a Machine,
    pub values: &'a ShadowState,
    shapes: &'a ShapesByName,
}

impl<'a> ValueFormatter<'a> {
    pub(super) fn new(state: &'a ExecutionState, shapes: &'a ShapesByName) -> Self {
        Self { machine: &state.machine, values: state.tracker.shadow(), shapes }
    }

    pub fn evaluate(self, expression: &str) -> Result<EvaluatedValue, DebugError> {
        TypedEvaluator(self).ask(expression)
    }

    /// Rewrites each `items[i]` as the memory that it stands for, which any command understands.
    pub fn expand(self, expression: &str) -> String {
        TypedEvaluator(self).expand(expression)
    }

    /// The program's own variables, in order of address.
    pub fn variables(self) -> impl Iterator<Item = &'a StaticVariable> {
        let program = self.machine.program();
        self.values.variables().iter().filter(move |variable| {
            let line = program.symbols.at(variable.span.start).and_then(|symbol| symbol.location);
            // A lab test's data has no line.
            line.is_none_or(|line| program.sources[line.file].origin != SourceOrigin::System)
        })
    }

    pub fn variable_named(self, name: &str) -> Option<&'a StaticVariable> {
        let symbol = self.machine.program().symbols.find(name)?;
        self.variables().find(|variable| variable.span.start == symbol.address)
    }

    /// What was declared, and after the last variable whatever the program has stored next to it.
    pub fn extent(self, variable: &StaticVariable) -> MemoryRange {
        const FURTHEST: u32 = 1 << 14;
        let (end, symbols) = (variable.end(), &self.machine.program().symbols);
        let first = end.plus(3).word();
        let is_last =
            symbols.within(variable.span.start.plus(1), first.plus(4 * FURTHEST)).is_empty();
        if !is_last || variable.kind == DataKind::String {
            return variable.span;
        }
        let is_stored = |word: &Address| {
            self.values.word(*word) != ValueTag::Initial
                && self.values.heap().containing(*word).is_none()
        };
        let last = (0..FURTHEST).map(|index| first.plus(4 * index)).take_while(is_stored).last();
        let start = variable.span.start;
        last.map_or(variable.span, |last| MemoryRange::new(start, last.plus(4).since(start)))
    }

    pub fn shape(self, variable: &StaticVariable) -> ArrayShape {
        let declared =
            || ArrayShape::declared(variable, self.extent(variable), self.machine, self.values);
        self.shapes.get(&*variable.name).copied().unwrap_or_else(declared)
    }

    /// The shape of the block that `sbrk` gave after `index` others.
    pub fn block_shape(self, index: usize, span: MemoryRange) -> ArrayShape {
        let chosen = self.shapes.get(&format!("#{}", index + 1)).copied();
        chosen.unwrap_or_else(|| ArrayShape::inferred(span, self.machine, self.values))
    }

    /// The variable, or the block such as `#3`, that has this name: its own name, extent and shape.
    pub fn find_shaped(self, name: &str) -> Option<(String, MemoryRange, ArrayShape)> {
        if let Some(number) = name.strip_prefix('#') {
            let index = number.parse::<usize>().ok()?.checked_sub(1)?;
            let span = self.values.heap().nth(index)?.span;
            return Some((format!("#{}", index + 1), span, self.block_shape(index, span)));
        }
        let variable = self.variable_named(name)?;
        Some((variable.name.to_string(), self.extent(variable), self.shape(variable)))
    }

    /// So many bytes from `address` as one number, whatever their alignment.
    pub fn bits(self, address: Address, bytes: u32) -> u64 {
        let byte = |offset| self.machine.peek(address.plus(offset), AccessWidth::Byte).unwrap_or(0);
        let add = |bits: u64, offset| bits << 8 | u64::from(byte(offset));
        match self.machine.program().endian {
            Endian::Big => (0..bytes).fold(0, add),
            Endian::Little => (0..bytes).rev().fold(0, add),
        }
    }

    /// The bytes of `span` in quotes, less the zeros at its end.
    pub fn text(self, span: MemoryRange) -> String {
        const LONGEST: u32 = 400;
        let byte = |offset| self.bits(span.start.plus(offset), 1) as u8;
        let mut bytes: Vec<_> = (0..span.bytes.min(LONGEST)).map(byte).collect();
        bytes.truncate(bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1));
        self.quoted(&bytes)
    }

    /// The string that starts here, in quotes.
    pub fn string(self, address: Address) -> String {
        self.quoted(&self.machine.peek_string(address, 200))
    }

    fn quoted(self, bytes: &[u8]) -> String {
        let text = self.machine.program().sources.encoding().display(bytes);
        format!("\"{}\"", text.chars().map(escaped).collect::<String>())
    }

    /// One element of an array.
    pub fn element(self, address: Address, shape: ArrayShape) -> String {
        let bits = self.bits(address, shape.element.bytes());
        match shape.element {
            ElementType::Hex => format!("{bits:#010x}"),
            ElementType::Half | ElementType::Byte if shape.is_unsigned => bits.to_string(),
            ElementType::Half => (bits as i16).to_string(),
            ElementType::Byte => (bits as i8).to_string(),
            ElementType::Char => words::character(bits as u32),
            ElementType::Float => words::single(bits as u32),
            ElementType::Double => words::double(bits),
            ElementType::Word => self.stored_word(address),
        }
    }

    /// A word of memory, as whatever was stored in it.
    pub fn stored_word(self, address: Address) -> String {
        let bits = self.bits(address, 4) as u32;
        let is_big = self.machine.program().endian == Endian::Big;
        let parts = |element: ElementType| {
            let offsets = (0..4).step_by(element.bytes() as usize);
            let parts = offsets.map(|offset| self.element(address.plus(offset), element.into()));
            parts.collect::<Vec<_>>().join(",")
        };
        match self.values.word(address) {
            ValueTag::Text | ValueTag::InputText => self.text(MemoryRange::new(address, 4)),
            ValueTag::Bytes => parts(ElementType::Byte),
            ValueTag::Halves => parts(ElementType::Half),
            half @ (ValueTag::DoubleLow | ValueTag::DoubleHigh) => {
                match (half == ValueTag::DoubleHigh) == is_big {
                    true => words::double(self.bits(address, 8)),
                    false => "·".into(),
                }
            }
            value if value.is_pointer() => match pointer_names::meaning(self, Address(bits), value)
            {
                string if string.starts_with('"') => format!("→{string}"),
                _ => format!("→{}", pointer_names::name(self, Address(bits), value)),
            },
            ValueTag::Character | ValueTag::Newline if bits < 0x7f => words::character(bits),
            value => self.word(bits, value),
        }
    }

    /// What a word of this kind means, wherever it is kept.
    pub fn word(self, bits: u32, value: ValueTag) -> String {
        let address = Address(bits);
        match value {
            ValueTag::Single => words::single(bits),
            ValueTag::DoubleLow | ValueTag::DoubleHigh => "half a double".into(),
            ValueTag::Character | ValueTag::Newline if bits < 0x7f => {
                format!("{bits} {}", words::character(bits))
            }
            ValueTag::SyscallNumber => words::service(bits),
            ValueTag::Unset(_) => "not set".into(),
            ValueTag::Code => self.code(address),
            _ if value.is_pointer() => pointer_names::meaning(self, address, value),
            // In the compact memory maps, any small number is an address too.
            _ if self.machine.config().layout.compact => number(bits),
            _ if MemoryObject::at(address, self.values).is_some() => {
                pointer_names::meaning(self, address, value)
            }
            _ if pointer_names::is_address(self, address) => address.to_string(),
            _ => number(bits),
        }
    }

    pub fn register(self, register: Register) -> String {
        let (cpu, bits) = (self.machine.cpu(), self.machine.register(register));
        match (register, self.values.register(register)) {
            (Register::Pc, _) => self.line(Address(bits)),
            (Register::Fcsr | Register::Cop0(_), _) => format!("{bits:#010x}"),
            (Register::Fpu(reg), ValueTag::DoubleLow) => words::double(cpu.double(reg).to_bits()),
            (Register::Fpu(_), ValueTag::Unknown | ValueTag::Flawed(_)) => words::single(bits),
            (Register::Fpu(_), ValueTag::Number) => format!("{} (integer)", number(bits)),
            (Register::Cpu(Reg::Sp), _) => String::new(),
            (Register::Cpu(Reg::V0), ValueTag::Number) if self.is_before_syscall() => {
                words::service(bits)
            }
            (_, ValueTag::Number) if bits < 0x7f && self.was_written_as_character(register) => {
                self.word(bits, ValueTag::Character)
            }
            (_, value) => self.word(bits, value),
        }
    }

    /// Whether `$v0` will go to a `syscall` as it is.
    fn is_before_syscall(self) -> bool {
        let ahead = (0..6)
            .map_while(|index| self.machine.instruction_at(self.machine.pc().plus(4 * index)));
        let mut straight = ahead.take_while(|next| {
            next.destination != Some(Reg::V0) && !next.class.transfers_control()
        });
        SyscallSpec::numbered(self.machine.cpu()[Reg::V0]).is_some()
            && straight.any(|next| next.op == Op::Syscall)
    }

    fn was_written_as_character(self, register: Register) -> bool {
        let program = self.machine.program();
        let line = self.values.writer(register).and_then(|writer| program.location(writer));
        let code = line.and_then(|line| program.sources.line(line).split('#').next());
        code.is_some_and(|code| code.contains('\'') && code.matches('$').count() == 1)
    }

    /// "line 44", with the file's name if the program is in another.
    pub fn line(self, address: Address) -> String {
        let program = self.machine.program();
        let here =
            [self.machine.pc(), program.entry].into_iter().find(|at| !program.is_system_code(*at));
        let here = here.and_then(|at| program.location(at)).or(program.location(program.entry));
        match program.location(address) {
            _ if program.is_system_code(address) => "start-up".into(),
            Some(line) if here.is_some_and(|here| here.file == line.file) => {
                format!("line {}", line.line)
            }
            Some(line) => format!("{}:{}", program.sources[line.file].short_name(), line.line),
            None => program.name_of(address),
        }
    }

    /// A return address is a line, and any other is more likely known by its label.
    fn code(self, address: Address) -> String {
        let follows_call =
            self.machine.instruction_at(address.minus(4)).is_some_and(|above| above.is_call());
        let label = self.machine.program().symbols.label(address).filter(|_| !follows_call);
        label.map_or_else(|| self.line(address), |label| self.as_written(&label))
    }

    /// The object that a pointer with this value and kind belongs to.
    pub fn object(self, address: Address, value: ValueTag) -> Option<MemoryObject<'a>> {
        pointer_names::object(self, address, value)
    }

    /// A place as the user can type it: `$t0`, `total` or `items[2]`.
    pub fn name(self, place: ValueLocation) -> String {
        let variable = place
            .span()
            .and_then(|span| Some((span, self.values.variables().containing(span.start)?)));
        match variable.map(|(span, variable)| (span, variable, self.shape(variable).element)) {
            Some((span, variable, element)) if element.width().bytes() == span.bytes => {
                let (offset, shape) = (span.start.since(variable.span.start), self.shape(variable));
                match offset {
                    0 if variable.span.bytes == element.bytes() => variable.name.to_string(),
                    _ if offset % element.bytes() != 0 => place.name(self.machine.program()),
                    _ => format!(
                        "{}{}",
                        variable.name,
                        shape.subscript((offset / element.bytes()).into())
                    ),
                }
            }
            _ => place.name(self.machine.program()),
        }
    }

    /// What a place holds.
    pub fn place(self, place: ValueLocation) -> String {
        let (address, width) = match place {
            ValueLocation::Register(Register::Cpu(Reg::Sp)) => {
                return self.machine.cpu().address(Reg::Sp).to_string();
            }
            ValueLocation::Register(register) => return self.register(register),
            ValueLocation::Memory(address, width) => (address, width),
        };
        let declared =
            self.values.variables().containing(address).map(|variable| self.shape(variable));
        let is_text = matches!(self.values.word(address), ValueTag::Text | ValueTag::InputText);
        let by_width = match width {
            AccessWidth::Word => ElementType::Word,
            AccessWidth::Half => ElementType::Half,
            AccessWidth::Byte if is_text => ElementType::Char,
            AccessWidth::Byte => ElementType::Byte,
        };
        let shape = declared.filter(|shape| shape.element.width() == width);
        self.element(address, shape.unwrap_or(by_width.into()))
    }

    /// Where the value in a place points, if that is anywhere.
    pub fn pointer_target(self, place: ValueLocation) -> Option<Address> {
        let address = Address(place.read(self.machine).ok()?);
        let exists = self.machine.peek(address, AccessWidth::Byte).is_some();
        (exists || self.machine.instruction_at(address).is_some()).then_some(address)
    }

    /// An explanation in the words that the panes use.
    pub fn restated(self, text: &str) -> String {
        labels::restated(self, text)
    }

    /// Text with the labels of macros as their author wrote them.
    pub fn as_written(self, text: &str) -> String {
        labels::as_written(self, text)
    }
}
