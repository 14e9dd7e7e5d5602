//! The trace of a run: a line for each instruction, with the values that it wrote.

use std::fmt::Write;

use super::ExtraRunObserver;
use crate::isa::{
    AccessWidth, DisassemblyStyle, Instruction, InstructionClass, Op, OperandField, Reg, Register,
};
use crate::machine::{Fault, Machine, MemoryRange, RetiredInstruction, SyscallEffects};
use crate::text::one_line;

/// The notation in which `--trace` writes each instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum TraceFormat {
    /// Every instruction, with its step, its line and what it wrote
    #[default]
    Full,
    /// Only writes, in the form that processor courses compare with
    Writes,
}

/// A hook that collects the lines of a trace.
pub struct TraceWriter {
    format: TraceFormat,
    text: String,
}

impl TraceWriter {
    pub fn new(format: TraceFormat) -> Self {
        Self { format, text: String::new() }
    }

    /// Removes and returns the lines that have been collected.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    /// Adds the line of the next instruction, which raises `fault` and so does not retire.
    pub fn add_fault(&mut self, machine: &Machine, fault: Fault) {
        if self.format == TraceFormat::Full
            && let Some(instruction) = machine.instruction_at(machine.pc())
        {
            self.add_instruction(machine, &instruction);
            self.text.pop();
            _ = match fault.code() {
                Some(code) => writeln!(self.text, "\texception {code}"),
                None => writeln!(self.text, "\tfault"),
            };
        }
    }

    fn add_instruction(&mut self, machine: &Machine, instruction: &Instruction) {
        if self.format == TraceFormat::Full {
            let program = machine.program();
            let text = instruction
                .disassemble(DisassemblyStyle::Source, |target| program.symbols.label(target));
            let (step, Instruction { address, word, .. }) = (machine.steps().0, *instruction);
            let line = program.location(address).map(|at| program.sources.position(at));
            let line = one_line(&line.unwrap_or_default());
            _ = writeln!(self.text, "{step}\t{:08x}\t{word:08x}\t{line}\t{text}", address.0);
        }
    }

    /// Records one write: on the instruction's line in the full format, or else on its own line.
    fn add(&mut self, machine: &Machine, place: std::fmt::Arguments<'_>, value: u32) {
        _ = match self.format {
            TraceFormat::Full => {
                self.text.pop();
                writeln!(self.text, "\t{place} <= {value:08x}")
            }
            TraceFormat::Writes => {
                writeln!(self.text, "@{:08x}: {place} <= {value:08x}", machine.pc().0)
            }
        };
    }

    fn add_writes(
        &mut self,
        machine: &Machine,
        registers: impl Iterator<Item = Register>,
        memory: MemoryRange,
    ) {
        for register in registers.filter(|register| *register != Register::Cpu(Reg::Zero)) {
            let value = machine.register_after_loads(register);
            match (self.format, register) {
                (TraceFormat::Full, _) => self.add(machine, format_args!("{register}"), value),
                (_, Register::Cpu(reg)) => {
                    self.add(machine, format_args!("${:2}", reg.number()), value)
                }
                _ => {}
            }
        }
        for word in memory.words() {
            let value = machine.peek(word, AccessWidth::Word).unwrap_or_default();
            self.add(machine, format_args!("*{:08x}", word.0), value);
        }
    }
}

/// Whether it is a conditional move that has not taken place.
fn is_skipped_move(instruction: &Instruction, machine: &Machine) -> bool {
    use Op::*;
    let (cpu, Instruction { op, rd, rs, rt, word, .. }) = (machine.cpu(), *instruction);
    match op {
        // It may have overwritten its own condition. Then only the result shows whether it moved.
        Movn | Movz if rd == rt => cpu[rd] != cpu[rs],
        Movn | MovnS | MovnD => cpu[rt] == 0,
        Movz | MovzS | MovzD => cpu[rt] != 0,
        Movt | MovtS | MovtD => !cpu.flag(OperandField::Flag.extract(word)),
        Movf | MovfS | MovfD => cpu.flag(OperandField::Flag.extract(word)),
        _ => false,
    }
}

impl ExtraRunObserver for TraceWriter {
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        let instruction = retired.instruction;
        self.add_instruction(machine, instruction);
        if !is_skipped_move(instruction, machine) {
            self.add_writes(
                machine,
                instruction.writes(),
                retired.span(InstructionClass::Store).unwrap_or_default(),
            );
        }
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        self.add_writes(machine, effects.results.into_iter().flatten(), effects.written);
    }
}
