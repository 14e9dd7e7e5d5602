//! The debugger's expressions: the assembler's, with registers, memory and array elements added.

mod array_range;
mod condition;
mod value_access;

use std::rc::Rc;

pub use condition::BreakpointCondition;
pub use value_access::{edits_to_store, read_location};

use super::DebugError;
use super::formatting::{ArrayShape, ElementType, ValueFormatter};
use crate::asm::{DiagnosticKind, Expr, ExprScope, ExprValue, Span, parse_indexed_expression};
use crate::isa::{AccessWidth, Address, Register};
use crate::machine::{MemoryRange, ValueLocation};
use crate::program::{DeclaredDataKind, ScalarFormat, SourceLocation};
use crate::text;

/// The value of an expression, as text for the user.
pub struct EvaluatedValue {
    pub text: String,
    /// Where the value is stored. `None` for a range, or for a result such as `$t0 + 1`.
    pub place: Option<ValueLocation>,
}

/// A variable that is indexed as an array.
#[derive(Clone)]
struct IndexedArrayVariable {
    name: Rc<str>,
    extent: MemoryRange,
    shape: ArrayShape,
}

impl IndexedArrayVariable {
    fn element_address(&self, index: i64) -> Address {
        self.extent.start.plus((index as u32).wrapping_mul(self.shape.element.bytes()))
    }
}

/// Evaluates expressions on the current state of the machine.
#[derive(Clone, Copy)]
pub struct ExpressionEvaluator<'a> {
    formatter: ValueFormatter<'a>,
    /// All the arrays of the expression, if they were looked up in advance.
    known_arrays: Option<&'a [IndexedArrayVariable]>,
}

impl<'a> ExpressionEvaluator<'a> {
    pub fn new(formatter: ValueFormatter<'a>) -> Self {
        Self { formatter, known_arrays: None }
    }

    pub fn number(self, text: &str) -> Result<ExprValue, DebugError> {
        parse_indexed_expression(text)?.evaluate(&self)
    }

    pub fn address(self, text: &str) -> Result<Address, DebugError> {
        Ok(Address(self.number(text)?.integer()? as u32))
    }

    fn integer(self, expr: &Expr) -> Result<i64, DebugError> {
        Ok((expr.evaluate(&self)?.integer()? as i32).into())
    }

    /// The register or memory that the text names. It must exist.
    pub fn location(self, text: &str) -> Result<ValueLocation, DebugError> {
        let expected = DiagnosticKind::Expected("a register, a label or [address]");
        let location = self.location_if_any(text)?.ok_or(expected)?;
        read_location(location, self.formatter.machine)?;
        Ok(location)
    }

    /// The register or memory that the text names, or `None` for a result such as `$t0 + 1`.
    ///
    /// As in spim, an address made of labels and numbers names the word at that address.
    pub fn location_if_any(self, text: &str) -> Result<Option<ValueLocation>, DebugError> {
        let expr = parse_indexed_expression(text)?;
        if let Some(register) = self.register_in(&expr) {
            return Ok(Some(ValueLocation::Register(register)));
        }
        let reads_machine = |part: &Expr| {
            let reads_memory = matches!(part, Expr::Memory(..) | Expr::Element(..));
            (reads_memory || self.register_in(part).is_some()).then_some(())
        };
        let (address, width) = match &expr {
            Expr::Memory(width, address) => (Address(self.integer(address)? as u32), *width),
            Expr::Element(name, subscripts) => {
                let (address, shape) = self.find_element(name, subscripts)?;
                (address, shape.element.width())
            }
            _ if expr.find(&reads_machine).is_some() => return Ok(None),
            _ => {
                let address = Address(self.integer(&expr)? as u32);
                let symbol = self.formatter.machine.program().symbols.containing(address);
                match symbol.map(|symbol| symbol.data) {
                    _ if address.is_aligned(AccessWidth::Word) => (address, AccessWidth::Word),
                    Some(DeclaredDataKind::Half) => (address, AccessWidth::Half),
                    _ => (address, AccessWidth::Byte),
                }
            }
        };
        Ok(Some(ValueLocation::Memory(address, width)))
    }

