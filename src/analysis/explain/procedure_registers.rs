//! Which registers a procedure uses, judged from its code.

use std::collections::HashSet;

use super::Explainer;
use crate::analysis::static_analysis::code_scanner::CodeScanner;
use crate::isa::{Address, Instruction, Op, Reg, Register};

/// The instructions of one procedure, and the registers that they name.
#[derive(Clone, Default)]
pub struct ProcedureRegisters {
    start: Address,
    instructions: HashSet<Address>,
    pub registers: HashSet<Register>,
}

impl Explainer<'_> {
    /// A double counts as its even register, and HI and LO only where they are read.
    fn named_by(&self, instruction: &Instruction) -> impl Iterator<Item = Register> + use<> {
        let statement = self.program().source_map.at(instruction.address);
        let names_at = statement.is_none_or(|statement| statement.names_at);
        let fields =
            instruction.spec().fields.iter().filter_map(|field| field.register(instruction.word));
        let floats = fields.filter(|register| matches!(register, Register::Fpu(_)));
        let halves = instruction.reads().filter(|read| matches!(read, Register::Hi | Register::Lo));
        let service = (instruction.op == Op::Syscall).then_some(Reg::V0);
        let general = instruction.sources.iter().chain(instruction.destination).chain(service);
        let general = general.filter(|reg| *reg != Reg::Zero && (*reg != Reg::At || names_at));
        general.map(Register::Cpu).chain(floats).chain(halves).collect::<Vec<_>>().into_iter()
    }

    /// Every register that the program's own code names.
    pub fn registers_of_program(&self) -> HashSet<Register> {
        let own = self.program().own_text().filter_map(|(at, _)| self.machine.instruction_at(at));
        own.flat_map(|instruction| self.named_by(&instruction)).collect()
    }

    /// Brings `usage` up to date for the running procedure, which is at `at`. What a jump through
    /// a register leads to is added once the program gets there.
    pub fn update_procedure_registers(&self, usage: &mut ProcedureRegisters, at: Address) {
        const LONGEST: usize = 4000;
        let (code, program) = (CodeScanner(self.machine), self.program());
        let frame = self.tracker.and_then(|tracker| tracker.calls.innermost());
        let start = frame.map_or(program.entry, |frame| frame.procedure);
        if usage.start != start {
            *usage = ProcedureRegisters { start, ..ProcedureRegisters::default() };
        }
        let (mut pending, limit) = (vec![start, at], usage.instructions.len() + LONGEST);
        while let Some(address) = pending.pop().filter(|_| usage.instructions.len() < limit) {
            let is_own = address == at || !program.is_system_code(address);
            let Some(instruction) =
                code.at(address).filter(|_| is_own && usage.instructions.insert(address))
            else {
                continue;
            };
            let slot = code.at(code.after(&instruction).minus(4)).unwrap_or(instruction);
            usage.registers.extend(self.named_by(&instruction).chain(self.named_by(&slot)));
            pending.extend(instruction.target().filter(|_| !instruction.is_call()));
            pending.extend(code.falls_through(&instruction).then(|| code.after(&instruction)));
        }
    }
}
