//! A profile of a run.

use std::collections::BTreeMap;

use crate::isa::AccessWidth::Word;
use crate::isa::{Address, Instruction, InstructionClass};
use crate::machine::CopyOnWritePages;
use crate::program::Program;

/// The number of times that each instruction has run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ExecutionProfile {
    /// The two halves of each address's count, in storage that checkpoints share.
    low: CopyOnWritePages,
    high: CopyOnWritePages,
    by_class: [u64; InstructionClass::ALL.len()],
    hottest: u64,
}

impl ExecutionProfile {
    pub fn record(&mut self, instruction: &Instruction) {
        let count = self.count(instruction.address) + 1;
        self.low.write(instruction.address, Word, count as u32);
        if count as u32 == 0 {
            self.high.write(instruction.address, Word, (count >> 32) as u32);
        }
        self.by_class[instruction.class as usize] += 1;
        self.hottest = self.hottest.max(count);
    }

    pub fn count(&self, address: Address) -> u64 {
        let half = |pages: &CopyOnWritePages| u64::from(pages.read(address, Word).unwrap_or(0));
        half(&self.high) << 32 | half(&self.low)
    }

    /// The count of the instruction that has run most.
    pub fn hottest(&self) -> u64 {
        self.hottest
    }

    pub fn total(&self) -> u64 {
        self.by_class.iter().sum()
    }

    pub fn by_class(&self) -> Vec<(String, u64)> {
        largest_first(
            InstructionClass::ALL
                .into_iter()
                .map(|class| (class.name().into(), self.by_class[class as usize])),
        )
    }

    /// An instruction belongs to the last of `procedures` that starts at or before it.
    pub fn by_procedure(&self, program: &Program, procedures: &[Address]) -> Vec<(String, u64)> {
        let text = program.segments.iter().filter(|segment| segment.kind.is_text());
        let addresses = text
            .flat_map(|segment| segment.words(program.endian).map(move |word| (segment, word.0)));
        let mut totals = BTreeMap::new();
        for (segment, address) in addresses {
            let start = procedures[..procedures.partition_point(|start| *start <= address)].last();
            let start =
                start.copied().filter(|start| segment.contains(*start)).unwrap_or(segment.base);
            *totals.entry(start).or_insert(0) += self.count(address);
        }
        largest_first(totals.into_iter().map(|(start, count)| (program.name_of(start), count)))
    }
}

/// Adds up counts with the same name, and leaves out zeros.
fn largest_first(counts: impl Iterator<Item = (String, u64)>) -> Vec<(String, u64)> {
    let mut totals = BTreeMap::new();
    for (name, count) in counts.filter(|(_, count)| *count > 0) {
        *totals.entry(name).or_insert(0) += count;
    }
    let mut totals: Vec<_> = totals.into_iter().collect();
    totals.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    totals
}
