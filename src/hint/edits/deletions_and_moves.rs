//! Edits that delete a line, or move it.

use super::LineFixCollector;
use crate::hint::edit::CandidateLineChange;
use crate::hint::edit::CandidateStatement::Original;
use crate::hint::fixable_lines::LineIndex;

/// Deletes the line, swaps it with the next, or moves it by a line or two.
pub fn add_near(list: &mut LineFixCollector<'_>) {
    let (index, next) = (list.index, list.index + 1);
    list.add(vec![CandidateLineChange::delete(index)], 4.0);
    if list.line.has_words() && is_movable_to(list, next) {
        let put = |line, from| CandidateLineChange { line, statements: vec![Original(from)] };
        list.add(vec![put(index, next), put(next, index)], 2.5);
    }
    add_moves(list, 1..=3);
}

/// Moves the line further, or deletes it together with the next ones.
pub fn add_far(list: &mut LineFixCollector<'_>) {
    add_moves(list, 4..=15);
    let mut deletions = vec![CandidateLineChange::delete(list.index)];
    for next in list.index + 1..list.index + 4 {
        if !is_movable_to(list, next) {
            break;
        }
        deletions.push(CandidateLineChange::delete(next));
        list.add(deletions.clone(), 5.0 + 0.5 * deletions.len() as f32);
    }
}

fn is_movable_to(list: &LineFixCollector<'_>, index: LineIndex) -> bool {
    let line = list.in_use.lines.lines.get(index);
    line.is_some_and(|line| line.has_words() && line.location.file == list.line.location.file)
}

fn add_moves(list: &mut LineFixCollector<'_>, distances: std::ops::RangeInclusive<usize>) {
    let index = list.index;
    if !list.line.has_words() {
        return;
    }
    for distance in distances {
        for to in [index.wrapping_sub(distance), index + distance] {
            if !is_movable_to(list, to) {
                continue;
            }
            let mut orders = vec![[Original(to), Original(index)]];
            // Before a label is the same place as after the line above. After it is another place.
            if list.in_use.lines.lines[to].has_label {
                orders.push([Original(index), Original(to)]);
            }
            for statements in orders {
                let moved = CandidateLineChange { line: to, statements: statements.into() };
                list.add(
                    vec![CandidateLineChange::delete(index), moved],
                    4.0 + 0.15 * distance as f32,
                );
            }
        }
    }
}
