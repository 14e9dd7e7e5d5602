//! The values that a test gives or expects: numbers, lists, strings and records.

use std::fmt;

use super::toml_node::{Result, TomlNode, toml_string};
use crate::limits;
use crate::program::DeclaredDataKind;

/// One number in a test.
#[derive(Clone, Debug, PartialEq)]
pub enum TestValue {
    Integer(i64),
    Float(f64),
    /// An expression, which is evaluated when the labels have their addresses.
    Expression(String),
    /// A byte that nothing has set. It is the garbage that belongs to its address.
    Unset,
}

/// A list of elements of one type. The elements of a string, a `space` or a record are its bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct TestValueList {
    /// With [`DeclaredDataKind::Unknown`], the register or variable decides the type.
    pub kind: DeclaredDataKind,
    elements: CompactTestValues,
}

/// The elements of a [`TestValueList`], each kind stored in its most compact form.
#[derive(Clone, Debug, PartialEq)]
enum CompactTestValues {
    Values(Vec<TestValue>),
    Bytes(Vec<u8>),
    Zeros(usize),
    Unset(usize),
    /// Each field comes with its offset, and is not a record itself.
    Record {
        fields: Vec<(u32, TestValueList)>,
        bytes: usize,
    },
}

/// The types of numbers, by their names in `tests.toml`.
pub(super) const NUMBER_KINDS: [(&str, DeclaredDataKind); 5] = [
    ("word", DeclaredDataKind::Word),
    ("half", DeclaredDataKind::Half),
    ("byte", DeclaredDataKind::Byte),
    ("float", DeclaredDataKind::Float),
    ("double", DeclaredDataKind::Double),
];
const OTHER_KINDS: [&str; 5] = ["asciiz", "ascii", "space", "zeros", "record"];

/// Whether `value` fits in `bits` bits, as either a signed or an unsigned number.
pub fn fits(value: i64, bits: u32) -> bool {
    (-1 << (bits - 1)..1 << bits).contains(&value)
}

impl TestValue {
    pub(super) fn read(node: TomlNode<'_>, kind: DeclaredDataKind) -> Result<Self> {
        let is_float = matches!(kind, DeclaredDataKind::Float | DeclaredDataKind::Double);
        let bits = if kind == DeclaredDataKind::Unknown { 32 } else { 8 * kind.element_bytes() };
        match (node.string(), node.integer(), node.number()) {
            (Ok(_), ..) => node.expression().map(Self::Expression),
            (.., Ok(number)) if is_float => Ok(Self::Float(number)),
            (_, Ok(whole), _) if fits(whole, bits) => Ok(Self::Integer(whole)),
            (_, Ok(whole), _) => Err(node.error(format!("{whole} does not fit in {bits} bits"))),
            (.., Ok(number)) if kind == DeclaredDataKind::Unknown => Ok(Self::Float(number)),
            _ if is_float => Err(node.must_be("a number, or an expression in a string")),
            _ => Err(node.must_be("a whole number, or an expression in a string")),
        }
    }

    pub(super) fn to_toml(&self) -> String {
        match self {
            Self::Expression(text) => toml_string(text),
            _ => self.to_string().to_lowercase(),
        }
    }
}