    /// The instruction that the text names: a label, an address, `LINE` or `FILE:LINE`.
    pub fn code_address(self, text: &str) -> Result<Address, DebugError> {
        /// A number from here on is taken as an address, except in the compact memory maps.
        const TEXT_START: u32 = 0x40_0000;
        let (machine, program) = (self.formatter.machine, self.formatter.machine.program());
        let own_code = [machine.pc(), program.entry].into_iter();
        let mut own_code = own_code.filter(|address| !program.is_system_code(*address));
        let (file, line) = match text.rsplit_once(':') {
            Some((name, line)) => (program.sources.find(name.trim()), line),
            None => (own_code.find_map(|at| Some(program.location(at)?.file)), text),
        };
        let is_line = |number: &u32| machine.config().layout.compact || *number < TEXT_START;
        let line = line.trim().parse().ok().filter(is_line);
        let address = match (file, line) {
            (Some(file), Some(line)) => {
                let mut statements = program.source_map.starting_at(SourceLocation { file, line });
                statements.next().map(|statement| statement.address)
            }
            _ if text.contains(':') => None,
            _ => Some(self.address(text)?),
        };
        let prefix = if line.is_some() && !text.contains(':') { "or after line " } else { "" };
        let instruction = address.filter(|address| machine.instruction_at(*address).is_some());
        instruction.ok_or_else(|| DebugError::NoInstruction(format!("{prefix}{text}")))
    }

    /// Evaluates an expression, a range such as `items[2..5]` or a whole variable, for display.
    pub fn display(self, text: &str) -> Result<EvaluatedValue, DebugError> {
        if let Some(elements) = array_range::display(self, text) {
            return Ok(EvaluatedValue { text: elements?, place: None });
        }
        let location = match self.array(text) {
            Some(only) => {
                Some(ValueLocation::Memory(only.extent.start, only.shape.element.width()))
            }
            None => self.location_if_any(text).ok().flatten(),
        };
        if let Some(location) = location {
            match read_location(location, self.formatter.machine) {
                Ok(_) => {
                    let text = self.formatter.value_at(location);
                    return Ok(EvaluatedValue { text, place: Some(location) });
                }
                Err(error) if text.contains('[') => return Err(error),
                Err(_) => {} // A number that is not a valid address is shown as a number.
            }
        }
        let text = match self.number(text)? {
            ExprValue::Integer(value) => ScalarFormat::Signed.word(value as u32),
            ExprValue::Float(value) => ScalarFormat::Float.format(value.to_bits(), 8),
        };
        Ok(EvaluatedValue { text, place: None })
    }

    /// Whether the text has an element or a range of one of the program's variables.
    pub fn has_subscript(self, text: &str) -> bool {
        let Ok(expr) = parse_indexed_expression(text) else {
            return array_range::display(self, text).is_some();
        };
        let array_in = |part: &Expr| match part {
            Expr::Element(name, ..) => self.array(name),
            _ => None,
        };
        expr.find(&array_in).is_some()
    }

    fn array(self, name: &str) -> Option<IndexedArrayVariable> {
        if let Some(known) = self.known_arrays {
            return known.iter().find(|array| *array.name == *name).cloned();
        }
        let variable = self.formatter.variable_named(name)?;
        let (extent, shape) = (self.formatter.extent(variable), self.formatter.shape(variable));
        Some(IndexedArrayVariable { name: name.into(), extent, shape })
    }

