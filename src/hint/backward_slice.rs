//! Finding the lines that the first wrong output depends on: a backward slice of the run.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::line_effects_and_uses::LineTrace;
use crate::program::{Program, SourceLocation};
use crate::static_analysis::{ControlDependence, ControlFlowGraph};

/// Returns each line that `start` depends on, through values or through branches, with the number
/// of dependences between the two.
pub fn backward_slice(
    program: &Program,
    graph: &ControlFlowGraph,
    trace: &LineTrace,
    start: Option<SourceLocation>,
) -> HashMap<SourceLocation, u32> {
    let control = ControlDependence::new(graph);
    let mut distances = HashMap::default();
    let mut pending: VecDeque<_> = start.into_iter().map(|line| (line, 0)).collect();
    while let Some((line, distance)) = pending.pop_front() {
        let Some(summary) = trace.lines.get(&line) else { continue };
        if distances.contains_key(&line) {
            continue;
        }
        distances.insert(line, distance);
        let block = program.source_map.addresses_of(line).next().and_then(|at| graph.block_at(at));
        let branches = block.map_or(&[][..], |block| control.deciding_branches(block)).iter();
        let branches =
            branches.filter_map(|branch| program.location(graph.terminator(*branch)?.address));
        let earlier = summary.depends_on.iter().copied().chain(branches);
        pending.extend(earlier.map(|earlier| (earlier, distance + 1)));
    }
    distances
}
