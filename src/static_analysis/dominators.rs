//! Dominator trees. Node A dominates node B if every path from an entry to B passes through A.
//!
//! The method is the iterative one of Cooper, Harvey and Kennedy, "A Simple, Fast Dominance
//! Algorithm". Run on the reversed graph, it gives post-dominators.

use std::ops::Range;

use super::graph::{BlockId, ControlFlowGraph};

/// The number of the imaginary root node, which has an edge to every entry.
const ROOT: usize = 0;

/// The direction in which the edges of the graph are followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EdgeDirection {
    Forward,
    Backward,
}

/// The dominator tree of a control-flow graph, or its post-dominator tree.
pub struct DominatorTree {
    /// Each block's number. The numbers are a reverse postorder, and start at 1.
    numbers: Vec<usize>,
    /// The block that has each number. The root has none.
    blocks: Vec<Option<BlockId>>,
    /// For each number, the number of its immediate dominator, which is always smaller.
    parents: Vec<usize>,
    /// For each block, the search that found it. Search 0 is the one from the given entries.
    searches: Vec<usize>,
    /// For each number, the places of that node and its descendants in a preorder walk of the tree.
    subtrees: Vec<Range<usize>>,
}

impl DominatorTree {
    /// Any block that the `entries` do not reach becomes an entry too. Going forward, such code is
    /// never run or is called from outside, so its edges into the other code are ignored.
    pub fn new(graph: &ControlFlowGraph, entries: &[BlockId], direction: EdgeDirection) -> Self {
        let is_forward = direction == EdgeDirection::Forward;
        let edges = |block: BlockId, is_forward: bool| {
            if is_forward { &graph[block].successors } else { &graph[block].predecessors }
        };
        let count = graph.block_count();
        let (mut is_entry, mut is_seen) = (vec![false; count], vec![false; count]);
        for entry in entries {
            is_entry[entry.0] = true;
        }
        let mut others: Vec<_> = graph.block_ids().collect();
        if !is_forward {
            others.reverse();
        }
        let mut postorder = Vec::with_capacity(count);
        let mut searches = vec![0; count];
        for (index, &entry) in entries.iter().chain(&others).enumerate() {
            let search = if is_forward && index >= entries.len() { index + 1 } else { 0 };
            if std::mem::replace(&mut is_seen[entry.0], true) {
                continue;
            }
            is_entry[entry.0] = true;
            let mut path = vec![(entry, edges(entry, is_forward).iter())];
            while let Some((block, rest)) = path.last_mut() {
                match rest.next() {
                    Some(next) if std::mem::replace(&mut is_seen[next.0], true) => {}
                    Some(next) => path.push((*next, edges(*next, is_forward).iter())),
                    None => {
                        searches[block.0] = search;
                        postorder.push(Some(*block));
                        path.pop();
                    }
                }
            }
        }
        postorder.push(None);
        postorder.reverse();

        let numbers = vec![ROOT; count];
        let mut tree = Self {
            numbers,
            blocks: postorder,
            parents: Vec::new(),
            searches,
            subtrees: Vec::new(),
        };
        for (number, block) in tree.blocks.iter().enumerate() {
            if let Some(block) = block {
                tree.numbers[block.0] = number;
            }
        }
        tree.find_parents(&is_entry, |block| edges(block, !is_forward));
        tree.find_subtrees();
        tree
    }

    /// Numbers the tree in preorder, so that [`Self::dominates`] takes constant time.
    fn find_subtrees(&mut self) {
        let count = self.parents.len();
        let mut sizes = vec![1; count];
        for number in (1..count).rev() {
            sizes[self.parents[number]] += sizes[number];
        }
        // For each node, the first place that none of its children has taken yet.
        let mut next_free = vec![1; count];
        self.subtrees = vec![0..count; count];
        for number in 1..count {
            let start = next_free[self.parents[number]];
            next_free[self.parents[number]] += sizes[number];
            next_free[number] = start + 1;
            self.subtrees[number] = start..start + sizes[number];
        }
    }

    /// Improves each node's immediate dominator until none changes.
    fn find_parents<'a>(&mut self, is_entry: &[bool], into: impl Fn(BlockId) -> &'a Vec<BlockId>) {
        const NOT_FOUND: usize = usize::MAX;
        self.parents = vec![NOT_FOUND; self.blocks.len()];
        self.parents[ROOT] = ROOT;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for number in 1..self.blocks.len() {
                let Some(block) = self.blocks[number] else { continue };
                let sources = into(block).iter().filter(|source| self.has_edge(**source, block));
                let sources = sources.map(|source| self.numbers[source.0]);
                let found = sources.filter(|source| self.parents[*source] != NOT_FOUND);
                let common = found.reduce(|a, b| self.common_ancestor(a, b));
                let parent = if is_entry[block.0] { ROOT } else { common.unwrap_or(ROOT) };
                has_changed |= self.parents[number] != parent;
                self.parents[number] = parent;
            }
        }
    }

    /// Whether an edge of the graph counts in this tree.
    pub fn has_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.searches[from.0] == self.searches[to.0]
    }

    fn common_ancestor(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            if a > b { a = self.parents[a] } else { b = self.parents[b] }
        }
        a
    }

    /// The closest block that dominates this one, other than itself.
    pub fn immediate_dominator(&self, block: BlockId) -> Option<BlockId> {
        self.blocks[self.parents[self.numbers[block.0]]]
    }

    pub fn dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        let subtree = |block: BlockId| &self.subtrees[self.numbers[block.0]];
        subtree(dominator).contains(&subtree(block).start)
    }

    /// Whether an edge goes back to an earlier block in reverse postorder. Only such an edge can
    /// close a loop.
    pub fn is_retreating(&self, from: BlockId, to: BlockId) -> bool {
        self.numbers[to.0] <= self.numbers[from.0]
    }

    /// All blocks, each before any block that dominates it.
    pub fn postorder(&self) -> impl Iterator<Item = BlockId> {
        self.blocks.iter().rev().flatten().copied()
    }
}
