//! Static remarks: code that cannot matter, or that cannot do what it seems meant to do.
//!
//! A remark states a fact about the code, and never a guess. Each search leaves out the cases that
//! are true but harmless, because students learn to ignore a tool that says too much.

mod generated_code;
mod loop_conditions;
mod procedure_returns;
mod remark;
mod unreachable_code;
mod unused_results;

pub use remark::{StaticRemark, StaticRemarkKind};

use super::{AnyRegisterSet, BlockId, ControlFlowGraph, RegisterReadsWrites};
use crate::isa::{Address, Instruction, Op};
use crate::program::{ExceptionHandlerKind, Program, SegmentKind};

/// Finds all the remarks about a program, in order of address. A line gets at most one.
pub fn find_remarks(program: &Program, graph: &ControlFlowGraph) -> Vec<StaticRemark> {
    // The graph does not know where a jump to an undefined label goes.
    if !program.unresolved.is_empty() {
        return Vec::new();
    }
    let (shared, uses_devices) = (handler_registers(program, graph), uses_devices(program, graph));
    let code = StaticRemarkInputs { program, graph, shared, uses_devices };
    let mut remarks = procedure_returns::lost_return_addresses(code);
    remarks.extend(procedure_returns::unbalanced_stacks(code));
    remarks.extend(loop_conditions::find(code));
    remarks.extend(unreachable_code::find(code));
    remarks.extend(unused_results::find(code));
    remarks.retain(|remark| code.is_students(remark.at));
    remarks.sort_by_key(|remark| remark.at);
    remarks.dedup_by_key(|remark| program.location(remark.at));
    if generated_code::looks_generated(program, remarks.len()) {
        remarks.clear();
    }
    remarks
}

/// The input of every search for remarks.
#[derive(Clone, Copy)]
struct StaticRemarkInputs<'a> {
    program: &'a Program,
    graph: &'a ControlFlowGraph,
    /// The registers that the program's exception handler uses. It may run between any two
    /// instructions, so nothing is known about them.
    shared: AnyRegisterSet,
    /// A load may read a device, and so have an effect or give a new value each time.
    uses_devices: bool,
}

impl StaticRemarkInputs<'_> {
    /// Whether the instruction comes from a line that the student can change.
    fn is_students(self, address: Address) -> bool {
        let file = self.program.location(address).map(|at| &self.program.sources[at.file]);
        file.is_some_and(|file| !file.is_from_course()) && !self.program.is_system_code(address)
    }

    /// Whether the instruction's line has several statements, as the call of a macro does. A macro
    /// is written for all its uses, so one use may not need every part of it.
    fn is_in_macro(self, address: Address) -> bool {
        let Some(location) = self.program.location(address) else { return false };
        let second = self.program.source_map.starting_at(location).nth(1);
        second.is_some_and(|statement| statement.location == location)
    }

    /// The line of `address`, as "line 5". It names the file if that is not the file of `from`.
    fn line(self, address: Address, from: Address) -> String {
        match (self.program.location(address), self.program.location(from)) {
            (Some(there), Some(here)) if there.file == here.file => format!("line {}", there.line),
            _ => self.program.position(address),
        }
    }

    fn registers(self, instruction: &Instruction) -> RegisterReadsWrites {
        RegisterReadsWrites::of(instruction, self.graph)
    }

    /// All the registers that a block's own instructions may write.
    fn writes(self, block: BlockId) -> AnyRegisterSet {
        let each = self.graph.instructions(block).iter().map(|next| self.registers(next).writes);
        each.fold(AnyRegisterSet::EMPTY, |all, writes| all | writes)
    }
}

/// Whether the program has an address near the top of memory, where the devices are. The address
/// may be built by an instruction, or be kept in a word of data.
fn uses_devices(program: &Program, graph: &ControlFlowGraph) -> bool {
    const HIGH_HALF: u32 = 0xffff;
    let has_address = |block| {
        let instructions = graph.instructions(block);
        instructions.iter().enumerate().any(|(index, lui)| {
            // A small negative number has the same high half.
            let is_number = |low: &Instruction| low.op == Op::Ori && low.imm >= 0xf000;
            lui.op == Op::Lui
                && lui.imm == HIGH_HALF
                && !instructions.get(index + 1).is_some_and(is_number)
        })
    };
    let mut data =
        program.segments_of(SegmentKind::Data).flat_map(|data| data.words(program.endian));
    graph.block_ids().any(has_address) || data.any(|(_, word)| word >> 8 == HIGH_HALF << 8)
}

fn handler_registers(program: &Program, graph: &ControlFlowGraph) -> AnyRegisterSet {
    let mut registers = AnyRegisterSet::EMPTY;
    if program.handler != ExceptionHandlerKind::Own {
        return registers;
    }
    let is_kernel = |at| program.segments_of(SegmentKind::KernelText).any(|text| text.contains(at));
    for block in graph.block_ids().filter(|block| is_kernel(graph[*block].start)) {
        for instruction in graph.instructions(block) {
            // The handler continues in code that is not part of the kernel.
            if instruction.op == Op::Jalr
                || instruction.target().is_some_and(|target| !is_kernel(target))
            {
                return AnyRegisterSet::ALL;
            }
            let used = RegisterReadsWrites::of(instruction, graph);
            registers |= used.reads | used.writes;
        }
    }
    registers
}

/// A limit on the blocks that a search visits. Loops nest and procedures share code, so a search of
/// each one in turn could take quadratic time. The limit keeps it linear.
struct BlockVisitBudget(usize);

impl BlockVisitBudget {
    fn new(graph: &ControlFlowGraph) -> Self {
        Self(10_000 + 20 * graph.block_count())
    }

    /// Records a visit to some blocks. Returns false if the search must end.
    fn spend(&mut self, blocks: usize) -> bool {
        self.0 = self.0.saturating_sub(blocks);
        self.0 > 0
    }
}
