//! Showing several elements of an array: `items[2..5]`, `items[]`, `items` or the row `grid[1]`.

use std::ops::Range;

use super::{ExpressionEvaluator, IndexedArrayVariable};
use crate::asm::{Expr, parse_indexed_expression};
use crate::debug::DebugError;
use crate::debug::formatting::{ElementType, RecordFields, ValueFormatter};
use crate::machine::MemoryRange;

/// Formats the elements that the text names. Returns `None` if it does not name a range.
pub fn display(
    evaluator: ExpressionEvaluator<'_>,
    text: &str,
) -> Option<Result<String, DebugError>> {
    let (name, subscript) = text.split_at(text.find('[').unwrap_or(text.len()));
    let (mut array, formatter) = (evaluator.array(name)?, evaluator.formatter);
    if subscript.is_empty()
        && let Some(variable) = formatter.variable_named(name)
        && let Some(fields) = RecordFields::of(variable, formatter)
    {
        return Some(Ok(fields.text(formatter)));
    }
    // One subscript means a row only if the user has asked for a grid. How the source happens to
    // be split into lines must not change the meaning of an expression.
    if !formatter.is_reshaped(name) {
        array.shape.columns = None;
    }
    let length = i64::from(array.extent.bytes / array.shape.element.bytes());
    let bound = |text: &str, default| {
        if text.trim().is_empty() {
            return Ok(default);
        }
        evaluator.integer(&parse_indexed_expression(text)?)
    };
    // `..` and `[]` are not part of the expression language, so they are split off first.
    let inside = subscript.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let bounds = inside.and_then(|inside| match inside.trim() {
        "" => Some(("", "")),
        inside => inside.split_once(".."),
    });
    let range = match (bounds, parse_indexed_expression(text)) {
        (Some((from, to)), _) => bound(from, 0).and_then(|from| Ok(from..bound(to, length)?)),
        _ if subscript.is_empty() && length > 1 => Ok(0..length),
        (_, Ok(Expr::Element(_, subscripts))) if subscripts.len() == 1 => {
            let columns = i64::from(array.shape.columns?);
            evaluator.integer(&subscripts[0]).map(|row| row * columns..(row + 1) * columns)
        }
        _ => return None,
    };
    Some(range.map(|range| format_elements(evaluator.formatter, &array, range)))
}

/// `{1, 2, 3}`, or `{1, 2; 3, 4}` for a grid, or a string in quotes for characters.
fn format_elements(
    formatter: ValueFormatter<'_>,
    array: &IndexedArrayVariable,
    range: Range<i64>,
) -> String {
    const MAX_SHOWN: usize = 1000;
    let (shape, count) = (array.shape, usize::try_from(range.end - range.start).unwrap_or(0));
    if shape.element == ElementType::Char && shape.columns.is_none() {
        return formatter.text(MemoryRange::new(array.element_address(range.start), count as u32));
    }
    let element = |index| formatter.element(array.element_address(index), shape);
    let elements: Vec<_> = range.take(MAX_SHOWN).map(element).collect();
    let rows = elements.chunks(shape.columns.map_or(MAX_SHOWN, |columns| columns.max(1) as usize));
    let rows: Vec<_> = rows.map(|row| row.join(", ")).collect();
    format!("{{{}{}}}", rows.join("; "), if count > MAX_SHOWN { ", …" } else { "" })
}
