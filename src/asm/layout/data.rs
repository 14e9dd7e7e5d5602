//! Laying out data: values, strings, space and alignment.

use std::rc::Rc;

use super::Fixup;
use super::layout_state::LayoutPass;
use super::memory_image::LocationCounter;
use crate::asm::diagnostics::{DiagnosticKind, StatementError};
use crate::asm::expand::FixupKind;
use crate::asm::syntax::{
    DataDirectiveType, DataItem, Expr, ExprValue, ReservingDirectiveKind, StringLiteralPart,
    string_parts,
};
use crate::dialect::{DialectRules, NonAsciiTextRule};
use crate::program::{DeclaredDataKind, PseudoInstructionPurpose, SegmentKind, TextEncoding};

/// Checks that data is allowed here, and gives the labels just before it their kind of data.
fn begin(pass: &mut LayoutPass<'_, '_>, kind: DeclaredDataKind) -> Result<(), DiagnosticKind> {
    pass.finish_pending_labels(kind);
    let may_be_text = matches!(kind, DeclaredDataKind::Word | DeclaredDataKind::Space);
    if pass.is_in_text() && !may_be_text {
        if !pass.target().rules.text_holds_data {
            return Err(DiagnosticKind::DataInText);
        }
        pass.warn(DiagnosticKind::DataInText.into());
    }
    Ok(())
}

fn size(pass: &mut LayoutPass<'_, '_>, expr: &Expr) -> Result<usize, StatementError> {
    let value = pass.require_integer(expr)?;
    let range = 0..=i32::MAX.into();
    Ok(usize::try_from(value).map_err(|_| DiagnosticKind::OutOfRange { value, range })?)
}

pub fn aligned_values<'a>(
    pass: &mut LayoutPass<'a, '_>,
    datum: DataDirectiveType,
    items: &'a [DataItem],
) -> Result<(), StatementError> {
    if pass.modes().aligns_automatically {
        pass.align(datum.bytes() as u32)?;
    }
    values(pass, datum, items)
}

pub fn values<'a>(
    pass: &mut LayoutPass<'a, '_>,
    datum: DataDirectiveType,
    items: &'a [DataItem],
) -> Result<(), StatementError> {
    let kind = match datum {
        DataDirectiveType::Byte => DeclaredDataKind::Byte,
        DataDirectiveType::Half => DeclaredDataKind::Half,
        DataDirectiveType::Word | DataDirectiveType::DoubleWord => DeclaredDataKind::Word,
        DataDirectiveType::Float => DeclaredDataKind::Float,
        DataDirectiveType::Double => DeclaredDataKind::Double,
    };
    begin(pass, kind)?;
    let start = pass.here();
    for item in items {
        value(pass, datum, item).map_err(|StatementError(problem, span)| {
            StatementError(problem, span.or(Some(item.span)))
        })?;
    }
    let is_large = |item: &DataItem| match item.value.evaluate(&pass.names()) {
        Ok(ExprValue::Integer(value)) => value >> (8 * datum.bytes() - 1) > 0,
        _ => false,
    };
    let is_unsigned = items.iter().any(is_large);
    let is_quoted = items.first().is_some_and(|it| pass.text_of(it.span).starts_with(['\'', '"']));
    pass.record_data(start, kind, is_unsigned, is_quoted);
    if pass.is_in_text() && start.word() == start {
        pass.record_code(start, PseudoInstructionPurpose::Plain, None, false);
    }
    Ok(())
}

fn value<'a>(
    pass: &mut LayoutPass<'a, '_>,
    datum: DataDirectiveType,
    item: &'a DataItem,
) -> Result<(), StatementError> {
    let count = item.repeat.as_deref().map_or(Ok(1), |repeat| size(pass, repeat))?;
    let (value, address) = (pass.evaluate(&item.value), pass.here());
    let position = pass.image().reserve(count.saturating_mul(datum.bytes()))?;
    let fixup = Fixup { position, address, kind: FixupKind::Data { datum, count } };
    if pass.names().is_address(&item.value) {
        pass.add_relocation(fixup, &item.value, 0);
        return Ok(());
    }
    let value = value?;
    if let Some(problem) = truncation(datum, value) {
        pass.warn(StatementError(problem, Some(item.span)));
    }
    Ok(pass.apply_fixup(fixup, value)?)
}

/// Builds the warning for a value that fits its data type neither as signed nor as unsigned.
fn truncation(datum: DataDirectiveType, value: ExprValue) -> Option<DiagnosticKind> {
    let (bits, name) = match datum {
        DataDirectiveType::Byte => (8, "a byte"),
        DataDirectiveType::Half => (16, "a halfword"),
        DataDirectiveType::Word => (32, "a word"),
        _ => return None,
    };
    let value = value.integer().ok()?;
    (!(-(1 << (bits - 1))..1 << bits).contains(&value))
        .then_some(DiagnosticKind::Truncated(value, name))
}

