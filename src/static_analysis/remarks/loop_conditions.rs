//! Finding loops whose test cannot work: nothing changes it, or its counter is never reset.

use super::{BlockVisitBudget, StaticRemark, StaticRemarkInputs, StaticRemarkKind};
use crate::isa::InstructionClass::{Alu, Branch, Load, Store};
use crate::isa::{Instruction, Op, Reg, RegSet, Register};
use crate::program::ExceptionHandlerKind;
use crate::static_analysis::{AnyRegisterSet, BlockExit, BlockId, LoopId, Loops};

pub(super) fn find(code: StaticRemarkInputs<'_>) -> Vec<StaticRemark> {
    let loops = Loops::new(code.graph);
    let effects = BlockEffects::of_every_block(code);
    let mut budget = BlockVisitBudget::new(code.graph);
    let mut body_of = |id: LoopId| {
        let blocks = loops.blocks(id);
        let size = blocks.iter().map(|block| 1 + code.graph.instructions(*block).len() / 8).sum();
        budget.spend(size).then(|| LoopBody::new(code, blocks, &effects))
    };
    let mut remarks = Vec::new();
    for id in loops.ids() {
        let Some(body) = body_of(id) else { break };
        let tests: Option<Vec<_>> = body.exits().map(|exit| LoopExitTest::of(code, exit)).collect();
        let Some(tests) = tests else { continue };
        if let Some(test) = tests.first()
            && !body.only_waits()
            && tests.iter().all(|test| body.keeps(test, RegSet::EMPTY))
        {
            let kind =
                StaticRemarkKind::LoopTestNeverChanges { registers: test.inputs.iter().collect() };
            let closing_jump = code.graph.terminator(loops[id].latches[0]).map(|jump| jump.address);
            remarks.push(StaticRemark { at: test.branch.address, related: closing_jump, kind });
        } else if let ([test], Some(parent)) = (&tests[..], loops[id].parent)
            && let Some(outer) = body_of(parent)
            && let Some(counter) = counter_not_reset(test, &body, &outer)
        {
            let kind = StaticRemarkKind::CounterNotReset { counter };
            remarks.push(StaticRemark { at: test.branch.address, related: None, kind });
        }
    }
    remarks
}

/// The register that the inner loop's only test compares with a fixed limit, if the inner loop
/// steps it and nothing else in the outer loop writes it.
fn counter_not_reset(
    test: &LoopExitTest<'_>,
    inner: &LoopBody<'_>,
    outer: &LoopBody<'_>,
) -> Option<Reg> {
    let counter = test.inputs.iter().find(|reg| inner.changes(*reg))?;
    let register = Register::Cpu(counter);
    let code = inner.code;
    let is_step = |write: &Instruction| {
        matches!(write.op, Op::Add | Op::Addu | Op::Addi | Op::Addiu | Op::Sub | Op::Subu)
            && write.sources.contains(counter)
            && (write.sources - RegSet::of(counter))
                .iter()
                .all(|reg| reg == Reg::At || !outer.changes(reg))
    };
    let only_steps = outer.blocks.iter().all(|block| {
        let instructions = code.graph.instructions(*block).iter();
        let mut writes = instructions.filter(|next| code.registers(next).writes.contains(register));
        writes.all(|write| inner.contains(*block) && is_step(write))
    });
    let is_certain = test.is_plain_comparison
        && outer.keeps(test, RegSet::of(counter))
        && !outer.hidden_writes.contains(register);
    (is_certain && only_steps).then_some(counter)
}

/// What one run of a basic block may change.
struct BlockEffects {
    /// The registers that its own instructions may write.
    writes: AnyRegisterSet,
    /// The registers that the procedure which it calls may write.
    callee_writes: AnyRegisterSet,
    may_change_memory: bool,
}

impl BlockEffects {
    fn of_every_block(code: StaticRemarkInputs<'_>) -> Vec<Self> {
        let own_writes: Vec<_> = code.graph.block_ids().map(|block| code.writes(block)).collect();
        let call_writes = writes_until_return(code, &own_writes);
        let may_change_memory = |instruction: &Instruction| match instruction.op {
            Op::Syscall => {
                !matches!(code.graph.syscall_number(instruction.address), Some(1..=4 | 11))
            }
            _ => instruction.class == Store || instruction.is_call(),
        };
        let effects_of = |block: BlockId| Self {
            writes: own_writes[block.0],
            callee_writes: callee_writes(code, block, &call_writes),
            may_change_memory: code.graph.instructions(block).iter().any(may_change_memory),
        };
        code.graph.block_ids().map(effects_of).collect()
    }
}

/// The blocks of a loop, and what a pass through them may change.
struct LoopBody<'a> {
    code: StaticRemarkInputs<'a>,
    /// In order of address.
    blocks: Vec<BlockId>,
    writes: AnyRegisterSet,
    /// The registers that the loop's callees or an interrupt handler may write.
    hidden_writes: AnyRegisterSet,
    may_change_memory: bool,
}

