//! Finding a program's loops.
//!
//! These are natural loops: each has one header, which every way into the loop passes through. A
//! cycle that can be entered at two places is not reported.

use std::ops::Index;

use super::dominators::{DominatorTree, EdgeDirection};
use super::graph::{BlockId, ControlFlowGraph};

/// The index of a loop in a program's [`Loops`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LoopId(usize);

/// A natural loop.
#[derive(Debug, PartialEq)]
pub struct Loop {
    /// The block in which each pass starts.
    pub header: BlockId,
    /// The blocks that go back to the header.
    pub latches: Vec<BlockId>,
    /// The innermost loop that contains this one.
    pub parent: Option<LoopId>,
    /// Its blocks that are in no inner loop.
    own_blocks: Vec<BlockId>,
    children: Vec<LoopId>,
}

/// All the loops of a program. An inner loop comes before the loop that contains it.
#[derive(Debug, Default, PartialEq)]
pub struct Loops {
    loops: Vec<Loop>,
    /// For each block, the innermost loop that contains it.
    innermost: Vec<Option<LoopId>>,
}

impl Loops {
    pub fn new(graph: &ControlFlowGraph) -> Self {
        let dominators = DominatorTree::new(graph, graph.procedures(), EdgeDirection::Forward);
        let mut loops = Self { loops: Vec::new(), innermost: vec![None; graph.block_count()] };
        for header in dominators.postorder() {
            let mut latches = graph[header].predecessors.clone();
            latches.retain(|&from| {
                dominators.is_retreating(from, header) && dominators.dominates(header, from)
            });
            if !latches.is_empty() {
                loops.add(graph, &dominators, header, latches);
            }
        }
        loops
    }

    /// Adds a loop by walking backwards from its latches. Its inner loops have been added already.
    fn add(
        &mut self,
        graph: &ControlFlowGraph,
        dominators: &DominatorTree,
        header: BlockId,
        latches: Vec<BlockId>,
    ) {
        let id = LoopId(self.loops.len());
        let mut pending = latches.clone();
        let own_blocks = vec![header];
        self.loops.push(Loop { header, latches, parent: None, own_blocks, children: Vec::new() });
        self.innermost[header.0] = Some(id);
        while let Some(block) = pending.pop() {
            let entered_at = match self.containing(block).last() {
                Some(outermost) if outermost == id => continue,
                Some(inner) => {
                    self.loops[inner.0].parent = Some(id);
                    self.loops[id.0].children.push(inner);
                    self[inner].header
                }
                None => {
                    self.innermost[block.0] = Some(id);
                    self.loops[id.0].own_blocks.push(block);
                    block
                }
            };
            let sources = graph[entered_at].predecessors.iter();
            pending.extend(sources.filter(|source| dominators.has_edge(**source, entered_at)));
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = LoopId> + use<> {
        (0..self.loops.len()).map(LoopId)
    }

    /// The loops that contain a block, the innermost first.
    pub fn containing(&self, block: BlockId) -> impl Iterator<Item = LoopId> {
        std::iter::successors(self.innermost[block.0], |inner| self[*inner].parent)
    }

    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        self.containing(block).any(|other| other == id)
    }

    /// All the blocks of a loop and of its inner loops, in order of address.
    pub fn blocks(&self, id: LoopId) -> Vec<BlockId> {
        let (mut blocks, mut pending) = (Vec::<BlockId>::new(), vec![id]);
        while let Some(id) = pending.pop() {
            blocks.extend(&self[id].own_blocks);
            pending.extend(&self[id].children);
        }
        blocks.sort_unstable();
        blocks
    }
}

impl Index<LoopId> for Loops {
    type Output = Loop;

    fn index(&self, id: LoopId) -> &Loop {
        &self.loops[id.0]
    }
}
