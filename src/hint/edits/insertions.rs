//! Edits that add a missing line.

use super::LineFixCollector;
use crate::hint::edit::CandidateLineChange;
use crate::hint::fixable_lines::FixableLineKind;
use crate::isa::{Reg, Register};
use crate::static_analysis::AnyRegisterSet;

const EXIT: &str = "li $v0, 10\nsyscall";
const NEWLINE: &str = "li $a0, 10\nli $v0, 11\nsyscall";
const SPACE: &str = "li $a0, 32\nli $v0, 11\nsyscall";

/// Adds each statement after the line, and also before it if a label leads to it. `statements`
/// gets the registers that are live at the place, because setting any other would do nothing.
fn insert_each(
    list: &mut LineFixCollector<'_>,
    statements: impl Fn(&LineFixCollector<'_>, AnyRegisterSet) -> Vec<(String, f32)>,
) {
    let (index, at) = (list.index, list.in_use.registers_at[list.index]);
    let is_first = !list.in_use.lines.lines[..index].last().is_some_and(|above| above.has_words());
    let has_place_before = list.line.has_words() && (list.line.has_label || is_first);
    for (is_possible, is_before) in [(at.falls_through, false), (has_place_before, true)] {
        if !is_possible {
            continue;
        }
        for (code, cost) in statements(list, if is_before { at.live_before } else { at.live_after })
        {
            let (before, after) = if is_before { (&*code, "") } else { ("", &*code) };
            let cost = cost + list.in_use.unfamiliarity(&code);
            list.add(vec![CandidateLineChange::surround(index, before, after)], cost);
        }
    }
}

/// The general registers of the program that are in `set`, other than `$zero`.
fn general(list: &LineFixCollector<'_>, set: AnyRegisterSet) -> Vec<Register> {
    let all = list.in_use.general_registers.iter().copied();
    all.filter(|register| set.contains(*register) && *register != Register::Cpu(Reg::Zero))
        .collect()
}

/// Tries what students forget: an initialisation, an increment, a `move`, a jump or a `syscall`.
pub fn add_common(list: &mut LineFixCollector<'_>) {
    insert_each(list, |list, live| {
        let (in_use, index) = (list.in_use, list.index);
        let fixed = [("syscall", 3.5), ("jr $ra", 3.5), (EXIT, 4.0), (NEWLINE, 4.5), (SPACE, 5.0)];
        let mut all: Vec<_> = fixed.map(|(code, cost)| (code.to_owned(), cost)).into();
        for (rank, label) in in_use.labels_near(index).into_iter().enumerate() {
            all.push((format!("j {}", label.name), if rank < 8 { 3.8 } else { 4.5 }));
            if label.is_procedure {
                all.push((format!("jal {}", label.name), 3.8));
            }
        }
        let sources = general(list, in_use.registers_near(index, 30));
        let has_hi_lo = in_use
            .lines_near(index, 4)
            .any(|line| matches!(&*line.mnemonic(), "mult" | "multu" | "div" | "divu"));
        for to in general(list, live) {
            let is_v0 = to == Register::Cpu(Reg::V0);
            let numbers: &[i32] =
                if is_v0 { &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] } else { &[0, 1] };
            all.extend(numbers.iter().map(|n| (format!("li {to}, {n}"), 3.8)));
            all.extend([1, -1, 4, -4].map(|n| (format!("addi {to}, {to}, {n}"), 4.0)));
            all.push((format!("sll {to}, {to}, 2"), 4.5));
            all.extend(
                sources
                    .iter()
                    .filter(|from| **from != to)
                    .map(|from| (format!("move {to}, {from}"), 4.2)),
            );
            all.extend(
                in_use.data_labels.iter().map(|label| (format!("la {to}, {}", label.name), 4.2)),
            );
            if has_hi_lo {
                all.extend(["mflo", "mfhi"].map(|operation| (format!("{operation} {to}"), 3.8)));
            }
        }
        // A label with no instruction cannot be patched, so each edit there is slow to try.
        if list.line.kind != FixableLineKind::LoneLabel {
            for line in in_use.statements_near(index) {
                let is_store_or_jump =
                    line.mnemonic().starts_with(['s', 'b', 'j', 'c']) || line.parts.len() < 3;
                if is_store_or_jump || line.registers().next().is_some_and(|to| live.contains(to)) {
                    all.push((line.code.to_string(), 5.0));
                }
            }
        }
        all
    });
}

