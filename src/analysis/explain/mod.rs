//! Putting what the machine does, and what went wrong, into a student's words.

mod bad_address;
mod call_stack;
mod fault;
mod next_instruction;
mod procedure_registers;

pub use procedure_registers::ProcedureRegisters;

use super::RunTracker;
use super::shadow::ValueTag;
use crate::isa::{AccessWidth, Address, Instruction, Op, Reg, Register};
use crate::machine::Machine;
use crate::program::{DataKind, Program, ScalarFormat};
use crate::text::escape_controls;

/// An explanation of a fault or a finding.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Explanation {
    /// The instruction to show.
    pub at: Address,
    /// What happened.
    pub title: String,
    /// The values, and the likely cause.
    pub details: Vec<String>,
    pub fix: Option<String>,
    /// The register whose value was bad, for going back to where it came from.
    pub culprit: Option<Register>,
}

impl Explanation {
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
        for line in
            self.details.iter().cloned().chain(self.fix.iter().map(|fix| format!("fix: {fix}")))
        {
            text += &format!("  {line}\n");
        }
        escape_controls(&text).into_owned()
    }
}

/// A machine to be explained, with its tracker if it has been followed.
#[derive(Clone, Copy)]
pub struct Explainer<'a> {
    pub machine: &'a Machine,
    pub tracker: Option<&'a RunTracker>,
}

impl Explainer<'_> {
    fn program(&self) -> &Program {
        self.machine.program()
    }

    /// A value as a student would think of it: a label, an address or a number.
    pub fn value(&self, value: u32) -> String {
        let layout = &self.machine.config().layout;
        if layout.compact
            || (value as i32).unsigned_abs() < 1 << 20 && !self.machine.is_device(Address(value))
        {
            return (value as i32).to_string();
        }
        let is_address = self.machine.peek(Address(value), AccessWidth::Byte).is_some()
            && value != i32::MAX as u32
            || self.machine.is_device(Address(value));
        if is_address { self.program().name_of(Address(value)) } else { (value as i32).to_string() }
    }

    /// The element of this kind that is stored at an address, if it is a number or a character.
    pub(super) fn element(&self, kind: DataKind, address: Address) -> Option<String> {
        let width = match kind {
            DataKind::String | DataKind::Byte => AccessWidth::Byte,
            DataKind::Half => AccessWidth::Half,
            DataKind::Float => AccessWidth::Word,
            DataKind::Word => {
                return Some(self.value(self.machine.peek(address, AccessWidth::Word)?));
            }
            DataKind::Double | DataKind::Space | DataKind::Unknown => return None,
        };
        let bits = self.machine.peek(address, width)?;
        Some(ScalarFormat::for_kind(kind).format(bits.into(), width.bytes()))
    }

    /// "$t0 (3)", or just "0".
    pub(super) fn register(&self, reg: Reg) -> String {
        match reg {
            Reg::Zero => "0".into(),
            _ => format!("{reg} ({})", self.value(self.machine.cpu()[reg])),
        }
    }

    /// "line 5", with the file's name if that is not where the machine is.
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

    /// The instruction that gave `reg` its value. Without a tracker, only the straight run of
    /// code above is searched.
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

    /// "$t0 was set at line 5", if that is known.
    pub(super) fn origin(&self, reg: Reg) -> Option<String> {
        match self.producer(reg).filter(|producer| !self.program().is_system_code(producer.address))
        {
            _ if matches!(reg, Reg::Zero | Reg::At) => None,
            Some(producer) => Some(format!("{reg} was set at {}.", self.line(producer.address))),
            None if matches!(reg, Reg::Sp | Reg::Gp) => None,
            None => {
                let is_unset = matches!(self.tracker?.shadow().tag(reg), ValueTag::Unset(_));
                Some(match self.program().finish.is_some() && !is_unset {
                    true => format!("The test gave {reg} that value."),
                    false => format!("The program never gave {reg} a value."),
                })
            }
        }
    }
}
