//! Keeping each line's own line end (LF, CRLF or CR) through an edit. A file may mix them.

use std::ops::Range;
use std::time::Duration;

use similar::DiffTag;

use crate::text::diff_lines;

/// Splits text into lines, each with the line end that follows it.
pub fn split(mut text: &str) -> Vec<(&str, &str)> {
    let mut lines = Vec::new();
    while let Some(at) = text.find(['\r', '\n']) {
        let end = at + if text[at..].starts_with("\r\n") { 2 } else { 1 };
        lines.push((&text[..at], &text[at..end]));
        text = &text[end..];
    }
    lines.push((text, ""));
    lines
}

/// Joins `rows`, which were made by editing `original`. A line keeps its own end, edited or not,
/// and a new one gets the file's usual end.
pub fn join(rows: &[String], original: &str) -> String {
    let (old, old_ends): (Vec<_>, Vec<_>) = split(original).into_iter().unzip();
    let new: Vec<_> = rows.iter().map(String::as_str).collect();
    let uses = |end: &&str| old_ends.iter().filter(|old| *old == end).count();
    let usual = ["\r", "\r\n", "\n"].into_iter().max_by_key(uses).unwrap_or("\n");
    let mut text = String::new();
    for (row, origin) in origins(&old, &new).into_iter().enumerate() {
        text += new[row];
        text += match origin.map(|line| old_ends[line]).filter(|end| !end.is_empty()) {
            _ if row + 1 == new.len() => "",
            // A bare \r and then a bare \n would be read as one line end.
            _ if text.ends_with('\r') => "\r",
            end => end.unwrap_or(usual),
        };
    }
    text
}

/// For each new line, the index of the old line that it was edited from.
fn origins(old: &[&str], new: &[&str]) -> Vec<Option<usize>> {
    // A diff may pair equal lines in any way, so the unchanged start and end are paired first.
    let head = common(old.iter(), new.iter());
    let tail = common(old[head..].iter().rev(), new[head..].iter().rev());
    let (was, is) = (&old[head..old.len() - tail], &new[head..new.len() - tail]);
    let mut origins: Vec<_> = (0..head).map(Some).collect();
    for change in diff_lines(was, is, Duration::from_secs(1)) {
        let (tag, before, after) = change.as_tag_tuple();
        for (nth, line) in is[after].iter().enumerate() {
            let origin = match tag {
                DiffTag::Equal => Some(before.start + nth),
                _ => most_like(line, was, before.clone(), before.start + nth),
            };
            origins.push(origin.map(|origin| head + origin));
        }
    }
    origins.extend((old.len() - tail..old.len()).map(Some));
    origins
}

/// The line among `replaced` that shares most of its start and its end with `line`.
fn most_like(line: &str, old: &[&str], replaced: Range<usize>, near: usize) -> Option<usize> {
    const REACH: usize = 16;
    let near = near.min(replaced.end);
    let nearby = replaced.start.max(near.saturating_sub(REACH))..replaced.end.min(near + REACH);
    nearby.max_by_key(|&index| {
        let (ours, theirs) = (line.bytes(), old[index].bytes());
        let shared = common(ours.clone(), theirs.clone()) + common(ours.rev(), theirs.rev());
        (shared, std::cmp::Reverse(index.abs_diff(near)))
    })
}

/// The length of the common prefix of two sequences.
fn common<T: PartialEq>(left: impl Iterator<Item = T>, right: impl Iterator<Item = T>) -> usize {
    left.zip(right).take_while(|(left, right)| left == right).count()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_line_keeps_its_end_through_an_edit() {
        for (original, edited, saved) in [
            ("a\nb\r\nc\nd", "a|bx|c|d", "a\nbx\r\nc\nd"),
            ("a\r\nb\nc\r\n", "ax|bx|cx|", "ax\r\nbx\ncx\r\n"),
            ("nop\r\nnop\nnop\n", "nopx|nop|nop|", "nopx\r\nnop\nnop\n"),
            ("gone\nkept\r\nc\n", "kept!|c|", "kept!\r\nc\n"),
            ("a\r\nb\r\nc\n", "a|b|c|new|", "a\r\nb\r\nc\nnew\r\n"),
            ("a\r\nb", "a|b|c", "a\r\nb\r\nc"),
            ("a\rb\nc\n", "a||b|c|", "a\r\rb\nc\n"),
            ("", "a|", "a\n"),
        ] {
            let rows: Vec<_> = edited.split('|').map(String::from).collect();
            assert_eq!(super::join(&rows, original), saved, "{original:?}");
        }
    }
}
