//! The input of every check.

use super::finding::{FindingCause, LazilyExplainedFinding};
use super::{Check, FindingSeverity};
use crate::analysis::CallAndTagTracker;
use crate::analysis::code_facts::nearby_code_scanner::NearbyCodeScanner;
use crate::analysis::code_facts::whole_program_facts::StaticCodeSummary;
use crate::analysis::explain::{MachineExplainer, ProblemReport};
use crate::analysis::shadow::{ShadowState, SyscallKindForChecks, ValueTag};
use crate::isa::{Address, Instruction, Op, Reg, Register};
use crate::machine::Machine;
use crate::machine::syscall::SyscallSpec;
use crate::program::Program;

/// One instruction that is about to run, with the machine and the tracker at that moment.
#[derive(Clone, Copy)]
pub struct CheckContext<'a> {
    pub machine: &'a Machine,
    pub tracker: &'a CallAndTagTracker,
    pub instruction: &'a Instruction,
}

impl<'a> CheckContext<'a> {
    /// A finding about this instruction. `explain` runs only if the finding is reported.
    pub(super) fn finding(
        self,
        check: Check,
        severity: FindingSeverity,
        explain: impl FnOnce() -> ProblemReport + 'a,
    ) -> LazilyExplainedFinding<'a> {
        let at = self.instruction.address;
        let (cause, explain) = (FindingCause::Instruction(at), Box::new(explain));
        LazilyExplainedFinding { check, severity, cause, at, is_intended: None, explain }
    }

    #[inline(always)]
    pub fn shadow(self) -> &'a ShadowState {
        self.tracker.shadow()
    }

    pub fn static_info(self) -> &'a StaticCodeSummary {
        self.tracker.static_info()
    }

    pub fn program(self) -> &'a Program {
        self.machine.program()
    }

    pub fn code(self) -> NearbyCodeScanner<'a> {
        NearbyCodeScanner { machine: self.machine, graph: self.static_info().graph() }
    }

    pub fn explainer(self) -> MachineExplainer<'a> {
        MachineExplainer { machine: self.machine, tracker: Some(self.tracker) }
    }

    #[inline(always)]
    pub fn tag(self, reg: Reg) -> ValueTag {
        self.shadow().tag(reg)
    }

    #[inline(always)]
    pub fn value(self, reg: Reg) -> u32 {
        self.machine.cpu()[reg]
    }

    /// The instruction that last wrote a register.
    pub fn producer(self, register: Register) -> Option<Instruction> {
        self.machine.instruction_at(self.shadow().writer(register)?)
    }

    /// The kind of system call that the instruction is about to make, if it is a `syscall`.
    pub fn syscall_kind(self) -> Option<SyscallKindForChecks> {
        (self.instruction.op == Op::Syscall)
            .then(|| SyscallKindForChecks::from_number(self.value(Reg::V0)))
    }

    /// The system call that the instruction is about to make, if it is a `syscall`.
    pub fn syscall_spec(self) -> Option<&'static SyscallSpec> {
        if self.instruction.op == Op::Syscall { self.machine.syscall_spec() } else { None }
    }

    /// The line of an address, as in "line 5".
    pub fn line(self, address: Address) -> String {
        self.explainer().line(address)
    }

    /// The name of an address in backquotes. Of several labels, it prefers one that the program
    /// uses.
    pub fn name(self, address: Address) -> String {
        let uses = self.program().references.iter().filter(|(_, named)| named.address == address);
        match uses.min_by_key(|(at, _)| **at) {
            Some((_, named)) => format!("`{}`", named.label),
            None => format!("`{}`", self.program().element_name_of(address)),
        }
    }

    /// "print_int" for a system call, or else the mnemonic as the student wrote it: "`blt`".
    pub fn operation_name(self) -> String {
        match self.syscall_spec() {
            Some(spec) => spec.name.into(),
            None => self.mnemonic(self.instruction.address),
        }
    }

    /// The mnemonic at an address. For a pseudo-instruction it is taken from the source line.
    pub fn mnemonic(self, address: Address) -> String {
        let program = self.program();
        let written = program.location(address).and_then(|location| {
            let code = program.sources.line(location).split(['#', '\'', '"']).next()?;
            let word = code.rsplit(':').next()?.split_whitespace().next()?;
            let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || c == '.');
            (is_plain && !code.contains(';')).then_some(word)
        });
        let real = || self.machine.instruction_at(address).map(|real| real.spec().mnemonic);
        format!("`{}`", written.or_else(real).unwrap_or("?"))
    }

    /// A sentence that says where a flawed value is used, unless that is the line that made it.
    pub fn describe_use(self, made_at: Address) -> Option<String> {
        let here = self.instruction.address;
        (self.program().location(made_at) != self.program().location(here)).then(|| {
            format!("That value is used by {} at {}.", self.operation_name(), self.line(here))
        })
    }
}
