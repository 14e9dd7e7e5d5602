//! Writing each label's address into the words that refer to it.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::asm::diagnostics::{DiagnosticKind, Diagnostics, StatementLocation};
use crate::asm::expand::FixupKind;
use crate::asm::layout::{
    AssemblerExprError, AssemblerTargetMachine, Fixup, ObjectCode, Relocation,
};
use crate::asm::syntax::{AddressPart, ExprValue};
use crate::isa::{Address, OperandField};
use crate::program::{AssembledLabelUse, Symbol};

/// A use of a name that no file defines.
pub struct UndefinedReference {
    pub name: Rc<str>,
    pub site: StatementLocation,
    pub fixup: Fixup,
    pub unit: usize,
}

/// The information that applying the relocations collects for the program.
#[derive(Default)]
pub struct InfoFromRelocations {
    pub references: BTreeMap<Address, AssembledLabelUse>,
    pub unresolved: Vec<UndefinedReference>,
    pub far_branches: BTreeMap<Address, Address>,
}

impl InfoFromRelocations {
    /// Records which label a word refers to. A branch needs no record, because its word holds its
    /// target.
    fn record_reference(&mut self, fixup: Fixup, symbol: &Symbol) {
        let words = match fixup.kind {
            FixupKind::Field(OperandField::Branch | OperandField::Jump) => 0,
            FixupKind::Data { datum, count } => count * usize::from(datum.bytes() == 4),
            FixupKind::Field(_) | FixupKind::Half(_) => 1,
            FixupKind::GotEntry => usize::from(symbol.global),
        };
        let reference =
            AssembledLabelUse { label: Rc::clone(&symbol.name), address: symbol.address };
        let each = (0..words as u32).map(|index| fixup.address.plus(4 * index));
        self.references.extend(each.map(|word| (word, reference.clone())));
    }
}

pub fn apply(
    object: &mut ObjectCode<'_>,
    target: &AssemblerTargetMachine<'_>,
    diagnostics: &mut Diagnostics,
) -> InfoFromRelocations {
    let reaches = target.rules.branches_reach_anywhere || target.options.dialect.is_none();
    let mut relocated = InfoFromRelocations::default();
    for Relocation { fixup, expr, addend, unit, site } in std::mem::take(&mut object.relocations) {
        let names = object.labels.scope(unit, fixup.address);
        if let Some(symbol) = names.base(expr) {
            relocated.record_reference(fixup, symbol);
        }
        // For a private label the table holds the upper half, and the code adds `%lo` itself.
        let is_page = matches!(fixup.kind, FixupKind::GotEntry)
            && !names.base(expr).is_some_and(|symbol| symbol.global);
        let value = match expr.evaluate(&names) {
            Ok(ExprValue::Integer(value)) if is_page => {
                Ok(ExprValue::word(AddressPart::HighAdjusted.extract(value as u32) << 16))
            }
            Ok(ExprValue::Integer(value)) => {
                Ok(ExprValue::Integer(value.wrapping_add(addend.into())))
            }
            Ok(value) => Ok(value),
            Err(AssemblerExprError::Problem(problem)) => Err(problem),
            Err(AssemblerExprError::Name(name, span)) => {
                relocated.unresolved.push(UndefinedReference {
                    name,
                    site: site.at(span),
                    fixup,
                    unit,
                });
                continue;
            }
        };
        let is_branch = matches!(fixup.kind, FixupKind::Field(OperandField::Branch));
        let data_label = names.base(expr).filter(|symbol| is_branch && !symbol.segment.is_text());
        let to_data = data_label.map(|label| DiagnosticKind::BranchToData(label.name.to_string()));
        match value.and_then(|value| fixup.apply(&mut object.image, value, target)) {
            Ok(None) => {}
            Ok(Some(warning)) => diagnostics.warn(warning, site),
            // MARS and SPIM load such a branch. SPIM goes wherever the distance's low bits lead.
            Err(
                problem @ (DiagnosticKind::BranchTooFar(destination)
                | DiagnosticKind::Misaligned(destination)),
            ) if (reaches || target.rules.tolerates_undefined_labels)
                && (to_data.is_some() || matches!(problem, DiagnosticKind::BranchTooFar(_))) =>
            {
                if to_data.is_some() || relocated.far_branches.is_empty() {
                    diagnostics.warn(to_data.unwrap_or(problem), site);
                }
                let destination = destination.word();
                relocated.far_branches.extend(reaches.then_some((fixup.address, destination)));
                let words = destination.since(target.branch_origin().of(fixup.address)) / 4;
                let low_half = Fixup { kind: FixupKind::Half(AddressPart::Low), ..fixup };
                _ = low_half.apply(&mut object.image, ExprValue::word(words), target);
            }
            Err(problem) => diagnostics.error(to_data.unwrap_or(problem), site),
        }
    }
    relocated
}
