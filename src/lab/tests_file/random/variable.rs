//! One entry of a test's `random`: a number, an array or a string, and the values that it may have.

use std::ops::RangeInclusive;

use crate::lab::tests_file::toml_node::{Result, TomlNode};
use crate::lab::tests_file::values::NUMBER_KINDS;
use crate::lab::tests_file::{TestValue, TestValueList};
use crate::limits;
use crate::program::DeclaredDataKind;

/// A range of floats is divided into this many equal steps.
const FLOAT_STEPS: i64 = 1000;

const KEYS: [&str; 13] = [
    "min",
    "max",
    "one-of",
    "word",
    "half",
    "byte",
    "float",
    "double",
    "asciiz",
    "length",
    "sorted",
    "existing",
    "length-of",
];

/// One named random input of a test.
#[derive(Debug)]
pub struct RandomInputSpec {
    pub name: String,
    pub kind: DeclaredDataKind,
    pub elements: RandomValueRange,
    pub shape: RandomInputLength,
    pub is_sorted: bool,
    /// It is stored in the program's own variable, and not in new data.
    pub is_existing: bool,
}

/// The values that one element may have. Each stands for a whole number, called its choice.
#[derive(Debug)]
pub enum RandomValueRange {
    Integers(RangeInclusive<i64>),
    Floats { min: f64, max: f64 },
    OneOf(Vec<TestValue>),
    Letters(Vec<char>),
}

/// How many elements a [`RandomInputSpec`] has. An index is that of an earlier variable.
#[derive(Debug)]
pub enum RandomInputLength {
    Number,
    List(RangeInclusive<i64>),
    AsLongAs(usize),
    /// It is one number: the length of a list.
    LengthOf(usize),
}

impl RandomInputSpec {
    pub fn read(table: TomlNode<'_>, earlier: &[Self]) -> Result<Self> {
        let (mut kind, mut elements) = (DeclaredDataKind::Unknown, None);
        let (mut shape, mut is_sorted, mut is_existing) = (RandomInputLength::Number, false, false);
        let mut untyped = Vec::new();
        for entry in table.entries()? {
            let number_kind = NUMBER_KINDS.iter().find(|(name, _)| *name == entry.key);
            let mut typed = None;
            match (&*entry.name(), number_kind) {
                ("min" | "max" | "one-of", _) => untyped.push(entry),
                (_, Some((_, own))) => {
                    typed = Some((*own, RandomValueRange::read(entry, &entry.entries()?, *own)?));
                }
                ("asciiz", _) => {
                    let letters = Vec::from_iter(entry.string()?.chars());
                    if letters.is_empty() || letters.contains(&'\0') {
                        return Err(entry.must_be("the characters that the string may have"));
                    }
                    typed = Some((DeclaredDataKind::String, RandomValueRange::Letters(letters)));
                }
                ("length", _) => shape = read_length(entry, earlier)?,
                ("length-of", _) if table.entries()?.len() == 1 => {
                    shape = RandomInputLength::LengthOf(earlier_list(entry, earlier)?);
                    elements = Some(RandomValueRange::Integers(0..=0));
                }
                ("length-of", _) => return Err(entry.must_be("alone in its table")),
                ("sorted", _) => is_sorted = entry.boolean()?,
                ("existing", _) => is_existing = entry.boolean()?,
                _ => return Err(entry.unknown(KEYS)),
            }
            if let Some((own, set)) = typed {
                kind = own;
                if elements.replace(set).is_some() {
                    return Err(table.must_be("of one type"));
                }
            }
        }
        let elements = match elements {
            Some(_) if !untyped.is_empty() => return Err(table.must_be("of one type")),
            Some(elements) => elements,
            None => RandomValueRange::read(table, &untyped, kind)?,
        };
        let name = table.key.into();
        let variable = Self { name, kind, elements, shape, is_sorted, is_existing };
        if kind == DeclaredDataKind::String && !variable.is_list() {
            return Err(table.must_be("given a `length`"));
        }
        Ok(variable)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.shape, RandomInputLength::List(_) | RandomInputLength::AsLongAs(_))
    }

    /// The data that these choices stand for.
    pub fn data(&self, choices: &[i64]) -> TestValueList {
        if let RandomValueRange::Letters(letters) = &self.elements {
            let text = choices.iter().map(|choice| letters[*choice as usize]).chain(['\0']);
            return TestValueList::text(text.collect::<String>().into_bytes());
        }
        let value = |choice: &i64| match &self.elements {
            RandomValueRange::Floats { min, max } => {
                let share = *choice as f64 / FLOAT_STEPS as f64;
                // Six digits are short enough to read in a report.
                let rounded = format!("{:.5e}", min + (max - min) * share).parse();
                TestValue::Float(rounded.unwrap_or(*min).clamp(*min, *max))
            }
            RandomValueRange::OneOf(values) => values[*choice as usize].clone(),
            _ => TestValue::Integer(*choice),
        };
        TestValueList::list(self.kind, choices.iter().map(value).collect())
    }
}

