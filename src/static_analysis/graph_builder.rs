//! Building the control-flow graph from a program's machine words.

use super::graph::{BasicBlock, BlockExit, BlockId, ControlFlowGraph};
use super::syscall_numbers::{is_exit, v0_values};
use crate::isa::{Address, Instruction, InstructionClass, Op};
use crate::program::Program;

/// The most edges that indirect jumps may add. Beyond it they get no successors, so that a huge
/// jump table cannot make the graph quadratic in size.
const MAX_INDIRECT_EDGES: usize = 100_000;

/// A program's instructions in order of address. An instruction is named by its index.
pub struct AddressOrderedInstructions<'a> {
    program: &'a Program,
    pub instructions: Vec<Instruction>,
}

impl AddressOrderedInstructions<'_> {
    fn index_of(&self, address: Address) -> Option<usize> {
        self.instructions.binary_search_by_key(&address, |instruction| instruction.address).ok()
    }

    /// The instruction that lies `words` words after another, unless the text has a gap there.
    fn following(&self, index: usize, words: usize) -> Option<usize> {
        let address = self.instructions[index].address.plus(4 * words as u32);
        (self.instructions.get(index + words)?.address == address).then_some(index + words)
    }

    pub fn delay_slot(&self, index: usize) -> Option<usize> {
        let is_delayed =
            self.program.has_delay_slots && self.instructions[index].class.transfers_control();
        if is_delayed { self.following(index, 1) } else { None }
    }

    /// The instruction that runs next if this one does not branch, or when its call returns.
    pub fn next_after(&self, index: usize) -> Option<usize> {
        let instruction = &self.instructions[index];
        if instruction.always_jumps() {
            return None;
        }
        let skips_a_word =
            self.delay_slot(index).is_some() || instruction.class == InstructionClass::Likely;
        self.following(index, if skips_a_word { 2 } else { 1 })
    }

    pub fn target_of(&self, index: usize) -> Option<usize> {
        self.index_of(self.instructions[index].target()?)
    }
}

/// The state that is needed while a [`ControlFlowGraph`] is built.
pub struct GraphBuilder<'a> {
    code: AddressOrderedInstructions<'a>,
    /// The instructions whose address is used as a value.
    address_taken: Vec<usize>,
    /// The instructions that are called, and the program's entry point.
    called: Vec<usize>,
    v0_values: Vec<Option<u32>>,
}

impl<'a> GraphBuilder<'a> {
    pub fn new(program: &'a Program) -> Self {
        let text = program.segments.iter().filter(|segment| segment.kind.is_text());
        let words = text.flat_map(|segment| segment.words(program.endian));
        let mut instructions: Vec<_> =
            words.map(|(address, word)| program.decode(word, address)).collect();
        instructions.sort_by_key(|instruction| instruction.address);
        let code = AddressOrderedInstructions { program, instructions };

        let labels = program.references.values().map(|reference| reference.address);
        let address_taken = sorted(labels.filter_map(|address| code.index_of(address)));
        let calls = (0..code.instructions.len()).filter(|at| code.instructions[*at].is_call());
        let targets = calls.filter_map(|call| code.target_of(call));
        let called = sorted(targets.chain(code.index_of(program.entry)));
        let v0_values = v0_values(&code, &[&called[..], &address_taken].concat());
        Self { code, address_taken, called, v0_values }
    }

    pub fn build(self) -> ControlFlowGraph {
        let starts = self.block_starts();
        let block_of = |index: usize| BlockId(starts.partition_point(|start| *start <= index) - 1);
        let address_taken: Vec<_> = self.address_taken.iter().map(|at| block_of(*at)).collect();
        let ends = starts.iter().skip(1).copied().chain([self.code.instructions.len()]);
        let mut blocks: Vec<_> =
            starts.iter().zip(ends).map(|(start, end)| self.block(*start, end, block_of)).collect();

        let indirect = blocks.iter().filter(|block| block.exit == BlockExit::IndirectJump).count();
        if indirect * address_taken.len() <= MAX_INDIRECT_EDGES {
            for block in blocks.iter_mut().filter(|block| block.exit == BlockExit::IndirectJump) {
                block.successors.clone_from(&address_taken);
            }
        }
        let entry = self.code.index_of(self.code.program.entry).map(block_of);
        let labels = self.code.program.symbols.iter();
        let labels = labels.filter_map(|symbol| self.code.index_of(symbol.address)).map(block_of);
        let is_reachable = reachable_blocks(&blocks, entry, &address_taken, labels.collect());
        turn_endless_calls_into_jumps(&mut blocks, &self.code.instructions);
        set_predecessors(&mut blocks);

        let mut procedures: Vec<_> = entry.into_iter().collect();
        for block in &blocks {
            if let BlockExit::Call(Some(callee)) = block.exit {
                procedures.push(callee);
            }
        }
        ControlFlowGraph {
            instructions: self.code.instructions,
            v0_values: self.v0_values,
            blocks,
            procedures: sorted(procedures),
            address_taken,
            is_reachable,
        }
    }

