//! Diffs between the expected and the actual text or list.

use std::time::Duration;

use similar::{ChangeTag, group_diff_ops};

use crate::text::diff_lines;

pub const LEGEND: &str = " (- expected, + got)";

/// The lines around the first difference, marked `-` for expected and `+` for actual.
pub fn of_texts(expected: &[u8], actual: &[u8], offsets: (usize, usize)) -> Vec<String> {
    const MAX_LINES: usize = 16;
    let (old, new) = (excerpt(expected, offsets.0), excerpt(actual, offsets.1));
    let [old, new] = [&old, &new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let groups = group_diff_ops(diff_lines(&old, &new, Duration::from_millis(200)), 2);
    let changes = groups.iter().take(1).flatten().flat_map(|op| op.iter_changes(&old, &new));
    let mut lines: Vec<String> = changes
        .map(|change| match change.tag() {
            ChangeTag::Delete => format!("- {:?}", change.value()),
            ChangeTag::Insert => format!("+ {:?}", change.value()),
            ChangeTag::Equal => format!("  {:?}", change.value()),
        })
        .collect();
    // A long change shows some lines of each side, not only the expected side.
    for sign in ['-', '+'] {
        let mut seen = 0;
        lines.retain(|line| {
            seen += usize::from(line.starts_with(sign));
            !line.starts_with(sign) || seen <= MAX_LINES / 2
        });
    }
    lines.truncate(MAX_LINES + 4);
    lines
}

/// Some lines of `text`, starting just above `offset`. Long lines are cut around that column.
fn excerpt(text: &[u8], offset: usize) -> String {
    const WIDTH: usize = 100;
    let line_start = text[..offset].iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
    let row = text[..offset].iter().filter(|byte| **byte == b'\n').count();
    let lines = text.split_inclusive(|byte| *byte == b'\n').enumerate();
    let cut = |(index, line): (usize, &[u8])| {
        let column = if index == row { offset - line_start } else { 0 };
        let skipped = if column < WIDTH - 20 { 0 } else { column - WIDTH / 2 };
        let shown = String::from_utf8_lossy(&line[skipped..line.len().min(skipped + WIDTH)]);
        let before = if skipped > 0 { "…" } else { "" };
        let after = if line.len() > skipped + WIDTH { "…\n" } else { "" };
        format!("{before}{shown}{after}")
    };
    lines.skip(row.saturating_sub(2)).take(40).map(cut).collect()
}

/// One column of a list diff: an expected element and the actual one.
pub struct ListDiffColumn {
    pub expected: String,
    pub actual: String,
    pub is_wrong: bool,
}

/// Shows two lists in columns, from just before index `first`, and marks each wrong element.
pub fn of_lists(columns: impl Iterator<Item = ListDiffColumn>, first: usize) -> Vec<String> {
    const WIDTH: usize = 60;
    let start = if first < 4 { 0 } else { first - 2 };
    let open = if start > 0 { "… " } else { "" };
    let mut rows =
        [format!("- [{open}"), format!("+ [{open}"), " ".repeat(3 + open.chars().count())];
    let mut columns = columns.enumerate().skip(start).peekable();
    while let Some((index, column)) = columns.next() {
        let ListDiffColumn { expected, actual, is_wrong } = column;
        if index > first && rows[2].len() > WIDTH {
            rows[0] += "…";
            rows[1] += "…";
            break;
        }
        let width = expected.chars().count().max(actual.chars().count());
        let is_last = columns.peek().is_none();
        let comma = if is_last { "" } else { ", " };
        rows[0] += &format!("{expected:>width$}{comma}");
        rows[1] += &format!("{actual:>width$}{comma}");
        rows[2] += &format!("{}  ", if is_wrong { "^" } else { " " }.repeat(width));
    }
    let [expected, actual, marks] = rows;
    vec![expected + "]", actual + "]", marks.trim_end().into()]
}
