//! The evidence for a hint: what the line does in the student's own run, at the first moment when
//! the edited program does something else. It gives values, and not the edit.

use super::edit::{CandidateChangeKind, CandidateLineChange, CandidateStatement};
use super::fixable_lines::{FixableLineKind, FixableLines};
use super::line_effects_and_uses::{LineEffect, LineExecution};
use super::per_thread_program_copy::CandidateProgram;
use crate::isa::{Address, Reg, Register};
use crate::machine::Step;
use crate::machine::syscall::SyscallSpec;
use crate::program::{Program, SourceLocation};
use crate::text::ordinal;

/// The writer of evidence about the original run.
pub struct HintEvidenceWriter<'a> {
    pub program: &'a Program,
    pub lines: &'a FixableLines,
    pub executions: &'a [LineExecution],
}

/// A sentence of evidence, and the step of the original run that it is about.
pub struct HintEvidence {
    pub text: String,
    pub step: Step,
}

impl HintEvidenceWriter<'_> {
    /// Describes the first time that a change makes a difference. `fixed` is the edited run.
    pub fn for_change(
        &self,
        change: &CandidateLineChange,
        edited: &CandidateProgram,
        fixed: &[LineExecution],
        moved_past: Option<SourceLocation>,
    ) -> Option<HintEvidence> {
        let line = &self.lines.lines[change.line];
        if !line.has_words() && line.kind != FixableLineKind::LoneLabel {
            return self.first_effect_of_data(edited, fixed);
        }
        let in_fixed = |is_inserted| {
            fixed.iter().enumerate().filter(move |(_, run)| {
                edited.origin_of(run.location) == (line.location, is_inserted)
            })
        };
        if matches!(
            change.kind(),
            CandidateChangeKind::InsertBefore | CandidateChangeKind::InsertAfter
        ) {
            return self.missing_line(
                change,
                edited,
                fixed,
                in_fixed(true).map(|(index, _)| index),
            );
        }
        let runs = || self.executions.iter().filter(|run| run.location == line.location);
        let mut pairs = runs().zip(in_fixed(false).map(|(_, run)| run));
        let different = pairs.find(|(wrong, right)| !is_same(wrong.effect, right.effect));
        let (wrong, right) = match different {
            Some((wrong, right)) if moved_past.is_none() => (wrong, Some(right)),
            Some((wrong, _)) => (wrong, None),
            None => (runs().find(|run| has_effect(run.effect)).or(runs().next())?, None),
        };
        let mut text = self.describe(wrong);
        match (moved_past, wrong.effect, right.map(|right| right.effect)) {
            (Some(other), ..) => {
                let order = if other > line.location { "before" } else { "after" };
                text += &format!(", {order} line {} has run.", other.line);
            }
            (
                _,
                LineEffect::Set { register, .. },
                Some(LineEffect::Set { register: same, new, .. }),
            ) if register == same => {
                text += &format!(
                    ". The right result needs {} there.",
                    self.value(register, new, &edited.build.program)
                );
            }
            (_, LineEffect::Branch { is_taken }, Some(LineEffect::Branch { .. })) => {
                text += if is_taken {
                    ". For the right result, it must not."
                } else {
                    ". For the right result, it must."
                };
            }
            _ => text.push('.'),
        }
        Some(HintEvidence { text, step: wrong.step })
    }

    /// Describes the last run of a line, for a hint that has no edit.
    pub fn for_line(&self, location: SourceLocation) -> Option<HintEvidence> {
        let last = self.executions.iter().rfind(|run| run.location == location)?;
        Some(HintEvidence { text: self.describe(last) + ".", step: last.step })
    }

    /// `inserted` are the indexes in `fixed` at which the new lines ran.
    fn missing_line(
        &self,
        change: &CandidateLineChange,
        edited: &CandidateProgram,
        fixed: &[LineExecution],
        inserted: impl Iterator<Item = usize> + Clone,
    ) -> Option<HintEvidence> {
        let is_new =
            |statement: &&CandidateStatement| matches!(statement, CandidateStatement::New(_));
        let is_one_line = change.statements.iter().filter(is_new).count() == 1;
        let mut effective = inserted.clone().filter(|index| has_effect(fixed[*index].effect));
        let index = effective.next().or(inserted.clone().next())?;
        // Up to that point the two runs are the same, apart from the new lines.
        let earlier = fixed[..index].iter().filter(|run| !edited.origin_of(run.location).1).count();
        let next = self.executions.get(earlier).or(self.executions.last())?;
        let times = 1 + inserted.take_while(|other| *other < index).count();
        let when = format!("The {} time that the program gets there", ordinal(times));
        let text = match fixed[index].effect {
            LineEffect::Set { register, old, old_from, .. } if is_one_line => {
                let value = self.value(register, old, &edited.build.program);
                match old_from.map(|from| edited.origin_of(from).0) {
                    Some(from) => {
                        format!("{when}, {register} is still {value}, from line {}.", from.line)
                    }
                    None => format!("{when}, no line has set {register}, so it is {value}."),
                }
            }
            _ if earlier >= self.executions.len() => format!("{when}, it ends."),
            _ => format!("{when}, it goes straight on to line {}.", next.location.line),
        };
        Some(HintEvidence { text, step: next.step })
    }

    /// Describes the first line whose effect is changed by an edit of data or of a macro.
    fn first_effect_of_data(
        &self,
        edited: &CandidateProgram,
        fixed: &[LineExecution],
    ) -> Option<HintEvidence> {
        let is_address = |effect, program: &Program| match effect {
            LineEffect::Set { new, .. } => program.symbols.containing(Address(new)).is_some(),
            _ => false,
        };
        let differs = |(wrong, right): &(&LineExecution, &LineExecution)| {
            let has_moved = is_address(wrong.effect, self.program)
                && is_address(right.effect, &edited.build.program);
            !is_same(wrong.effect, right.effect) && !has_moved
        };
        let wrong = self
            .executions
            .iter()
            .zip(fixed)
            .find(differs)
            .map(|(wrong, _)| wrong)
            .or(self.executions.last())?;
        let text = format!(
            "It first matters at line {}, which {}.",
            wrong.location.line,
            self.action(wrong)
        );
        Some(HintEvidence { text, step: wrong.step })
    }

    /// `The second time that it runs, it sets $t0 to 6`.
    fn describe(&self, run: &LineExecution) -> String {
        let runs = || self.executions.iter().filter(|other| other.location == run.location);
        if runs().count() == 1 {
            return format!("It {}", self.action(run));
        }
        let time = runs().take_while(|other| other.step <= run.step).count();
        format!("The {} time that it runs, it {}", ordinal(time), self.action(run))
    }

    fn action(&self, run: &LineExecution) -> String {
        let shown = |(register, bits): &(Register, u32)| {
            format!("{register} = {}", self.value(*register, *bits, self.program))
        };
        let inputs: Vec<_> = run.inputs.iter().map(shown).collect();
        let with = if inputs.is_empty() {
            String::new()
        } else {
            format!(" (with {})", inputs.join(" and "))
        };
        let after = self.executions.partition_point(|other| other.step <= run.step);
        // The trace of a long run stops early, so the last line's successor is not known.
        let next = self.executions.get(after);
        let target =
            next.map(|next| format!(" to line {}", next.location.line)).unwrap_or_default();
        match run.effect {
            LineEffect::Set { register: Register::Cpu(Reg::Zero), .. } => {
                format!("writes to $zero, so its result is lost{with}")
            }
            LineEffect::Set { register, new, .. } => {
                format!("sets {register} to {}{with}", self.value(register, new, self.program))
            }
            LineEffect::Store { address, value } => {
                format!("stores {} at {}", value as i32, self.program.element_name_of(address))
            }
            LineEffect::Branch { is_taken: true } => format!("branches{target}{with}"),
            LineEffect::Branch { is_taken: false } => format!("does not branch{with}"),
            LineEffect::Jump => format!("jumps{target}"),
            LineEffect::Syscall { number } => match SyscallSpec::numbered(number) {
                Some(syscall) => format!("calls {}{with}", syscall.name),
                None => format!("asks for system call {number}"),
            },
            LineEffect::Fault => format!("has a fault{with}"),
            LineEffect::Nothing => format!("runs{with}"),
        }
    }

    fn value(&self, register: Register, bits: u32, program: &Program) -> String {
        match (register, program.symbols.describe(Address(bits))) {
            (Register::Fpu(_), _) => format!("{:?}", f32::from_bits(bits)),
            (_, Some(name)) if bits > 0xffff => format!("the address of {name}"),
            _ if (0x7f00_0000..0x8000_0000).contains(&bits) => Address(bits).to_string(),
            _ => (bits as i32).to_string(),
        }
    }
}

fn has_effect(effect: LineEffect) -> bool {
    match effect {
        LineEffect::Set { old, new, .. } => old != new,
        LineEffect::Branch { is_taken } => is_taken,
        _ => true,
    }
}

fn is_same(a: LineEffect, b: LineEffect) -> bool {
    match (a, b) {
        (
            LineEffect::Set { register, new, .. },
            LineEffect::Set { register: other, new: value, .. },
        ) => (register, new) == (other, value),
        _ => a == b,
    }
}
