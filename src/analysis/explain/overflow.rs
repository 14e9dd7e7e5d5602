//! Explaining an addition or a subtraction that overflows.

use super::{MachineExplainer, ProblemReport};
use crate::isa::{Address, Instruction, Op, Reg};
use crate::static_analysis::{ControlFlowGraph, Loops};

pub fn explain(explainer: MachineExplainer<'_>, i: &Instruction) -> ProblemReport {
    let (left, right) =
        (explainer.machine.cpu()[i.rs] as i32, explainer.machine.cpu()[i.rt] as i32);
    let (right, shown) = match i.op {
        Op::Addi => (i.imm as i32, (i.imm as i32).to_string()),
        _ => (right, format!("{} ({right})", i.rt)),
    };
    let (sign, exact) = match i.op {
        Op::Sub => ('-', i64::from(left) - i64::from(right)),
        _ => ('+', i64::from(left) + i64::from(right)),
    };
    let larger =
        if i.op == Op::Addi || left.unsigned_abs() >= right.unsigned_abs() { i.rs } else { i.rt };
    let sum = format!(
        "{} ({left}) {sign} {shown} is {exact}, which does not fit in a signed word.",
        i.rs
    );
    let report = ProblemReport::new("arithmetic overflow").detail(sum).blame(larger);

    let test = match explainer.tracker {
        Some(tracker) => equality_test(tracker.static_info().graph(), i.address),
        None => equality_test(&ControlFlowGraph::new(explainer.program()), i.address),
    };
    match test {
        Some((test, counter)) if i.destination == Some(counter) => report
            .detail(format!(
                "The test at {} ends the loop only when {counter} equals its limit, and {counter} has gone past that.",
                explainer.line(test)
            ))
            .fix("test with `blt`, `bge` or the like, or choose a start and a step that reach the limit exactly"),
        _ => report.fix(format!(
            "if the value is meant to wrap around, use `{}u`; if not, look for a loop that runs too long",
            i.spec().mnemonic
        )),
    }
}

/// Finds a `beq` or `bne` that runs in every pass of the loop around `step`, ends that loop, and
/// tests the register that `step` updates. Returns its address and that register.
fn equality_test(graph: &ControlFlowGraph, step: Address) -> Option<(Address, Reg)> {
    let (block, loops) = (graph.block_at(step)?, Loops::new(graph));
    let step = graph.instructions(block).iter().find(|other| other.address == step)?;
    let counter = step.destination.filter(|reg| step.sources.contains(*reg))?;
    let id = loops.containing(block).next()?;
    let only_latch = if let [latch] = loops[id].latches[..] { Some(latch) } else { None };
    [loops[id].header].into_iter().chain(only_latch).find_map(|block| {
        let branch = graph.terminator(block)?;
        let leaves = graph[block].successors.iter().any(|next| !loops.contains(id, *next));
        (leaves && matches!(branch.op, Op::Beq | Op::Bne) && branch.sources.contains(counter))
            .then_some((branch.address, counter))
    })
}
