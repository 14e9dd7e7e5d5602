//! The shape in which memory is shown: the type of its elements, and its number of columns.

use serde::{Deserialize, Serialize};

use super::ValueFormatter;
use crate::analysis::shadow::{StaticVariable, ValueTag};
use crate::isa::AccessWidth;
use crate::machine::{Machine, MemoryRange};
use crate::program::{DataDeclaration, DeclaredDataKind, DeclaredDataLayout, array_subscript};

/// The type in which the elements of an array are shown. The names are a stored format.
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

    /// The type that `byte[x]`, `half[x]` or `word[x]` reads.
    pub fn for_raw_memory(keyword: &str) -> Option<Self> {
        [Self::Byte, Self::Half, Self::Word].into_iter().find(|element| element.name() == keyword)
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|element| element.name() == name)
    }

    /// The width of the access that reads an element, or the first word of a double.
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

/// The way in which a variable or a heap block is shown as an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ArrayShape {
    pub element: ElementType,
    /// The length of a row, if it is shown as a grid.
    pub columns: Option<u32>,
    #[serde(skip)]
    pub is_unsigned: bool,
    /// True for a `.space` that nothing has been stored in yet. Its type is then a guess.
    #[serde(skip)]
    pub is_guess: bool,
}

impl From<ElementType> for ArrayShape {
    fn from(element: ElementType) -> Self {
        Self { element, columns: None, is_unsigned: false, is_guess: false }
    }
}

impl ArrayShape {
    /// The shape that a variable's directive gives it. For `.space` it is inferred.
    pub(super) fn declared(variable: &StaticVariable, formatter: ValueFormatter<'_>) -> Self {
        let StaticVariable { span, kind, is_unsigned, .. } = *variable;
        let own = formatter.machine.program().declarations_within(span.start, span.end());
        let is_quoted = own.first().is_some_and(|first| first.is_quoted);
        let (address, bytes) = (span.start, span.bytes);
        let whole = DataDeclaration { address, bytes, kind, is_unsigned, is_quoted };
        let shape = Self::of_directive(&whole, formatter.extent(variable), formatter);
        match DeclaredDataLayout::of(own) {
            DeclaredDataLayout::Grid { columns } => Self { columns: Some(columns), ..shape },
            _ => shape,
        }
    }

    /// The type that one directive declares. For `.space` it is inferred from the memory in `span`.
    pub(super) fn of_directive(
        data: &DataDeclaration,
        span: MemoryRange,
        formatter: ValueFormatter<'_>,
    ) -> Self {
        let element = match data.kind {
            // A word that is too large to be signed is usually a colour, a mask or an address.
            DeclaredDataKind::Word if data.is_unsigned => ElementType::Hex,
            DeclaredDataKind::Word => ElementType::Word,
            DeclaredDataKind::Half => ElementType::Half,
            DeclaredDataKind::Byte if data.is_quoted => ElementType::Char,
            DeclaredDataKind::Byte => ElementType::Byte,
            DeclaredDataKind::String => ElementType::Char,
            DeclaredDataKind::Float => ElementType::Float,
            DeclaredDataKind::Double => ElementType::Double,
            DeclaredDataKind::Space | DeclaredDataKind::Unknown => {
                return Self::inferred(span, formatter);
            }
        };
        Self { is_unsigned: data.is_unsigned, ..element.into() }
    }

    /// Infers a shape from how the program has stored to the memory.
    ///
    /// If the stores were of different types, the memory is probably a struct. It then counts as
    /// words, and each word is shown by its own tag.
    pub(super) fn inferred(span: MemoryRange, formatter: ValueFormatter<'_>) -> Self {
        const MAX_WORDS_SEARCHED: usize = 4096;
        const MAX_WORDS_COMPARED: usize = 64;
        let element = |word| match formatter.values.word(word) {
            ValueTag::Initial => None,
            ValueTag::Text | ValueTag::InputText => Some(ElementType::Char),
            ValueTag::Bytes => Some(ElementType::Byte),
            ValueTag::Halves => Some(ElementType::Half),
            ValueTag::Single => Some(ElementType::Float),
            ValueTag::DoubleLow | ValueTag::DoubleHigh => Some(ElementType::Double),
            _ => Some(ElementType::Word),
        };
        // A word that is shared with a neighbour is ignored, unless the range is very small.
        let is_own = |word: &_| span.bytes < 8 || span.contains(MemoryRange::new(*word, 4));
        let words = span.words().filter(is_own).take(MAX_WORDS_SEARCHED);
        let mut used = words.filter_map(element).take(MAX_WORDS_COMPARED);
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
            ElementType::Byte if reads_as_text(span, formatter.machine) => ElementType::Char.into(),
            _ if joined.bytes() > span.bytes => ElementType::Byte.into(),
            _ => joined.into(),
        }
    }

    /// The type of a variable with this shape and size: `word[3][4]`.
    pub fn type_name(self, bytes: u32) -> String {
        let (name, count) = (self.element.name(), bytes / self.element.bytes());
        match self.columns {
            _ if self.is_guess => format!("space[{bytes}]"),
            Some(columns) => format!("{name}[{}][{columns}]", count.div_ceil(columns.max(1))),
            None if count == 1 => name.into(),
            None => format!("{name}[{count}]"),
        }
    }

    /// The subscript of the element with this index: `[7]`, or `[1][3]` in a grid.
    pub fn subscript(self, index: i64) -> String {
        array_subscript(index, self.columns)
    }
}

/// Whether bytes look like text. A letter or digit is required, because small numbers such as 9 and
/// 10 are also white space.
fn reads_as_text(span: MemoryRange, machine: &Machine) -> bool {
    let text = machine.peek_string(span.start, span.bytes.min(64) as _);
    text.iter().any(u8::is_ascii_alphanumeric)
        && text.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}
