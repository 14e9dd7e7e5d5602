//! The values that a test gives and expects, and the places that they belong in.

use std::fmt;

use super::toml_node::{Result, TomlNode};
use crate::asm::parse_debugger_expression;
use crate::isa::{Reg, Register};
use crate::limits;
use crate::program::{DataKind, Program};

#[derive(Clone, Debug, PartialEq)]
pub enum TestValue {
    Integer(i64),
    Float(f64),
    /// It is worked out once the labels have their addresses.
    Expression(String),
}

/// Elements of one type. Text and space are their bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct TestData {
    /// [`DataKind::Unknown`] leaves the type to the place.
    pub kind: DataKind,
    pub terms: Vec<TestValue>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum BindingTarget {
    Register(Register),
    /// Memory, from the address that this expression gives.
    Memory(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct TestBinding {
    pub place: BindingTarget,
    pub data: TestData,
}

const KINDS: [(&str, DataKind); 8] = [
    ("word", DataKind::Word),
    ("half", DataKind::Half),
    ("byte", DataKind::Byte),
    ("float", DataKind::Float),
    ("double", DataKind::Double),
    ("asciiz", DataKind::String),
    ("ascii", DataKind::String),
    ("space", DataKind::Space),
];

fn expression(node: TomlNode<'_>, text: &str) -> Result<String> {
    let parsed = parse_debugger_expression(text).map(|_| text.to_owned());
    parsed.map_err(|problem| node.error(format!("cannot read `{text}`: {problem}")))
}

/// Whether so many bits can hold the value, with or without a sign.
pub fn fits(value: i64, bits: u32) -> bool {
    (-1 << (bits - 1)..1 << bits).contains(&value)
}

impl BindingTarget {
    /// The register, if this is the memory that one points to.
    pub fn pointer(&self, program: &Program) -> Option<Register> {
        let Self::Memory(text) = self else { return None };
        let register = Register::parse(text.trim_start_matches('$'))?;
        program.symbols.find(text).is_none().then_some(register)
    }
}

impl TestValue {
    pub(super) fn read(node: TomlNode<'_>, kind: DataKind) -> Result<Self> {
        let is_float = matches!(kind, DataKind::Float | DataKind::Double);
        let bits = if kind == DataKind::Unknown { 32 } else { 8 * kind.element_bytes() };
        match (node.string(), node.integer(), node.number()) {
            (Ok(text), ..) => expression(node, text).map(Self::Expression),
            (.., Ok(number)) if is_float => Ok(Self::Float(number)),
            (_, Ok(whole), _) if fits(whole, bits) => Ok(Self::Integer(whole)),
            (_, Ok(whole), _) => Err(node.error(format!("{whole} does not fit in {bits} bits"))),
            (.., Ok(number)) if kind == DataKind::Unknown => Ok(Self::Float(number)),
            _ if is_float => Err(node.must_be("a number, or an expression in a string")),
            _ => Err(node.must_be("a whole number, or an expression in a string")),
        }
    }
}

impl TestData {
    /// Reads `{ word = [1, 2] }` and its kin, or a bare number, expression or list.
    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        if !node.is_table() {
            return Self::list(node, DataKind::Unknown);
        }
        let [entry] = node.entries()?[..] else {
            return Err(node.must_be("of one type, as in `{ word = [1, 2] }`"));
        };
        let known = KINDS.iter().find(|(name, _)| *name == entry.key);
        let (_, kind) = *known.ok_or_else(|| entry.unknown(KINDS.map(|(name, _)| name)))?;
        let bytes = match kind {
            DataKind::String if entry.key == "ascii" => entry.string()?.into(),
            DataKind::String => [entry.string()?.as_bytes(), &[0]].concat(),
            DataKind::Space => match usize::try_from(entry.count()?) {
                Ok(bytes @ ..=limits::TEST_SPACE_BYTES) => vec![0; bytes],
                _ => return Err(entry.must_be(&format!("at most {}", limits::TEST_SPACE_BYTES))),
            },
            _ => return Self::list(entry, kind),
        };
        Ok(Self {
            kind,
            terms: bytes.into_iter().map(|byte| TestValue::Integer(byte.into())).collect(),
        })
    }

    fn list(node: TomlNode<'_>, kind: DataKind) -> Result<Self> {
        let terms = node.items().into_iter().map(|item| TestValue::read(item, kind));
        Ok(Self { kind, terms: terms.collect::<Result<_>>()? })
    }

    /// Its type, given that of the place it is for.
    pub fn kind_in(&self, place: DataKind) -> DataKind {
        let has_fraction = self.terms.iter().any(|term| matches!(term, TestValue::Float(_)));
        match (self.kind, place) {
            (DataKind::Unknown, DataKind::Float | DataKind::Double) => place,
            (DataKind::Unknown, _) if has_fraction => DataKind::Float,
            (DataKind::Unknown, DataKind::Byte | DataKind::Half) => place,
            (DataKind::Unknown, DataKind::String) => DataKind::Byte,
            (DataKind::Unknown, _) => DataKind::Word,
            (kind, _) => kind,
        }
    }
}

impl TestBinding {
    /// Programs do have variables called `s1` or `a0`. Such a name is the register only if it is
    /// given what a register can hold.
    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        let data = TestData::read(node)?;
        let is_single = data.terms.len() == 1 && !node.is_list();
        let place = match (Register::parse(node.key.trim_start_matches('$')), data.kind) {
            (Some(Register::Fpu(reg)), DataKind::Double) if is_single && reg.number() % 2 == 1 => {
                return Err(node.error("a double needs an even register"));
            }
            (Some(register @ Register::Fpu(_)), _) if is_single => {
                BindingTarget::Register(register)
            }
            (Some(Register::Cpu(Reg::Zero)), DataKind::Unknown) if is_single => {
                return Err(node.error("$zero is always 0"));
            }
            (
                Some(register @ (Register::Cpu(_) | Register::Hi | Register::Lo)),
                DataKind::Unknown,
            ) if is_single => BindingTarget::Register(register),
            _ => BindingTarget::Memory(expression(node, node.key)?),
        };
        Ok(Self { place, data })
    }
}

/// Text in quotes, cut short if it is long.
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

impl fmt::Display for TestData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 20;
        let byte =
            |term: &TestValue| if let TestValue::Integer(byte) = term { *byte as u8 } else { 0 };
        if let Some((name, _)) = KINDS[..5].iter().find(|(_, kind)| *kind == self.kind) {
            write!(f, "{name} ")?;
        }
        match (self.kind, &self.terms[..]) {
            (DataKind::Space, terms) => write!(f, "space {}", terms.len()),
            (DataKind::String, [terms @ .., TestValue::Integer(0)] | terms) => {
                f.write_str(&quoted(&terms.iter().map(byte).collect::<Vec<_>>()))
            }
            (_, [only]) => write!(f, "{only}"),
            (_, terms) => {
                let shown: Vec<_> =
                    terms.iter().take(MOST_SHOWN).map(TestValue::to_string).collect();
                let more = if terms.len() > MOST_SHOWN { ", …" } else { "" };
                write!(f, "[{}{more}]", shown.join(", "))
            }
        }
    }
}

impl fmt::Display for TestBinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            BindingTarget::Register(register) => write!(f, "{register} = {}", self.data),
            BindingTarget::Memory(name) => write!(f, "{name} = {}", self.data),
        }
    }
}
