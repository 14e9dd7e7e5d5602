//! The values that a test gives or expects, and the registers and memory that hold them.

use std::fmt;

use super::toml_node::{Result, TomlNode};
use crate::asm::parse_debugger_expression;
use crate::isa::{Reg, Register};
use crate::limits;
use crate::program::{DeclaredDataKind, Program};

/// One number in a test.
#[derive(Clone, Debug, PartialEq)]
pub enum TestValue {
    Integer(i64),
    Float(f64),
    /// An expression, which is evaluated when the labels have their addresses.
    Expression(String),
}

/// A list of elements of one type. The elements of a string or a `space` are its bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct TestValueList {
    /// With [`DeclaredDataKind::Unknown`], the register or variable decides the type.
    pub kind: DeclaredDataKind,
    elements: TestElements,
}

/// The elements of a [`TestValueList`], each kind stored in its most compact form.
#[derive(Clone, Debug, PartialEq)]
enum TestElements {
    Values(Vec<TestValue>),
    Bytes(Vec<u8>),
    Zeros(usize),
}

/// The register or memory that a test sets or checks, as `tests.toml` names it.
#[derive(Clone, Debug, PartialEq)]
pub enum TestEntryTarget {
    Register(Register),
    /// Memory, from the address that this expression gives.
    Memory(String),
}

/// One entry of `set` or `expect`: a target and its value.
#[derive(Clone, Debug, PartialEq)]
pub struct SetOrExpectEntry {
    pub target: TestEntryTarget,
    pub data: TestValueList,
}

const KINDS: [(&str, DeclaredDataKind); 8] = [
    ("word", DeclaredDataKind::Word),
    ("half", DeclaredDataKind::Half),
    ("byte", DeclaredDataKind::Byte),
    ("float", DeclaredDataKind::Float),
    ("double", DeclaredDataKind::Double),
    ("asciiz", DeclaredDataKind::String),
    ("ascii", DeclaredDataKind::String),
    ("space", DeclaredDataKind::Space),
];

fn expression(node: TomlNode<'_>, text: &str) -> Result<String> {
    let parsed = parse_debugger_expression(text).map(|_| text.to_owned());
    parsed.map_err(|problem| node.error(format!("cannot read `{text}`: {problem}")))
}

/// Whether `value` fits in `bits` bits, as either a signed or an unsigned number.
pub fn fits(value: i64, bits: u32) -> bool {
    (-1 << (bits - 1)..1 << bits).contains(&value)
}

impl TestEntryTarget {
    /// The register, if this target is the memory that a register points to.
    pub fn pointer(&self, program: &Program) -> Option<Register> {
        let Self::Memory(text) = self else { return None };
        let register = Register::parse(text.trim_start_matches('$'))?;
        program.symbols.find(text).is_none().then_some(register)
    }
}

impl TestValue {
    pub(super) fn read(node: TomlNode<'_>, kind: DeclaredDataKind) -> Result<Self> {
        let is_float = matches!(kind, DeclaredDataKind::Float | DeclaredDataKind::Double);
        let bits = if kind == DeclaredDataKind::Unknown { 32 } else { 8 * kind.element_bytes() };
        match (node.string(), node.integer(), node.number()) {
            (Ok(text), ..) => expression(node, text).map(Self::Expression),
            (.., Ok(number)) if is_float => Ok(Self::Float(number)),
            (_, Ok(whole), _) if fits(whole, bits) => Ok(Self::Integer(whole)),
            (_, Ok(whole), _) => Err(node.error(format!("{whole} does not fit in {bits} bits"))),
            (.., Ok(number)) if kind == DeclaredDataKind::Unknown => Ok(Self::Float(number)),
            _ if is_float => Err(node.must_be("a number, or an expression in a string")),
            _ => Err(node.must_be("a whole number, or an expression in a string")),
        }
    }
}

