//! Finding returns that a path reaches with the wrong `$ra` or `$sp`.

use foldhash::HashMap;

use super::{BlockVisitBudget, StaticRemark, StaticRemarkInputs, StaticRemarkKind};
use crate::isa::{Address, Instruction, Op, Reg};
use crate::static_analysis::{BlockExit, BlockId};

/// If a block is reached with more values of `$sp` than this, a loop must be pushing or popping.
const MAX_STACK_OFFSETS: usize = 3;

/// Finds each `jr $ra` that can be reached from a call with no write to `$ra` on the way.
pub(super) fn lost_return_addresses(code: StaticRemarkInputs<'_>) -> Vec<StaticRemark> {
    let graph = code.graph;
    let mut pending = Vec::new();
    for block in graph.block_ids().filter(|block| matches!(graph[*block].exit, BlockExit::Call(_)))
    {
        if let Some(call) = graph.terminator(block)
            && call.destination == Some(Reg::Ra)
        {
            pending.extend(graph[block].successors.iter().map(|next| (*next, call.address, None)));
        }
    }
    let (mut is_seen, mut remarks) = (vec![false; graph.block_count()], Vec::new());
    while let Some((block, call, entered)) = pending.pop() {
        // The last procedure that the path has entered without a call.
        let entered = graph.procedures().binary_search(&block).map_or(entered, |_| Some(block));
        if std::mem::replace(&mut is_seen[block.0], true) {
            continue;
        }
        let ends_path =
            |next: &Instruction| next.destination == Some(Reg::Ra) || may_exit(code, next);
        if graph.instructions(block).iter().any(ends_path) {
            continue;
        }
        if let Some(jump) = graph.terminator(block).filter(|jump| jump.is_return()) {
            let line = code.line(call, jump.address);
            let entered = entered.map(|entry| code.program.name_of(graph[entry].start));
            let kind = StaticRemarkKind::ReturnAddressLost { line, entered };
            remarks.push(StaticRemark { at: jump.address, related: Some(call), kind });
        } else if graph[block].exit == BlockExit::Jump {
            pending.extend(graph[block].successors.iter().map(|next| (*next, call, entered)));
        }
    }
    remarks
}

/// Whether this is a system call with an unknown number, which could end the program.
fn may_exit(code: StaticRemarkInputs<'_>, instruction: &Instruction) -> bool {
    instruction.op == Op::Syscall && code.graph.syscall_number(instruction.address).is_none()
}

/// Finds each return that a path reaches with `$sp` different from its value at the call.
pub(super) fn unbalanced_stacks(code: StaticRemarkInputs<'_>) -> Vec<StaticRemark> {
    let (graph, callers) = (code.graph, code.graph.callers());
    let mut budget = BlockVisitBudget::new(graph);
    let uses = graph
        .procedures()
        .iter()
        .map(|entry| (*entry, ProcedureStackUse::of(code, *entry, &mut budget)));
    let uses: Vec<_> = uses.collect();

    // `ProcedureStackUse` assumes that every callee is balanced. Find the procedures for which that
    // is wrong.
    let mut calling_procedures: HashMap<BlockId, Vec<BlockId>> = HashMap::default();
    let mut pending = Vec::new();
    for (entry, stack) in &uses {
        for callee in
            stack.iter().flat_map(|stack| &stack.callees).filter(|callee| *callee != entry)
        {
            calling_procedures.entry(*callee).or_default().push(*entry);
        }
        if stack.as_ref().is_none_or(|stack| stack.returns.iter().any(|(_, offset)| *offset != 0)) {
            pending.push(*entry);
        }
    }
    let mut is_unknown = vec![false; graph.block_count()];
    while let Some(callee) = pending.pop() {
        for caller in calling_procedures.remove(&callee).unwrap_or_default() {
            is_unknown[caller.0] = true;
            pending.push(caller);
        }
    }

    let mut remarks = Vec::new();
    for (entry, stack) in uses {
        let start = graph[entry].start;
        let Some(stack) = stack else { continue };
        // Nothing runs after `main`, so its changes do no harm.
        if is_unknown[entry.0]
            || start == code.program.entry
            || stack.is_agreed(code, &callers[entry.0])
        {
            continue;
        }
        for (at, offset) in stack.returns.into_iter().filter(|(_, offset)| *offset != 0) {
            let procedure = code.program.name_of(start);
            let kind = StaticRemarkKind::StackUnbalanced { procedure, offset };
            remarks.push(StaticRemark { at, related: None, kind });
        }
    }
    remarks
}

