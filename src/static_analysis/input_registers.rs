//! Finding the registers that a procedure or a loop takes its values from.

use foldhash::HashMap;

use super::graph::{BlockExit, BlockId, ControlFlowGraph};
use super::register_use::{AnyRegisterSet, RegisterReadsWrites};
use crate::isa::{FReg, Instruction, InstructionClass, Op, Reg, RegSet, Register};

/// The registers that some path from `entry` reads before it writes them. A path stays within the
/// blocks of which `is_inside` is true, except to follow a call.
///
/// This is for display, so it prefers a likely answer to a safe one: saving a register on the stack
/// does not count as reading it, and after a call only the argument registers keep their values.
pub fn region_inputs(
    graph: &ControlFlowGraph,
    entry: BlockId,
    is_inside: impl Fn(BlockId) -> bool,
) -> AnyRegisterSet {
    let kept_by_calls = AnyRegisterSet::from(RegSet::ARGUMENTS | RegSet::SAVED)
        | AnyRegisterSet::of(Register::Fpu(FReg::ARGUMENT));
    let mut inputs = AnyRegisterSet::EMPTY;
    // For each block, the registers that are known to reach it unwritten.
    let mut reaching = HashMap::<BlockId, AnyRegisterSet>::default();
    let mut pending = vec![(entry, AnyRegisterSet::ALL, false)];
    while let Some((block, unwritten, is_in_callee)) = pending.pop() {
        let known = reaching.entry(block).or_default();
        let mut unwritten = unwritten - *known;
        if unwritten == AnyRegisterSet::EMPTY {
            continue;
        }
        *known |= unwritten;
        for instruction in graph.instructions(block) {
            let used = likely_use(instruction, graph);
            inputs |= used.reads & unwritten;
            unwritten = unwritten - used.writes;
        }
        if let BlockExit::Call(callee) = graph[block].exit {
            pending.extend(callee.map(|callee| (callee, unwritten, true)));
            unwritten = unwritten & kept_by_calls;
        }
        let next = graph[block].successors.iter().filter(|next| is_in_callee || is_inside(**next));
        pending.extend(next.map(|next| (*next, unwritten, is_in_callee)));
    }
    inputs
}

fn likely_use(instruction: &Instruction, graph: &ControlFlowGraph) -> RegisterReadsWrites {
    let mut used = RegisterReadsWrites::of(instruction, graph);
    let is_save = instruction.class == InstructionClass::Store && instruction.rs == Reg::Sp;
    if is_save {
        used.reads = used.reads & RegSet::ARGUMENTS.into();
    } else if instruction.op == Op::Syscall && graph.syscall_number(instruction.address).is_none() {
        used.reads = AnyRegisterSet::EMPTY;
    }
    used
}
