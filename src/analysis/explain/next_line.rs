//! Explaining the next source line as a whole: a pseudo-instruction by its result, and a macro by
//! its net effect.

use super::line_dry_run::{LineDryRun, LineDryRunEnd};
use super::next_instruction::{self, float};
use super::pseudo_instruction::DryRunStatement;
use super::text_with_addresses::{ExplanationText, phrase};
use super::{ExplainedInstructionEffect, MachineExplainer};
use crate::isa::{Cop0Reg, FReg, InstructionClass, Op, Reg, Register};
use crate::text::count;

/// The most system calls and stores that are described for one line.
const MAX_EVENTS: usize = 3;

pub fn effect(explainer: MachineExplainer<'_>) -> ExplainedInstructionEffect {
    let (program, pc) = (explainer.program(), explainer.machine.pc());
    let Some(statement) = program.source_map.at(pc) else { return explainer.next_effect() };
    let is_one_word = program.source_map.addresses_of(statement.location).nth(1).is_none();
    if is_one_word || !program.starts_line(pc) || explainer.machine.interrupt_is_due() {
        return explainer.next_effect();
    }
    let run = LineDryRun::new(explainer.machine);
    if let LineDryRunEnd::Fault(_) = run.end {
        return next_instruction::effect(MachineExplainer { machine: &run.after, ..explainer });
    }
    let line = DryRunLineExplainer { explainer, run: &run };
    ExplainedInstructionEffect::Other(line.single_statement().unwrap_or_else(|| line.net_effect()))
}

/// A source line that has been run on a copy of the machine.
struct DryRunLineExplainer<'a> {
    explainer: MachineExplainer<'a>,
    run: &'a LineDryRun<'a>,
}

