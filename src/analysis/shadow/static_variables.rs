//! The program's static data as variables, and how far a pointer to each may reach.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::{LabelUseId, NO_WRITER, ValueTag};
use crate::isa::Address;
use crate::machine::MemoryRange;
use crate::program::{DataDeclaration, DataKind, Program, Symbol};

/// A label, with all that is declared between it and the next label.
#[derive(Clone, Debug, PartialEq)]
pub struct StaticVariable {
    pub name: Rc<str>,
    pub span: MemoryRange,
    /// What its first directive declares.
    pub kind: DataKind,
    /// It was written with values that only fit unsigned, as in `.byte 200`.
    pub is_unsigned: bool,
    /// Some instruction or data word names it.
    pub is_named: bool,
}

impl StaticVariable {
    pub fn end(&self) -> Address {
        self.span.start.plus(self.span.bytes)
    }

    /// Whether it is one number, and so no array.
    pub fn is_scalar(&self) -> bool {
        match self.kind {
            DataKind::String | DataKind::Unknown => false,
            DataKind::Space => self.span.bytes == 4,
            _ => self.span.bytes == self.kind.element_bytes(),
        }
    }

    /// Whether `next` is only a further row of the same table: it is of the same shape, it is
    /// called `row2` after `row1`, and the program has no other way to it.
    fn is_continued_by(&self, next: &Self) -> bool {
        let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        let is_alike = self.span.bytes == next.span.bytes && stem(&self.name) == stem(&next.name);
        !next.is_named && self.kind == next.kind && (is_alike || self.kind == DataKind::String)
    }
}

/// A place in the source that names a variable.
#[derive(Clone, Debug, PartialEq)]
struct LabelUse {
    /// The instruction or data word.
    at: Address,
    variable: usize,
    /// What a pointer that began here may touch without a closer look.
    reach: MemoryRange,
}

#[derive(Debug, Default, PartialEq)]
pub struct StaticVariables {
    /// In order of address.
    all: Vec<StaticVariable>,
    label_uses: Vec<LabelUse>,
    /// What each instruction or data word that names a label makes of it.
    named: HashMap<Address, ValueTag>,
}

const EVERYWHERE: MemoryRange = MemoryRange::new(Address(0), u32::MAX);

impl StaticVariables {
    pub fn new(program: &Program) -> Self {
        let mut variables = Self { all: declared(program), ..Self::default() };
        let reaches = variables.reaches(program);
        // The first mentions, one for each variable, are for pointers that come from outside.
        let outside = |(variable, reach): (usize, &MemoryRange)| LabelUse {
            at: NO_WRITER,
            variable,
            reach: *reach,
        };
        variables.label_uses.extend(reaches.iter().enumerate().map(outside));
        for (at, reference) in &program.references {
            let is_text = |symbol: &Symbol| symbol.segment.is_text();
            let value = match variables.index_at(reference.address) {
                _ if program.symbols.at(reference.address).is_some_and(is_text) => ValueTag::Code,
                Some(variable) => {
                    // A label with no data of its own may head a group, or mark an end.
                    let StaticVariable { name, span, .. } = &variables.all[variable];
                    let is_own = *name == reference.label && span.bytes > 0;
                    let reach = if is_own { reaches[variable] } else { EVERYWHERE };
                    variables.label_uses.push(LabelUse { at: *at, variable, reach });
                    ValueTag::Variable(LabelUseId(variables.label_uses.len() as u32 - 1))
                }
                None => ValueTag::Unknown,
            };
            variables.named.insert(*at, value);
        }
        variables
    }

    /// A variable reaches over the rows that continue it. A single word or a bare label at the
    /// end of the data is how students write an array of no fixed size, so that has no end.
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

    /// The variable that has a byte at this address.
    pub fn containing(&self, address: Address) -> Option<&StaticVariable> {
        let after = self.all.partition_point(|variable| variable.span.start <= address);
        self.all[..after].last().filter(|variable| address < variable.end())
    }

    /// What a word is that holds this address, though no instruction has named it.
    pub fn pointer_to(&self, address: Address) -> ValueTag {
        let index = self.containing(address).and_then(|own| self.index_at(own.span.start));
        index.map_or(ValueTag::Unknown, |index| ValueTag::Variable(LabelUseId(index as u32)))
    }

    pub fn variable_of(&self, mention: LabelUseId) -> &StaticVariable {
        &self.all[self.label_uses[mention.0 as usize].variable]
    }

    /// The instruction or data word in which the label was written.
    pub fn address_of_use(&self, mention: LabelUseId) -> Address {
        self.label_uses[mention.0 as usize].at
    }

    #[inline(always)]
    pub(super) fn reach(&self, mention: LabelUseId) -> MemoryRange {
        self.label_uses.get(mention.0 as usize).map_or(EVERYWHERE, |mention| mention.reach)
    }

    /// The address that this instruction or data word makes, if it names a label.
    #[inline(always)]
    pub(super) fn named_at(&self, at: Address) -> Option<ValueTag> {
        self.named.get(&at).copied()
    }
}

fn declared(program: &Program) -> Vec<StaticVariable> {
    let named: HashSet<Address> =
        program.references.values().map(|reference| reference.address).collect();
    // A label with no line but with a type is a lab test's.
    let is_own = |symbol: &&Symbol| {
        !symbol.segment.is_text() && (symbol.location.is_some() || symbol.data != DataKind::Unknown)
    };
    let symbols: Vec<&Symbol> = program.symbols.iter().filter(is_own).collect();
    let owners = symbols.chunk_by(|a, b| a.address == b.address).filter_map(<[_]>::last);
    let variables = owners.map(|symbol| {
        let index = |at| program.declarations.partition_point(|data| data.address < at);
        let (start, end) = (symbol.address, symbol.address.plus(symbol.size));
        let own = program.declarations.get(index(start)..index(end)).unwrap_or_default();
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
