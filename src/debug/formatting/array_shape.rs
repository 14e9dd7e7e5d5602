//! How a piece of memory is read: as what kind of element, and in how many columns.

use serde::{Deserialize, Serialize};

use crate::analysis::values::{ShadowState, StaticVariable, ValueTag};
use crate::isa::AccessWidth;
use crate::machine::{Machine, MemoryRange};
use crate::program::DataKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ElementType {
    Word,
    Hex,
    Half,
    Byte,
    Char,
    Float,
    Double,
}

impl ElementType {
    pub const ALL: [Self; 7] =
        [Self::Word, Self::Hex, Self::Half, Self::Byte, Self::Char, Self::Float, Self::Double];

    pub const fn name(self) -> &'static str {
        ["word", "hex", "half", "byte", "char", "float", "double"][self as usize]
    }

    /// How the machine reaches it, or its first word.
    pub const fn width(self) -> AccessWidth {
        match self {
            Self::Byte | Self::Char => AccessWidth::Byte,
            Self::Half => AccessWidth::Half,
            Self::Word | Self::Hex | Self::Float | Self::Double => AccessWidth::Word,
        }
    }

    pub const fn bytes(self) -> u32 {
        if matches!(self, Self::Double) { 8 } else { self.width().bytes() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ArrayShape {
    pub element: ElementType,
    /// For a grid.
    pub columns: Option<u32>,
    #[serde(skip)]
    pub is_unsigned: bool,
    /// Nothing has been stored there yet, so the element is only a guess.
    #[serde(skip)]
    pub is_guess: bool,
}

impl From<ElementType> for ArrayShape {
    fn from(element: ElementType) -> Self {
        Self { element, columns: None, is_unsigned: false, is_guess: false }
    }
}

impl ArrayShape {
    /// What its directive says, or for `.space` what has been done with it.
    pub(super) fn declared(
        variable: &StaticVariable,
        span: MemoryRange,
        machine: &Machine,
        values: &ShadowState,
    ) -> Self {
        let element = match variable.kind {
            // Words that only fit unsigned are colours, masks and addresses of devices.
            DataKind::Word if variable.is_unsigned => ElementType::Hex,
            DataKind::Word => ElementType::Word,
            DataKind::Half => ElementType::Half,
            DataKind::Byte if has_quotes(variable, machine) => ElementType::Char,
            DataKind::Byte => ElementType::Byte,
            DataKind::String => ElementType::Char,
            DataKind::Float => ElementType::Float,
            DataKind::Double => ElementType::Double,
            DataKind::Space | DataKind::Unknown => return Self::inferred(span, machine, values),
        };
        Self { is_unsigned: variable.is_unsigned, ..element.into() }
    }

    /// Memory whose words were stored in several ways is a record, and each word speaks for itself.
    pub(super) fn inferred(span: MemoryRange, machine: &Machine, values: &ShadowState) -> Self {
        const FURTHEST: usize = 4096;
        const ENOUGH: usize = 64;
        let element = |word| match values.word(word) {
            ValueTag::Initial => None,
            ValueTag::Text | ValueTag::InputText => Some(ElementType::Char),
            ValueTag::Bytes => Some(ElementType::Byte),
            ValueTag::Halves => Some(ElementType::Half),
            ValueTag::Single => Some(ElementType::Float),
            ValueTag::DoubleLow | ValueTag::DoubleHigh => Some(ElementType::Double),
            _ => Some(ElementType::Word),
        };
        // A word that it shares with a neighbour says nothing of it, unless it has no other.
        let is_own = |word: &_| span.bytes < 8 || span.contains(MemoryRange::new(*word, 4));
        let words = span.words().filter(is_own).take(FURTHEST);
        let mut used = words.filter_map(element).take(ENOUGH);
        let is_in_words = span.start.is_aligned(AccessWidth::Word) && span.bytes >= 4;
        let Some(first) = used.next() else {
            let guess = if is_in_words { ElementType::Word } else { ElementType::Byte };
            return Self { is_guess: true, ..guess.into() };
        };
        let joined = used.fold(first, |a, b| match (a, b) {
            _ if a == b => a,
            (ElementType::Char | ElementType::Byte, ElementType::Char | ElementType::Byte) => {
                ElementType::Char
            }
            _ => ElementType::Word,
        });
        match joined {
            ElementType::Byte if reads_as_text(span, machine) => ElementType::Char.into(),
            _ if joined.bytes() > span.bytes => ElementType::Byte.into(),
            _ => joined.into(),
        }
    }

    /// "word[3][4]", for so many bytes.
    pub fn type_name(self, bytes: u32) -> String {
        let (name, count) = (self.element.name(), bytes / self.element.bytes());
        match self.columns {
            _ if self.is_guess => format!("space[{bytes}]"),
            Some(columns) => format!("{name}[{}][{columns}]", count.div_ceil(columns.max(1))),
            None if count == 1 => name.into(),
            None => format!("{name}[{count}]"),
        }
    }

    /// "[7]", or in a grid "[1][3]".
    pub fn subscript(self, index: i64) -> String {
        match self.columns.map(i64::from).filter(|columns| *columns > 0 && index >= 0) {
            Some(columns) => format!("[{}][{}]", index / columns, index % columns),
            None => format!("[{index}]"),
        }
    }
}

/// Whether a `.byte` was written with characters, on its label's line or the next.
fn has_quotes(variable: &StaticVariable, machine: &Machine) -> bool {
    let program = machine.program();
    let Some(label) = program.symbols.at(variable.span.start).and_then(|symbol| symbol.location)
    else {
        return false;
    };
    let mut lines =
        [0, 1].map(|below| program.sources[label.file].line(label.line + below)).into_iter();
    let values = lines.find_map(|line| Some(line.split_once(".byte")?.1.trim_start()));
    values.is_some_and(|values| values.starts_with(['\'', '"']))
}

/// Small numbers are not text, though `\n` and `\t` are among them.
fn reads_as_text(span: MemoryRange, machine: &Machine) -> bool {
    let text = machine.peek_string(span.start, span.bytes.min(64) as _);
    text.iter().any(u8::is_ascii_alphanumeric)
        && text.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}
