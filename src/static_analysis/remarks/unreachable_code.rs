//! Finding lines that can never run.

use super::{StaticRemark, StaticRemarkInputs, StaticRemarkKind};
use crate::isa::{Instruction, Op, Reg};
use crate::static_analysis::{BlockExit, BlockId};

/// Finds code with no label after a jump or an exit. Code with a label is left alone, because a
/// lab test or another file may call it.
pub(super) fn find(code: StaticRemarkInputs<'_>) -> Vec<StaticRemark> {
    let graph = code.graph;
    // A computed jump may go anywhere, for example into a table of `j` instructions.
    let is_computed =
        |block| matches!(graph[block].exit, BlockExit::IndirectJump | BlockExit::Call(None));
    if graph.block_ids().any(is_computed) {
        return Vec::new();
    }
    let pairs = graph.block_ids().zip(graph.block_ids().skip(1));
    pairs.filter_map(|(above, block)| check_block(code, above, block)).collect()
}

fn check_block(
    code: StaticRemarkInputs<'_>,
    above: BlockId,
    block: BlockId,
) -> Option<StaticRemark> {
    let (graph, start) = (code.graph, code.graph[block].start);
    let end_above = graph.instructions(above).last()?;
    let jump = graph.terminator(above).unwrap_or(end_above);
    let follows_exit = jump.op == Op::Syscall && graph[above].exit == BlockExit::EndOfProgram;
    let has_way_in = !graph[block].predecessors.is_empty()
        || code.program.symbols.at(start).is_some()
        || graph.procedures().binary_search(&block).is_ok();
    let is_adjacent = end_above.address.plus(4) == start;
    if has_way_in || !is_adjacent || !(follows_exit || jump.always_jumps()) {
        return None;
    }
    let first = graph.instructions(block).iter().find(|instruction| !instruction.is_nop())?;
    let is_in_one_macro = code.program.location(start) == code.program.location(jump.address);
    if is_in_one_macro || !first.op.is_real() || is_spare_ending(code, block, jump, first) {
        return None;
    }
    let line = code.line(jump.address, first.address);
    let kind = StaticRemarkKind::Unreachable { line, follows_exit };
    Some(StaticRemark { at: first.address, related: Some(jump.address), kind })
}

/// Whether the block only ends something that has ended already. Many students write such a return,
/// exit or jump to be safe. A jump backwards is not spare: it was meant to close a loop.
fn is_spare_ending(
    code: StaticRemarkInputs<'_>,
    block: BlockId,
    jump_above: &Instruction,
    first: &Instruction,
) -> bool {
    let only_exits = code.graph[block].exit == BlockExit::EndOfProgram
        && code.graph.instructions(block).iter().all(|instruction| {
            instruction.destination.is_none_or(|reg| matches!(reg, Reg::Zero | Reg::V0 | Reg::A0))
        })
        && code.graph.instructions(block).len() <= 3;
    let closes_loop = first.target().is_some_and(|target| target <= first.address)
        && jump_above.target().is_some_and(|target| target > first.address);
    only_exits || first.always_jumps() && !closes_loop
}