impl DryRunLineExplainer<'_> {
    fn statement_at(&self, index: usize) -> DryRunStatement<'_> {
        let range = self.run.statement_around(index);
        DryRunStatement { explainer: self.explainer, run: self.run, range }
    }

    /// The effect as text. The assembler's own use of `$at` is hidden.
    fn describe(&self, index: usize, effect: ExplainedInstructionEffect) -> ExplanationText {
        let statement =
            self.explainer.program().source_map.at(self.run.instructions[index].address);
        let text = effect.into_phrase();
        if statement.is_some_and(|it| it.names_at) {
            text
        } else {
            text.with_value_in_place_of_at()
        }
    }

    /// Describes the statement of this instruction, or else only the instruction.
    fn describe_statement(&self, index: usize) -> ExplanationText {
        let statement = self.statement_at(index);
        let effect = statement.effect().unwrap_or_else(|| statement.instruction_effect(index));
        self.describe(index, effect)
    }

    fn single_statement(&self) -> Option<ExplanationText> {
        let statement = self.statement_at(self.run.instructions.len().checked_sub(1)?);
        if statement.range.start > 0 || self.run.end != LineDryRunEnd::Finished {
            return None;
        }
        Some(self.describe(0, statement.effect()?))
    }

    /// The system calls and stores in order, then the registers that change, and then any jump.
    fn net_effect(&self) -> ExplanationText {
        let mut parts = self.events();
        let jump = self.jump_out_of_line();
        match self.run.end {
            LineDryRunEnd::Finished => {
                parts.extend(ExplanationText::join(self.changed_registers(), ", "));
                parts.extend(jump);
            }
            LineDryRunEnd::NeedsInput => parts.extend(self.after_input()),
            LineDryRunEnd::Unfinished if jump.is_none() && parts.is_empty() => {
                return "run a long loop".into();
            }
            LineDryRunEnd::Unfinished => {
                parts.extend(jump);
                parts.push("then the rest of the line".into());
            }
            LineDryRunEnd::ProgramEnded | LineDryRunEnd::Fault(_) => {}
        }
        ExplanationText::join(parts, "; ").unwrap_or("no value changes".into())
    }

    fn events(&self) -> Vec<ExplanationText> {
        let LineDryRun { instructions, accesses, after, .. } = self.run;
        let is_event = |index: &usize| match accesses[*index] {
            // A macro often saves a register on the stack, and takes it off again.
            Some(span) if instructions[*index].class == InstructionClass::Store => {
                !after.config().layout.stack.contains(&span.start.0)
                    || span.start >= after.cpu().address(Reg::Sp)
                    || !self.run.memory_read.contains(&span)
            }
            _ => instructions[*index].op == Op::Syscall,
        };
        let mut indexes: Vec<_> = (0..instructions.len()).filter(is_event).collect();
        // The parts of an unaligned store count as one.
        indexes.dedup_by(|later, earlier| {
            let statement = self.statement_at(*earlier);
            statement.range.contains(later) && statement.is_unaligned_store()
        });
        let first = indexes.iter().take(MAX_EVENTS);
        let mut events: Vec<_> = first.map(|index| self.describe_statement(*index)).collect();
        if indexes.len() > MAX_EVENTS && self.run.end != LineDryRunEnd::Unfinished {
            events.push(count(indexes.len() - MAX_EVENTS, "more action").into());
        }
        events
    }

    /// What the line does with the input, which is usually to copy it to another register.
    fn after_input(&self) -> Option<ExplanationText> {
        let (machine, program) = (&self.run.after, self.explainer.program());
        let on_line = |by: u32| {
            let address = machine.pc().plus(4 * by);
            let is_on_line = program.location(address) == program.location(machine.pc());
            if is_on_line { machine.instruction_at(address) } else { None }
        };
        let next = on_line(1)?;
        let is_copy = matches!(next.op, Op::Add | Op::Addu | Op::Or)
            && next.sources.contains(Reg::Zero)
            && next.sources.contains(Reg::V0);
        Some(match next.destination {
            Some(reg) if is_copy && on_line(2).is_none() => phrase![Register::Cpu(reg), " ← $v0"],
            _ => "then the rest of the line".into(),
        })
    }

    /// The last statement, if it is a branch or jump that can leave the line.
    fn jump_out_of_line(&self) -> Option<ExplanationText> {
        let (program, instructions) = (self.explainer.program(), &self.run.instructions);
        let index = instructions.iter().rposition(|i| i.word != 0)?;
        let last = instructions[index];
        let line = program.location(last.address);
        let line_end = program.source_map.addresses_of(line?).last()?.plus(4);
        let is_internal = |target| program.location(target) == line || target == line_end;
        let leaves = last.is_call() || !last.target().is_some_and(is_internal);
        (last.class.transfers_control() && leaves).then(|| self.describe_statement(index))
    }

    fn changed_registers(&self) -> Vec<ExplanationText> {
        let (before, after) = (self.explainer.machine, &self.run.after);
        let has_changed = |it: &Register| before.register(*it) != after.register(*it);
        let has_called = self.run.instructions.iter().any(|i| i.is_call());
        let is_hidden = |reg: &Reg| *reg == Reg::At || *reg == Reg::Ra && has_called;
        let general = Reg::ALL.into_iter().filter(|reg| !is_hidden(reg)).map(Register::Cpu);
        // A result is shown even if it equals the old value. A register that is restored is not.
        let is_result = |register: &Register| {
            let mut instructions = self.run.instructions.iter();
            let writer = instructions.rposition(|i| i.writes().any(|it| it == *register));
            let is_restore = |index: usize| {
                self.run.accesses[index].is_some_and(|span| self.run.memory_written.contains(&span))
            };
            !matches!(register, Register::Cpu(Reg::Sp | Reg::Zero))
                && writer.is_some_and(|index| !is_restore(index))
        };
        let mut registers: Vec<_> = general.filter(|it| has_changed(it) || is_result(it)).collect();
        // `$v0` and `$a0` usually change only for the sake of a system call, so they come last.
        registers.sort_by_key(|it| matches!(it, Register::Cpu(Reg::V0 | Reg::A0)));
        if registers.is_empty() {
            registers.extend([Register::Hi, Register::Lo].into_iter().filter(has_changed));
        }
        let assignment = |register: Register| {
            let value = after.register(register);
            let value = match value.wrapping_sub(before.register(register)) as i32 {
                by @ ..0 if register == Register::Cpu(Reg::Sp) => {
                    format!("$sp - {}", by.unsigned_abs()).into()
                }
                by if register == Register::Cpu(Reg::Sp) => phrase!["$sp + ", by],
                _ => self.explainer.value_phrase(value),
            };
            phrase![register, " ← ", value]
        };
        let control = Cop0Reg::ALL.map(Register::Cop0).into_iter().chain([Register::Fcsr]);
        let control = control.filter(has_changed);
        let control = control.map(|it| phrase![it, format!(" ← {:#x}", after.register(it))]);
        let floats = FReg::all().filter_map(|reg| self.changed_float(reg));
        floats.chain(registers.into_iter().map(assignment)).chain(control).collect()
    }

    /// The new value of a floating-point register, in the format of the instruction that wrote it.
    fn changed_float(&self, reg: FReg) -> Option<ExplanationText> {
        let (before, after, target) = (self.explainer.machine, &self.run.after, Register::Fpu(reg));
        let writer = self.run.instructions.iter().rfind(|i| i.writes().any(|it| it == target))?;
        let pseudo = before.program().source_map.at(writer.address)?.pseudo;
        let is_double = pseudo.is_some_and(|name| name.ends_with(".d"))
            || writer.spec().fields.iter().any(|field| field.is_written() && field.is_double());
        let has_changed = |reg: FReg| before.cpu()[reg] != after.cpu()[reg];
        let value = if is_double {
            let is_shown =
                reg.number().is_multiple_of(2) && (has_changed(reg) || has_changed(reg.next()));
            is_shown.then(|| float(after, reg, true).into())?
        } else if !has_changed(reg) {
            return None;
        } else if next_instruction::gives_integer(writer) && pseudo != Some("li.s") {
            ExplanationText::from(after.cpu()[reg] as i32)
        } else {
            float(after, reg, false).into()
        };
        Some(phrase![target, " ← ", value])
    }
}
