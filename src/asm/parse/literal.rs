//! Parsing number and character literals.

use super::TokenKind;
use crate::asm::diagnostics::DiagnosticKind;
use crate::asm::syntax::{StringLiteralPart, string_parts};

/// Reads something that starts with a digit, or with a point and a digit.
pub fn number(text: &str) -> Result<TokenKind, DiagnosticKind> {
    let bad = || DiagnosticKind::BadNumber(text.into());
    let radix = |digits: &str, radix| u64::from_str_radix(digits, radix).map(|n| n as i64);
    let integer = match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => radix(digits, 16),
        Some(("0b" | "0B", digits)) => radix(digits, 2),
        Some(("0o", digits)) => radix(digits, 8),
        _ if text.bytes().all(|byte| byte.is_ascii_digit()) => {
            let Ok(decimal) = radix(text, 10) else {
                return text.parse().map(TokenKind::Float).map_err(|_| bad());
            };
            return Ok(match radix(text, 8) {
                Ok(octal) if text.starts_with('0') && octal != decimal => {
                    TokenKind::LeadingZero { decimal, octal }
                }
                _ => TokenKind::Integer(decimal),
            });
        }
        _ => {
            let suffixed =
                text.strip_suffix(['f', 'F', 'd', 'D']).filter(|digits| digits.contains('.'));
            return suffixed.unwrap_or(text).parse().map(TokenKind::Float).map_err(|_| bad());
        }
    };
    integer.map(TokenKind::Integer).map_err(|_| bad())
}

/// The value of what stands between single quotes.
pub fn character(text: &str) -> Result<TokenKind, DiagnosticKind> {
    let value = match string_parts(text, true).collect::<Vec<_>>()[..] {
        [StringLiteralPart::Byte(byte)] => Some(u32::from(byte)),
        [StringLiteralPart::Text(text)] => text.parse::<char>().ok().map(u32::from),
        _ => None,
    };
    value.map(|value| TokenKind::Integer(value.into())).ok_or(DiagnosticKind::BadCharacter)
}