/// The instructions that could give `to` its value from the registers and variables nearby.
pub fn computations(list: &LineFixCollector<'_>, to: Register) -> Vec<String> {
    let (in_use, index) = (list.in_use, list.index);
    let near = general(list, in_use.registers_near(index, 12));
    let close = general(list, in_use.registers_near(index, 5));
    let mut all = Vec::new();
    for from in &near {
        all.push(format!("move {to}, {from}"));
        all.extend(["lw", "lb"].map(|load| format!("{load} {to}, 0({from})")));
        all.extend([1, -1, 4, -4, 48, -48].map(|n| format!("addi {to}, {from}, {n}")));
        all.extend(
            ["sll", "srl"]
                .into_iter()
                .flat_map(|shift| [1, 2].map(|n| format!("{shift} {to}, {from}, {n}"))),
        );
        for operation in ["add", "sub", "mul"] {
            let firsts = if close.contains(from) { &close[..] } else { &[] };
            let firsts = firsts.iter().filter(|first| **first != to).chain([&to]);
            all.extend(firsts.map(|first| format!("{operation} {to}, {first}, {from}")));
        }
        all.push(format!("lw {to}, 4({from})"));
    }
    all.extend((0..9).map(|word| format!("lw {to}, {}($sp)", 4 * word)));
    all.extend(in_use.data_labels.iter().map(|label| format!("lw {to}, {}", label.name)));
    let numbers = (-1..=12).chain([32, 48]).chain(in_use.numbers.iter().copied());
    all.extend(numbers.map(|n| format!("li {to}, {n}")));
    all
}

/// Tries a missing load, store, computation, branch or print.
pub fn add_rare(list: &mut LineFixCollector<'_>) {
    insert_each(list, |list, live| {
        let (in_use, index) = (list.in_use, list.index);
        let mut all = Vec::new();
        for to in general(list, live) {
            all.extend(computations(list, to));
        }
        let mut close = general(list, in_use.registers_near(index, 5));
        all.extend((-10..=10).map(|words| format!("addi $sp, $sp, {}", 4 * words)));
        for from in &in_use.general_registers {
            all.extend((0..9).map(|word| format!("sw {from}, {}($sp)", 4 * word)));
        }
        all.extend(close.iter().map(|from| format!("move $a0, {from}\nli $v0, 1\nsyscall")));
        let strings = in_use.data_labels.iter();
        all.extend(strings.map(|label| format!("la $a0, {}\nli $v0, 4\nsyscall", label.name)));
        close.push(Register::Cpu(Reg::Zero));
        let labels = in_use.labels_near(index);
        for a in &close {
            all.extend(in_use.data_labels.iter().map(|label| format!("sw {a}, {}", label.name)));
            for b in close.iter().filter(|b| *b != a) {
                all.extend(["sw", "sb"].map(|store| format!("{store} {a}, 0({b})")));
                all.push(format!("sw {a}, 4({b})"));
                all.extend(["mult", "div"].map(|operation| format!("{operation} {a}, {b}")));
                for label in labels.iter().take(5) {
                    all.extend(
                        ["beq", "bne", "blt", "bge"]
                            .map(|branch| format!("{branch} {a}, {b}, {}", label.name)),
                    );
                }
            }
        }
        let is_double = in_use.lines_near(index, 30).any(|line| line.mnemonic().ends_with(".d"));
        let format = if is_double { 'd' } else { 's' };
        for to in in_use.float_registers.iter().filter(|to| live.contains(**to)) {
            all.extend(close.iter().map(|from| format!("mtc1 {from}, {to}")));
            all.extend(
                in_use.data_labels.iter().map(|label| format!("l.{format} {to}, {}", label.name)),
            );
            for from in &in_use.float_registers {
                all.extend([
                    format!("mov.{format} {to}, {from}"),
                    format!("cvt.{format}.w {to}, {from}"),
                ]);
                all.extend(
                    ["add", "sub", "mul", "div"]
                        .map(|operation| format!("{operation}.{format} {to}, {to}, {from}")),
                );
            }
        }
        all.into_iter().map(|code| (code, 5.8)).collect()
    });
}
