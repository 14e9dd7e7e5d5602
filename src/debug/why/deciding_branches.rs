//! Finding the branches that decide whether a line runs.

use std::collections::HashSet;

use crate::debug::ExecutionCounts;
use crate::debug::cached_static_analysis::CachedStaticAnalysis;
use crate::isa::Address;
use crate::static_analysis::{BlockExit, BlockId};

/// The branches that an instruction is control dependent on.
pub fn of(code: &CachedStaticAnalysis, address: Address) -> Vec<Address> {
    let Some(block) = code.graph.block_at(address) else { return Vec::new() };
    let blocks = code.dependence.deciding_branches(block).iter();
    blocks.filter_map(|block| Some(code.graph.terminator(*block)?.address)).collect()
}

/// For an instruction that has not run, the branches that did run and could have led to it. They
/// are found by walking back through the blocks that have not run.
pub fn that_avoided(
    code: &CachedStaticAnalysis,
    counts: &ExecutionCounts,
    address: Address,
) -> Vec<Address> {
    let graph = &code.graph;
    let mut pending = Vec::from_iter(graph.block_at(address));
    let (mut seen, mut branches) = (HashSet::<BlockId>::new(), Vec::new());
    while let Some(block) = pending.pop() {
        if !seen.insert(block) {
            continue;
        }
        if !counts.has_run(graph[block].start) {
            pending.extend(&graph[block].predecessors);
            if graph.procedures().binary_search(&block).is_ok() {
                let calls_it =
                    |caller: &BlockId| graph[*caller].exit == BlockExit::Call(Some(block));
                pending.extend(graph.block_ids().filter(calls_it));
            }
        } else if graph[block].successors.len() > 1 {
            branches.extend(graph.terminator(block).map(|branch| branch.address));
        }
    }
    branches
}
