//! Running the next source line on a copy of the machine, to see what it will do.

use std::ops::Range;

use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::{Fault, Machine, MachineStop, MemoryRange, NullWorld};

/// A macro may contain a long loop, and the screen must not wait for it.
const MAX_INSTRUCTIONS: usize = 2000;

/// The reason why a [`LineDryRun`] stopped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineDryRunEnd {
    Finished,
    ProgramEnded,
    /// The instruction after the last one that ran raises this fault.
    Fault(Fault),
    /// The last instruction is a system call that needs input, so its result is unknown.
    NeedsInput,
    /// The line has more to do, after a call or an interrupt or a long loop.
    Unfinished,
}

/// A trial run of a source line. From the middle of a line, it is only the next instruction.
pub struct LineDryRun<'a> {
    before: &'a Machine,
    pub(super) after: Machine,
    pub(super) instructions: Vec<Instruction>,
    /// The memory that each of those instructions loads or stores.
    pub(super) accesses: Vec<Option<MemoryRange>>,
    pub(super) end: LineDryRunEnd,
    /// The registers whose present values the line uses.
    pub registers_read: Vec<Register>,
    pub memory_read: Vec<MemoryRange>,
    pub memory_written: Vec<MemoryRange>,
}

impl<'a> LineDryRun<'a> {
    pub fn new(before: &'a Machine) -> Self {
        let mut run = Self {
            before,
            after: before.clone(),
            instructions: Vec::new(),
            accesses: Vec::new(),
            end: LineDryRunEnd::Unfinished,
            registers_read: Vec::new(),
            memory_read: Vec::new(),
            memory_written: Vec::new(),
        };
        run.end = run.run_line();
        run.after.finish_loads();
        run
    }

    fn run_line(&mut self) -> LineDryRunEnd {
        let program = self.before.program();
        let line = program.location(self.before.pc());
        let is_whole_line = program.starts_line(self.before.pc());
        let is_in_line = |at: Address| program.location(at) == line && !program.starts_line(at);
        let mut written = vec![Register::Cpu(Reg::Zero)];
        while self.instructions.len() < MAX_INSTRUCTIONS
            && !self.after.interrupt_is_due()
            && let Some(next) = self.after.instruction_at(self.after.pc())
        {
            let access = self.note_operands(&next, &mut written);
            let stop = self.after.run(1, &mut (), &mut NullWorld);
            if let MachineStop::Fault(fault) = stop {
                return LineDryRunEnd::Fault(fault);
            }
            self.instructions.push(next);
            self.accesses.push(access);
            if stop == MachineStop::Waiting {
                return LineDryRunEnd::NeedsInput;
            } else if next.op == Op::Syscall && matches!(stop, MachineStop::Ended(_)) {
                return LineDryRunEnd::ProgramEnded;
            } else if !is_whole_line || !is_in_line(self.after.pc()) {
                let has_called = self.instructions.iter().any(Instruction::is_call);
                let comes_back = has_called && is_in_line(self.after.cpu().address(Reg::Ra));
                return if comes_back {
                    LineDryRunEnd::Unfinished
                } else {
                    LineDryRunEnd::Finished
                };
            }
        }
        LineDryRunEnd::Unfinished
    }

    /// Records what the next instruction reads and writes, and returns the memory that it accesses.
    fn note_operands(
        &mut self,
        next: &Instruction,
        written: &mut Vec<Register>,
    ) -> Option<MemoryRange> {
        let (machine, mut reads) = (&self.after, next.reads().collect::<Vec<_>>());
        if next.op == Op::Syscall {
            reads.push(Register::Cpu(Reg::V0));
            reads.extend(machine.syscall_spec().iter().flat_map(|spec| spec.arguments));
            if let Some((buffer, _)) = machine.syscall_spec().and_then(|spec| spec.input_buffer()) {
                self.memory_written.push(MemoryRange::new(machine.cpu().address(buffer), 1));
            }
        }
        reads.retain(|read| !written.contains(read) && !self.registers_read.contains(read));
        self.registers_read.extend(reads);
        for register in next.writes() {
            if !written.contains(&register) {
                written.push(register);
            }
        }
        let list = match next.class {
            InstructionClass::Load => &mut self.memory_read,
            InstructionClass::Store => &mut self.memory_written,
            _ => return None,
        };
        list.push(MemoryRange::accessed(next, machine.effective_address(next)));
        list.last().copied()
    }

    /// The machine just before the instruction with this index.
    pub(super) fn machine_before(&self, index: usize) -> Machine {
        let mut machine = self.before.clone();
        for _ in 0..index {
            machine.run(1, &mut (), &mut NullWorld);
        }
        machine
    }

    /// The indexes of the instructions that belong to the same statement as this one.
    pub(super) fn statement_around(&self, index: usize) -> Range<usize> {
        let starts_statement = |index: &usize| {
            let address = self.instructions[*index].address;
            self.before.program().source_map.at(address).is_none_or(|it| it.address == address)
        };
        let count = self.instructions.len();
        let start = (0..=index).rfind(starts_statement).unwrap_or(0);
        start..(index + 1..count).find(starts_statement).unwrap_or(count)
    }
}
