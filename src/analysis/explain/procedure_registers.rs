//! Finding which registers a procedure uses, by reading its code.

use std::collections::HashSet;

use super::MachineExplainer;
use crate::analysis::code_facts::nearby_code_scanner::NearbyCodeScanner;
use crate::isa::{Address, Instruction, Op, Reg, Register};
use crate::program::Program;

/// The registers that the instructions of one procedure name.
#[derive(Clone, Default)]
pub struct RegistersNamedInProcedure {
    start: Address,
    /// The instructions that have been read so far.
    instructions: HashSet<Address>,
    pub registers: HashSet<Register>,
}

impl RegistersNamedInProcedure {
    /// Every register that the program's own code names.
    pub fn of_whole_program(explainer: MachineExplainer<'_>) -> HashSet<Register> {
        let (machine, program) = (explainer.machine, explainer.program());
        let own = program.own_text().filter_map(|(at, _)| machine.instruction_at(at));
        own.flat_map(|instruction| named_by(&instruction, program)).collect()
    }

    /// Reads the running procedure, which is now at `at`. Code that only a jump through a register
    /// leads to is added when the program gets there.
    pub fn update(&mut self, explainer: MachineExplainer<'_>, at: Address) {
        const MAX_INSTRUCTIONS: usize = 4000;
        let MachineExplainer { machine, tracker: Some(tracker) } = explainer else { return };
        let code = NearbyCodeScanner { machine, graph: tracker.static_info().graph() };
        let program = machine.program();
        let start = tracker.calls.innermost().map_or(program.entry, |frame| frame.procedure);
        if self.start != start {
            *self = Self { start, ..Self::default() };
        }
        let (mut pending, limit) = (vec![start, at], self.instructions.len() + MAX_INSTRUCTIONS);
        while self.instructions.len() < limit
            && let Some(address) = pending.pop()
        {
            let Some(instruction) = code.at(address) else { continue };
            let is_own = address == at || !program.is_system_code(address);
            if is_own && self.instructions.insert(address) {
                let slot = code.at(code.after(&instruction).minus(4)).unwrap_or(instruction);
                self.registers.extend(named_by(&instruction, program));
                self.registers.extend(named_by(&slot, program));
                pending.extend(NearbyCodeScanner::jump_target(&instruction));
                if code.falls_through(&instruction) {
                    pending.push(code.after(&instruction));
                }
            }
        }
    }
}

/// The registers that an instruction names. A double counts as its even register. HI and LO count
/// only where they are read.
fn named_by(instruction: &Instruction, program: &Program) -> Vec<Register> {
    let statement = program.source_map.at(instruction.address);
    let names_at = statement.is_none_or(|statement| statement.names_at);
    let fields =
        instruction.spec().fields.iter().filter_map(|field| field.register(instruction.word));
    let floats = fields.filter(|register| matches!(register, Register::Fpu(_)));
    let halves = instruction.reads().filter(|read| matches!(read, Register::Hi | Register::Lo));
    let v0 = (instruction.op == Op::Syscall).then_some(Reg::V0);
    let general = instruction.sources.iter().chain(instruction.destination).chain(v0);
    let general = general.filter(|reg| *reg != Reg::Zero && (*reg != Reg::At || names_at));
    general.map(Register::Cpu).chain(floats).chain(halves).collect()
}
