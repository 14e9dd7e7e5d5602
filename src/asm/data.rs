//! Laying out data: values, strings, space and alignment.

use std::rc::Rc;

use super::assembler::{Assembler, Failure};
use super::image::Area;
use super::labels::Unknown;
use super::link::Target;
use super::literal::{Piece, pieces};
use super::syntax::{Datum, Item, Linkage};
use super::{Expr, Number, Problem, Severity};
use crate::dialect::Characters;
use crate::isa::Address;
use crate::program::{DataKind, Declaration, SegmentKind};

impl<'a> Assembler<'a> {
    /// Aligns the next byte, and the labels that stand before it.
    fn align(&mut self, bytes: u32) -> Result<(), Problem> {
        self.image.align(bytes)?;
        for label in &self.pending {
            self.labels.all[*label].symbol.address = self.image.here();
        }
        Ok(())
    }

    /// Settles the labels that stand before some data.
    fn begin_data(&mut self, kind: DataKind) -> Result<(), Problem> {
        for label in self.pending.drain(..) {
            self.labels.all[label].symbol.data = kind;
        }
        let may_be_text = matches!(kind, DataKind::Word | DataKind::Space);
        if self.image.kind().is_text() && !may_be_text { Err(Problem::DataInText) } else { Ok(()) }
    }

    /// Records what has been laid out since `start`.
    fn declare(&mut self, start: Address, kind: DataKind, is_unsigned: bool) {
        let bytes = self.image.here().since(start);
        if bytes > 0 && !self.image.kind().is_text() {
            self.declarations.push(Declaration { address: start, bytes, kind, is_unsigned });
        }
    }

    fn size(&mut self, expr: &Expr) -> Result<usize, Failure> {
        let value = self.integer_now(expr)?;
        let range = 0..=i32::MAX.into();
        Ok(usize::try_from(value).map_err(|_| Problem::OutOfRange { value, range })?)
    }

    pub fn values(&mut self, datum: Datum, items: &'a [Item]) -> Result<(), Failure> {
        if self.aligns_automatically && !self.image.kind().is_text() {
            self.align(datum.bytes() as u32)?;
        }
        let kind = match datum {
            Datum::Byte => DataKind::Byte,
            Datum::Half => DataKind::Half,
            Datum::Word | Datum::DoubleWord => DataKind::Word,
            Datum::Float => DataKind::Float,
            Datum::Double => DataKind::Double,
        };
        self.begin_data(kind)?;
        let start = self.image.here();
        for item in items {
            self.item(datum, item)
                .map_err(|Failure(problem, span)| Failure(problem, span.or(Some(item.span))))?;
        }
        let names = self.names(self.unit, start);
        let is_large = |item: &Item| {
            let value = item.value.evaluate(&names);
            matches!(value, Ok(Number::Integer(value)) if value >> (8 * datum.bytes() - 1) > 0)
        };
        self.declare(start, kind, items.iter().any(is_large));
        if self.image.kind().is_text() {
            self.record(start, false);
        }
        Ok(())
    }

    fn item(&mut self, datum: Datum, item: &'a Item) -> Result<(), Failure> {
        let count = item.repeat.as_deref().map_or(Ok(1), |repeat| self.size(repeat))?;
        let (value, here) = (self.evaluate(&item.value), self.image.here());
        let position = self.image.reserve(count.saturating_mul(datum.bytes()))?;
        let target = Target::Data { datum, count };
        if self.labels.is_address(self.unit, &item.value) {
            self.relocate(position, here, target, &item.value, 0);
            return Ok(());
        }
        match value {
            Ok(value) => {
                self.warn_if_cut(datum, value, item);
                Ok(self.fill(position, here, target, value)?)
            }
            Err(Unknown::Problem(problem)) => Err(problem.into()),
            Err(Unknown::Name(name, span)) => {
                Err(Failure(Problem::NotYetKnown(name.to_string()), Some(span)))
            }
        }
    }

