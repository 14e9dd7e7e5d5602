//! Working out the effect of a whole pseudo-instruction from the machine instructions that it runs.

use std::ops::Range;

use super::line_dry_run::LineDryRun;
use super::next_instruction::{self, fill_in, float};
use super::text_with_addresses::{ExplanationText, phrase};
use super::{AssignedValueSource, ExplainedInstructionEffect, MachineExplainer};
use crate::isa::{Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::program::{ComparisonOperand, PseudoInstructionPurpose};

/// For each of these pseudo-instructions, the machine instruction that reads its operands, and its
/// formula in terms of that instruction's fields.
const FORMULAS: [(&[&str], &[Op], &str); 9] = [
    (&["div", "divu"], &[Op::Div, Op::Divu], "rs / rt"),
    (&["rem", "remu", "mod", "modu"], &[Op::Div, Op::Divu], "remainder of rs / rt"),
    (&["mulo", "mulou", "mulu"], &[Op::Mult, Op::Multu], "rs * rt"),
    (&["rol"], &[Op::Sll], "rt rotated left by sa"),
    (&["rol"], &[Op::Sllv], "rt rotated left by rs"),
    (&["ror"], &[Op::Srl], "rt rotated right by sa"),
    (&["ror"], &[Op::Srlv], "rt rotated right by rs"),
    (&["abs"], &[Op::Sra], "|rt|"),
    (&["abs"], &[Op::Bgez], "|rs|"),
];

/// One statement of a line that has been run on a copy of the machine.
pub(super) struct DryRunStatement<'a> {
    pub explainer: MachineExplainer<'a>,
    pub run: &'a LineDryRun<'a>,
    /// The indexes of its instructions in the run.
    pub range: Range<usize>,
}

