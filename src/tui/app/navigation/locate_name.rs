//! Finding the place that a name refers to.

use super::follow_pointer::PaneCursorDestination;
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, ExpressionEvaluator, ValueLocation, read_location};
use crate::isa::{AccessWidth, Address};

/// Where a label, an address or a register leads. A register leads where it points, if anywhere.
pub fn resolve_name(
    text: &str,
    formatter: ValueFormatter<'_>,
) -> Result<PaneCursorDestination, DebugError> {
    let (machine, evaluator) = (formatter.machine, ExpressionEvaluator::new(formatter));
    if evaluator.has_subscript(text) {
        return evaluator.location(text).map(PaneCursorDestination::Value);
    }
    let in_memory = |address: Address| {
        let place = ValueLocation::Memory(address, AccessWidth::Byte);
        read_location(place, machine).map(|_| place)
    };
    let place = evaluator.address(text).and_then(in_memory);
    let register = evaluator.location(text).ok().filter(|place| place.span().is_none());
    match (evaluator.code_address(text), place, register) {
        (Ok(address), ..) => Ok(PaneCursorDestination::Code(address)),
        (_, Ok(place), _) | (.., Some(place)) => Ok(PaneCursorDestination::Value(place)),
        (Err(error @ DebugError::NoInstruction(_)), Err(DebugError::Expression(_)), _)
        | (_, Err(error), _) => Err(error),
    }
}
