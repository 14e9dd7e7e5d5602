//! Showing where what came differs from what was expected.

use std::time::Duration;

use similar::{ChangeTag, TextDiff};

pub const LEGEND: &str = " (- expected, + came)";

/// The offsets in each at which two texts first differ, if they do.
pub fn first_difference(
    expected: &[u8],
    came: &[u8],
    ignores_blanks: bool,
) -> Option<(usize, usize)> {
    let (mut ours, mut theirs) =
        (significant(expected, ignores_blanks), significant(came, ignores_blanks));
    loop {
        match (ours.next(), theirs.next()) {
            (None, None) => return None,
            (Some((_, wanted)), Some((_, got))) if wanted == got => {}
            (wanted, got) => {
                let offset =
                    |byte: Option<(usize, u8)>, end| byte.map_or(end, |(offset, _)| offset);
                return Some((offset(wanted, expected.len()), offset(got, came.len())));
            }
        }
    }
}

/// The bytes that count, with their offsets. Even where blanks are ignored, those between two
/// letters or digits count as one, so that "1 2" is not "12".
fn significant(text: &[u8], ignores_blanks: bool) -> impl Iterator<Item = (usize, u8)> {
    text.iter().copied().enumerate().filter_map(move |(offset, byte)| {
        if !ignores_blanks || !byte.is_ascii_whitespace() {
            return Some((offset, byte));
        }
        let is_wordy = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
        (is_wordy(text[..offset].last()) && is_wordy(text[offset..].trim_ascii_start().first()))
            .then_some((offset, b' '))
    })
}

/// The lines around the first difference, marked `-` if they were expected and `+` if they came.
pub fn of_texts(expected: &[u8], came: &[u8], (ours, theirs): (usize, usize)) -> Vec<String> {
    const MOST_LINES: usize = 16;
    let (old, new) = (excerpt(expected, ours), excerpt(came, theirs));
    let diff = TextDiff::configure().timeout(Duration::from_millis(200)).diff_lines(&old, &new);
    let groups = diff.grouped_ops(2);
    let changes = groups.iter().take(1).flatten().flat_map(|op| diff.iter_changes(op));
    let mut lines: Vec<String> = changes
        .map(|change| match change.tag() {
            ChangeTag::Delete => format!("- {:?}", change.value()),
            ChangeTag::Insert => format!("+ {:?}", change.value()),
            ChangeTag::Equal => format!("  {:?}", change.value()),
        })
        .collect();
    // Of a long change, some of each side is more use than all of the first.
    for sign in ['-', '+'] {
        let mut seen = 0;
        lines.retain(|line| {
            seen += usize::from(line.starts_with(sign));
            !line.starts_with(sign) || seen <= MOST_LINES / 2
        });
    }
    lines.truncate(MOST_LINES + 4);
    lines
}

/// Some lines from just above `offset`, each cut to a width that shows that place.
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

/// One element of each of two lists.
pub struct ListDiffColumn {
    pub expected: String,
    pub actual: String,
    pub is_wrong: bool,
}

/// Two lists in columns, from just before the element at `first`, with a mark under each wrong one.
pub fn of_lists(elements: &[ListDiffColumn], first: usize) -> Vec<String> {
    const WIDTH: usize = 60;
    let start = if first < 4 { 0 } else { first - 2 };
    let open = if start > 0 { "… " } else { "" };
    let mut rows =
        [format!("- [{open}"), format!("+ [{open}"), " ".repeat(3 + open.chars().count())];
    for (index, ListDiffColumn { expected, actual: came, is_wrong }) in
        elements.iter().enumerate().skip(start)
    {
        if index > first && rows[2].len() > WIDTH {
            rows[..2].iter_mut().for_each(|row| *row += "…");
            break;
        }
        let width = expected.chars().count().max(came.chars().count());
        let is_last = index + 1 == elements.len();
        let comma = if is_last { "" } else { ", " };
        rows[0] += &format!("{expected:>width$}{comma}");
        rows[1] += &format!("{came:>width$}{comma}");
        rows[2] += &format!("{}  ", if *is_wrong { "^" } else { " " }.repeat(width));
    }
    let [expected, came, marks] = rows;
    vec![expected + "]", came + "]", marks.trim_end().into()]
}
