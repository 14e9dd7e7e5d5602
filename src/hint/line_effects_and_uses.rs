//! An observer that records what each source line does in a run, and which lines use its results.

use foldhash::HashMap;

use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::{
    Machine, MachineObserver, MemoryRange, RetiredInstruction, Step, SyscallEffects,
};
use crate::program::SourceLocation;

/// A trace ends after this many steps, because tracing is slow.
const MAX_STEPS: Step = Step(300_000);

/// What one execution of a line did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineEffect {
    Nothing,
    Fault,
    Set { register: Register, old: u32, new: u32, old_from: Option<SourceLocation> },
    Store { address: Address, value: u32 },
    Branch { is_taken: bool },
    Jump,
    Syscall { number: u32 },
}

/// One execution of a source line.
#[derive(Clone, Debug)]
pub struct LineExecution {
    pub location: SourceLocation,
    pub step: Step,
    pub effect: LineEffect,
    /// The first two registers that it read, with their values.
    pub inputs: Vec<(Register, u32)>,
}

/// A summary of all the executions of one source line.
#[derive(Clone, Debug, Default)]
pub struct LineExecutionSummary {
    pub runs: u32,
    /// The lines whose results it has read.
    pub depends_on: Vec<SourceLocation>,
    pub is_syscall: bool,
    pub has_result: bool,
    /// Another line has read its result.
    pub is_used: bool,
    pub reads_unset_register: bool,
    /// A system call read a register that an earlier system call had already used.
    pub reuses_argument: bool,
    /// A left shift or a multiplication has lost some high bits.
    pub loses_bits: bool,
    /// Whether its branch has fallen through, and whether it has been taken.
    pub branch_outcomes: [bool; 2],
}

/// The record of a run, by source line.
#[derive(Default)]
pub struct LineTrace {
    pub lines: HashMap<SourceLocation, LineExecutionSummary>,
    /// Every execution in order, if [`Self::with_executions`] asked for them.
    pub executions: Option<Vec<LineExecution>>,
    /// The run was too long to trace to its end.
    pub is_cut_short: bool,
    /// The line that is running, or that ran last.
    pub current: Option<SourceLocation>,
    /// The addresses of the last two strings that were printed.
    pub last_strings: [Option<Address>; 2],
    /// The line that last wrote each register. `None` is the start-up code or a test.
    register_writers: HashMap<Register, Option<SourceLocation>>,
    memory_writers: HashMap<Address, SourceLocation>,
    used_by_syscall: Vec<Register>,
    /// The old value of the register that the running instruction writes.
    old_value: u32,
    loses_bits: bool,
}

impl LineTrace {
    /// A trace that starts at `machine`. Registers that are not 0 there count as set.
    pub fn new(machine: &Machine) -> Self {
        let set = Reg::ALL.map(Register::Cpu).into_iter().filter(|reg| machine.register(*reg) != 0);
        let always = [Reg::Zero, Reg::Ra].map(Register::Cpu).into_iter().chain([Register::Fcsr]);
        let register_writers = set.chain(always).map(|register| (register, None)).collect();
        Self { register_writers, ..Self::default() }
    }

    pub fn with_executions(self) -> Self {
        Self { executions: Some(Vec::new()), ..self }
    }

    fn summary(&mut self) -> Option<&mut LineExecutionSummary> {
        self.lines.get_mut(&self.current?)
    }

    fn execution(&mut self) -> Option<&mut LineExecution> {
        self.current?;
        self.executions.as_mut()?.last_mut()
    }

    pub fn record_effect(&mut self, effect: LineEffect) {
        if let Some(execution) = self.execution() {
            execution.effect = effect;
        }
    }

    fn record_dependence(&mut self, writer: SourceLocation) {
        if Some(writer) == self.current {
            return;
        }
        if let Some(summary) = self.summary()
            && !summary.depends_on.contains(&writer)
        {
            summary.depends_on.push(writer);
            self.lines.entry(writer).or_default().is_used = true;
        }
    }

    fn read_register(&mut self, register: Register, value: u32, may_be_unset: bool) {
        let writer = self.register_writers.get(&register).copied();
        match (writer, self.summary()) {
            (Some(Some(writer)), _) => self.record_dependence(writer),
            (None, Some(summary)) if !may_be_unset => summary.reads_unset_register = true,
            _ => {}
        }
        let is_shown = !matches!(register, Register::Cpu(Reg::Zero | Reg::At) | Register::Fcsr);
        if let Some(execution) = self.execution()
            && is_shown
            && execution.inputs.len() < 2
            && execution.inputs.iter().all(|(other, _)| *other != register)
        {
            execution.inputs.push((register, value));
        }
    }

    /// Records a write, and returns the line that wrote the register before.
    fn write_register(&mut self, register: Register) -> Option<SourceLocation> {
        self.used_by_syscall.retain(|used| *used != register);
        self.register_writers.insert(register, self.current).flatten()
    }

    fn read_memory(&mut self, range: MemoryRange) {
        for word in words_of(range) {
            if let Some(writer) = self.memory_writers.get(&word) {
                self.record_dependence(*writer);
            }
        }
    }

