//! Reading a variable or a heap block as an array of elements.

use ratatui::style::Style;

use crate::analysis::shadow::{ValueTag, VariableOrHeapBlock};
use crate::debug::ValueLocation;
use crate::debug::formatting::{ArrayShape, ElementType, RecordFields, ValueFormatter};
use crate::isa::{Address, Reg};
use crate::machine::MemoryRange;
use crate::program::escape_char;
use crate::tui::theme;
use crate::tui::widgets::canvas::{fit, width_of};

/// A variable or a heap block, seen as an array of one element type.
pub struct MemoryAsArray<'a> {
    pub formatter: ValueFormatter<'a>,
    pub object: VariableOrHeapBlock<'a>,
    pub span: MemoryRange,
    pub shape: ArrayShape,
    /// A string that was given in the source, and is most likely only printed.
    pub is_constant: bool,
    /// The offsets at which a zero is a null pointer.
    pub links: Vec<u32>,
    /// If it is made of records, their fields are its elements.
    pub fields: Option<RecordFields>,
}

impl MemoryAsArray<'_> {
    pub fn element(&self) -> ElementType {
        self.shape.element
    }

    /// The type of one element, which in a record differs from field to field.
    pub fn element_at(&self, index: u32) -> ElementType {
        let field = self.fields.as_ref().and_then(|fields| fields.0.get(index as usize));
        field.map_or(self.shape, |field| field.shape).element
    }

    /// The index of the record that an element is in, if the elements are fields.
    pub fn record_of(&self, index: u32) -> Option<u32> {
        Some(self.fields.as_ref()?.0.get(index as usize)?.record)
    }

    pub fn count(&self) -> u32 {
        if let Some(fields) = &self.fields {
            return fields.0.len() as u32;
        }
        (self.span.bytes / self.element().bytes()).max(1)
    }

    /// Whether it is best shown as one string.
    pub fn is_text(&self) -> bool {
        self.element() == ElementType::Char
            && self.shape.columns.is_none()
            && self.count() > 1
            && self.fields.is_none()
    }

    pub fn address(&self, index: u32) -> Address {
        if let Some(fields) = &self.fields {
            return fields.0.get(index as usize).map_or(self.span.end(), |field| field.span.start);
        }
        self.span.start.plus(index * self.element().bytes())
    }

    pub fn place(&self, index: u32) -> ValueLocation {
        ValueLocation::Memory(self.address(index), self.element_at(index).width())
    }

    /// The index of the element that contains this address.
    pub fn index_of(&self, address: Address) -> Option<u32> {
        let offset = address.since(self.span.start);
        (offset < self.span.bytes).then(|| match &self.fields {
            Some(fields) => fields.index_of(address) as u32,
            None => (offset / self.element().bytes()).min(self.count() - 1),
        })
    }

    /// The index that a register points to, which may be just past the last element.
    pub fn pointed_by(&self, reg: Reg) -> Option<u32> {
        let Self { formatter, span, .. } = *self;
        let (address, value) = (formatter.machine.cpu().address(reg), formatter.values.tag(reg));
        let may_point = value.is_pointer() || !formatter.machine.config().layout.compact;
        let offset = address.since(span.start);
        let is_within = offset < span.bytes || offset == span.bytes && value.is_pointer();
        let is_own = || formatter.object(address, value).is_none_or(|object| object == self.object);
        (may_point && is_within && is_own()).then(|| self.index_of(address).unwrap_or(self.count()))
    }

    fn bits(&self, index: u32) -> u64 {
        self.formatter.bits(self.address(index), self.element_at(index).bytes())
    }

    fn is_untouched(&self, index: u32) -> bool {
        let is_stored = self.formatter.values.word(self.address(index)) != ValueTag::Initial;
        (self.is_text() || !is_stored) && self.bits(index) == 0
    }

    /// The number of elements up to the last one that has been given a value.
    pub fn in_use(&self) -> u32 {
        /// Limits the time that one frame can take.
        const SEARCHED: u32 = 1 << 12;
        let count = self.count();
        if count <= SEARCHED {
            (0..count).rfind(|index| !self.is_untouched(*index)).map_or(0, |last| last + 1)
        } else if self.is_text() {
            self.formatter.machine.peek_string(self.span.start, count.min(16 * SEARCHED)).len()
                as u32
        } else {
            count
        }
    }

    /// Whether this element is a word of a struct that holds characters.
    pub fn is_in_string(&self, index: u32) -> bool {
        let tag = self.formatter.values.word(self.address(index));
        let is_text = matches!(tag, ValueTag::Text | ValueTag::InputText);
        is_text && self.element() == ElementType::Word && index < self.count()
    }

    /// A string inside a struct is drawn whole in its first word. Its other words are blank.
    fn string_from(&self, index: u32) -> String {
        const LONGEST: usize = 16;
        if index > 0 && self.is_in_string(index - 1) {
            return String::new();
        }
        let words = (index..).take(LONGEST).take_while(|next| self.is_in_string(*next)).count();
        self.formatter.text(MemoryRange::new(self.address(index), 4 * words as u32))
    }

    pub fn text_of(&self, index: u32) -> String {
        const WIDEST: usize = 24;
        let field = self.fields.as_ref().and_then(|fields| fields.0.get(index as usize));
        let text = match (field, self.element()) {
            (Some(field), _) => field.text(self.formatter),
            (_, ElementType::Word)
                if self.bits(index) == 0 && self.links.contains(&(4 * index)) =>
            {
                "null".into()
            }
            (_, ElementType::Word) if self.is_in_string(index) => self.string_from(index),
            (_, ElementType::Char) if self.count() > 1 => {
                escape_char(char::from(self.bits(index) as u8))
            }
            _ => self.formatter.element(self.address(index), self.shape),
        };
        if width_of(&text) > WIDEST { fit(&text, WIDEST) } else { text }
    }

    pub fn style_of(&self, index: u32) -> Style {
        match self.formatter.values.word(self.address(index)) {
            _ if self.is_untouched(index) => theme::FAINT,
            ValueTag::Text | ValueTag::InputText => theme::STRING,
            _ => theme::PLAIN,
        }
    }

    /// The character that starts at this byte, as it is drawn, and how many bytes it has.
    pub fn character(&self, index: u32) -> (String, u32) {
        let bytes = [0, 1, 2, 3].map(|offset| self.bits(index + offset) as u8);
        match bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
            Some(c) => (escape_char(c), c.len_utf8() as u32),
            None => (self.formatter.machine.program().sources.encoding().display(&bytes[..1]), 1),
        }
    }
}
