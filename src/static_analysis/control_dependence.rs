//! Control dependence: which branches decide whether a block runs.

use super::dominators::{DominatorTree, EdgeDirection};
use super::graph::{BlockId, ControlFlowGraph};

/// For each block, the branches that it is control dependent on.
///
/// A block depends on a branch if one outcome of the branch makes the block certain to run, and
/// another outcome may avoid it. A block that depends on no branch runs whenever its procedure
/// does.
pub struct ControlDependence(Vec<Vec<BlockId>>);

impl ControlDependence {
    pub fn new(graph: &ControlFlowGraph) -> Self {
        let is_end = |block: &BlockId| graph[*block].successors.is_empty();
        let ends: Vec<_> = graph.block_ids().filter(is_end).collect();
        let post_dominators = DominatorTree::new(graph, &ends, EdgeDirection::Backward);
        let mut branches = vec![Vec::new(); graph.block_count()];
        for branch in graph.block_ids().filter(|block| graph[*block].successors.len() > 1) {
            // The paths join again at the post-dominator. Everything before it is conditional.
            let join = post_dominators.immediate_dominator(branch);
            for &successor in &graph[branch].successors {
                let mut next = Some(successor);
                while let Some(block) = next
                    && next != join
                {
                    if branches[block.0].last() != Some(&branch) {
                        branches[block.0].push(branch);
                    }
                    next = post_dominators.immediate_dominator(block);
                }
            }
        }
        Self(branches)
    }

    /// The blocks whose final branch decides whether `block` runs, in order of address.
    pub fn deciding_branches(&self, block: BlockId) -> &[BlockId] {
        &self.0[block.0]
    }
}
