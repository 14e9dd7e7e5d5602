//! Writing each label's address into the words that name it.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::asm::expand::Target;
use crate::asm::layout::{Hole, Object, Relocation, Setting, Unknown};
use crate::asm::report::{Diagnostics, Problem, Site};
use crate::asm::syntax::{Half, Number};
use crate::isa::{Address, Field};
use crate::program::{Reference, Symbol};

/// A use of a name that nothing defines.
pub struct Unresolved {
    pub name: Rc<str>,
    pub site: Site,
    pub hole: Hole,
    pub unit: usize,
}

#[derive(Default)]
pub struct Relocated {
    pub references: BTreeMap<Address, Reference>,
    pub unresolved: Vec<Unresolved>,
    pub far_branches: BTreeMap<Address, Address>,
}

impl Relocated {
    /// Records which label a word names. A branch needs no record, as its target is plain to see.
    fn refer(&mut self, hole: Hole, symbol: &Symbol) {
        let words = match hole.target {
            Target::Field(Field::Branch | Field::Jump) => 0,
            Target::Data { datum, count } => count * usize::from(datum.bytes() == 4),
            Target::Field(_) | Target::Half(_) => 1,
            Target::TableEntry => usize::from(symbol.global),
        };
        let reference = Reference { label: Rc::clone(&symbol.name), address: symbol.address };
        let each = (0..words as u32).map(|index| hole.address.plus(4 * index));
        self.references.extend(each.map(|word| (word, reference.clone())));
    }
}

pub fn apply(
    object: &mut Object<'_>,
    setting: &Setting<'_>,
    diagnostics: &mut Diagnostics,
) -> Relocated {
    let reaches = setting.rules.branches_reach_anywhere || setting.options.dialect.is_none();
    let mut relocated = Relocated::default();
    for Relocation { hole, expr, addend, unit, site } in std::mem::take(&mut object.relocations) {
        let names = object.labels.seen_from(unit, hole.address);
        if let Some(symbol) = names.base(expr) {
            relocated.refer(hole, symbol);
        }
        // For a private label the table holds the upper half, and the code adds `%lo` itself.
        let is_page = matches!(hole.target, Target::TableEntry)
            && !names.base(expr).is_some_and(|symbol| symbol.global);
        let value = match expr.evaluate(&names) {
            Ok(Number::Integer(value)) if is_page => {
                Ok(Number::word(Half::HighAdjusted.of(value as u32) << 16))
            }
            Ok(Number::Integer(value)) => Ok(Number::Integer(value.wrapping_add(addend.into()))),
            Ok(value) => Ok(value),
            Err(Unknown::Problem(problem)) => Err(problem),
            Err(Unknown::Name(name, span)) => {
                relocated.unresolved.push(Unresolved { name, site: site.at(span), hole, unit });
                continue;
            }
        };
        match value.and_then(|value| hole.fill(&mut object.image, value, setting)) {
            Ok(None) => {}
            Ok(Some(warning)) => diagnostics.warn(warning, site),
            // SPIM loads it too, and goes wherever the low bits of the distance lead.
            Err(problem @ Problem::BranchTooFar(target))
                if reaches || setting.rules.tolerates_undefined_labels =>
            {
                if relocated.far_branches.is_empty() {
                    diagnostics.warn(problem, site);
                }
                relocated.far_branches.extend(reaches.then_some((hole.address, target)));
                let words = target.since(setting.branch_origin().of(hole.address)) / 4;
                let low_half = Hole { target: Target::Half(Half::Low), ..hole };
                _ = low_half.fill(&mut object.image, Number::word(words), setting);
            }
            Err(problem) => diagnostics.error(problem, site),
        }
    }
    relocated
}