impl TestValueList {
    /// Reads a typed value such as `{ word = [1, 2] }`, or a plain number, expression or list.
    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        if !node.is_table() {
            return Self::list(node, DeclaredDataKind::Unknown);
        }
        let [entry] = node.entries()?[..] else {
            return Err(node.must_be("of one type, as in `{ word = [1, 2] }`"));
        };
        let known = KINDS.iter().find(|(name, _)| *name == entry.key);
        let (_, kind) = *known.ok_or_else(|| entry.unknown(KINDS.map(|(name, _)| name)))?;
        let elements = match kind {
            DeclaredDataKind::String if entry.key == "ascii" => {
                TestElements::Bytes(entry.string()?.into())
            }
            DeclaredDataKind::String => {
                TestElements::Bytes([entry.string()?.as_bytes(), &[0]].concat())
            }
            DeclaredDataKind::Space => match usize::try_from(entry.count()?) {
                Ok(bytes @ ..=limits::TEST_SPACE_BYTES) => TestElements::Zeros(bytes),
                _ => return Err(entry.must_be(&format!("at most {}", limits::TEST_SPACE_BYTES))),
            },
            _ => return Self::list(entry, kind),
        };
        Ok(Self { kind, elements })
    }

    fn list(node: TomlNode<'_>, kind: DeclaredDataKind) -> Result<Self> {
        let values = node.map_items(|item| TestValue::read(item, kind))?;
        Ok(Self { kind, elements: TestElements::Values(values) })
    }

    /// One value without a type of its own.
    pub fn single(value: TestValue) -> Self {
        Self { kind: DeclaredDataKind::Unknown, elements: TestElements::Values(vec![value]) }
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        match &self.elements {
            TestElements::Values(values) => values.len(),
            TestElements::Bytes(bytes) => bytes.len(),
            TestElements::Zeros(count) => *count,
        }
    }

    pub fn values(&self) -> impl Iterator<Item = TestValue> {
        (0..self.count()).map(|index| match &self.elements {
            TestElements::Values(values) => values[index].clone(),
            TestElements::Bytes(bytes) => TestValue::Integer(bytes[index].into()),
            TestElements::Zeros(_) => TestValue::Integer(0),
        })
    }

    /// The type of the elements, when they are stored in a variable of type `target`.
    pub fn kind_in(&self, target: DeclaredDataKind) -> DeclaredDataKind {
        let has_fraction = || self.values().any(|value| matches!(value, TestValue::Float(_)));
        match (self.kind, target) {
            (DeclaredDataKind::Unknown, DeclaredDataKind::Float | DeclaredDataKind::Double) => {
                target
            }
            (DeclaredDataKind::Unknown, _) if has_fraction() => DeclaredDataKind::Float,
            (DeclaredDataKind::Unknown, DeclaredDataKind::Byte | DeclaredDataKind::Half) => target,
            (DeclaredDataKind::Unknown, DeclaredDataKind::String) => DeclaredDataKind::Byte,
            (DeclaredDataKind::Unknown, _) => DeclaredDataKind::Word,
            (kind, _) => kind,
        }
    }
}

impl SetOrExpectEntry {
    /// Reads an entry. A name such as `s1` may also be a variable, so it means the register only
    /// if the value is one that a register can hold.
    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        let data = TestValueList::read(node)?;
        let is_single = data.count() == 1 && !node.is_list();
        let register = Register::parse(node.key.trim_start_matches('$'));
        let is_untyped = data.kind == DeclaredDataKind::Unknown;
        let target = match register {
            _ if !is_single => None,
            Some(Register::Fpu(reg))
                if data.kind == DeclaredDataKind::Double && reg.number() % 2 == 1 =>
            {
                return Err(node.error("a double needs an even register"));
            }
            Some(Register::Cpu(Reg::Zero)) if is_untyped => {
                return Err(node.error("$zero is always 0"));
            }
            Some(Register::Fpu(_)) => register,
            Some(Register::Cpu(_) | Register::Hi | Register::Lo) if is_untyped => register,
            _ => None,
        };
        let target = match target {
            Some(register) => TestEntryTarget::Register(register),
            None => TestEntryTarget::Memory(expression(node, node.key)?),
        };
        Ok(Self { target, data })
    }
}

/// Puts text in quotes, and shortens it if it is long.
pub fn quoted(bytes: &[u8]) -> String {
    const LONGEST: usize = 200;
    let more = if bytes.len() > LONGEST { "…" } else { "" };
    format!("{:?}{more}", String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]))
}

impl fmt::Display for TestValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Expression(text) => f.write_str(text),
        }
    }
}

impl fmt::Display for TestValueList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MAX_SHOWN: usize = 20;
        if let Some((name, _)) = KINDS[..5].iter().find(|(_, kind)| *kind == self.kind) {
            write!(f, "{name} ")?;
        }
        match &self.elements {
            TestElements::Zeros(count) => write!(f, "space {count}"),
            TestElements::Bytes(text) => {
                f.write_str(&quoted(text.strip_suffix(&[0]).unwrap_or(text)))
            }
            TestElements::Values(elements) if elements.len() == 1 => write!(f, "{}", elements[0]),
            TestElements::Values(elements) => {
                let shown: Vec<_> =
                    elements.iter().take(MAX_SHOWN).map(TestValue::to_string).collect();
                let more = if elements.len() > MAX_SHOWN { ", …" } else { "" };
                write!(f, "[{}{more}]", shown.join(", "))
            }
        }
    }
}

impl fmt::Display for SetOrExpectEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.target {
            TestEntryTarget::Register(register) => write!(f, "{register} = {}", self.data),
            TestEntryTarget::Memory(name) => write!(f, "{name} = {}", self.data),
        }
    }
}