    fn write_memory(&mut self, range: MemoryRange) {
        if let Some(line) = self.current {
            self.memory_writers.extend(words_of(range).map(|word| (word, line)));
        }
    }
}

/// The first words of a range of memory. The rest of a long string adds nothing to a trace.
fn words_of(range: MemoryRange) -> impl Iterator<Item = Address> {
    let count =
        if range.bytes == 0 { 0 } else { (range.start.0 % 4 + range.bytes.min(1024)).div_ceil(4) };
    (0..count).map(move |index| range.start.word().plus(4 * index))
}

/// The register that holds an instruction's main result. `$at` is only a step on the way.
fn result_register(instruction: &Instruction) -> Option<Register> {
    let register = instruction.writes().find(|register| *register != Register::Hi)?;
    (register != Register::Cpu(Reg::At) && !instruction.is_call()).then_some(register)
}

/// Whether the result of a left shift or a multiplication will not fit in a word.
fn loses_bits(machine: &Machine, instruction: &Instruction) -> bool {
    let value = |reg| i64::from(machine.cpu()[reg] as i32);
    let exact = match instruction.op {
        Op::Sll => value(instruction.rt) << instruction.imm,
        Op::Mul => value(instruction.rs) * value(instruction.rt),
        _ => return false,
    };
    !(i32::MIN.into()..=u32::MAX.into()).contains(&exact)
}

impl MachineObserver for LineTrace {
    fn pause_before(&mut self, machine: &Machine, instruction: &Instruction) -> bool {
        let program = machine.program();
        self.is_cut_short = machine.steps() >= MAX_STEPS;
        if self.is_cut_short {
            return true;
        }
        let Some(statement) = program.source_map.at(instruction.address) else { return false };
        let location = statement.location;
        let starts_line = statement.address == instruction.address
            && (self.current != Some(location)
                || program.location(instruction.address.minus(4)) != Some(location));
        self.current = (!program.is_system_code(instruction.address)).then_some(location);
        if starts_line && self.current.is_some() {
            self.lines.entry(location).or_default().runs += 1;
            if let Some(executions) = &mut self.executions {
                let (step, effect) = (machine.steps(), LineEffect::Nothing);
                executions.push(LineExecution { location, step, effect, inputs: Vec::new() });
            }
        }
        // Saving a register on the stack does not need it to be set.
        let is_save = instruction.class == InstructionClass::Store && instruction.rs == Reg::Sp;
        for register in instruction.reads() {
            self.read_register(register, machine.register(register), is_save);
        }
        self.loses_bits = loses_bits(machine, instruction);
        self.old_value = result_register(instruction).map_or(0, |result| machine.register(result));
        false
    }

    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        let instruction = retired.instruction;
        let result = result_register(instruction);
        for register in instruction.writes() {
            let old_from = self.write_register(register);
            if Some(register) == result {
                let (old, new) = (self.old_value, machine.register(register));
                self.record_effect(LineEffect::Set { register, old, new, old_from });
                let loses_bits = self.loses_bits;
                if let Some(summary) = self.summary() {
                    summary.loses_bits |= loses_bits;
                }
            }
        }
        if let Some(range) = retired.span(InstructionClass::Load) {
            self.read_memory(range);
        } else if let Some(range) = retired.span(InstructionClass::Store) {
            self.write_memory(range);
            let value = instruction.reads().next().map_or(0, |stored| machine.register(stored));
            self.record_effect(LineEffect::Store { address: range.start, value });
        } else if instruction.class == InstructionClass::Jump || instruction.always_jumps() {
            self.record_effect(LineEffect::Jump);
        } else if instruction.class.transfers_control() {
            self.record_effect(LineEffect::Branch { is_taken: retired.taken });
            if let Some(summary) = self.summary() {
                summary.branch_outcomes[usize::from(retired.taken)] = true;
            }
        }
        // Restoring a register or `$sp` is right even if nothing reads it afterwards.
        let uses_stack = instruction.sources.contains(Reg::Sp);
        let has_result = result.is_some() || instruction.class == InstructionClass::Store;
        if let Some(summary) = self.summary() {
            summary.has_result |= has_result && !uses_stack && instruction.op != Op::Nop;
        }
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        let v0 = Register::Cpu(Reg::V0);
        for &register in effects.arguments.iter().chain([&v0]) {
            let value = if register == v0 { effects.number } else { machine.register(register) };
            self.read_register(register, value, false);
            if !self.used_by_syscall.contains(&register) {
                self.used_by_syscall.push(register);
            } else if let Some(summary) = self.summary() {
                summary.reuses_argument = true;
            }
        }
        self.read_memory(effects.read);
        self.write_memory(effects.written);
        for register in effects.results.into_iter().flatten() {
            self.write_register(register);
        }
        if let Some(summary) = self.summary() {
            summary.is_syscall = true;
            summary.has_result |= effects.results[0].is_some();
        }
        if effects.read.bytes > 0 {
            self.last_strings = [Some(effects.read.start), self.last_strings[0]];
        }
        self.record_effect(LineEffect::Syscall { number: effects.number });
    }
}
