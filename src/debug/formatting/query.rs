//! Expressions that know types: `items[2]`, `grid[1][3]`, `items[2..5]` and a whole `items`.

use std::ops::Range;

use super::{ElementType, ValueFormatter, number};
use crate::analysis::values::StaticVariable;
use crate::asm::{Number, is_name_part};
use crate::debug::{DebugError, ValueLocation, eval};
use crate::machine::MemoryRange;

/// What an expression comes to.
pub struct EvaluatedValue {
    pub text: String,
    /// Where it is kept, if it is one value and has a home.
    pub place: Option<ValueLocation>,
}

/// What is between the bracket that `text` starts with and its partner, and what follows.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let (inner, mut depth) = (text.strip_prefix('[')?, 1);
    let end = inner.find(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// A reader, being asked.
#[derive(Clone, Copy)]
pub(super) struct TypedEvaluator<'a>(pub ValueFormatter<'a>);

impl TypedEvaluator<'_> {
    pub fn expand(self, text: &str) -> String {
        const DEEPEST: usize = 16;
        self.expand_within(text, DEEPEST)
    }

    fn expand_within(self, mut text: &str, depth: usize) -> String {
        let mut done = String::new();
        while let Some(open) = text.find('[').filter(|_| depth > 0) {
            let before = text[..open].trim_end_matches(is_name_part);
            let (name, brackets) = (&text[before.len()..open], &text[open..]);
            let Some((variable, (index, mut rest))) =
                self.0.variable_named(name).zip(bracketed(brackets))
            else {
                done += &text[..=open];
                text = &text[open + 1..];
                continue;
            };
            let (shape, mut index) = (self.0.shape(variable), self.expand_within(index, depth - 1));
            if let Some((columns, (column, after))) = shape.columns.zip(bracketed(rest)) {
                index =
                    format!("({index}) * {columns} + ({})", self.expand_within(column, depth - 1));
                rest = after;
            }
            let (width, size) = (&shape.element.width().name()[..4], shape.element.bytes());
            done += &format!("{before}{width}[{name} + {size} * ({index})]");
            text = rest;
        }
        done + text
    }

    fn integer(self, text: &str) -> Result<i64, DebugError> {
        Ok(eval::value(&self.expand(text), self.0.machine)?.integer()? as i32 as i64)
    }

    /// The elements that the text names, if it is a whole variable, a range or a row of a grid.
    fn range(&self, text: &str) -> Option<(&StaticVariable, Result<Range<i64>, DebugError>)> {
        let (name, rest) = text.split_at(text.find('[').unwrap_or(text.len()));
        let variable = self.0.variable_named(name)?;
        let shape = self.0.shape(variable);
        let count = i64::from(self.0.extent(variable).bytes / shape.element.bytes());
        if rest.is_empty() {
            return (count > 1).then_some((variable, Ok(0..count)));
        }
        let (inner, "") = bracketed(rest)? else { return None };
        let bound = |text: &str, default| {
            if text.trim().is_empty() { Ok(default) } else { self.integer(text) }
        };
        let range = match (inner.split_once(".."), shape.columns.map(i64::from)) {
            (Some((from, to)), _) => bound(from, 0).and_then(|from| Ok(from..bound(to, count)?)),
            (None, _) if inner.trim().is_empty() => Ok(0..count),
            (None, Some(columns)) => {
                self.integer(inner).map(|row| row * columns..(row + 1) * columns)
            }
            (None, None) => return None,
        };
        Some((variable, range))
    }

    fn elements(self, variable: &StaticVariable, range: Range<i64>) -> String {
        const MOST: usize = 1000;
        let shape = self.0.shape(variable);
        let at = |index: i64| {
            variable.span.start.plus((index as u32).wrapping_mul(shape.element.bytes()))
        };
        let count = usize::try_from(range.end - range.start).unwrap_or(0);
        if shape.element == ElementType::Char && shape.columns.is_none() {
            return self.0.text(MemoryRange::new(at(range.start), count as u32));
        }
        let all: Vec<_> = range.take(MOST).map(|index| self.0.element(at(index), shape)).collect();
        let rows = all.chunks(shape.columns.map_or(MOST, |columns| columns.max(1) as usize));
        let rows: Vec<_> = rows.map(|row| row.join(", ")).collect();
        format!("{{{}{}}}", rows.join("; "), if count > MOST { ", …" } else { "" })
    }

    pub fn ask(self, text: &str) -> Result<EvaluatedValue, DebugError> {
        if let Some((variable, range)) = self.range(text) {
            return Ok(EvaluatedValue { text: self.elements(variable, range?), place: None });
        }
        let expanded = self.expand(text);
        let named = self.0.variable_named(text);
        let named = named.map(|variable| {
            ValueLocation::Memory(variable.span.start, self.0.shape(variable).element.width())
        });
        let place = named.or_else(|| eval::place_if_any(&expanded, self.0.machine).ok().flatten());
        let text = match place.map(|place| (place, place.read(self.0.machine))) {
            Some((place, Ok(_))) => {
                return Ok(EvaluatedValue { text: self.0.place(place), place: Some(place) });
            }
            Some((_, Err(error))) if text.contains('[') => return Err(error),
            // A plain number that is no address is just a sum.
            _ => match eval::value(&expanded, self.0.machine)? {
                Number::Integer(value) => number(value as u32),
                Number::Float(value) => format!("{value:?}"),
            },
        };
        Ok(EvaluatedValue { text, place: None })
    }
}
