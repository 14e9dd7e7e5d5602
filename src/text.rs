//! Helpers for messages: making untrusted text safe to show, counts, and spelling suggestions.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use similar::DiffOp;
use similar::algorithms::{Capture, Compact, Replace, myers};

/// Replaces a control character, which a terminal would obey, with a visible one.
pub fn escape_control(c: char) -> char {
    match c {
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(c)).unwrap_or('?'),
        '\x7f' => '␡',
        // C1 controls, and the marks that reorder a line.
        '\u{80}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => c,
    }
}

/// Makes every control character visible, except newline and tab.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    let shown = |c| if matches!(c, '\n' | '\t') { c } else { escape_control(c) };
    if text.chars().all(|c| shown(c) == c) {
        Cow::Borrowed(text)
    } else {
        text.chars().map(shown).collect()
    }
}

/// Makes every control character visible, including newline and tab.
pub fn one_line(text: &str) -> String {
    text.chars().map(escape_control).collect()
}

/// A byte as a memory dump shows it.
pub fn ascii_or_dot(byte: u8) -> char {
    if byte == b' ' || byte.is_ascii_graphic() { byte.into() } else { '.' }
}

/// A number with its noun, such as "1 byte" or "2 bytes".
pub fn count(n: impl TryInto<u64>, noun: &str) -> String {
    match n.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        n => format!("{} {noun}s", grouped(n)),
    }
}

/// A number with commas between groups of digits, such as "1,234,567".
pub fn grouped(n: u64) -> String {
    match n {
        0..1000 => n.to_string(),
        _ => format!("{},{:03}", grouped(n / 1000), n % 1000),
    }
}

/// Writes a position in a sequence: `first`, `second`, `third`, `4th`, `21st`.
pub fn ordinal(n: usize) -> String {
    let suffix = match (n, n % 10) {
        (1..=3, _) => return ["first", "second", "third"][n - 1].into(),
        _ if (11..=13).contains(&(n % 100)) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{}{suffix}", grouped(n as u64))
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_WORD: usize = 64;
    if word.len() > LONGEST_WORD {
        return None;
    }
    let allowed = if word.len() > 5 { 2 } else { 1 };
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|name| *name != word && name.len().abs_diff(word.len()) <= allowed)
        .map(|name| {
            let distance = strsim::osa_distance(&lower, &name.to_lowercase());
            let likeness = (strsim::jaro_winkler(word, name) * 1000.0) as u32;
            (distance, std::cmp::Reverse(likeness), name)
        })
        .filter(|(distance, ..)| *distance <= allowed && *distance < word.len())
        .min()
        .map(|(.., name)| name)
}

/// The end of an error message that suggests `name`. It is empty if there is no suggestion.
pub fn did_you_mean(name: Option<&str>) -> String {
    name.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

/// The longest text that all the names start with.
pub fn common_prefix(names: &[String]) -> Option<&str> {
    let first = names.first()?;
    let ends = first.char_indices().map(|(at, c)| at + c.len_utf8());
    ends.map(|end| &first[..end])
        .take_while(|start| names.iter().all(|name| name.starts_with(start)))
        .last()
}

/// What went wrong with a file, without the operating system's error number.
pub fn io_reason(error: &std::io::Error) -> String {
    let text = error.to_string();
    let words = text.split(" (os error").next().unwrap_or(&text);
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// The length of the first line of a program's input, with its line end: LF, CRLF or CR.
pub fn first_line_length(input: &[u8]) -> usize {
    match input.iter().position(|byte| matches!(byte, b'\n' | b'\r')) {
        Some(end) if input[end..].starts_with(b"\r\n") => end + 2,
        Some(end) => end + 1,
        None => input.len(),
    }
}

/// The changes that turn the lines `old` into the lines `new`. After `time_limit`, the search for
/// the shortest list of changes stops, and the result may be a longer list.
pub fn diff_lines(old: &[&str], new: &[&str], time_limit: Duration) -> Vec<DiffOp> {
    let mut changes = Compact::new(Replace::new(Capture::new()), old, new);
    let deadline = Some(Instant::now() + time_limit);
    let Ok(()) = myers::diff_deadline(&mut changes, old, 0..old.len(), new, 0..new.len(), deadline);
    changes.into_inner().into_inner().into_ops()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_visible() {
        assert_eq!(escape_controls("a\x1b[2J\u{9b}\tb\n"), "a␛[2J\u{fffd}\tb\n");
    }

    #[test]
    fn only_close_words_are_suggested() {
        assert_eq!(nearest("mesage", ["message", "main"]), Some("message"));
        assert_eq!(nearest("Loop", ["loop", "loop2"]), Some("loop"));
        assert_eq!(nearest("x", ["y", "main"]), None);
    }

    #[test]
    fn counts_read_naturally() {
        assert_eq!(count(1, "byte"), "1 byte");
        assert_eq!(count(1_002_003, "step"), "1,002,003 steps");
    }
}
