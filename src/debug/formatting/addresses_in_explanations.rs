//! Naming the addresses in an explanation as the panes name them.

use super::{ValueFormatter, pointer_names};
use crate::analysis::explain::{ExplainedInstructionEffect, ExplanationText};
use crate::analysis::shadow::{ValueTag, VariableOrHeapBlock};
use crate::asm::is_name_part;
use crate::isa::{Reg, Register};

/// A phrase as text, in which an address inside an array is `items[2]` and not `items+8`.
pub fn phrase(formatter: ValueFormatter<'_>, phrase: &ExplanationText) -> String {
    let program = formatter.machine.program();
    phrase.render(|address| {
        let has_label = program.symbols.at(address).is_some();
        let is_data = VariableOrHeapBlock::at(address, formatter.values).is_some();
        let is_string = pointer_names::string(formatter, address, ValueTag::Unknown).is_some();
        if is_data && !is_string {
            pointer_names::name(formatter, address, ValueTag::Unknown)
        } else if !has_label && program.location(address).is_some() {
            formatter.line(address)
        } else {
            as_written(formatter, &program.element_name_of(address))
        }
    })
}

/// The effect of an instruction as one line of text.
pub fn effect(formatter: ValueFormatter<'_>, effect: ExplainedInstructionEffect) -> String {
    // An address in `$at` is only half computed, so it does not point at an element yet.
    if let ExplainedInstructionEffect::Assignment { target: Register::Cpu(Reg::At), .. } = effect {
        let program = formatter.machine.program();
        return effect.into_phrase().render(|at| as_written(formatter, &program.name_of(at)));
    }
    phrase(formatter, &effect.into_phrase())
}

/// Removes the suffix that the assembler adds to each label inside a macro, so that the labels in
/// `names` are as their author wrote them.
pub fn as_written(formatter: ValueFormatter<'_>, names: &str) -> String {
    let program = formatter.machine.program();
    let without_suffix = |piece: &str| {
        let label = piece.trim_end_matches(|c| !is_name_part(c));
        let (stem, _) = label.rsplit_once("_M")?;
        let line = program.sources.line(program.symbols.find(label)?.location?);
        (!line.contains(label)).then(|| format!("{stem}{}", &piece[label.len()..]))
    };
    let pieces = names.split_inclusive(|c| !is_name_part(c));
    pieces.map(|piece| without_suffix(piece).unwrap_or(piece.into())).collect()
}
