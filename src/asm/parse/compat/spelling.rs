//! Compatibility checks of how tokens are spelt: spaces, registers, numbers and escapes.

use super::super::lexer::{Token, TokenKind, numbered_label};
use super::report::{ALL, CompatProblemCollector, MARS, MIPSY, SPIM};
use crate::asm::diagnostics::Span;

pub fn line(compat: &mut CompatProblemCollector<'_>, text: &str, tokens: &[Token]) {
    let (mut end, mut labels, mut has_comma) = (0, 0, false);
    for (index, token) in tokens.iter().enumerate() {
        let span = token.span;
        let (gap, written) =
            (&text[end..span.start as usize], &text[span.start as usize..span.end as usize]);
        end = span.end as usize;
        if !gap.is_ascii() {
            let what = "the unusual space before this";
            compat.reject_non_distinctive(ALL, span, what, "type it again as a plain one");
        }
        match &token.kind {
            TokenKind::Register(_) | TokenKind::FloatRegister(_) => {
                register(compat, written, span);
                if !token.spaced && index > 0 && tokens[index - 1].name().is_some() {
                    let what = "a register that touches its instruction";
                    compat.reject(MARS, span, what, "add a space");
                }
            }
            TokenKind::Integer(value) => {
                integer(compat, written, *value, span);
                let is_digit = |c: char| c.is_ascii_digit();
                let next_touches =
                    text[end..].strip_prefix(',').is_some_and(|next| next.starts_with(is_digit));
                if next_touches
                    && written.chars().all(is_digit)
                    && !std::mem::replace(&mut has_comma, true)
                {
                    let what = "from version 9, `1,2` is read as 1.2, and the line is refused";
                    compat.warn_difference(SPIM, span, what, "put a space after each comma");
                }
            }
            TokenKind::Float(_) => float(compat, written, span),
            TokenKind::String(_) => escapes(compat, written, span),
            TokenKind::Name(_) if !written.is_ascii() => {
                compat.reject(SPIM | MIPSY, span, "a name with letters outside ASCII", "rename it");
            }
            TokenKind::Name(_) if written.rfind('$').is_some_and(|at| at > 0) => {
                compat.reject(SPIM | MIPSY, span, "`$` inside a name", "rename it");
            }
            TokenKind::Name(name) if numbered_label(name).is_some() => {
                compat.reject(ALL, span, "a number as a label", "give the label a name");
            }
            TokenKind::Symbol("@") => compat.reject(ALL, span, "`@`", "leave the line out"),
            TokenKind::Symbol(";") => {
                labels = 0;
                compat.reject(MARS, span, "`;`", "give each statement its own line");
            }
            TokenKind::Symbol(":") if index == 2 * labels + 1 => {
                labels += 1;
                if labels > 1 {
                    compat.reject(SPIM | MARS, span, "two labels on a line", "give each its own");
                }
            }
            _ => {}
        }
    }
    let ends_in_ascii = text[end..].split('#').next().is_some_and(str::is_ascii);
    if !ends_in_ascii && let Some(last) = tokens.last() {
        compat.reject_non_distinctive(ALL, last.span, "the unusual space after this", "delete it");
    }
}

fn register(compat: &mut CompatProblemCollector<'_>, written: &str, span: Span) {
    if written.bytes().any(|byte| byte.is_ascii_uppercase()) {
        let instead = format!("write `{}`", written.to_lowercase());
        let what = "capital letters in a register's name";
        compat.reject_non_distinctive(SPIM | MARS, span, what, instead);
    } else if matches!(written, "$s8" | "$kt0" | "$kt1") {
        let instead = "write `$fp`, `$k0` or `$k1`";
        compat.reject(MARS | MIPSY, span, format_args!("`{written}`"), instead);
    }
}

fn integer(compat: &mut CompatProblemCollector<'_>, written: &str, value: i64, span: Span) {
    let by = match written.as_bytes() {
        [b'0', b'b' | b'B' | b'o', ..] => SPIM | MARS,
        [b'0', b'X', ..] => MIPSY,
        [b'\'', b'\\', b'n' | b't' | b'r' | b'b' | b'f' | b'\\' | b'"', b'\''] => return,
        [b'\'', b'\\', b'0' | b'\'', b'\''] => SPIM,
        [b'\'', b'\\', b'0'..=b'3', _, _, b'\''] => SPIM | MIPSY,
        [b'\'', b'\\', ..] | [b'$', ..] => ALL,
        [b'\'', 0x80..=0xff, ..] => SPIM | MIPSY,
        [b'0', b'x', ..] if value > u32::MAX.into() => MARS | MIPSY,
        _ => return,
    };
    compat.reject(by, span, format_args!("`{written}`"), format_args!("write `{}`", value as i32));
}

/// Checks a floating-point constant. SPIM needs digits on both sides of the point, and a small `e`.
fn float(compat: &mut CompatProblemCollector<'_>, written: &str, span: Span) {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let mantissa = written.split('e').next().and_then(|mantissa| mantissa.split_once('.'));
    if !mantissa.is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction)) {
        compat.reject(SPIM, span, format_args!("`{written}`"), "write it like `0.5` or `1.0e-3`");
    }
}

/// Checks a string's escapes. SPIM knows `\n`, `\t`, `\"` and three octal digits, and keeps any
/// other backslash. MARS knows no numeric escape except `\0`, and drops any unknown backslash.
fn escapes(compat: &mut CompatProblemCollector<'_>, written: &str, span: Span) {
    const BYTE: &str = "write the character itself, or its code with `.byte`";
    let mut rest = written;
    while let Some((_, escape)) = rest.split_once('\\') {
        let Some(letter) = escape.chars().next() else { break };
        rest = &escape[letter.len_utf8()..];
        let is_octal =
            |at: usize| escape.as_bytes().get(at).is_some_and(|byte| (b'0'..=b'7').contains(byte));
        match letter {
            '0'..='3' if !is_octal(1) || !is_octal(2) => {
                let instead = format!("write three digits: `\\00{letter}`");
                compat.reject(SPIM, span, format_args!("`\\{letter}` in a string"), instead);
            }
            '1'..='3' => compat.warn_difference(
                SPIM,
                span,
                "an octal escape above `\\077` is another character",
                BYTE,
            ),
            '\'' | '\\' | '?' | 'a' | 'b' | 'e' | 'f' | 'r' | 'v' | 'x' | '4'..='7' => {
                let what = format!("`\\{letter}` stays as two characters");
                compat.warn_difference(SPIM, span, what, BYTE);
            }
            _ => {}
        }
        if matches!(letter, '1'..='7' | 'a' | 'e' | 'v' | 'x' | 'X') || letter == '0' && is_octal(1)
        {
            let what = format!("`\\{letter}` begins no escape of C's");
            compat.warn_difference(MARS, span, what, BYTE);
        }
    }
}