    fn is_exit(&self, index: usize) -> bool {
        self.code.instructions[index].op == Op::Syscall
            && self.v0_values[index].is_some_and(is_exit)
    }

    fn ends_block(&self, index: usize) -> bool {
        let instruction = &self.code.instructions[index];
        instruction.class.transfers_control() || instruction.op == Op::Eret || self.is_exit(index)
    }

    /// The index of the first instruction of each block. Every label starts a block.
    fn block_starts(&self) -> Vec<usize> {
        let (code, count) = (&self.code, self.code.instructions.len());
        let labels = code.program.symbols.iter().filter_map(|symbol| code.index_of(symbol.address));
        let mut starts: Vec<_> = labels.chain(self.called.iter().copied()).chain([0]).collect();
        for index in 0..count {
            if self.ends_block(index) {
                starts.push(code.delay_slot(index).unwrap_or(index) + 1);
                starts.extend(code.next_after(index));
                starts.extend(code.target_of(index));
            } else if code.following(index, 1).is_none() {
                starts.push(index + 1);
            }
        }
        sorted(starts.into_iter().filter(|start| *start < count))
    }

    /// The block of the instructions `start..end`, still without its predecessors.
    fn block(&self, start: usize, end: usize, block_of: impl Fn(usize) -> BlockId) -> BasicBlock {
        let code = &self.code;
        let last = (start..end).find(|index| self.ends_block(*index)).unwrap_or(end - 1);
        let instruction = &code.instructions[last];
        let (next, target) = (code.next_after(last), code.target_of(last));
        let (exit, successors) = if self.is_exit(last) {
            (BlockExit::EndOfProgram, vec![])
        } else if instruction.is_call() {
            (BlockExit::Call(target.map(&block_of)), Vec::from_iter(next))
        } else if instruction.is_return() || instruction.op == Op::Eret {
            (BlockExit::Return, vec![])
        } else if matches!(instruction.op, Op::Jr | Op::Jalr) {
            (BlockExit::IndirectJump, vec![])
        } else if next.is_none() && target.is_none() {
            (BlockExit::EndOfProgram, vec![])
        } else {
            (BlockExit::Jump, sorted(next.into_iter().chain(target)))
        };
        BasicBlock {
            start: code.instructions[start].address,
            exit,
            successors: successors.into_iter().map(block_of).collect(),
            predecessors: Vec::new(),
            // A delay slot with a label is part of two blocks.
            instructions: start..code.delay_slot(last).unwrap_or(last) + 1,
        }
    }
}

/// Marks the blocks that some path from `entry` may reach, if every call returns. A block whose
/// address is taken counts too, because `la $ra, back` makes a return go there.
fn reachable_blocks(
    blocks: &[BasicBlock],
    entry: Option<BlockId>,
    address_taken: &[BlockId],
    mut labels: Vec<BlockId>,
) -> Vec<bool> {
    let mut is_reachable = vec![false; blocks.len()];
    let mut address_taken = address_taken.to_vec();
    let mut pending = Vec::from_iter(entry);
    while let Some(BlockId(index)) = pending.pop() {
        if std::mem::replace(&mut is_reachable[index], true) {
            continue;
        }
        pending.extend(&blocks[index].successors);
        match blocks[index].exit {
            BlockExit::Call(Some(callee)) => pending.push(callee),
            BlockExit::Call(None) | BlockExit::IndirectJump => pending.append(&mut labels),
            BlockExit::Return => pending.append(&mut address_taken),
            BlockExit::Jump | BlockExit::EndOfProgram => {}
        }
    }
    is_reachable
}

/// Students often write `jal` where they mean `j`. A call of code that cannot reach a return is
/// really a jump, and may be the jump that closes a loop.
fn turn_endless_calls_into_jumps(blocks: &mut [BasicBlock], instructions: &[Instruction]) {
    set_predecessors(blocks);
    let mut can_return = vec![false; blocks.len()];
    let is_return =
        |index: &usize| matches!(blocks[*index].exit, BlockExit::Return | BlockExit::IndirectJump);
    let mut pending: Vec<_> = (0..blocks.len()).filter(is_return).collect();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut can_return[index], true) {
            pending.extend(blocks[index].predecessors.iter().map(|block| block.0));
        }
    }
    for block in blocks {
        if let BlockExit::Call(Some(callee)) = block.exit
            && !can_return[callee.0]
            && instructions[block.instructions.clone()].iter().any(|call| call.op == Op::Jal)
        {
            block.exit = BlockExit::Jump;
            block.successors = vec![callee];
        }
    }
}

fn set_predecessors(blocks: &mut [BasicBlock]) {
    let mut predecessors = vec![Vec::new(); blocks.len()];
    for (index, block) in blocks.iter().enumerate() {
        for successor in &block.successors {
            predecessors[successor.0].push(BlockId(index));
        }
    }
    for (block, predecessors) in blocks.iter_mut().zip(predecessors) {
        block.predecessors = predecessors;
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
