//! Laying out data: values, strings, space and alignment.

use std::rc::Rc;

use super::Hole;
use super::image::Area;
use super::placer::Placer;
use crate::asm::expand::Target;
use crate::asm::report::{Failure, Problem};
use crate::asm::syntax::{Datum, Expr, Item, Linkage, Number, Piece, pieces};
use crate::dialect::{Characters, Rules};
use crate::program::{DataKind, Intent, SegmentKind, TextEncoding};

/// Settles the labels that stand before some data, if data may stand here.
fn begin(placer: &mut Placer<'_, '_>, kind: DataKind) -> Result<(), Problem> {
    placer.settle_labels(kind);
    let may_be_text = matches!(kind, DataKind::Word | DataKind::Space);
    match placer.is_in_text() && !may_be_text {
        true if placer.setting().rules.text_holds_data => placer.warn(Problem::DataInText.into()),
        true => return Err(Problem::DataInText),
        false => {}
    }
    Ok(())
}

fn size(placer: &mut Placer<'_, '_>, expr: &Expr) -> Result<usize, Failure> {
    let value = placer.integer_now(expr)?;
    let range = 0..=i32::MAX.into();
    Ok(usize::try_from(value).map_err(|_| Problem::OutOfRange { value, range })?)
}

pub fn aligned_values<'a>(
    placer: &mut Placer<'a, '_>,
    datum: Datum,
    items: &'a [Item],
) -> Result<(), Failure> {
    if placer.modes().aligns_automatically {
        placer.align(datum.bytes() as u32)?;
    }
    values(placer, datum, items)
}

pub fn values<'a>(
    placer: &mut Placer<'a, '_>,
    datum: Datum,
    items: &'a [Item],
) -> Result<(), Failure> {
    let kind = match datum {
        Datum::Byte => DataKind::Byte,
        Datum::Half => DataKind::Half,
        Datum::Word | Datum::DoubleWord => DataKind::Word,
        Datum::Float => DataKind::Float,
        Datum::Double => DataKind::Double,
    };
    begin(placer, kind)?;
    let start = placer.here();
    for item in items {
        value(placer, datum, item)
            .map_err(|Failure(problem, span)| Failure(problem, span.or(Some(item.span))))?;
    }
    let is_large = |item: &Item| match item.value.evaluate(&placer.names()) {
        Ok(Number::Integer(value)) => value >> (8 * datum.bytes() - 1) > 0,
        _ => false,
    };
    let is_unsigned = items.iter().any(is_large);
    placer.record_data(start, kind, is_unsigned);
    if placer.is_in_text() && start.word() == start {
        placer.record_code(start, Intent::Plain, None, false);
    }
    Ok(())
}

fn value<'a>(placer: &mut Placer<'a, '_>, datum: Datum, item: &'a Item) -> Result<(), Failure> {
    let count = item.repeat.as_deref().map_or(Ok(1), |repeat| size(placer, repeat))?;
    let (value, address) = (placer.evaluate(&item.value), placer.here());
    let position = placer.image().reserve(count.saturating_mul(datum.bytes()))?;
    let hole = Hole { position, address, target: Target::Data { datum, count } };
    if placer.names().is_address(&item.value) {
        placer.fill_later(hole, &item.value, 0);
        return Ok(());
    }
    let value = value?;
    if let Some(problem) = truncation(datum, value) {
        placer.warn(Failure(problem, Some(item.span)));
    }
    Ok(placer.fill_now(hole, value)?)
}

/// The warning for a value that fits its datum neither signed nor unsigned.
fn truncation(datum: Datum, value: Number) -> Option<Problem> {
    let (bits, name) = match datum {
        Datum::Byte => (8, "a byte"),
        Datum::Half => (16, "a halfword"),
        Datum::Word => (32, "a word"),
        _ => return None,
    };
    let value = value.integer().ok()?;
    (!(-(1 << (bits - 1))..1 << bits).contains(&value)).then_some(Problem::Truncated(value, name))
}