impl TestValueList {
    /// Reads a typed value such as `{ word = [1, 2] }`, or a plain number, expression or list.
    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        if !node.is_table() {
            return Self::read_list(node, DeclaredDataKind::Unknown);
        }
        let [entry] = node.entries()?[..] else {
            return Err(node.must_be("of one type, as in `{ word = [1, 2] }`"));
        };
        let size = || match usize::try_from(entry.count()?) {
            Ok(bytes @ ..=limits::TEST_SPACE_BYTES) => Ok(bytes),
            _ => Err(entry.must_be(&format!("at most {}", limits::TEST_SPACE_BYTES))),
        };
        match entry.key {
            "ascii" => Ok(Self::text(entry.string()?.into())),
            "asciiz" => Ok(Self::text([entry.string()?.as_bytes(), &[0]].concat())),
            "space" if node.version.is_strict() => size().map(Self::unset),
            "space" => size().map(Self::zeros),
            "zeros" => entry.in_version_2().and(size()).map(Self::zeros),
            "record" => entry.in_version_2()?.map_items(Self::read).map(Self::record),
            _ => match NUMBER_KINDS.iter().find(|(name, _)| *name == entry.key) {
                Some((_, kind)) => Self::read_list(entry, *kind),
                None => Err(entry
                    .unknown(NUMBER_KINDS.map(|(name, _)| name).into_iter().chain(OTHER_KINDS))),
            },
        }
    }

    fn read_list(node: TomlNode<'_>, kind: DeclaredDataKind) -> Result<Self> {
        Ok(Self::list(kind, node.map_items(|item| TestValue::read(item, kind))?))
    }

    pub fn list(kind: DeclaredDataKind, values: Vec<TestValue>) -> Self {
        Self { kind, elements: CompactTestValues::Values(values) }
    }

    /// One value without a type of its own.
    pub fn single(value: TestValue) -> Self {
        Self::list(DeclaredDataKind::Unknown, vec![value])
    }

    /// A string with exactly these bytes, which must be UTF-8.
    pub fn text(bytes: Vec<u8>) -> Self {
        Self { kind: DeclaredDataKind::String, elements: CompactTestValues::Bytes(bytes) }
    }

    pub fn zeros(bytes: usize) -> Self {
        Self { kind: DeclaredDataKind::Space, elements: CompactTestValues::Zeros(bytes) }
    }

    pub fn unset(bytes: usize) -> Self {
        Self { kind: DeclaredDataKind::Space, elements: CompactTestValues::Unset(bytes) }
    }

    /// Lays out fields as C does: each is aligned to its type, and the size to the largest type.
    fn record(members: Vec<Self>) -> Self {
        let (mut fields, mut end, mut largest) = (Vec::new(), 0usize, 1);
        for mut member in members {
            member.kind = member.kind_in(DeclaredDataKind::Word);
            let own = member.fields().map_or_else(|| vec![(0, member.clone())], <[_]>::to_vec);
            let sizes = own.iter().map(|(_, field)| field.kind.element_bytes() as usize);
            let alignment = sizes.fold(1, usize::max);
            let start = end.next_multiple_of(alignment);
            fields.extend(own.into_iter().map(|(offset, field)| (offset + start as u32, field)));
            end = start + member.count() * member.kind.element_bytes() as usize;
            largest = largest.max(alignment);
        }
        let elements = CompactTestValues::Record { fields, bytes: end.next_multiple_of(largest) };
        Self { kind: DeclaredDataKind::Space, elements }
    }

    /// The fields with their offsets, if it is a record.
    pub fn fields(&self) -> Option<&[(u32, Self)]> {
        match &self.elements {
            CompactTestValues::Record { fields, .. } => Some(fields),
            _ => None,
        }
    }

    pub fn is_zeros(&self) -> bool {
        matches!(self.elements, CompactTestValues::Zeros(_))
    }

    pub fn is_unset(&self) -> bool {
        matches!(self.elements, CompactTestValues::Unset(_))
    }

    /// The bytes, if it is a string.
    pub fn as_text(&self) -> Option<&[u8]> {
        match &self.elements {
            CompactTestValues::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    /// The number of elements.
    pub fn count(&self) -> usize {
        match &self.elements {
            CompactTestValues::Values(values) => values.len(),
            CompactTestValues::Bytes(bytes) => bytes.len(),
            CompactTestValues::Zeros(bytes)
            | CompactTestValues::Unset(bytes)
            | CompactTestValues::Record { bytes, .. } => *bytes,
        }
    }

    pub fn values(&self) -> impl Iterator<Item = TestValue> {
        (0..self.count()).map(|index| match &self.elements {
            CompactTestValues::Values(values) => values[index].clone(),
            CompactTestValues::Bytes(bytes) => TestValue::Integer(bytes[index].into()),
            CompactTestValues::Zeros(_) => TestValue::Integer(0),
            CompactTestValues::Unset(_) | CompactTestValues::Record { .. } => TestValue::Unset,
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

    fn number_kind_name(&self) -> Option<&'static str> {
        NUMBER_KINDS.iter().find(|(_, kind)| *kind == self.kind).map(|(name, _)| *name)
    }

    /// The value as version 2 writes it. A register's value has no brackets.
    pub(super) fn to_toml(&self, is_for_register: bool) -> String {
        match &self.elements {
            CompactTestValues::Zeros(count) => format!("{{ zeros = {count} }}"),
            CompactTestValues::Unset(count) => format!("{{ space = {count} }}"),
            CompactTestValues::Bytes(bytes) => {
                let (key, text) =
                    bytes.strip_suffix(&[0]).map_or(("ascii", &bytes[..]), |text| ("asciiz", text));
                format!("{{ {key} = {} }}", toml_string(&String::from_utf8_lossy(text)))
            }
            CompactTestValues::Record { fields, bytes } => {
                // Nested records are flat by now, so their padding is written out.
                let (mut parts, mut end) = (Vec::new(), 0);
                for (offset, field) in fields {
                    parts.extend((*offset > end).then(|| Self::unset((offset - end) as usize)));
                    end = offset + field.count() as u32 * field.kind.element_bytes();
                    parts.push(field.clone());
                }
                parts.extend((*bytes > end as usize).then(|| Self::unset(bytes - end as usize)));
                let parts: Vec<_> = parts.iter().map(|part| part.to_toml(false)).collect();
                format!("{{ record = [{}] }}", parts.join(", "))
            }
            CompactTestValues::Values(values) => {
                let list = values.iter().map(TestValue::to_toml).collect::<Vec<_>>().join(", ");
                let list = if is_for_register { list } else { format!("[{list}]") };
                self.number_kind_name().map(|name| format!("{{ {name} = {list} }}")).unwrap_or(list)
            }
        }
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
            Self::Unset => f.write_str("?"),
        }
    }
}

/// The first items of a list, with commas between them.
fn first_items(items: impl ExactSizeIterator<Item: ToString>) -> String {
    const MAX_SHOWN: usize = 20;
    let more = if items.len() > MAX_SHOWN { ", …" } else { "" };
    items.take(MAX_SHOWN).map(|item| item.to_string()).collect::<Vec<_>>().join(", ") + more
}

impl fmt::Display for TestValueList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.number_kind_name() {
            write!(f, "{name} ")?;
        }
        match &self.elements {
            CompactTestValues::Zeros(count) => write!(f, "zeros {count}"),
            CompactTestValues::Unset(count) => write!(f, "space {count}"),
            CompactTestValues::Bytes(text) => {
                f.write_str(&quoted(text.strip_suffix(&[0]).unwrap_or(text)))
            }
            CompactTestValues::Record { fields, .. } => {
                write!(f, "{{{}}}", first_items(fields.iter().map(|(_, field)| field)))
            }
            CompactTestValues::Values(elements) if elements.len() == 1 => {
                write!(f, "{}", elements[0])
            }
            CompactTestValues::Values(elements) => write!(f, "[{}]", first_items(elements.iter())),
        }
    }
}