impl DryRunStatement<'_> {
    /// Its effect, or `None` if it has several, as `push` does.
    pub fn effect(&self) -> Option<ExplainedInstructionEffect> {
        let first = self.run.instructions[self.range.start].address;
        let statement = self.explainer.program().source_map.at(first)?;
        let name = statement.pseudo.unwrap_or_default();
        if let PseudoInstructionPurpose::Compare { .. } = statement.intent {
            return self.comparison(statement.intent);
        }
        match name {
            "li.s" | "li.d" => return self.float_constant(name == "li.d"),
            "ulw" | "usw" => return self.unaligned_access("word"),
            "ulh" | "ulhu" | "ush" => return self.unaligned_access("halfword"),
            _ => {}
        }
        if let Some(effect) = self.formula(name) {
            return Some(effect);
        }
        Some(match self.instruction_effect(self.main_instruction()?) {
            // Its branch is there to skip the call.
            ExplainedInstructionEffect::Branch { reason, .. } if name == "bgtzal" => {
                ExplainedInstructionEffect::Branch { taken: false, reason }
            }
            effect => effect,
        })
    }

    pub fn is_unaligned_store(&self) -> bool {
        let first = self.run.instructions[self.range.start].address;
        let statement = self.explainer.program().source_map.at(first);
        statement.is_some_and(|it| matches!(it.pseudo, Some("usw" | "ush")))
    }

    /// The effect of the one machine instruction with this index.
    pub fn instruction_effect(&self, index: usize) -> ExplainedInstructionEffect {
        self.explain_before(index, next_instruction::effect)
    }

    fn explain_before<T>(&self, index: usize, explain: impl Fn(MachineExplainer<'_>) -> T) -> T {
        explain(MachineExplainer { machine: &self.run.machine_before(index), ..self.explainer })
    }

    /// Its instructions with their indexes, without any `nop` that fills a delay slot.
    fn instructions(&self) -> impl DoubleEndedIterator<Item = (usize, &Instruction)> {
        let all = self.range.clone().map(|index| (index, &self.run.instructions[index]));
        all.filter(|(index, instruction)| instruction.word != 0 || *index == self.range.start)
    }

    /// The instruction that does the work, if all the others only prepare an operand for it.
    fn main_instruction(&self) -> Option<usize> {
        let (last, _) = self.instructions().next_back()?;
        let is_preparation =
            |i: &Instruction| i.destination == Some(Reg::At) || i.class == InstructionClass::Branch;
        self.instructions().all(|(index, i)| index == last || is_preparation(i)).then_some(last)
    }

    /// The assignment that its last instruction makes, with this origin.
    fn assignment(&self, source: AssignedValueSource) -> Option<ExplainedInstructionEffect> {
        let target = self.instructions().rev().find_map(|(_, i)| i.destination)?;
        let mut after = self.run.machine_before(self.range.end);
        after.finish_loads();
        let result = self.explainer.value_phrase(after.cpu()[target]);
        Some(ExplainedInstructionEffect::Assignment {
            target: Register::Cpu(target),
            result,
            source,
        })
    }

    fn formula(&self, name: &str) -> Option<ExplainedInstructionEffect> {
        let mut rows = FORMULAS.iter().filter(|(names, ..)| names.contains(&name));
        let formula = rows.find_map(|(_, ops, template)| {
            let (index, i) = self.instructions().find(|(_, i)| ops.contains(&i.op))?;
            Some(self.explain_before(index, |explainer| fill_in(explainer, i, template)))
        })?;
        // `div $t0, 5` writes only HI and LO.
        self.instructions().find(|(_, i)| i.destination.is_some_and(|reg| reg != Reg::At))?;
        self.assignment(AssignedValueSource::Formula(formula))
    }

    /// A branch such as `blt`, or a comparison such as `seq`.
    fn comparison(&self, meaning: PseudoInstructionPurpose) -> Option<ExplainedInstructionEffect> {
        let PseudoInstructionPurpose::Compare { left, relation, right, unsigned } = meaning else {
            return None;
        };
        // In mipsy the left operand may be a constant, which is first loaded into `$at`.
        let hidden = RegSet::of(Reg::At) | RegSet::of(Reg::Zero);
        let reader = self.instructions().find(|(_, i)| !(i.sources - hidden).is_empty());
        let index = reader.map_or(self.range.start, |(index, _)| index);
        let (holds, reason) = self.explain_before(index, |explainer| {
            let value = match right {
                ComparisonOperand::Register(reg) => explainer.machine.cpu()[reg],
                ComparisonOperand::Constant(value) => value,
            };
            let holds = relation.holds(explainer.machine.cpu()[left], value, unsigned);
            let relation = if holds { relation } else { relation.opposite() };
            let right = next_instruction::right_operand(explainer, right, unsigned);
            (holds, phrase![explainer.operand(left), format!(" {} ", relation.symbol()), right])
        });
        if self.instructions().any(|(_, i)| i.destination.is_some_and(|reg| reg != Reg::At)) {
            return self.assignment(AssignedValueSource::Comparison(reason));
        }
        Some(ExplainedInstructionEffect::Branch { taken: holds, reason })
    }

    fn float_constant(&self, is_double: bool) -> Option<ExplainedInstructionEffect> {
        let reg = self.instructions().find(|(_, i)| i.op == Op::Mtc1)?.1.fs();
        let result = float(&self.run.machine_before(self.range.end), reg, is_double).into();
        let (target, source) = (Register::Fpu(reg), AssignedValueSource::Constant);
        Some(ExplainedInstructionEffect::Assignment { target, result, source })
    }

    /// A load or store that is made of smaller ones.
    fn unaligned_access(&self, unit: &str) -> Option<ExplainedInstructionEffect> {
        let is_access = |(index, _): &(usize, &Instruction)| self.run.accesses[*index].is_some();
        let address_of = |(index, i)| self.run.machine_before(index).effective_address(i);
        let address = self.instructions().filter(is_access).map(address_of).min()?;
        let place = phrase![unit, " at ", address];
        let Some((_, store)) =
            self.instructions().find(|(_, i)| i.class == InstructionClass::Store)
        else {
            return self.assignment(AssignedValueSource::Load(place));
        };
        let value = self.explain_before(self.range.start, |explainer| explainer.operand(store.rt));
        Some(ExplainedInstructionEffect::Store { place, value })
    }
}