pub fn strings(
    placer: &mut Placer<'_, '_>,
    strings: &[Rc<str>],
    terminated: bool,
) -> Result<(), Failure> {
    begin(placer, DataKind::String)?;
    let start = placer.here();
    for string in strings {
        let bytes = encode(string, placer.file().encoding, &placer.setting().rules);
        let position = placer.image().reserve(bytes.len() + usize::from(terminated))?;
        placer.image().bytes_at(position, bytes.len()).copy_from_slice(&bytes);
    }
    placer.record_data(start, DataKind::String, false);
    Ok(())
}

/// The bytes that the text between two quotes stands for.
fn encode(string: &str, encoding: TextEncoding, rules: &Rules) -> Vec<u8> {
    let is_latin1 = encoding_rs::mem::is_str_latin1(string);
    let mut bytes = Vec::new();
    for piece in pieces(string) {
        match (piece, rules.characters) {
            (Piece::Byte(byte), _) => bytes.push(byte),
            (Piece::Backslash, _) => bytes.extend(rules.keeps_stray_backslash.then_some(b'\\')),
            (Piece::Text(text), Characters::Bytes) => bytes.extend(encoding.encode_string(text)),
            (Piece::Text(text), _) if is_latin1 => bytes.extend(text.chars().map(|c| c as u8)),
            (Piece::Text(text), _) => bytes.extend(text.bytes()),
        }
    }
    bytes
}

pub fn space(placer: &mut Placer<'_, '_>, bytes: &Expr) -> Result<(), Failure> {
    let mut bytes = size(placer, bytes)?;
    begin(placer, DataKind::Space)?;
    if placer.is_in_text() {
        placer.warn(Problem::SpaceInText.into());
        bytes = bytes.next_multiple_of(4);
    }
    Ok(leave_room(placer, bytes)?)
}

fn leave_room(placer: &mut Placer<'_, '_>, bytes: usize) -> Result<(), Problem> {
    let start = placer.here();
    placer.image().reserve(bytes)?;
    placer.record_data(start, DataKind::Space, false);
    Ok(())
}

pub fn align(placer: &mut Placer<'_, '_>, power: &Expr) -> Result<(), Failure> {
    let (value, range) = (placer.integer_now(power)?, 0..=24);
    match value {
        _ if !range.contains(&value) => return Err(Problem::OutOfRange { value, range }.into()),
        // Instructions are always aligned enough, and SPIM adds no padding among them.
        _ if placer.is_in_text() => {}
        0 => placer.modes().aligns_automatically = false,
        _ => placer.align(1 << value)?,
    }
    Ok(())
}

/// `.extern`, `.comm` and `.lcomm`.
pub fn reserve(
    placer: &mut Placer<'_, '_>,
    name: &Rc<str>,
    bytes: &Expr,
    alignment: Option<&Expr>,
    linkage: Linkage,
) -> Result<(), Failure> {
    /// The largest data that a compiler expects to reach from `$gp`.
    const SMALL: usize = 8;
    let bytes = size(placer, bytes)?;
    let asked = alignment.map_or(Ok(1), |alignment| size(placer, alignment))?;
    let global = linkage != Linkage::LocalCommon;
    // Several files may declare the same data, and one of them may define it.
    if global && placer.names().is_defined_anywhere(name) {
        return Ok(());
    }
    let belongs =
        if placer.setting().is_compiled { bytes <= SMALL } else { linkage != Linkage::Common };
    let is_small = belongs && bytes + 8 <= placer.image().small_room();
    let area = if is_small { Area::SmallData } else { Area::Segment(SegmentKind::Data) };
    let before = placer.image().enter(area);
    let alignment = bytes.min(8).max(asked.min(1 << 24)).next_power_of_two() as u32;
    let placed = placer.image().align(alignment).and_then(|()| placer.define(name, global));
    let placed = placed.and_then(|_| leave_room(placer, bytes));
    placer.image().enter(before);
    Ok(placed?)
}
