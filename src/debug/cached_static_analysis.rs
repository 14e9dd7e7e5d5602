//! The static analyses that the debugger uses.

use std::rc::Rc;

use crate::analysis::shadow::{ShadowState, ValueTag};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::Machine;
use crate::program::Program;
use crate::static_analysis::{ControlDependence, ControlFlowGraph, LoopId, Loops, region_inputs};

/// A program's blocks, loops and control dependence. It is worked out when it is first needed.
pub struct CachedStaticAnalysis {
    pub graph: Rc<ControlFlowGraph>,
    pub loops: Loops,
    pub dependence: ControlDependence,
}

impl CachedStaticAnalysis {
    pub fn new(graph: Rc<ControlFlowGraph>) -> Self {
        Self { loops: Loops::new(&graph), dependence: ControlDependence::new(&graph), graph }
    }

    /// The first instruction of each pass of a loop.
    pub fn loop_start(&self, id: LoopId) -> Address {
        self.graph[self.loops[id].header].start
    }

    pub fn loop_starting_at(&self, address: Address) -> Option<LoopId> {
        let innermost = self.loops.containing(self.graph.block_at(address)?).next();
        innermost.filter(|id| self.loop_start(*id) == address)
    }

    pub fn is_in_loop(&self, id: LoopId, address: Address) -> bool {
        self.graph.block_at(address).is_some_and(|block| self.loops.contains(id, block))
    }

    /// The registers that a procedure seems to take its arguments in, the usual ones first.
    pub fn argument_registers(&self, procedure: Address, tags: &ShadowState) -> Vec<Register> {
        const MAX_ARGUMENTS: usize = 4;
        let inputs =
            self.graph.block_at(procedure).map(|entry| region_inputs(&self.graph, entry, |_| true));
        let never_arguments = RegSet::of(Reg::Zero)
            .with(Reg::At)
            .with(Reg::Gp)
            .with(Reg::Sp)
            .with(Reg::Fp)
            .with(Reg::Ra);
        let mut inputs: Vec<_> =
            (inputs.unwrap_or_default() - never_arguments.into()).iter().collect();
        let is_usual =
            |input: &Register| input.general().is_none_or(|reg| RegSet::ARGUMENTS.contains(reg));
        inputs.retain(|input| match tags.register(*input) {
            ValueTag::DoubleHigh | ValueTag::SyscallNumber => false,
            ValueTag::Unset(_) => is_usual(input),
            _ => true,
        });
        inputs.sort_by_key(|input| !is_usual(input));
        inputs.truncate(MAX_ARGUMENTS);
        inputs
    }

    pub fn loop_instructions(&self, id: LoopId) -> impl Iterator<Item = &Instruction> {
        self.loops.blocks(id).into_iter().flat_map(|block| self.graph.instructions(block))
    }
}

/// The machine instructions of the source statement that has the instruction at `address`.
pub fn statement_instructions(machine: &Machine, address: Address) -> Vec<Instruction> {
    match machine.program().source_map.at(address) {
        Some(statement) => {
            statement.addresses().filter_map(|at| machine.instruction_at(at)).collect()
        }
        None => machine.instruction_at(address).into_iter().collect(),
    }
}

/// The registers that a statement takes its values from. A register that it sets for its own use,
/// such as `$at`, is not one of them, and nor is `$zero`.
pub fn statement_inputs(statement: &[Instruction]) -> Vec<Register> {
    let (mut inputs, mut written) = (Vec::new(), vec![Register::Cpu(Reg::Zero)]);
    for instruction in statement {
        for register in instruction.reads() {
            if !written.contains(&register) && !inputs.contains(&register) {
                inputs.push(register);
            }
        }
        written.extend(instruction.writes());
    }
    inputs
}

/// Whether an instruction is part of a `li` or a `la`.
pub fn loads_constant(instruction: &Instruction) -> bool {
    matches!(instruction.op, Op::Lui | Op::Ori | Op::Addi | Op::Addiu)
        && (instruction.sources - RegSet::of(Reg::Zero).with(Reg::At)).is_empty()
}

/// Whether an instruction is a branch that the student wrote, and that can go either way. A branch
/// inside a pseudo-instruction such as `div` is not one.
pub fn is_source_branch(instruction: &Instruction, program: &Program) -> bool {
    let Some(target) = instruction.target() else { return false };
    let is_inside_statement = program.source_map.at(instruction.address).is_some_and(|statement| {
        let last = statement.address.plus(4 * (statement.words - 1));
        instruction.address < last && (statement.address.plus(4)..=last.plus(4)).contains(&target)
    });
    !instruction.always_jumps() && !instruction.is_call() && !is_inside_statement
}
