//! The program's static data as variables, and the range that a pointer to each may access.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::{NO_WRITER, ValueTag, VariableUseId};
use crate::isa::Address;
use crate::machine::MemoryRange;
use crate::program::{DataDeclaration, DeclaredDataKind, Program, Symbol};

/// A variable in the static data: a label, and all that is declared between it and the next label.
#[derive(Clone, Debug, PartialEq)]
pub struct StaticVariable {
    pub name: Rc<str>,
    pub span: MemoryRange,
    /// What its first directive declares.
    pub kind: DeclaredDataKind,
    /// It was written with values that only fit unsigned, as in `.byte 200`.
    pub is_unsigned: bool,
    /// Some instruction or data word names it.
    pub is_named: bool,
}

impl StaticVariable {
    pub fn end(&self) -> Address {
        self.span.start.plus(self.span.bytes)
    }

    /// Whether it is a single number and not an array.
    pub fn is_scalar(&self) -> bool {
        match self.kind {
            DeclaredDataKind::String | DeclaredDataKind::Unknown => false,
            DeclaredDataKind::Space => self.span.bytes == 4,
            _ => self.span.bytes == self.kind.element_bytes(),
        }
    }

    /// Whether `next` is only another row of the same table: it has the same shape, its name is
    /// like `row2` after `row1`, and the program never uses its label.
    fn is_continued_by(&self, next: &Self) -> bool {
        let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        let is_alike = self.span.bytes == next.span.bytes && stem(&self.name) == stem(&next.name);
        !next.is_named
            && self.kind == next.kind
            && (is_alike || self.kind == DeclaredDataKind::String)
    }
}

/// A place in the source that names a variable.
#[derive(Clone, Debug, PartialEq)]
struct VariableMentionSite {
    /// The instruction or data word.
    at: Address,
    variable: usize,
    /// The range that a pointer from this use may access without being checked.
    reach: MemoryRange,
}

/// All the static variables of a program, and the places that use their labels.
#[derive(Debug, Default, PartialEq)]
pub struct StaticVariables {
    /// In order of address.
    all: Vec<StaticVariable>,
    label_uses: Vec<VariableMentionSite>,
    /// The tag of the address that each instruction or data word with a label produces.
    named: HashMap<Address, ValueTag>,
}

const EVERYWHERE: MemoryRange = MemoryRange::new(Address(0), u32::MAX);

impl StaticVariables {
    pub fn new(program: &Program) -> Self {
        let mut variables = Self { all: declared(program), ..Self::default() };
        let reaches = variables.reaches(program);
        // The first uses, one for each variable, stand for pointers that a lab test supplies.
        let outside = |(variable, reach): (usize, &MemoryRange)| VariableMentionSite {
            at: NO_WRITER,
            variable,
            reach: *reach,
        };
        variables.label_uses.extend(reaches.iter().enumerate().map(outside));
        for (at, reference) in &program.references {
            let is_text = |symbol: &Symbol| symbol.segment.is_text();
            let tag = match variables.index_at(reference.address) {
                _ if program.symbols.at(reference.address).is_some_and(is_text) => ValueTag::Code,
                Some(variable) => {
                    // A label with no data of its own may start a group or mark an end, so it has
                    // no bounds.
                    let StaticVariable { name, span, .. } = &variables.all[variable];
                    let is_own = *name == reference.label && span.bytes > 0;
                    let reach = if is_own { reaches[variable] } else { EVERYWHERE };
                    variables.label_uses.push(VariableMentionSite { at: *at, variable, reach });
                    ValueTag::Variable(VariableUseId(variables.label_uses.len() as u32 - 1))
                }
                None => ValueTag::Unknown,
            };
            variables.named.insert(*at, tag);
        }
        variables
    }

