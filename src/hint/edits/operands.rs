//! Edits that change a line's operands: another register, number or label, or another order.

use std::ops::Range;

use super::LineFixCollector;
use crate::hint::fixable_lines::EditableOperandKind;
use crate::isa::{Address, Reg, Register};

/// The cost that is saved if the line's comment has the new operand and not the old one.
const COMMENT_BONUS: f32 = 1.0;

fn replace_part(list: &mut LineFixCollector<'_>, range: &Range<usize>, text: &str, cost: f32) {
    let line = list.line;
    let is_in_comment = |word: &str| {
        let mut in_use = line.comment.split(|c: char| !c.is_alphanumeric() && c != '_');
        in_use.any(|other| other == word.trim_start_matches(['$', '-']))
    };
    let evidence =
        i8::from(is_in_comment(text)) - i8::from(is_in_comment(&line.code[range.clone()]));
    list.replace(&line.with(range, text), cost - COMMENT_BONUS * f32::from(evidence));
}

pub fn add_changes(list: &mut LineFixCollector<'_>) {
    let line = list.line;
    for (range, part) in &line.parts {
        match *part {
            EditableOperandKind::Register(register) => change_register(list, range, register),
            EditableOperandKind::Number(number) => change_number(list, range, number),
            EditableOperandKind::Label(address) => change_label(list, range, address),
            EditableOperandKind::String | EditableOperandKind::Unknown => {}
        }
    }
    for (index, (first, _)) in line.parts.iter().enumerate() {
        for (second, _) in &line.parts[index + 1..] {
            let code = &line.code;
            let middle = &code[first.end..second.start];
            let swapped = [&code[second.clone()], middle, &code[first.clone()]].concat();
            list.replace(&line.with(&(first.start..second.end), &swapped), 2.5);
        }
    }
    // `($t0)` has an offset too.
    if let Some(at) = line.code.find('(')
        && line.code[..at].ends_with([' ', ',', '\t'])
    {
        for offset in ["4", "-4", "1", "-1", "8"] {
            list.replace(&line.with(&(at..at), offset), 4.0);
        }
    }
}

fn change_register(list: &mut LineFixCollector<'_>, range: &Range<usize>, old: Register) {
    let in_use = list.in_use;
    let (close, near) =
        (in_use.registers_near(list.index, 4), in_use.registers_near(list.index, 25));
    for &register in in_use.registers_like(old).iter().filter(|register| **register != old) {
        let cost = if close.contains(register) {
            3.0
        } else if near.contains(register) {
            3.4
        } else {
            4.2
        };
        replace_part(list, range, &register.to_string(), cost);
    }
    if range.end == list.line.code.len() && old.general().is_some() {
        for number in ["1", "4"] {
            replace_part(list, range, number, 5.0);
        }
    }
}

/// The numbers that are a small slip away from `n`.
pub fn near_numbers(n: i64) -> Vec<i64> {
    let n = i64::from(n as i32);
    let mut numbers = vec![n + 1, n - 1, n + 4, n - 4, n * 4, n / 4, -n, n * 2, n / 2, 0, 1];
    numbers.retain(|other| *other != n);
    numbers
}

fn change_number(list: &mut LineFixCollector<'_>, range: &Range<usize>, old: i64) {
    const USUAL: [i64; 14] = [-1, 2, 3, 4, -4, 5, 8, 10, 12, 16, 31, 32, 48, -48];
    const SERVICES: [i64; 17] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 17, 34, 35, 36, 42];
    let (line, in_use) = (list.line, list.in_use);
    let mut choices: Vec<(i64, f32)> = near_numbers(old).into_iter().map(|n| (n, 2.7)).collect();
    if line.registers().next() == Some(Register::Cpu(Reg::V0)) && line.parts.len() <= 3 {
        choices.extend(SERVICES.map(|n| (n, 3.0)));
    }
    let in_comment =
        line.comment.split(|c: char| !c.is_ascii_digit()).filter_map(|word| word.parse().ok());
    choices.extend(in_comment.map(|n| (n, 4.0)));
    choices.extend(USUAL.map(|n| (n, 4.0)));
    choices.extend(in_use.numbers.iter().map(|n| (*n, 4.2)));
    choices.extend(i64::from_str_radix(&line.code[range.clone()], 16).map(|n| (n, 3.5)));
    choices.extend((1..4).map(|low| (old.wrapping_mul(4).wrapping_add(low), 4.5)));
    // A student may write 9 where the character '9' is needed.
    if (0..10).contains(&old) {
        choices.push((old + i64::from(b'0'), 3.5));
    }
    let mut seen = vec![old];
    for (number, cost) in choices {
        if !seen.contains(&number) {
            seen.push(number);
            replace_part(list, range, &spelt_like(number, &line.code[range.clone()]), cost);
        }
    }
    for name in &in_use.constant_names {
        replace_part(list, range, name, 4.0);
    }
    if range.end == line.code.len() {
        for register in in_use.registers_near(list.index, 10).iter() {
            replace_part(list, range, &register.to_string(), 5.0);
        }
    }
}

/// Writes a number in the same way as the one that it replaces.
pub fn spelt_like(number: i64, old: &str) -> String {
    match u8::try_from(number) {
        Ok(b'\n') if old.starts_with('\'') => "'\\n'".into(),
        Ok(byte @ b' '..=b'~') if old.starts_with('\'') && !b"'\\".contains(&byte) => {
            format!("'{}'", char::from(byte))
        }
        _ if old.starts_with("0x") && number >= 0 => format!("{number:#x}"),
        _ => number.to_string(),
    }
}

fn change_label(list: &mut LineFixCollector<'_>, range: &Range<usize>, old: Address) {
    let in_use = list.in_use;
    let is_data = in_use.data_labels.iter().any(|label| label.address == old);
    let labels =
        if is_data { in_use.data_labels.iter().collect() } else { in_use.labels_near(list.index) };
    for (rank, label) in labels.into_iter().enumerate() {
        let cost = if is_data || rank < 8 { 3.0 } else { 4.0 };
        if label.address != old {
            replace_part(list, range, &label.name, cost);
        }
    }
}

/// Tries every small number, and the registers that the program does not use.
pub fn add_rare(list: &mut LineFixCollector<'_>) {
    let line = list.line;
    for (range, part) in &line.parts {
        match *part {
            // Adding any number can turn any wrong result into the right one, which tells nothing.
            EditableOperandKind::Number(_)
                if line.mnemonic().starts_with("add") || line.mnemonic().starts_with("sub") =>
            {
                for number in (-16..=16).map(|words| 4 * words).chain(-9..=9) {
                    replace_part(list, range, &number.to_string(), 6.5);
                }
            }
            EditableOperandKind::Number(_) => {
                for number in (-10..=130).chain([255, 256, 1000, 1024, 0xffff]) {
                    replace_part(list, range, &spelt_like(number, &line.code[range.clone()]), 6.5);
                }
            }
            EditableOperandKind::Register(Register::Cpu(_)) => {
                let all = Reg::ALL.map(Register::Cpu).into_iter();
                for register in all
                    .filter(|register| !list.in_use.general_registers.contains(register))
                    .collect::<Vec<_>>()
                {
                    replace_part(list, range, &register.to_string(), 6.0);
                }
            }
            _ => {}
        }
    }
}
