//! The warning for a variable's name where a number belongs, as in `add $a0, $zero, n`.

use crate::asm::diagnostics::{DiagnosticKind, Diagnostics};
use crate::asm::layout::{LabelUsedAsNumber, ObjectCode};
use crate::isa::Address;
use crate::program::PseudoInstructionPurpose;

/// Warns of each such use, and marks its statement so that the run-time checks know about it.
pub fn report(object: &mut ObjectCode<'_>, diagnostics: &mut Diagnostics) {
    for LabelUsedAsNumber { statement, expr, unit, site, may_be_address } in
        object.numbers.drain(..)
    {
        let symbol = object.labels.scope(unit, Address(0)).base(expr);
        let Some(symbol) = symbol.filter(|symbol| !symbol.segment.is_text()) else { continue };
        let (load, size) =
            symbol.data.load().map_or(("lw", 4), |load| (load, symbol.data.element_bytes()));
        let declarations = &object.declarations;
        let declared = declarations.binary_search_by_key(&symbol.address, |data| data.address);
        let is_one_number = declared.is_ok_and(|index| declarations[index].bytes == size);
        // Code that loads the name of an array or a string does want its address.
        if may_be_address && !is_one_number {
            continue;
        }
        diagnostics
            .warn(DiagnosticKind::LabelAsNumber { name: symbol.name.to_string(), load }, site);
        if let Some(statement) = object.statements.get_mut(statement) {
            statement.intent = PseudoInstructionPurpose::LabelAsNumber;
        }
    }
}
