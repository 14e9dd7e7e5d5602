//! Converts a test's values to the bits of registers and memory, and reads those bits back.

use std::rc::Rc;

use crate::asm::{DiagnosticKind, ExprScope, ExprValue, Span, parse_debugger_expression};
use crate::isa::{AccessWidth, Address, Endian, Register};
use crate::lab::tests_file::{SetOrExpectEntry, SetOrExpectTarget, TestValue, TestValueList, fits};
use crate::machine::{GarbageFillPage, Machine, MemoryRange, UserStateEdit};
use crate::program::DeclaredDataKind;
use crate::text;

/// The reason why a test cannot be set up for this program.
#[derive(Clone, Debug, thiserror::Error)]
pub enum TestSetupError {
    #[error("the program has no label `{0}`{hint}", hint = hint(.1.as_deref()))]
    NoLabel(String, Option<String>),
    #[error("`{0}` is data, not a procedure")]
    NotCode(String),
    #[error("`{0}` is neither a register nor a variable, so it cannot be compared")]
    NotVariable(String),
    #[error("`{name}` holds {room} bytes, and the test needs {needed}")]
    TooSmall { name: String, room: u32, needed: u32 },
    #[error("`{0}` is {1}, which is not a valid, aligned address")]
    NoMemory(String, Address),
    #[error("{0} holds one number; put an array or text in `data`, and set {0} to its name")]
    NotForRegister(Register),
    #[error("{value} does not fit in {bits} bits")]
    TooLarge { value: i32, bits: u32 },
    #[error(transparent)]
    Expression(#[from] DiagnosticKind),
}

fn hint(nearest: Option<&str>) -> String {
    nearest.map(|name| format!("; the nearest is `{name}`")).unwrap_or_default()
}

impl TestSetupError {
    pub fn no_label(name: &str, machine: &Machine) -> Self {
        let labels = machine.program().symbols.iter().map(|symbol| &*symbol.name);
        Self::NoLabel(name.into(), text::nearest(name, labels).map(String::from))
    }
}

/// The names in a test's expressions: first the test's data, then the program's, then registers.
struct TestExpressionScope<'a>(&'a Machine);

impl ExprScope for TestExpressionScope<'_> {
    type Error = TestSetupError;

    fn name(&self, name: &Rc<str>, _: Span) -> Result<ExprValue, TestSetupError> {
        let program = self.0.program();
        let named = program.symbols.iter().filter(|symbol| symbol.name == *name);
        let label = named.min_by_key(|symbol| (symbol.location.is_some(), !symbol.global));
        let value = (label.map(|symbol| symbol.address.0))
            .or_else(|| program.constants.get(&**name).copied())
            .or_else(|| Register::parse(name).map(|register| self.0.register(register)));
        value.map(ExprValue::word).ok_or_else(|| TestSetupError::no_label(name, self.0))
    }

    fn register(&self, register: Register) -> Result<ExprValue, TestSetupError> {
        Ok(ExprValue::word(self.0.register(register)))
    }

    fn memory(&self, address: Address, width: AccessWidth) -> Result<ExprValue, TestSetupError> {
        let missing = || TestSetupError::NoMemory("the address in brackets".into(), address);
        self.0.peek(address, width).map(ExprValue::word).ok_or_else(missing)
    }
}

fn evaluate(expression: &str, machine: &Machine) -> Result<ExprValue, TestSetupError> {
    parse_debugger_expression(expression)?.evaluate(&TestExpressionScope(machine))
}

pub fn address_of(expression: &str, machine: &Machine) -> Result<Address, TestSetupError> {
    Ok(Address(evaluate(expression, machine)?.integer()? as u32))
}

/// The memory that an entry of `set` or `expect` names, if that can be known in this state.
pub fn memory_of(entry: &SetOrExpectEntry, machine: &Machine) -> Option<MemoryRange> {
    let first = TypedTestDataLocation::first_of(&entry.target, &entry.data, machine).ok()?;
    let TestValueLocation::Memory(start) = first.location else { return None };
    Some(MemoryRange::new(start, entry.data.count() as u32 * first.kind.element_bytes()))
}

/// A register or address that holds one element of a test's data, with the element's type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TypedTestDataLocation {
    pub location: TestValueLocation,
    pub kind: DeclaredDataKind,
}

/// A register or a memory address that a test sets or checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TestValueLocation {
    Register(Register),
    Memory(Address),
}

