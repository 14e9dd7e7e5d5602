//! Splitting a variable that was declared with several kinds of directive into its fields.

use super::{ArrayShape, ElementType, ValueFormatter};
use crate::analysis::shadow::StaticVariable;
use crate::isa::Address;
use crate::machine::MemoryRange;
use crate::program::{DeclaredDataKind, DeclaredDataLayout};

/// One value of a record: a number, a character, or a whole string.
#[derive(Clone, Copy)]
pub struct RecordField {
    pub span: MemoryRange,
    pub shape: ArrayShape,
    /// The index of the record that it is in.
    pub record: u32,
}

impl RecordField {
    pub fn is_string(self) -> bool {
        self.shape.element == ElementType::Char && self.span.bytes > 1
    }

    pub fn text(self, formatter: ValueFormatter<'_>) -> String {
        if self.is_string() {
            formatter.text(self.span)
        } else {
            formatter.element(self.span.start, self.shape)
        }
    }
}

/// The fields of all the records in one variable, in order of address. There is at least one.
pub struct RecordFields(pub Vec<RecordField>);

impl RecordFields {
    /// `None` if the variable is an array, or if the user has given it a shape.
    pub fn of(variable: &StaticVariable, formatter: ValueFormatter<'_>) -> Option<Self> {
        /// Limits the time that one frame can take.
        const MAX_FIELDS: usize = 4096;
        let (start, end) = (variable.span.start, variable.end());
        let declarations = formatter.machine.program().declarations_within(start, end);
        let DeclaredDataLayout::Records { directives } = DeclaredDataLayout::of(declarations)
        else {
            return None;
        };
        if formatter.is_reshaped(&variable.name) {
            return None;
        }
        let fields = declarations.iter().enumerate().flat_map(|(index, data)| {
            let span = MemoryRange::new(data.address, data.bytes);
            let mut shape = ArrayShape::of_directive(data, span, formatter);
            // Unused space in a record is most often the room for a string.
            if shape.is_guess && data.bytes != 4 {
                shape = ElementType::Char.into();
            }
            let is_string =
                shape.element == ElementType::Char && data.kind != DeclaredDataKind::Byte;
            let bytes = if is_string { data.bytes } else { shape.element.bytes() };
            (0..(data.bytes / bytes).max(1)).map(move |nth| RecordField {
                span: MemoryRange::new(data.address.plus(nth * bytes), bytes),
                shape,
                record: (index / directives) as u32,
            })
        });
        let fields: Vec<_> = fields.take(MAX_FIELDS + 1).collect();
        (fields.len() <= MAX_FIELDS).then_some(Self(fields))
    }

    /// The index of the field at this address. Padding counts as part of the field before it.
    pub fn index_of(&self, address: Address) -> usize {
        self.0.partition_point(|field| field.span.start <= address).saturating_sub(1)
    }

    pub fn at(&self, address: Address) -> RecordField {
        self.0[self.index_of(address)]
    }

    /// `record`, or `record[3]`.
    pub fn type_name(&self) -> String {
        match self.0.last().map_or(0, |last| last.record) {
            0 => "record".into(),
            last => format!("record[{}]", last + 1),
        }
    }

    /// `{'A', 1; 'B', 2}`.
    pub fn text(&self, formatter: ValueFormatter<'_>) -> String {
        let record = |fields: &[RecordField]| {
            fields.iter().map(|field| field.text(formatter)).collect::<Vec<_>>().join(", ")
        };
        let records: Vec<_> = self.0.chunk_by(|a, b| a.record == b.record).map(record).collect();
        format!("{{{}}}", records.join("; "))
    }
}
