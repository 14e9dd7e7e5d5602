//! The control-flow graph: a program's basic blocks, and the edges between them.

use std::ops::{Index, Range};

use super::graph_builder::GraphBuilder;
use crate::isa::{Address, Instruction, Op};
use crate::program::Program;

/// The index of a block in its [`ControlFlowGraph`]. Blocks are in order of address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub(super) usize);

/// The way in which control leaves a basic block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockExit {
    /// It goes to a successor, by a branch, by a jump or by falling through. A `jal` to code that
    /// never returns is a jump too.
    Jump,
    /// It calls a procedure, which is `None` for `jalr`. The successor is the return point.
    Call(Option<BlockId>),
    /// `jr $ra` or `eret`.
    Return,
    /// `jr` with another register. The successors are all the labels whose address is taken, but
    /// the jump could also be a return, or go to a computed address.
    IndirectJump,
    /// The program ends, by an exit system call or by leaving the text segment.
    EndOfProgram,
}

/// A basic block: instructions that always run one after the other.
#[derive(Debug, PartialEq)]
pub struct BasicBlock {
    pub start: Address,
    pub exit: BlockExit,
    /// The blocks that can run next in the same procedure. Calls are stepped over.
    pub successors: Vec<BlockId>,
    pub predecessors: Vec<BlockId>,
    /// Its part of the graph's instructions, with any delay slot.
    pub(super) instructions: Range<usize>,
}

/// The control-flow graph of all the text of a program.
#[derive(Debug, Default, PartialEq)]
pub struct ControlFlowGraph {
    /// All the instructions, in order of address.
    pub(super) instructions: Vec<Instruction>,
    /// For each instruction, the value of `$v0` before it, if that is the same on every path.
    pub(super) v0_values: Vec<Option<u32>>,
    pub(super) blocks: Vec<BasicBlock>,
    pub(super) procedures: Vec<BlockId>,
    /// The blocks whose address is used as a value, by `la` or in a jump table.
    pub(super) address_taken: Vec<BlockId>,
    pub(super) is_reachable: Vec<bool>,
}

impl ControlFlowGraph {
    pub fn new(program: &Program) -> Self {
        GraphBuilder::new(program).build()
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId)
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// The block that contains the instruction at `address`.
    pub fn block_at(&self, address: Address) -> Option<BlockId> {
        let after = self.blocks.partition_point(|block| block.start <= address);
        let block = &self.blocks[after.checked_sub(1)?];
        let index = address.since(block.start) as usize / 4;
        (index < block.instructions.len()).then(|| BlockId(after - 1))
    }

    pub fn instructions(&self, block: BlockId) -> &[Instruction] {
        &self.instructions[self[block].instructions.clone()]
    }

    /// The branch, jump or call that ends a block, if it has one.
    pub fn terminator(&self, block: BlockId) -> Option<&Instruction> {
        self.instructions(block).iter().find(|instruction| instruction.class.transfers_control())
    }

    /// The service number of the `syscall` at `address`, if it is the same on every path.
    pub fn syscall_number(&self, address: Address) -> Option<u32> {
        let found = self.instructions.binary_search_by_key(&address, |other| other.address);
        self.v0_values[found.ok()?]
    }

    /// Each `syscall` whose service number is known, with that number.
    pub fn known_syscalls(&self) -> impl Iterator<Item = (Address, u32)> {
        let all = self.instructions.iter().zip(&self.v0_values);
        let syscalls = all.filter(|(instruction, _)| instruction.op == Op::Syscall);
        syscalls.filter_map(|(syscall, number)| Some((syscall.address, (*number)?)))
    }

    /// The first block of the program and of each procedure that it calls, in order of address.
    pub fn procedures(&self) -> &[BlockId] {
        &self.procedures
    }

    /// The blocks whose address is used as a value, by `la` or in a jump table.
    pub fn address_taken(&self) -> &[BlockId] {
        &self.address_taken
    }

    /// For each block, the blocks that call it.
    pub(super) fn callers(&self) -> Vec<Vec<BlockId>> {
        let mut callers = vec![Vec::new(); self.blocks.len()];
        for block in self.block_ids() {
            if let BlockExit::Call(Some(callee)) = self[block].exit {
                callers[callee.0].push(block);
            }
        }
        callers
    }

    /// The blocks that can run after `entry` and before the procedure returns, `entry` first.
    pub fn procedure_blocks(&self, entry: BlockId) -> Vec<BlockId> {
        let mut seen = foldhash::HashSet::from_iter([entry]);
        let mut blocks = vec![entry];
        let mut next = 0;
        while let Some(&block) = blocks.get(next) {
            blocks.extend(self[block].successors.iter().filter(|other| seen.insert(**other)));
            next += 1;
        }
        blocks
    }

    /// Whether some path from the program's entry point may reach `address`. If a path has an
    /// indirect jump or call, every label counts as reachable.
    pub fn is_reachable(&self, address: Address) -> bool {
        self.block_at(address).is_some_and(|block| self.is_reachable[block.0])
    }
}

impl Index<BlockId> for ControlFlowGraph {
    type Output = BasicBlock;

    fn index(&self, block: BlockId) -> &BasicBlock {
        &self.blocks[block.0]
    }
}