impl<'a> LoopBody<'a> {
    fn new(code: StaticRemarkInputs<'a>, blocks: Vec<BlockId>, effects: &[BlockEffects]) -> Self {
        let (mut writes, mut hidden_writes) = (AnyRegisterSet::EMPTY, code.shared);
        let mut may_change_memory = code.program.handler == ExceptionHandlerKind::Own;
        for block in &blocks {
            writes |= effects[block.0].writes;
            hidden_writes |= effects[block.0].callee_writes;
            may_change_memory |= effects[block.0].may_change_memory;
        }
        Self { code, blocks, writes: writes | hidden_writes, hidden_writes, may_change_memory }
    }

    fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }

    fn changes(&self, reg: Reg) -> bool {
        self.writes.contains(Register::Cpu(reg))
    }

    /// Whether the loop does nothing but test. Some MARS tools write to a register from outside,
    /// and a program waits for them in such a loop.
    fn only_waits(&self) -> bool {
        self.writes - AnyRegisterSet::of(Register::Cpu(Reg::At)) == AnyRegisterSet::EMPTY
    }

    /// The blocks from which control can leave the loop.
    fn exits(&self) -> impl Iterator<Item = BlockId> {
        let leaves = |block: &BlockId| {
            self.code.graph[*block].successors.iter().any(|next| !self.contains(*next))
        };
        self.blocks.iter().copied().filter(leaves)
    }

    /// Whether the loop changes none of the test's inputs, other than `except`.
    fn keeps(&self, test: &LoopExitTest<'_>, except: RegSet) -> bool {
        let memory_is_kept = !self.may_change_memory && !self.code.uses_devices;
        (test.inputs - except).iter().all(|reg| !self.changes(reg))
            && (!test.reads_memory || memory_is_kept)
    }
}

/// A branch that can leave a loop, and what its outcome depends on.
struct LoopExitTest<'a> {
    branch: &'a Instruction,
    /// The registers that decide it, as they are at the start of its block.
    inputs: RegSet,
    reads_memory: bool,
    /// It compares its inputs as they are, and not a remainder or an element, for example.
    is_plain_comparison: bool,
}

impl<'a> LoopExitTest<'a> {
    /// Follows the branch's operands backwards through its block. Returns `None` if they depend on
    /// anything but general registers and memory.
    fn of(code: StaticRemarkInputs<'a>, block: BlockId) -> Option<Self> {
        let branch = code.graph.terminator(block)?;
        if branch.class != Branch || branch.sources.is_empty() || branch.is_call() {
            return None;
        }
        let mut test =
            Self { branch, inputs: branch.sources, reads_memory: false, is_plain_comparison: true };
        let instructions = code.graph.instructions(block).iter().rev();
        for above in instructions.filter(|above| above.address < branch.address) {
            let used = code.registers(above);
            if !used.writes.intersects((test.inputs - RegSet::of(Reg::Zero)).into()) {
                continue;
            }
            let is_known = matches!(above.class, Alu | Load) || above.op == Op::Mul;
            if !is_known || used.reads != above.sources.into() {
                return None;
            }
            test.inputs = (test.inputs - above.destinations) | above.sources;
            test.reads_memory |= above.class == Load;
            test.is_plain_comparison &= is_part_of_comparison(above);
        }
        test.inputs = test.inputs - RegSet::of(Reg::Zero);
        Some(test)
    }
}

fn is_part_of_comparison(instruction: &Instruction) -> bool {
    use Op::*;
    matches!(
        instruction.op,
        Slt | Sltu | Slti | Sltiu | Add | Addu | Addi | Addiu | Sub | Subu | Lui
    ) || instruction.op == Ori && matches!(instruction.rs, Reg::Zero | Reg::At)
}

/// The registers that the procedure called at the end of `block` may write.
fn callee_writes(
    code: StaticRemarkInputs<'_>,
    block: BlockId,
    call_writes: &[AnyRegisterSet],
) -> AnyRegisterSet {
    match code.graph[block].exit {
        BlockExit::Call(Some(callee)) => call_writes[callee.0],
        BlockExit::Call(None) | BlockExit::IndirectJump => AnyRegisterSet::ALL,
        _ => AnyRegisterSet::EMPTY,
    }
}

/// For each block, the registers that may be written from its start until its procedure returns.
fn writes_until_return(
    code: StaticRemarkInputs<'_>,
    own_writes: &[AnyRegisterSet],
) -> Vec<AnyRegisterSet> {
    let (graph, callers) = (code.graph, code.graph.callers());
    let mut writes = vec![AnyRegisterSet::EMPTY; graph.block_count()];
    let own = |block: BlockId| (block, own_writes[block.0] | callee_writes(code, block, &writes));
    let mut pending: Vec<_> = graph.block_ids().map(own).collect();
    while let Some((block, more)) = pending.pop() {
        if writes[block.0] | more != writes[block.0] {
            writes[block.0] |= more;
            let earlier = graph[block].predecessors.iter().chain(&callers[block.0]);
            pending.extend(earlier.map(|earlier| (*earlier, writes[block.0])));
        }
    }
    writes
}
