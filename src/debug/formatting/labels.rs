//! Putting the labels in a sentence as the student knows them.

use super::{ValueFormatter, pointer_names};
use crate::analysis::values::{MemoryObject, ValueTag};
use crate::asm::is_name_part;
use crate::debug::ExpressionEvaluator;

/// An explanation with its addresses named as the panes name them: `items[2]` for `items+8`.
pub fn restated(reader: ValueFormatter<'_>, text: &str) -> String {
    let (prose, quoted) = text.split_at(text.find(['"', '\'']).unwrap_or(text.len()));
    let is_part = |c: char| is_name_part(c) || c == '+';
    let named = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_part(c));
        let address = (word.contains('+') || word.starts_with("0x"))
            .then(|| ExpressionEvaluator::new(reader).address(word).ok())??;
        MemoryObject::at(address, reader.values)?;
        Some(pointer_names::name(reader, address, ValueTag::Unknown) + &piece[word.len()..])
    };
    // An address that is half built in `$at` points at nothing in particular.
    let is_half = prose.starts_with("$at ←");
    let pieces = prose
        .split_inclusive(|c| !is_part(c))
        .map(|piece| named(piece).filter(|_| !is_half).unwrap_or(piece.into()));
    as_written(reader, &pieces.collect::<String>()) + quoted
}

/// Text with the labels of macros as their author wrote them, without the suffix that tells
/// one use of the macro from another.
pub fn as_written(reader: ValueFormatter<'_>, text: &str) -> String {
    let program = reader.machine.program();
    let plain = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_name_part(c));
        let (stem, _) = word.rsplit_once("_M")?;
        let line = program.sources.line(program.symbols.find(word)?.location?);
        (!line.contains(word)).then(|| format!("{stem}{}", &piece[word.len()..]))
    };
    text.split_inclusive(|c| !is_name_part(c))
        .map(|piece| plain(piece).unwrap_or(piece.into()))
        .collect()
}
