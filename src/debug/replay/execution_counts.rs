//! Counting how often each instruction runs, at the cost of one increment for each taken jump.
//!
//! An instruction runs as often as the one above it, less the times that one jumped away, plus the
//! times that something jumped here. So it is enough to count jumps while the program runs.

use std::collections::BTreeMap;

use crate::isa::{Address, Instruction, InstructionClass, Op};
use crate::machine::{Machine, RetiredInstruction};
use crate::program::Program;

/// The raw counters of one instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct InstructionJumpCounter {
    /// The times that it has branched or jumped.
    taken: i64,
    /// The times that control came here in a way that the instructions do not show, such as by `jr`
    /// or an exception, less the times that it was about to come here and did not.
    entered: i64,
}

/// The counters that are kept while the program runs. They go back in time with the machine.
#[derive(Clone, Debug, PartialEq)]
pub struct TakenJumpCounters {
    /// The start of the text segment that has the program's entry point.
    base: Address,
    main_text: Vec<InstructionJumpCounter>,
    other_text: BTreeMap<Address, InstructionJumpCounter>,
}

impl TakenJumpCounters {
    pub fn new(program: &Program) -> Self {
        let text = program.segments.iter().find(|segment| segment.contains(program.entry));
        let (base, words) = text.map_or((Address(0), 0), |text| (text.base, text.bytes.len() / 4));
        Self {
            base,
            main_text: vec![InstructionJumpCounter::default(); words],
            other_text: BTreeMap::new(),
        }
    }

    #[inline(always)]
    fn counter(&mut self, address: Address) -> &mut InstructionJumpCounter {
        #[cold]
        #[inline(never)]
        fn other(
            all: &mut BTreeMap<Address, InstructionJumpCounter>,
            address: Address,
        ) -> &mut InstructionJumpCounter {
            all.entry(address).or_default()
        }
        match self.main_text.get_mut(address.since(self.base) as usize / 4) {
            Some(counter) => counter,
            None => other(&mut self.other_text, address),
        }
    }

    /// Records that instructions ran from `first` until just before `next`.
    #[inline(always)]
    pub fn record_run(&mut self, first: Address, next: Address) {
        self.counter(first).entered += 1;
        self.counter(next).entered -= 1;
    }

    /// Records a taken jump, within a run that is given to [`Self::record_run`].
    #[inline(always)]
    pub fn record_jump(&mut self, op: Op, jump: &Instruction, target: Address) {
        self.counter(jump.address).taken += 1;
        if matches!(op, Op::Jr | Op::Jalr) || op.class() == InstructionClass::System {
            self.counter(target).entered += 1;
        }
    }

    /// Records one instruction that is not part of any run.
    #[inline]
    pub fn record_instruction(&mut self, retired: RetiredInstruction<'_>) {
        let instruction = retired.instruction;
        if !retired.taken {
            return self.record_run(instruction.address, instruction.address.plus(4));
        }
        let counter = self.counter(instruction.address);
        counter.entered += 1;
        counter.taken += 1;
        if let Some(target) = instruction.target() {
            self.counter(target).entered -= 1;
        }
    }

    /// The times that the instruction at `address` has branched or jumped.
    pub fn taken(&self, address: Address) -> u64 {
        let counter = self.main_text.get(address.since(self.base) as usize / 4);
        counter.or(self.other_text.get(&address)).map_or(0, |counter| counter.taken as u64)
    }

    pub fn memory_used(&self) -> usize {
        (self.main_text.len() + 2 * self.other_text.len()) * size_of::<InstructionJumpCounter>()
    }

    /// Works out every instruction's count. It cannot if the program has changed its own code.
    pub fn execution_counts(&self, machine: &Machine) -> Option<ExecutionCounts> {
        let (program, mut counters) = (machine.program(), self.clone());
        let text = program.segments.iter().filter(|segment| segment.kind.is_text());
        let mut addresses = Vec::new();
        for (address, word) in text.flat_map(|segment| segment.words(program.endian)) {
            addresses.push(address);
            let Some(instruction) = machine.instruction_at(address) else { continue };
            if instruction.word != word {
                return None;
            } else if let Some(target) = instruction.target() {
                counters.counter(target).entered += self.taken(address) as i64;
            }
        }
        addresses.sort_unstable();
        let mut counts: Vec<InstructionExecutionCount> = Vec::with_capacity(addresses.len());
        for address in addresses {
            let above = counts.last().filter(|above| above.address.plus(4) == address);
            let from_above = above.map_or(0, |above| above.not_taken());
            let InstructionJumpCounter { taken, entered } = *counters.counter(address);
            let executed = from_above.saturating_add_signed(entered);
            counts.push(InstructionExecutionCount { address, executed, taken: taken as u64 });
        }
        Some(ExecutionCounts(counts))
    }
}

/// How often one instruction has run, and how often it has branched or jumped.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InstructionExecutionCount {
    pub address: Address,
    pub executed: u64,
    pub taken: u64,
}

impl InstructionExecutionCount {
    pub fn not_taken(self) -> u64 {
        self.executed.saturating_sub(self.taken)
    }
}

/// The count of every instruction of the program at one step, in order of address.
#[derive(Clone, Debug, PartialEq)]
pub struct ExecutionCounts(Vec<InstructionExecutionCount>);

impl ExecutionCounts {
    pub fn at(&self, address: Address) -> InstructionExecutionCount {
        match self.0.binary_search_by_key(&address, |count| count.address) {
            Ok(index) => self.0[index],
            Err(_) => InstructionExecutionCount { address, ..InstructionExecutionCount::default() },
        }
    }

    pub fn has_run(&self, address: Address) -> bool {
        self.at(address).executed > 0
    }

    /// The instructions that have run since the `earlier` counts were taken.
    pub fn run_since<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = Address> {
        let pairs = self.0.iter().zip(&earlier.0);
        pairs.filter(|(now, before)| now.executed != before.executed).map(|(now, _)| now.address)
    }
}