impl TypedTestDataLocation {
    /// The location of the first element of `data`, when it is stored in `target`.
    pub fn first_of(
        target: &SetOrExpectTarget,
        data: &TestValueList,
        machine: &Machine,
    ) -> Result<Self, TestSetupError> {
        let (location, declared) = match target {
            SetOrExpectTarget::Register(register) => {
                let is_float = matches!(register, Register::Fpu(_));
                let kind = if is_float { DeclaredDataKind::Float } else { DeclaredDataKind::Word };
                (TestValueLocation::Register(*register), kind)
            }
            SetOrExpectTarget::Memory(text) => {
                let address = address_of(text, machine)?;
                let symbol = machine.program().symbols.containing(address);
                let kind = symbol.map_or(DeclaredDataKind::Word, |symbol| symbol.data);
                (TestValueLocation::Memory(address), kind)
            }
        };
        Ok(Self { location, kind: data.kind_in(declared) })
    }

    /// This location, followed by those of the next elements of an array.
    pub fn onwards(self) -> impl Iterator<Item = Self> {
        (0..).map(move |index: u32| match self.location {
            TestValueLocation::Memory(first) => Self {
                location: TestValueLocation::Memory(first.plus(index * self.kind.element_bytes())),
                ..self
            },
            TestValueLocation::Register(_) => self,
        })
    }

    /// The accesses that make up the element: one, or the low and the high half of a double.
    fn parts(self, machine: &Machine) -> Vec<(TestValueLocation, AccessWidth)> {
        let halves = match (self.kind, self.location) {
            (DeclaredDataKind::Double, TestValueLocation::Register(Register::Fpu(low))) => {
                [self.location, TestValueLocation::Register(Register::Fpu(low.next()))]
            }
            (DeclaredDataKind::Double, TestValueLocation::Memory(first)) => {
                match machine.program().endian {
                    Endian::Little => [first, first.plus(4)].map(TestValueLocation::Memory),
                    Endian::Big => [first.plus(4), first].map(TestValueLocation::Memory),
                }
            }
            (DeclaredDataKind::Half, _) => return vec![(self.location, AccessWidth::Half)],
            (DeclaredDataKind::Word | DeclaredDataKind::Float, _)
            | (_, TestValueLocation::Register(_)) => {
                return vec![(self.location, AccessWidth::Word)];
            }
            _ => return vec![(self.location, AccessWidth::Byte)],
        };
        halves.map(|half| (half, AccessWidth::Word)).into()
    }

    pub fn is_float(self) -> bool {
        matches!(self.kind, DeclaredDataKind::Float | DeclaredDataKind::Double)
    }

    /// The bits that `value` has at this location. An expression is evaluated in `machine`.
    pub fn bits_for(
        self,
        value: &TestValue,
        machine: &Machine,
        garbage: Option<&GarbageFillPage>,
    ) -> Result<u64, TestSetupError> {
        match (value, self.location, garbage) {
            (TestValue::Integer(value), ..) => self.encode(ExprValue::Integer(*value)),
            (TestValue::Float(value), ..) => self.encode(ExprValue::Float(*value)),
            (TestValue::Expression(text), ..) => self.encode(evaluate(text, machine)?),
            (TestValue::Unset, TestValueLocation::Memory(address), Some(garbage)) => {
                Ok(garbage.byte_at(address).into())
            }
            (TestValue::Unset, ..) => Ok(0),
        }
    }

    /// Converts a number to the bits of this location's type.
    fn encode(self, number: ExprValue) -> Result<u64, TestSetupError> {
        Ok(match self.kind {
            DeclaredDataKind::Float => (number.float() as f32).to_bits().into(),
            DeclaredDataKind::Double => number.float().to_bits(),
            _ => {
                // The student's declaration may set the width, so a value is never truncated.
                let (value, bits) = (number.integer()? as i32, 8 * self.kind.element_bytes());
                if !fits(value.into(), bits) {
                    return Err(TestSetupError::TooLarge { value, bits });
                }
                value as u64 & (u64::MAX >> (64 - bits))
            }
        })
    }

    pub fn float(self, bits: u64) -> f64 {
        match self.kind {
            DeclaredDataKind::Double => f64::from_bits(bits),
            _ => f32::from_bits(bits as u32).into(),
        }
    }

    pub fn read(self, machine: &Machine) -> Option<u64> {
        self.parts(machine).into_iter().rev().try_fold(0, |high: u64, (location, width)| {
            let part = match location {
                TestValueLocation::Register(register) => machine.register(register),
                TestValueLocation::Memory(address) => machine.peek(address, width)?,
            };
            Some(high << 32 | u64::from(part))
        })
    }

    /// The edits that store `bits` here, with the low half first.
    pub fn edits(
        self,
        bits: u64,
        machine: &Machine,
    ) -> impl Iterator<Item = UserStateEdit> + use<> {
        let words = [bits as u32, (bits >> 32) as u32];
        self.parts(machine).into_iter().zip(words).map(|((location, width), word)| match location {
            TestValueLocation::Register(register) => UserStateEdit::Register(register, word),
            TestValueLocation::Memory(address) => UserStateEdit::Memory(address, width, word),
        })
    }
}
