//! The escapes in strings and character constants.

/// One part of a string literal: plain text or an escape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StringLiteralPart<'a> {
    Text(&'a str),
    /// An escape such as `\n`, `\101` or `\x41`.
    Byte(u8),
    /// A backslash that starts no escape.
    Backslash,
}

/// Splits the text between two quotes into plain text and escapes. Without `all_c_escapes`, the
/// only escapes are `\0`, `\n`, `\r`, `\t`, `\\`, `\"` and `\'`.
pub fn string_parts(
    mut rest: &str,
    all_c_escapes: bool,
) -> impl Iterator<Item = StringLiteralPart<'_>> {
    std::iter::from_fn(move || {
        let Some(escape) = rest.strip_prefix('\\') else {
            let text;
            (text, rest) = rest.split_at(rest.find('\\').unwrap_or(rest.len()));
            return (!text.is_empty()).then_some(StringLiteralPart::Text(text));
        };
        let (piece, length) = match escaped_byte(escape, all_c_escapes) {
            Some((byte, length)) => (StringLiteralPart::Byte(byte), length),
            None => (StringLiteralPart::Backslash, 0),
        };
        rest = &escape[length..];
        Some(piece)
    })
}

/// The byte that the text after a backslash stands for, and how much of the text that takes.
fn escaped_byte(escape: &str, all_c_escapes: bool) -> Option<(u8, usize)> {
    let digits = |skip: usize, most: usize, radix: u32| {
        let count = escape[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let value = u32::from_str_radix(&escape[skip..skip + count], radix).ok()?;
        Some((value as u8, skip + count))
    };
    let byte = match escape.bytes().next()? {
        b'n' => b'\n',
        b't' => b'\t',
        b'r' => b'\r',
        same @ (b'\\' | b'"' | b'\'') => same,
        b'0' if !all_c_escapes => 0,
        _ if !all_c_escapes => return None,
        b'0'..=b'7' => return digits(0, 3, 8),
        b'x' | b'X' => return digits(1, 2, 16),
        b'a' => 0x07,
        b'b' => 0x08,
        b'v' => 0x0b,
        b'f' => 0x0c,
        b'e' => 0x1b,
        b'?' => b'?',
        _ => return None,
    };
    Some((byte, 1))
}