    /// The range that a pointer to each variable may access. It includes the rows that continue the
    /// variable. A single word or a bare label at the end of the data has no upper bound, because
    /// that is how students write an array of no fixed size.
    fn reaches(&self, program: &Program) -> Vec<MemoryRange> {
        let mut ends: Vec<Address> = self.all.iter().map(StaticVariable::end).collect();
        for (index, variable) in self.all.iter().enumerate().rev() {
            let start = variable.span.start;
            let gap = program.symbols.at(start).map_or(0, |symbol| symbol.size);
            match self.all.get(index + 1).filter(|next| next.span.start == start.plus(gap)) {
                Some(next) if variable.is_continued_by(next) => ends[index] = ends[index + 1],
                Some(_) => {}
                None if variable.is_scalar() || variable.span.bytes <= 1 => {
                    ends[index] = Address(u32::MAX);
                }
                None => {}
            }
        }
        let starts = self.all.iter().map(|variable| variable.span.start);
        starts.zip(ends).map(|(start, end)| MemoryRange::new(start, end.since(start))).collect()
    }

    fn index_at(&self, start: Address) -> Option<usize> {
        self.all.binary_search_by_key(&start, |variable| variable.span.start).ok()
    }

    /// In order of address. Where labels share an address, the last has the variable.
    pub fn iter(&self) -> impl Iterator<Item = &StaticVariable> {
        self.all.iter()
    }

    /// The variable that contains this address.
    pub fn containing(&self, address: Address) -> Option<&StaticVariable> {
        let after = self.all.partition_point(|variable| variable.span.start <= address);
        self.all[..after].last().filter(|variable| address < variable.end())
    }

    /// The tag for a pointer to this address that does not come from a label in the source.
    pub fn pointer_to(&self, address: Address) -> ValueTag {
        let index = self.containing(address).and_then(|own| self.index_at(own.span.start));
        index.map_or(ValueTag::Unknown, |index| ValueTag::Variable(VariableUseId(index as u32)))
    }

    pub fn variable_of(&self, label_use: VariableUseId) -> &StaticVariable {
        &self.all[self.label_uses[label_use.0 as usize].variable]
    }

    /// The instruction or data word in which the label was written.
    pub fn address_of_use(&self, label_use: VariableUseId) -> Address {
        self.label_uses[label_use.0 as usize].at
    }

    #[inline(always)]
    pub(super) fn reach(&self, label_use: VariableUseId) -> MemoryRange {
        self.label_uses.get(label_use.0 as usize).map_or(EVERYWHERE, |label_use| label_use.reach)
    }

    /// The tag of the address that this instruction or data word produces, if it names a label.
    #[inline(always)]
    pub(super) fn named_at(&self, at: Address) -> Option<ValueTag> {
        self.named.get(&at).copied()
    }
}

fn declared(program: &Program) -> Vec<StaticVariable> {
    let named: HashSet<Address> =
        program.references.values().map(|reference| reference.address).collect();
    // A label that has a type but no source line comes from a lab test.
    let is_own = |symbol: &&Symbol| {
        !symbol.segment.is_text()
            && (symbol.location.is_some() || symbol.data != DeclaredDataKind::Unknown)
    };
    let symbols: Vec<&Symbol> = program.symbols.iter().filter(is_own).collect();
    let owners = symbols.chunk_by(|a, b| a.address == b.address).filter_map(<[_]>::last);
    let variables = owners.map(|symbol| {
        let (start, end) = (symbol.address, symbol.address.plus(symbol.size));
        let own = program.declarations_within(start, end);
        let last_end = |last: &DataDeclaration| last.address.plus(last.bytes).since(start);
        StaticVariable {
            name: Rc::clone(&symbol.name),
            span: MemoryRange::new(start, own.last().map_or(0, last_end).min(symbol.size)),
            kind: own.first().map_or(symbol.data, |first| first.kind),
            is_unsigned: own.iter().any(|data| data.is_unsigned),
            is_named: named.contains(&start),
        }
    });
    variables.collect()
}
