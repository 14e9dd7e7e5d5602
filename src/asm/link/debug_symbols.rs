//! The labels and constants that the debugger can use.

use std::collections::BTreeMap;

use crate::asm::layout::{ObjectCode, SymbolValue};
use crate::asm::syntax::TranslationUnitRole;
use crate::isa::Address;
use crate::program::{SegmentKind, Symbol, Symbols};

pub fn symbols(object: &ObjectCode<'_>) -> Symbols {
    // The standard handler's data labels would only hide the program's own.
    let shown = object.labels.iter().filter(|label| {
        object.units[label.unit].role != TranslationUnitRole::Handler
            || label.symbol.segment == SegmentKind::KernelText
    });
    let sized = shown.map(|label| Symbol {
        size: object.image.segments()[label.segment].end().since(label.symbol.address),
        ..label.symbol.clone()
    });
    Symbols::new(sized.collect())
}

/// The names given to numbers with `=` or `.eqv`.
pub fn constants(object: &ObjectCode<'_>) -> BTreeMap<String, u32> {
    let bindings = (0..object.units.len()).flat_map(|unit| object.labels.of_unit(unit));
    let assigned = bindings.filter_map(|(name, binding)| match binding {
        SymbolValue::Constant(value) => Some((name, *value)),
        _ => None,
    });
    let substituted = object.units.iter().enumerate().flat_map(|(index, unit)| {
        let names = object.labels.scope(index, Address(0));
        let each = unit.substitutions.iter();
        each.filter_map(move |(name, value)| Some((name, value.evaluate(&names).ok()?)))
    });
    let all = assigned.chain(substituted);
    all.filter_map(|(name, value)| Some((name.to_string(), value.integer().ok()? as u32))).collect()
}
