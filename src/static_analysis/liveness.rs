//! Liveness: a register is live at a point if some path from there reads it before writing it.
//!
//! Students' procedures often pass values in registers that the calling convention does not name.
//! So this analysis does not trust the convention. It follows each call into the callee, and lets
//! each return go to any return point. A register that it calls dead is certainly dead.

use super::graph::{BlockExit, BlockId, ControlFlowGraph};
use super::register_use::{AnyRegisterSet, RegisterReadsWrites};
use crate::isa::{Address, InstructionClass};

/// The registers that are live at the start and at the end of each block.
pub struct Liveness {
    live_in: Vec<AnyRegisterSet>,
    live_out: Vec<AnyRegisterSet>,
}

impl Liveness {
    /// `at_return` is live at every return, for callers outside the program such as a lab test.
    /// `at_end` is live when the program ends.
    pub fn new(
        graph: &ControlFlowGraph,
        at_return: AnyRegisterSet,
        at_end: AnyRegisterSet,
    ) -> Self {
        let count = graph.block_count();
        let summaries: Vec<_> = graph.block_ids().map(|block| summary(graph, block)).collect();
        let callers = graph.callers();
        let (mut is_return_point, mut returns) = (vec![false; count], Vec::new());
        for block in graph.block_ids() {
            if graph[block].exit == BlockExit::Return {
                returns.push(block);
            }
            // A `jal` that the graph treats as a jump still leaves a return address.
            if graph.terminator(block).is_some_and(|last| last.is_call()) && block.0 + 1 < count {
                is_return_point[block.0 + 1] = true;
            }
        }
        for block in graph.address_taken() {
            is_return_point[block.0] = true;
        }

        let empty = vec![AnyRegisterSet::EMPTY; count];
        let mut liveness = Self { live_in: empty.clone(), live_out: empty };
        let mut at_return = at_return;
        let mut pending: Vec<_> = graph.block_ids().collect();
        while let Some(block) = pending.pop() {
            let live_out = match graph[block].exit {
                BlockExit::Jump => liveness.at_successors(graph, block),
                BlockExit::Call(Some(callee)) if is_conditional_call(graph, block) => {
                    liveness.live_in[callee.0] | liveness.at_successors(graph, block)
                }
                BlockExit::Call(Some(callee)) => liveness.live_in[callee.0],
                BlockExit::Call(None) | BlockExit::IndirectJump => AnyRegisterSet::ALL,
                BlockExit::Return => at_return,
                BlockExit::EndOfProgram => at_end,
            };
            let live_in = summaries[block.0].reads | (live_out - summaries[block.0].writes);
            liveness.live_out[block.0] = live_out;
            if live_in == liveness.live_in[block.0] {
                continue;
            }
            liveness.live_in[block.0] = live_in;
            pending.extend(&graph[block].predecessors);
            pending.extend(&callers[block.0]);
            if is_return_point[block.0] && at_return | live_in != at_return {
                at_return |= live_in;
                pending.extend(&returns);
            }
        }
        liveness
    }

    fn at_successors(&self, graph: &ControlFlowGraph, block: BlockId) -> AnyRegisterSet {
        let each = graph[block].successors.iter().map(|successor| self.live_in[successor.0]);
        each.fold(AnyRegisterSet::EMPTY, |all, live| all | live)
    }

    /// The registers that are live at the start of a block.
    pub fn live_in(&self, block: BlockId) -> AnyRegisterSet {
        self.live_in[block.0]
    }

    /// Each instruction of a block, from the last to the first, with the registers live after it.
    pub fn live_after_each<'a>(
        &self,
        graph: &'a ControlFlowGraph,
        block: BlockId,
    ) -> impl Iterator<Item = (Address, AnyRegisterSet)> + use<'a> {
        let mut live = self.live_out[block.0];
        graph.instructions(block).iter().rev().map(move |instruction| {
            let (after, used) = (live, RegisterReadsWrites::of(instruction, graph));
            live = used.reads | (live - used.writes);
            (instruction.address, after)
        })
    }
}

fn is_conditional_call(graph: &ControlFlowGraph, block: BlockId) -> bool {
    graph.terminator(block).is_some_and(|call| call.class != InstructionClass::Jump)
}

/// The registers that a block reads before writing them, and those that it certainly writes.
fn summary(graph: &ControlFlowGraph, block: BlockId) -> RegisterReadsWrites {
    let mut summary =
        RegisterReadsWrites { reads: AnyRegisterSet::EMPTY, writes: AnyRegisterSet::EMPTY };
    for instruction in graph.instructions(block) {
        let used = RegisterReadsWrites::of(instruction, graph);
        summary.reads |= used.reads - summary.writes;
        summary.writes |= used.writes;
        // A branch-likely may skip its delay slot, so the slot's write is not certain.
        if instruction.class == InstructionClass::Likely {
            summary.reads = AnyRegisterSet::ALL;
        }
    }
    summary
}