/// What one procedure does to `$sp`, if each of its callees leaves `$sp` as it was.
#[derive(Default)]
struct ProcedureStackUse {
    /// Each return, with a distance that `$sp` can have there from its value at the call.
    returns: Vec<(Address, i32)>,
    callees: Vec<BlockId>,
}

impl ProcedureStackUse {
    /// Follows every path from `entry`. Returns `None` if `$sp` cannot be followed on one of them.
    fn of(
        code: StaticRemarkInputs<'_>,
        entry: BlockId,
        budget: &mut BlockVisitBudget,
    ) -> Option<Self> {
        let (graph, mut stack) = (code.graph, Self::default());
        let mut seen: HashMap<BlockId, Vec<i32>> = HashMap::default();
        let mut pending = vec![(entry, 0_i32)];
        while let Some((block, offset)) = pending.pop() {
            let offsets = seen.entry(block).or_default();
            if offsets.contains(&offset) {
                continue;
            }
            offsets.push(offset);
            let instructions = graph.instructions(block);
            if offsets.len() > MAX_STACK_OFFSETS || !budget.spend(1 + instructions.len() / 8) {
                return None;
            }
            if instructions.iter().any(|instruction| may_exit(code, instruction)) {
                return None;
            }
            let offset = offset.checked_add(stack_change(instructions)?)?;
            match graph[block].exit {
                BlockExit::Call(Some(callee)) => stack.callees.push(callee),
                BlockExit::Call(None) | BlockExit::IndirectJump => return None,
                BlockExit::Return => stack.returns.push((graph.terminator(block)?.address, offset)),
                BlockExit::Jump | BlockExit::EndOfProgram => {}
            }
            pending.extend(graph[block].successors.iter().map(|next| (*next, offset)));
        }
        Some(stack)
    }

    /// Whether the procedure and its callers agree to pass values on the stack: it always pops
    /// arguments that they have pushed, or always pushes a result that they then pop.
    fn is_agreed(&self, code: StaticRemarkInputs<'_>, calls: &[BlockId]) -> bool {
        let Some(&(_, offset)) = self.returns.first() else { return true };
        let uses_stack = |block: &BlockId| {
            code.graph.instructions(*block).iter().any(|next| next.sources.contains(Reg::Sp))
        };
        let does_its_part = |call: &BlockId| {
            if offset > 0 {
                uses_stack(call)
            } else {
                code.graph[*call].successors.iter().any(uses_stack)
            }
        };
        self.returns.iter().all(|(_, other)| *other == offset) && calls.iter().all(does_its_part)
    }
}

/// The number that these instructions add to `$sp`, if it is a constant.
fn stack_change(instructions: &[Instruction]) -> Option<i32> {
    // `sub $sp, $sp, 8` may put its number in `$at` first.
    let (mut change, mut at) = (0_i32, None);
    for instruction in instructions {
        let Instruction { op, rs, rt, imm, destination, .. } = *instruction;
        match destination {
            Some(Reg::At) if op == Op::Lui => at = Some(imm << 16),
            Some(Reg::At) if op == Op::Ori && rs == Reg::At => at = at.map(|high| high | imm),
            Some(Reg::At) => at = instruction.constant(),
            Some(Reg::Sp) => {
                let added = match (op, rs, rt) {
                    (Op::Addi | Op::Addiu, Reg::Sp, _) => imm,
                    (Op::Add | Op::Addu, Reg::Sp, Reg::At) => at?,
                    (Op::Sub | Op::Subu, Reg::Sp, Reg::At) => at?.wrapping_neg(),
                    _ => return None,
                };
                change = change.checked_add(added as i32)?;
            }
            _ => {}
        }
    }
    Some(change)
}