    /// The address and the type of `name[index]` or `name[row][column]`.
    ///
    /// `byte[x]`, `half[x]` and `word[x]` are the memory at the address `x`. If the program has a
    /// variable with one of those names, a subscript in or near that variable indexes it instead.
    fn find_element(
        self,
        name: &str,
        subscripts: &[Expr],
    ) -> Result<(Address, ArrayShape), DebugError> {
        const NEAR: i64 = 4096;
        let index = self.integer(&subscripts[0])?;
        let array = self.array(name);
        let is_near =
            |array: &IndexedArrayVariable| index.abs() <= i64::from(array.extent.bytes) + NEAR;
        if let Some(element) = ElementType::for_raw_memory(name)
            && subscripts.len() == 1
            && !array.as_ref().is_some_and(is_near)
        {
            let shape = ArrayShape { is_unsigned: true, ..element.into() };
            return Ok((Address(index as u32), shape));
        }
        let array = array.ok_or_else(|| self.not_an_array(name))?;
        let index = match (&subscripts[1..], array.shape.columns) {
            ([], _) => index,
            ([column], Some(columns)) => index * i64::from(columns) + self.integer(column)?,
            _ => return Err(DebugError::TooManySubscripts(name.into())),
        };
        Ok((array.element_address(index), array.shape))
    }

    fn not_an_array(self, name: &str) -> DebugError {
        self.named_value(name).err().unwrap_or(DebugError::NotAVariable(name.into()))
    }

    /// The register that an expression consists of, if it is one.
    fn register_in(self, expr: &Expr) -> Option<Register> {
        match expr {
            Expr::Register(register) => Some(*register),
            Expr::Name(name, _) => self.register_named(name),
            _ => None,
        }
    }

    /// `pc` and `$hi` are parsed as names. They are registers unless the program has such a label.
    fn register_named(self, name: &str) -> Option<Register> {
        let is_label = self.formatter.machine.program().symbols.find(name).is_some();
        if is_label || name.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        Register::parse(name.strip_prefix('$').unwrap_or(name))
    }

    /// The value of a label, a register or a constant.
    fn named_value(self, name: &str) -> Result<ExprValue, DebugError> {
        let program = self.formatter.machine.program();
        if let Some(symbol) = program.symbols.find(name) {
            Ok(ExprValue::word(symbol.address.0))
        } else if let Some(register) = self.register_named(name) {
            self.register(register)
        } else if let Some(constant) = program.constants.get(name) {
            Ok(ExprValue::word(*constant))
        } else {
            let nearest = text::nearest(name, program.symbols.iter().map(|symbol| &*symbol.name));
            Err(DebugError::UnknownLabel(name.into(), nearest.map(String::from)))
        }
    }
}

impl ExprScope for ExpressionEvaluator<'_> {
    type Error = DebugError;

    fn name(&self, name: &Rc<str>, _: Span) -> Result<ExprValue, DebugError> {
        self.named_value(name)
    }

    fn register(&self, register: Register) -> Result<ExprValue, DebugError> {
        let machine = self.formatter.machine;
        Ok(match register {
            Register::Fpu(reg) => ExprValue::Float(machine.cpu().single(reg).into()),
            _ => ExprValue::word(machine.register(register)),
        })
    }

    fn memory(&self, address: Address, width: AccessWidth) -> Result<ExprValue, DebugError> {
        read_location(ValueLocation::Memory(address, width), self.formatter.machine)
            .map(ExprValue::word)
    }

    fn element(&self, name: &str, subscripts: &[Expr]) -> Result<ExprValue, DebugError> {
        let (address, shape) = self.find_element(name, subscripts)?;
        let bits = ValueLocation::Memory(address, shape.element.width());
        let bits = read_location(bits, self.formatter.machine)?;
        Ok(match shape.element {
            ElementType::Float => ExprValue::Float(f32::from_bits(bits).into()),
            ElementType::Double => {
                ExprValue::Float(f64::from_bits(self.formatter.bits(address, 8)))
            }
            ElementType::Half if !shape.is_unsigned => ExprValue::Integer((bits as i16).into()),
            ElementType::Byte if !shape.is_unsigned => ExprValue::Integer((bits as i8).into()),
            _ => ExprValue::word(bits),
        })
    }
}
