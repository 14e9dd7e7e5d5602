//! Edits of data and of constants.

use super::LineFixCollector;
use super::operands::{near_numbers, spelt_like};
use crate::hint::edit::{CandidateFix, CandidateLineChange};
use crate::hint::fixable_lines::{EditableOperandKind, FixableLines};
use crate::isa::Address;
use crate::program::Program;

/// Directives that students confuse.
const FAMILIES: [&[&str]; 3] = [
    &[".ascii", ".asciiz"],
    &[".byte", ".half", ".word", ".space"],
    &[".word", ".float", ".double"],
];

/// The most values of one line that are changed one at a time.
const MAX_VALUES: usize = 12;

pub fn add_changes(list: &mut LineFixCollector<'_>) {
    let (line, directive) = (list.line, list.line.mnemonic());
    for family in FAMILIES.iter().filter(|family| family.contains(&&*directive)) {
        for other in *family {
            list.replace(&line.with(&line.mnemonic, other), 3.0);
        }
    }
    if directive == ".space" {
        list.add(vec![CandidateLineChange::surround(list.index, ".align 2", "")], 3.0);
    }
    let numbers = line.parts.iter().filter_map(|(range, part)| match part {
        EditableOperandKind::Number(number) => Some((range, *number)),
        _ => None,
    });
    let is_one_value = numbers.clone().count() == 1;
    let mut all_in_hex = line.code.to_string();
    for (index, (range, number)) in numbers.rev().enumerate() {
        let old = &line.code[range.clone()];
        if number >= 10 && old.bytes().all(|byte| byte.is_ascii_digit()) {
            all_in_hex.insert_str(range.start, "0x");
            if index < MAX_VALUES {
                list.replace(&line.with(range, &format!("0x{old}")), 3.0);
            }
        }
        // A size or a count is often wrong. One value of an array seldom is.
        if is_one_value {
            for other in near_numbers(number) {
                list.replace(&line.with(range, &spelt_like(other, old)), 4.0);
            }
            for other in &list.in_use.numbers[..list.in_use.numbers.len().min(2 * MAX_VALUES)] {
                list.replace(&line.with(range, &spelt_like(*other, old)), 5.5);
            }
        }
    }
    list.replace(&all_in_hex, 3.5);
}

/// Edits that correct the spelling of the string at `address`, which was printed at or just before
/// the first wrong output. `expected` is the expected output, and `wrong_at` its first wrong byte.
pub fn string_corrections(
    program: &Program,
    lines: &FixableLines,
    address: Address,
    expected: &[u8],
    wrong_at: usize,
) -> Option<Vec<CandidateFix>> {
    /// The most letters that a correction may change. More would be another string, not a slip.
    const MAX_LETTERS: usize = 3;
    const MAX_LENGTH: usize = 200;
    let is_string = |(_, part): &&(_, EditableOperandKind)| *part == EditableOperandKind::String;
    let index = lines.data_line_at(program, address)?;
    let line = &lines.lines[index];
    let (range, _) = line.parts.iter().find(is_string)?;
    let old =
        line.code.get(range.start + 1..range.end - 1).filter(|old| old.len() <= MAX_LENGTH)?;
    let mut edits = Vec::new();
    for start in wrong_at.saturating_sub(old.len())..=wrong_at {
        let ends = (start + old.len() / 2).saturating_sub(MAX_LETTERS).max(wrong_at)
            ..=start + old.len() + MAX_LETTERS;
        for text in ends.filter_map(|end| str::from_utf8(expected.get(start..end)?).ok()) {
            let new = text
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('\n', "\\n")
                .replace('\t', "\\t");
            let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
            if new.len().abs_diff(old.len()) > MAX_LETTERS || digits(&new) != digits(old) {
                continue;
            }
            let letters = strsim::levenshtein(old, &new);
            if (1..=MAX_LETTERS).contains(&letters) {
                let change =
                    CandidateLineChange::replace(index, &line.with(range, &format!("\"{new}\"")));
                edits.push(CandidateFix::new(vec![change], 4.0 + 0.7 * letters as f32));
            }
        }
    }
    Some(edits)
}
