//! Edits that change a line's operation.

use super::{LineFixCollector, insertions};
use crate::hint::edit::CandidateLineChange;
use crate::hint::fixable_lines::EditableOperandKind;
use crate::isa::Register;

/// Operations that students confuse, with the cost of changing one into another of its row.
#[rustfmt::skip]
const FAMILIES: &[(f32, &str)] = &[
    (2.3, "blt ble bgt bge beq bne"), (2.3, "bltz blez bgtz bgez beqz bnez"),
    (2.8, "bltu bleu bgtu bgeu"), (2.3, "bc1t bc1f"), (2.3, "mflo mfhi"), (2.3, "mtc1 mfc1"),
    (2.8, "add sub mul"), (2.8, "addu subu"), (2.8, "addi subi"), (2.8, "div rem"), (3.3, "mult div"),
    (2.8, "lw lb la"), (3.3, "lw lb lbu lh lhu la li"), (2.8, "sw sb sh"), (3.8, "lw sw"), (3.8, "lb sb"),
    (2.8, "sll srl sra"), (2.8, "sllv srlv srav"), (2.8, "rol ror"), (2.8, "and or xor nor"),
    (2.8, "andi ori xori"), (2.8, "j jal"), (3.3, "b jal"), (2.8, "jr jalr"), (2.8, "slt sgt sle sge seq sne"),
    (3.3, "add addu"), (3.3, "addi addiu"), (3.3, "sub subu"), (3.3, "div divu"), (3.3, "rem remu"),
    (3.3, "mult multu"), (3.3, "slt sltu"), (3.3, "slti sltiu"), (3.3, "blt bltu"), (3.3, "ble bleu"),
    (3.3, "bgt bgtu"), (3.3, "bge bgeu"), (3.8, "move neg not abs"), (3.8, "li lui"),
    (2.8, "add.s sub.s mul.s div.s"), (2.8, "add.d sub.d mul.d div.d"), (2.8, "c.lt.s c.le.s c.eq.s"),
    (2.8, "c.lt.d c.le.d c.eq.d"), (2.8, "cvt.s.w cvt.w.s cvt.d.w cvt.w.d cvt.s.d cvt.d.s"),
    (2.8, "lwc1 ldc1"), (2.8, "swc1 sdc1"), (3.8, "lwc1 swc1"), (3.8, "l.s s.s"), (3.8, "l.d s.d"),
    (4.8, "add addu addi addiu sub subu mul div rem and andi or ori xor sll srl sra slt"),
];

/// The operations related to `mnemonic`, each once, with its lowest cost.
fn related(mnemonic: &str) -> Vec<(String, f32)> {
    let mut related: Vec<(String, f32)> = Vec::new();
    for (cost, family) in
        FAMILIES.iter().filter(|row| row.1.split(' ').any(|name| name == mnemonic))
    {
        for other in family.split(' ') {
            if other != mnemonic && related.iter().all(|(known, _)| known != other) {
                related.push((other.into(), *cost));
            }
        }
    }
    for (from, to) in [(".s", ".d"), (".d", ".s")] {
        related.extend(mnemonic.strip_suffix(from).map(|stem| (format!("{stem}{to}"), 2.5)));
    }
    related
}

pub fn add_related(list: &mut LineFixCollector<'_>) {
    let line = list.line;
    for (other, cost) in related(&line.mnemonic()) {
        list.replace(&line.with(&line.mnemonic, &other), cost);
    }
    if let [(to, EditableOperandKind::Register(_)), .., (from, EditableOperandKind::Register(_))] =
        &line.parts[..]
    {
        let (to, from) = (&line.code[to.clone()], &line.code[from.clone()]);
        // A student often confuses an address with the value that is stored there.
        for load in ["lw", "lb"] {
            list.replace(
                &format!("{load} {to}, 0({from})"),
                if line.mnemonic() == "move" { 3.5 } else { 5.5 },
            );
        }
        list.replace(
            &format!("move {to}, {from}"),
            if line.code.ends_with(')') { 4.0 } else { 5.0 },
        );
    }
}

/// Edits that change the operation and an operand together, or the operation of two lines.
pub fn add_rewrites(list: &mut LineFixCollector<'_>) {
    let (line, in_use) = (list.line, list.in_use);
    let near: Vec<_> = in_use.registers_near(list.index, 6).iter().collect();
    for (other, cost) in related(&line.mnemonic()).into_iter().filter(|(_, cost)| *cost < 3.8) {
        for (range, part) in &line.parts {
            let choices: Vec<String> = match part {
                EditableOperandKind::Register(_) => near.iter().map(ToString::to_string).collect(),
                EditableOperandKind::Number(n) => {
                    [n.wrapping_add(1), n.wrapping_sub(1), 0, 1].map(|n| n.to_string()).into()
                }
                EditableOperandKind::Label(_) => in_use
                    .labels_near(list.index)
                    .iter()
                    .take(6)
                    .map(|label| label.name.clone())
                    .collect(),
                _ => Vec::new(),
            };
            for choice in choices {
                list.replace(
                    &format!("{other}{}", &line.with(range, &choice)[line.mnemonic.end..]),
                    cost + 4.0,
                );
            }
        }
    }
    // The same wrong size or operation, in every line of a stretch of code.
    for (from, to) in [("w", "b"), ("b", "w"), (".s", ".d"), (".d", ".s")] {
        let convert = |mnemonic: String| {
            let stem = mnemonic.strip_suffix(from)?;
            (from.starts_with('.') || matches!(stem, "l" | "s")).then(|| format!("{stem}{to}"))
        };
        let mut changes = Vec::new();
        for (index, other) in in_use.lines.lines.iter().enumerate().skip(list.index).take(20) {
            match convert(other.mnemonic()) {
                Some(mnemonic) if !other.code.contains("$sp") => {
                    changes.push(CandidateLineChange::replace(
                        index,
                        &other.with(&other.mnemonic, &mnemonic),
                    ));
                    list.add(changes.clone(), 5.0);
                }
                _ if index == list.index => break,
                _ => {}
            }
        }
    }
    if let Some(register @ Register::Cpu(_)) = line.registers().next() {
        for code in insertions::computations(list, register) {
            list.replace(&code, 7.0);
        }
    }
}
