//! Strings whose line has no closing quote, which SPIM and MARS each take in their own way.

/// SPIM reads on to the next quote. This gives the whole string and how many more lines it takes,
/// if that quote looks like its end rather than the start of another string.
pub fn joined<'a>(
    start: &str,
    following: impl Iterator<Item = &'a str>,
) -> Option<(String, usize)> {
    let mut string = start.to_owned();
    for (count, line) in (1..).zip(following) {
        string.push('\n');
        let is_closing = |at: &usize| !ends_in_escape(&line[..*at]);
        let Some(quote) = line.match_indices('"').map(|(at, _)| at).find(is_closing) else {
            string += line;
            continue;
        };
        let (inside, after) = (&line[..quote], line[quote + 1..].trim_start());
        let is_end = (after.is_empty() || after.starts_with('#')) && !inside.contains(".asci");
        return is_end.then(|| (string + inside, count));
    }
    None
}

/// MARS takes the last character of the line for the closing quote, unless it ends an escape.
pub fn cut(start: &str) -> &str {
    let shorter = start.char_indices().last().map_or(start, |(at, _)| &start[..at]);
    if ends_in_escape(shorter) { start } else { shorter }
}

/// Whether the next character would be escaped.
fn ends_in_escape(text: &str) -> bool {
    (text.len() - text.trim_end_matches('\\').len()) % 2 == 1
}
