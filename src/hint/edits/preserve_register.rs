//! Edits of several lines that keep a register's value safe: saving it, or using another register.

use super::LineFixCollector;
use crate::hint::edit::CandidateLineChange;
use crate::hint::fixable_lines::{EditableOperandKind, FixableLine};
use crate::isa::{Reg, RegSet, Register};

fn push(register: Register) -> String {
    format!("addi $sp, $sp, -4\nsw {register}, 0($sp)")
}

fn pop(register: Register) -> String {
    format!("lw {register}, 0($sp)\naddi $sp, $sp, 4")
}

/// Saves a register around a call, or from the start of a procedure to each of its returns.
pub fn add_saves(list: &mut LineFixCollector<'_>) {
    let (index, in_use) = (list.index, list.in_use);
    let is_kept = |register: &&Register| !matches!(register.general(), Some(Reg::Zero | Reg::Sp));
    let registers = || in_use.general_registers.iter().filter(is_kept).copied();
    if matches!(&*list.line.mnemonic(), "jal" | "jalr") {
        let live = || {
            registers().filter(|register| in_use.registers_at[index].live_after.contains(*register))
        };
        for register in live() {
            list.add(
                vec![CandidateLineChange::surround(index, &push(register), &pop(register))],
                5.0,
            );
            for second in live().take_while(|second| *second != register) {
                let (before, after) =
                    ([push(register), push(second)], [pop(second), pop(register)]);
                list.add(
                    vec![CandidateLineChange::surround(
                        index,
                        &before.join("\n"),
                        &after.join("\n"),
                    )],
                    6.5,
                );
            }
        }
    }
    let starts = in_use.labels_near(index);
    let is_start = |line: &FixableLine| {
        starts.iter().any(|label| label.is_procedure && label.address == line.words.start)
    };
    if !list.line.has_words() || !is_start(list.line) {
        return;
    }
    let body = in_use
        .lines
        .lines
        .iter()
        .enumerate()
        .skip(index + 1)
        .take_while(|(_, line)| !is_start(line));
    let returns: Vec<_> =
        body.filter(|(_, line)| line.mnemonic() == "jr").map(|(at, _)| at).collect();
    if returns.is_empty() {
        return;
    }
    for register in registers() {
        let is_usual =
            register.general().is_some_and(|reg| RegSet::SAVED.with(Reg::Ra).contains(reg));
        let mut changes = vec![CandidateLineChange::surround(index, &push(register), "")];
        changes.extend(
            returns.iter().map(|at| CandidateLineChange::surround(*at, &pop(register), "")),
        );
        list.add(changes, if is_usual { 4.8 } else { 6.0 });
    }
}

/// Gives a value another register, in this line and in the next few lines that name the old one.
pub fn add_renames(list: &mut LineFixCollector<'_>) {
    const MAX_LINES: usize = 8;
    let in_use = list.in_use;
    let Some(old @ Register::Cpu(_)) = list.line.registers().next() else { return };
    let spare = [Reg::T9, Reg::T8, Reg::S7, Reg::S6, Reg::V1, Reg::K1].map(Register::Cpu);
    let spare = spare.into_iter().find(|register| !in_use.general_registers.contains(register));
    let later = in_use.lines.lines.iter().enumerate().skip(list.index).take(40);
    let uses: Vec<_> =
        later.filter(|(_, line)| line.registers().any(|other| other == old)).collect();
    for new in spare.into_iter().chain(in_use.general_registers.iter().copied()) {
        // The first line may read the old value, as in `add $t0, $t0, $t1`.
        for keeps_first_read in [true, false] {
            let mut changes = Vec::new();
            for (index, line) in uses.iter().take(MAX_LINES) {
                let most = if keeps_first_read && changes.is_empty() { 1 } else { usize::MAX };
                changes.push(CandidateLineChange::replace(*index, &renamed(line, old, new, most)));
                let cost = if Some(new) == spare { 4.5 } else { 5.5 };
                list.add(changes.clone(), cost + 0.2 * changes.len() as f32);
            }
            if list.line.registers().filter(|other| *other == old).count() == 1 {
                break;
            }
        }
    }
}

/// The statement with `new` in place of the first `most` uses of `old`.
fn renamed(line: &FixableLine, old: Register, new: Register, most: usize) -> String {
    let uses = line.parts.iter().filter(|(_, part)| *part == EditableOperandKind::Register(old));
    let mut code = line.code.to_string();
    for (range, _) in uses.take(most).collect::<Vec<_>>().into_iter().rev() {
        code.replace_range(range.clone(), &new.to_string());
    }
    code
}
