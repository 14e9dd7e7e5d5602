//! What a check is handed: one instruction, and all that is known as it is about to run.

use super::finding::{Cause, Suspicion};
use super::{Check, Grade};
use crate::analysis::Tracker;
use crate::analysis::code::Code;
use crate::analysis::explain::{Report, Scene};
use crate::analysis::outline::Outline;
use crate::analysis::values::{Purpose, Values};
use crate::isa::{Address, Instruction, Op, Reg, Register};
use crate::machine::Machine;
use crate::program::Program;

#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub machine: &'a Machine,
    pub tracker: &'a Tracker,
    pub instruction: &'a Instruction,
}

impl<'a> Case<'a> {
    /// A suspicion about this instruction. `explain` runs only if it is to be told.
    pub fn suspect(
        self,
        check: Check,
        grade: Grade,
        explain: impl FnOnce() -> Report + 'a,
    ) -> Suspicion<'a> {
        let at = self.instruction.address;
        let (cause, explain) = (Cause::Instruction(at), Box::new(explain));
        Suspicion { check, grade, cause, at, excuse: None, explain }
    }

    #[inline(always)]
    pub fn values(self) -> &'a Values {
        self.tracker.values()
    }

    pub fn outline(self) -> &'a Outline {
        self.tracker.outline()
    }

    pub fn program(self) -> &'a Program {
        self.machine.program()
    }

    pub fn code(self) -> Code<'a> {
        Code(self.machine)
    }

    pub fn scene(self) -> Scene<'a> {
        Scene { machine: self.machine, tracker: Some(self.tracker) }
    }

    pub fn bits(self, reg: Reg) -> u32 {
        self.machine.cpu()[reg]
    }

    /// The instruction that last wrote a register.
    pub fn producer(self, register: Register) -> Option<Instruction> {
        self.machine.instruction_at(self.values().writer(register)?)
    }

    /// What the instruction is for, if it is a `syscall` that has not yet been made.
    pub fn purpose(self) -> Option<Purpose> {
        (self.instruction.op == Op::Syscall).then(|| Purpose::of(self.bits(Reg::V0)))
    }

    /// "line 5".
    pub fn line(self, address: Address) -> String {
        self.scene().line(address)
    }

    /// "`sort`". Of several labels at one address, it is one that the program uses.
    pub fn name(self, address: Address) -> String {
        let uses = self.program().references.iter().filter(|(_, named)| named.address == address);
        match uses.min_by_key(|(at, _)| **at) {
            Some((_, named)) => format!("`{}`", named.label),
            None => format!("`{}`", self.program().name_of(address)),
        }
    }

    /// "print_int" for a system call, or else the mnemonic as the student wrote it: "`blt`".
    pub fn doer(self) -> String {
        match self.machine.service().filter(|_| self.instruction.op == Op::Syscall) {
            Some(service) => service.name.into(),
            None => self.mnemonic(self.instruction.address),
        }
    }

    /// A pseudo-instruction goes by its own name, where its line shows that plainly.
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

    /// Where a flawed value that was made at `made_at` does its harm.
    pub fn use_of(self, made_at: Address) -> Option<String> {
        let here = self.instruction.address;
        (self.program().location(made_at) != self.program().location(here))
            .then(|| format!("That value is used by {} at {}.", self.doer(), self.line(here)))
    }
}
