//! Explanations for students of what the machine does, and of what went wrong.

mod bad_address;
mod calls_and_stack_words;
mod effect_types;
mod fault;
mod line_dry_run;
mod next_instruction;
mod next_line;
mod overflow;
mod procedure_registers;
mod pseudo_instruction;
mod text_with_addresses;

pub use calls_and_stack_words::StackExplainer;
pub use effect_types::{AssignedValueSource, ExplainedInstructionEffect};
pub use line_dry_run::LineDryRun;
pub use text_with_addresses::ExplanationText;

pub use procedure_registers::RegistersNamedInProcedure;

use self::text_with_addresses::phrase;
use super::CallAndTagTracker;
use super::shadow::ValueTag;
use crate::isa::{AccessWidth, Address, Instruction, Op, Reg, Register};
use crate::machine::{Fault, Machine};
use crate::program::{DeclaredDataKind, Program, ScalarFormat};
use crate::text::escape_controls;

/// An explanation of a fault or a finding.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProblemReport {
    /// The instruction to show.
    pub at: Address,
    /// What happened.
    pub title: String,
    /// The values, and the likely cause.
    pub details: Vec<String>,
    pub fix: Option<String>,
    /// The register with the bad value. The debugger can go back to where that value came from.
    pub culprit: Option<Register>,
}

impl ProblemReport {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    pub fn detail(mut self, detail: impl Into<Option<String>>) -> Self {
        self.details.extend(detail.into());
        self
    }

    pub fn fix(self, fix: impl Into<String>) -> Self {
        Self { fix: Some(fix.into()), ..self }
    }

    pub(super) fn blame(self, reg: Reg) -> Self {
        if reg == Reg::Zero { self } else { self.blame_register(Register::Cpu(reg)) }
    }

    pub(super) fn blame_register(self, register: Register) -> Self {
        Self { culprit: Some(register), ..self }
    }

    /// For standard error: `file:line: kind: title`, the source line, and the rest.
    pub fn render(&self, kind: &str, program: &Program) -> String {
        let mut text = format!("{}: {kind}: {}\n", program.position(self.at), self.title);
        if let Some(location) = program.location(self.at) {
            let line: String = program.sources.line(location).trim().chars().take(200).collect();
            text += &format!("{:>5} | {line}\n", location.line);
        }
        for detail in &self.details {
            text += &format!("  {detail}\n");
        }
        if let Some(fix) = &self.fix {
            text += &format!("  fix: {fix}\n");
        }
        escape_controls(&text).into_owned()
    }
}

/// The source of explanations: a machine, with its tracker if the run has been tracked.
#[derive(Clone, Copy)]
pub struct MachineExplainer<'a> {
    pub machine: &'a Machine,
    pub tracker: Option<&'a CallAndTagTracker>,
}

impl<'a> MachineExplainer<'a> {
    /// Explains a fault that the machine's next instruction raises.
    pub fn fault(self, fault: Fault) -> ProblemReport {
        fault::explain(self, fault)
    }

    /// What the next instruction will do.
    pub fn next_effect(self) -> ExplainedInstructionEffect {
        next_instruction::effect(self)
    }

    /// What the next source line will do. In the middle of a line, it is the next instruction.
    pub fn line_effect(self) -> ExplainedInstructionEffect {
        next_line::effect(self)
    }

    /// What the next instruction will do, as plain text.
    pub fn next(self) -> String {
        self.next_effect().into_phrase().plain(self.program())
    }

    pub fn stack(self) -> StackExplainer<'a> {
        StackExplainer(self)
    }

    fn program(self) -> &'a Program {
        self.machine.program()
    }

    /// A value as a student would think of it: a label, an address or a number.
    pub fn value(&self, value: u32) -> String {
        self.value_phrase(value).plain(self.program())
    }

    fn value_phrase(&self, value: u32) -> ExplanationText {
        let (machine, address) = (self.machine, Address(value));
        let is_small = (value as i32).unsigned_abs() < 1 << 20;
        let is_memory = machine.peek(address, AccessWidth::Byte).is_some();
        let is_address =
            machine.is_device(address) || is_memory && !is_small && value != i32::MAX as u32;
        // In the compact memory maps, addresses are small numbers too.
        if is_address && !machine.config().layout.compact {
            address.into()
        } else {
            (value as i32).into()
        }
    }

    /// The element of this kind that is stored at an address, if it is a number or a character.
    pub(super) fn element(&self, kind: DeclaredDataKind, address: Address) -> Option<String> {
        let width = match kind {
            DeclaredDataKind::String | DeclaredDataKind::Byte => AccessWidth::Byte,
            DeclaredDataKind::Half => AccessWidth::Half,
            DeclaredDataKind::Float => AccessWidth::Word,
            DeclaredDataKind::Word => {
                return Some(self.value(self.machine.peek(address, AccessWidth::Word)?));
            }
            DeclaredDataKind::Double | DeclaredDataKind::Space | DeclaredDataKind::Unknown => {
                return None;
            }
        };
        let bits = self.machine.peek(address, width)?;
        Some(ScalarFormat::for_kind(kind).format(bits.into(), width.bytes()))
    }

    /// A register with its value, as in "$t0 (3)". `$zero` is just "0".
    pub(super) fn register(&self, reg: Reg) -> String {
        self.operand(reg).plain(self.program())
    }

    fn operand(&self, reg: Reg) -> ExplanationText {
        match reg {
            Reg::Zero => "0".into(),
            _ => phrase![Register::Cpu(reg), " (", self.value_phrase(self.machine.cpu()[reg]), ")"],
        }
    }

    /// The line of an address, as in "line 5". It names the file if that is not the current one.
    pub(super) fn line(&self, address: Address) -> String {
        let here = self
            .program()
            .location(self.machine.pc())
            .or_else(|| self.program().location(self.machine.last_instruction()));
        match self.program().location(address) {
            Some(there) if here.is_some_and(|here| here.file == there.file) => {
                format!("line {}", there.line)
            }
            _ => self.program().position(address),
        }
    }

    /// The instruction that gave `reg` its value. Without a tracker, only the current basic block
    /// is searched.
    fn producer(&self, reg: Reg) -> Option<Instruction> {
        if let Some(tracker) = self.tracker {
            return self.machine.instruction_at(tracker.writer(reg)?);
        }
        let mut address = self.machine.pc();
        while self.program().symbols.at(address).is_none() {
            address = address.minus(4);
            let above = self.machine.instruction_at(address)?;
            if above.is_call() || above.op == Op::Syscall && reg == Reg::V0 {
                return None;
            } else if above.destination == Some(reg) {
                return Some(above);
            }
        }
        None
    }

    /// A sentence such as "$t0 was set at line 5.", if the origin of the value is known.
    pub(super) fn origin(&self, reg: Reg) -> Option<String> {
        match self.producer(reg).filter(|producer| !self.program().is_system_code(producer.address))
        {
            _ if matches!(reg, Reg::Zero | Reg::At) => None,
            Some(producer) => Some(format!("{reg} was set at {}.", self.line(producer.address))),
            None if matches!(reg, Reg::Sp | Reg::Gp) => None,
            None => {
                let is_unset = matches!(self.tracker?.shadow().tag(reg), ValueTag::Unset(_));
                if self.program().finish.is_some() && !is_unset {
                    Some(format!("The test gave {reg} that value."))
                } else {
                    Some(format!("The program never gave {reg} a value."))
                }
            }
        }
    }
}

#[cfg(test)]
mod tests;