impl RandomValueRange {
    /// Reads the `entries` of `table`, which must be `min` and `max`, or `one-of`.
    fn read(table: TomlNode<'_>, entries: &[TomlNode<'_>], kind: DeclaredDataKind) -> Result<Self> {
        let find = |name| entries.iter().copied().find(|entry| entry.name() == name);
        let value = |node: TomlNode<'_>| TestValue::read(node, kind);
        let (min, max) = match (find("min"), find("max"), find("one-of"), entries.len()) {
            (Some(min), Some(max), _, 2) => (min, max),
            (.., Some(list), 1) => return list.not_empty()?.map_items(value).map(Self::OneOf),
            _ => return Err(table.must_be("given `min` and `max`, or `one-of`")),
        };
        let (low, high) = (min.number()?, max.number()?);
        match (value(min)?, value(max)?) {
            _ if low > high || !(high - low).is_finite() => {
                Err(max.must_be("at least `min`, and finite"))
            }
            (TestValue::Integer(low), TestValue::Integer(high)) => Ok(Self::Integers(low..=high)),
            _ => Ok(Self::Floats { min: low, max: high }),
        }
    }

    pub fn choices(&self) -> RangeInclusive<i64> {
        match self {
            Self::Integers(range) => range.clone(),
            Self::Floats { .. } => 0..=FLOAT_STEPS,
            Self::OneOf(values) => 0..=values.len() as i64 - 1,
            Self::Letters(letters) => 0..=letters.len() as i64 - 1,
        }
    }
}

/// Reads a number, `{ min = 1, max = 8 }`, or the name of an earlier list.
fn read_length(node: TomlNode<'_>, earlier: &[RandomInputSpec]) -> Result<RandomInputLength> {
    let allowed = 0..=limits::RANDOM_LIST_LENGTH;
    if node.string().is_ok() {
        return earlier_list(node, earlier).map(RandomInputLength::AsLongAs);
    } else if !node.is_table() {
        return node.integer_within(allowed).map(|length| RandomInputLength::List(length..=length));
    }
    match RandomValueRange::read(node, &node.entries()?, DeclaredDataKind::Word)? {
        RandomValueRange::Integers(range)
            if allowed.contains(range.start()) && allowed.contains(range.end()) =>
        {
            Ok(RandomInputLength::List(range))
        }
        _ => Err(node.must_be(&format!("a range within 0 to {}", allowed.end()))),
    }
}

/// The index of the list that `node` names, or of the list that gives that one its length.
fn earlier_list(node: TomlNode<'_>, earlier: &[RandomInputSpec]) -> Result<usize> {
    let name = node.string()?;
    match earlier.iter().enumerate().find(|(_, variable)| variable.name == name) {
        Some((index, RandomInputSpec { shape: RandomInputLength::List(_), .. })) => Ok(index),
        Some((_, RandomInputSpec { shape: RandomInputLength::AsLongAs(index), .. })) => Ok(*index),
        _ => Err(node.must_be("the name of an earlier array or string in `random`")),
    }
}