pub fn strings(
    pass: &mut LayoutPass<'_, '_>,
    strings: &[Rc<str>],
    terminated: bool,
) -> Result<(), StatementError> {
    begin(pass, DeclaredDataKind::String)?;
    let start = pass.here();
    for string in strings {
        let bytes = encode(string, pass.file().encoding, &pass.target().rules);
        let position = pass.image().reserve(bytes.len() + usize::from(terminated))?;
        pass.image().bytes_at(position, bytes.len()).copy_from_slice(&bytes);
    }
    pass.record_data(start, DeclaredDataKind::String, false, true);
    Ok(())
}

/// The bytes that the text between two quotes stands for.
fn encode(string: &str, encoding: TextEncoding, rules: &DialectRules) -> Vec<u8> {
    let is_latin1 = encoding_rs::mem::is_str_latin1(string);
    let mut bytes = Vec::new();
    for piece in string_parts(string, rules.has_all_c_escapes) {
        match (piece, rules.characters) {
            (StringLiteralPart::Byte(byte), _) => bytes.push(byte),
            (StringLiteralPart::Backslash, _) => {
                bytes.extend(rules.keeps_stray_backslash.then_some(b'\\'))
            }
            (StringLiteralPart::Text(text), NonAsciiTextRule::Bytes) => {
                bytes.extend(encoding.encode_string(text))
            }
            (StringLiteralPart::Text(text), _) if is_latin1 => {
                bytes.extend(text.chars().map(|c| c as u8))
            }
            (StringLiteralPart::Text(text), _) => bytes.extend(text.bytes()),
        }
    }
    bytes
}

pub fn space(pass: &mut LayoutPass<'_, '_>, bytes: &Expr) -> Result<(), StatementError> {
    let mut bytes = size(pass, bytes)?;
    begin(pass, DeclaredDataKind::Space)?;
    if pass.is_in_text() {
        pass.warn(DiagnosticKind::SpaceInText.into());
        bytes = bytes.next_multiple_of(4);
    }
    Ok(reserve_zeros(pass, bytes)?)
}

fn reserve_zeros(pass: &mut LayoutPass<'_, '_>, bytes: usize) -> Result<(), DiagnosticKind> {
    let start = pass.here();
    pass.image().reserve(bytes)?;
    pass.record_data(start, DeclaredDataKind::Space, false, false);
    Ok(())
}

pub fn align(pass: &mut LayoutPass<'_, '_>, power: &Expr) -> Result<(), StatementError> {
    let (value, range) = (pass.require_integer(power)?, 0..=24);
    match value {
        _ if !range.contains(&value) => {
            return Err(DiagnosticKind::OutOfRange { value, range }.into());
        }
        // Instructions are always aligned enough, and SPIM adds no padding among them.
        _ if pass.is_in_text() => {}
        0 if pass.target().rules.always_aligns_data => {}
        0 => pass.modes().aligns_automatically = false,
        _ => pass.align(1 << value)?,
    }
    Ok(())
}

/// Lays out `.extern`, `.comm` and `.lcomm`.
pub fn reserve(
    pass: &mut LayoutPass<'_, '_>,
    name: &Rc<str>,
    bytes: &Expr,
    alignment: Option<&Expr>,
    linkage: ReservingDirectiveKind,
) -> Result<(), StatementError> {
    /// The largest data that a compiler expects to reach from `$gp`.
    const SMALL: usize = 8;
    let bytes = size(pass, bytes)?;
    let asked = alignment.map_or(Ok(1), |alignment| size(pass, alignment))?;
    let global = linkage != ReservingDirectiveKind::LocalCommon;
    // Several files may declare the same data, and one of them may define it.
    if global && pass.names().is_defined_anywhere(name) {
        return Ok(());
    }
    let belongs = if pass.target().is_compiled {
        bytes <= SMALL
    } else {
        linkage != ReservingDirectiveKind::Common
    };
    let is_small = belongs && bytes + 8 <= pass.image().small_data_left();
    let counter = if is_small {
        LocationCounter::SmallData
    } else {
        LocationCounter::Segment(SegmentKind::Data)
    };
    let before = pass.image().enter(counter);
    let alignment = bytes.min(8).max(asked.min(1 << 24)).next_power_of_two() as u32;
    let placed = pass.image().align(alignment).and_then(|()| pass.define(name, global));
    let placed = placed.and_then(|_| reserve_zeros(pass, bytes));
    pass.image().enter(before);
    Ok(placed?)
}
