//! Explains syntax errors in `tspim.toml` and `tests.toml`.

const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '‘', '’', '‚'];

/// The offset and the reason of a syntax error in `text`.
///
/// Word processors and web pages turn straight quotes into curly ones. The two look almost the
/// same, and the parser's own message does not name them.
pub fn explain_toml_error(text: &str, error: &toml::de::Error) -> (usize, String) {
    let offset = error.span().map_or(0, |span| span.start);
    let before = text.get(..offset).unwrap_or_default();
    let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
    let reason = match misplaced_curly_quote(text[line_start..].lines().next().unwrap_or_default())
    {
        Some(quote) => format!("{quote} is a curly quote; TOML needs the straight quotes \" or '"),
        None => error.message().into(),
    };
    (offset, reason)
}

/// The first curly quote of a line that is neither in a comment nor in a complete string.
fn misplaced_curly_quote(line: &str) -> Option<char> {
    let (mut opening_quote, mut curly_in_string) = (None, None);
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        let is_curly = CURLY_QUOTES.contains(&character);
        match (opening_quote, character) {
            (None, _) if is_curly => return Some(character),
            (None, '#') => break,
            (None, '"' | '\'') => opening_quote = Some(character),
            (Some(_), _) if is_curly => curly_in_string = Some(character),
            (Some('"'), '\\') => _ = characters.next(),
            (Some(quote), _) if quote == character => {
                (opening_quote, curly_in_string) = (None, None)
            }
            _ => {}
        }
    }
    curly_in_string
}