    fn warn_if_cut(&mut self, datum: Datum, value: Number, item: &Item) {
        let (bits, name) = match datum {
            Datum::Byte => (8, "a byte"),
            Datum::Half => (16, "a halfword"),
            Datum::Word => (32, "a word"),
            _ => return,
        };
        if let Number::Integer(value) = value
            && !(-(1 << (bits - 1))..1 << bits).contains(&value)
        {
            self.report(Severity::Warning, Problem::Truncated(value, name), item.span);
        }
    }

    pub fn strings(&mut self, strings: &[Rc<str>], terminated: bool) -> Result<(), Failure> {
        self.begin_data(DataKind::String)?;
        let start = self.image.here();
        let encoding = self.sources[self.site.span.location.file].encoding;
        for string in strings {
            let is_latin1 = encoding_rs::mem::is_str_latin1(string);
            let mut bytes = Vec::new();
            for piece in pieces(string) {
                match (piece, self.rules.characters) {
                    (Piece::Byte(byte), _) => bytes.push(byte),
                    (Piece::Backslash, _) => {
                        bytes.extend(self.rules.keeps_stray_backslash.then_some(b'\\'))
                    }
                    (Piece::Text(text), Characters::Bytes) => {
                        bytes.extend(encoding.encode_string(text))
                    }
                    (Piece::Text(text), _) if is_latin1 => {
                        bytes.extend(text.chars().map(|c| c as u8))
                    }
                    (Piece::Text(text), _) => bytes.extend(text.bytes()),
                }
            }
            let position = self.image.reserve(bytes.len() + usize::from(terminated))?;
            self.image.bytes_at(position, bytes.len()).copy_from_slice(&bytes);
        }
        self.declare(start, DataKind::String, false);
        Ok(())
    }

    pub fn space(&mut self, size: &Expr) -> Result<(), Failure> {
        let mut size = self.size(size)?;
        self.begin_data(DataKind::Space)?;
        if self.image.kind().is_text() {
            self.report(Severity::Warning, Problem::SpaceInText, self.site.span);
            size = size.next_multiple_of(4);
        }
        Ok(self.leave_room(size)?)
    }

    fn leave_room(&mut self, size: usize) -> Result<(), Problem> {
        let start = self.image.here();
        self.image.reserve(size)?;
        self.declare(start, DataKind::Space, false);
        Ok(())
    }

    pub fn align_directive(&mut self, power: &Expr) -> Result<(), Failure> {
        let (value, range) = (self.integer_now(power)?, 0..=24);
        match value {
            _ if !range.contains(&value) => return Err(Problem::OutOfRange { value, range }.into()),
            // Instructions are always aligned enough, and SPIM adds no padding among them.
            _ if self.image.kind().is_text() => {}
            0 => self.aligns_automatically = false,
            _ => self.align(1 << value)?,
        }
        Ok(())
    }

    /// `.extern`, `.comm` and `.lcomm`.
    pub fn reserve(
        &mut self,
        name: &Rc<str>,
        size: &Expr,
        linkage: Linkage,
    ) -> Result<(), Failure> {
        let size = self.size(size)?;
        let global = linkage != Linkage::LocalCommon;
        // Several files may declare the same data, and one of them may define it.
        if global
            && (self.labels.global.contains_key(name)
                || self.labels.is_defined_for(self.unit, name))
        {
            return Ok(());
        }
        let before = std::mem::replace(&mut self.image.area, Area::SmallData);
        let layout = &self.image.layout;
        let room = layout
            .static_data
            .wrapping_sub(self.image.here().0)
            .min(layout.heap - layout.small_data);
        if linkage == Linkage::Common || size + 8 > room as usize {
            self.image.area = Area::Segment(SegmentKind::Data);
        }
        let alignment = if size >= 8 { 8 } else { size.next_power_of_two() as u32 };
        let placed = self.image.align(alignment).and_then(|()| self.define(name, global));
        let placed = placed.and_then(|_| self.leave_room(size));
        self.image.area = before;
        Ok(placed?)
    }
}
