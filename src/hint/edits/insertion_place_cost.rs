//! Scoring the place of a new line. A missing line often works in many places, but a student would
//! write it in only one of them.

use super::names_in_program::standard_spelling;
use crate::hint::edit::{CandidateChangeKind, CandidateLineChange, CandidateStatement};
use crate::hint::fixable_lines::{FixableLine, FixableLines};

/// The words of a statement: its mnemonic, and then its operands.
fn words_of(code: &str) -> Vec<String> {
    standard_spelling(&code.replace(['(', ')'], " ")).split(' ').map(String::from).collect()
}

/// The mnemonic and the first register, which is enough to recognise a student's habits.
fn shape(words: &[String]) -> &[String] {
    let has_register = words.get(1).is_some_and(|operand| operand.starts_with('$'));
    &words[..words.len().min(1 + usize::from(has_register))]
}

/// The cost of the place at which `change` inserts one line. It is 0 for any other change.
pub fn placement_cost(change: &CandidateLineChange, lines: &FixableLines) -> f32 {
    const FURTHEST_USE: usize = 4;
    let (gap, code) = match (change.kind(), &change.statements[..]) {
        (CandidateChangeKind::InsertBefore, [CandidateStatement::New(code), _]) => {
            (change.line, code)
        }
        (CandidateChangeKind::InsertAfter, [_, CandidateStatement::New(code)]) => {
            (change.line + 1, code)
        }
        _ => return 0.0,
    };
    let statements = |lines: &[FixableLine]| -> Vec<_> {
        lines.iter().filter(|line| line.has_words()).map(|line| words_of(&line.code)).collect()
    };
    let (above, below) = (statements(&lines.lines[..gap]), statements(&lines.lines[gap..]));
    let (Some(previous), Some(next)) = (above.last(), below.first()) else { return 0.0 };
    let new = words_of(code);
    let all: Vec<_> = above.iter().chain(&below).map(|words| shape(words)).collect();
    let times_adjacent = |a, b| all.windows(2).filter(|pair| *pair == [shape(a), shape(b)]).count();

    // Students repeat their own patterns, such as the order of the lines before a `syscall`.
    let mut cost = if times_adjacent(previous, next) > 1 { 1.0 } else { 0.0 };
    for (a, b) in [(previous, &new), (&new, next)] {
        if times_adjacent(a, b) > 0 {
            cost -= 0.6;
        }
    }
    let Some(register) = shape(&new).get(1) else { return cost };
    let is_argument = ["$v0", "$a0", "$a1", "$a2", "$f12"].contains(&&**register);
    let uses = |words: &Vec<String>| {
        words.contains(register) || is_argument && ["syscall", "jal", "jr"].contains(&&*words[0])
    };
    cost += 0.33 * below.iter().take(FURTHEST_USE).position(uses).unwrap_or(FURTHEST_USE) as f32;
    let sources = &new[2..];
    // An increment stands at the end of its loop, and a result is copied as soon as it is there.
    if sources.contains(register) && next[0].starts_with(['j', 'b']) {
        cost -= 0.45;
    }
    let result = if ["syscall", "jal"].contains(&&*previous[0]) {
        "$v0"
    } else {
        previous.get(1).map_or("", |first| first)
    };
    if sources.iter().any(|source| source == result && source != register) {
        cost -= 0.3;
    }
    cost
}
