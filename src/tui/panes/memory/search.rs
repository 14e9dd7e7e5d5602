//! Searching the program's memory for a number or a string.

use crate::debug::{DebugSession, ExpressionEvaluator, ValueLocation};
use crate::isa::{AccessWidth, Address, Reg};

/// The next word after `from` that holds this number, or in which this text starts.
pub fn find_in_memory(
    wanted: &str,
    from: Option<ValueLocation>,
    session: &DebugSession,
) -> Option<ValueLocation> {
    /// Limits the time that one search can take.
    const MAX_WORDS: usize = 1 << 20;
    let (machine, program) = (session.machine(), session.program());
    let number =
        ExpressionEvaluator::new(session.formatter()).address(wanted).ok().map(|number| number.0);
    let text = program.sources.encoding().encode_string(wanted.trim_matches('"'));
    let data = program.segments.iter().filter(|segment| !segment.kind.is_text());
    let stack = machine.cpu().address(Reg::Sp).word()..machine.initial_stack_pointer();
    let words = data
        .map(|segment| segment.base.word()..segment.end())
        .chain([machine.heap(), stack])
        .flat_map(|range| (range.start.0..range.end.0).step_by(4).take(MAX_WORDS));
    let starts_text = |address: Address| {
        (0..).zip(&text).all(|(offset, byte)| {
            machine.peek(address.plus(offset), AccessWidth::Byte) == Some((*byte).into())
        })
    };
    let hits = words.map(Address).filter(|at| {
        number.is_some() && machine.peek(*at, AccessWidth::Word) == number
            || (0..4).any(|offset| starts_text(at.plus(offset)))
    });
    let from = from.and_then(ValueLocation::span).map_or(Address(0), |span| span.start.plus(4));
    hits.min_by_key(|hit| hit.since(from)).map(|hit| ValueLocation::Memory(hit, AccessWidth::Word))
}
