//! Splitting one line into tokens. Invalid text becomes a token too, and is reported only if the
//! parser uses it.

use std::rc::Rc;

use super::literal;
use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::expand::is_mnemonic;
use crate::isa::{FReg, Reg};
use crate::program::SourceLocation;

/// The kind of a token, with its value.
#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    /// A label, mnemonic, directive, or macro parameter with its `%` or `$`.
    Name(Rc<str>),
    Register(Reg),
    FloatRegister(FReg),
    Integer(i64),
    /// A number whose value depends on the dialect.
    LeadingZero {
        decimal: i64,
        octal: i64,
    },
    Float(f64),
    /// What stands between double quotes, escapes and all.
    String(Rc<str>),
    Symbol(&'static str),
    Bad(Rc<DiagnosticKind>),
}

/// One word, number, string or symbol of a source line.
#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// White space comes before it. Commas are optional, so `1 -2` and `1 - 2` differ.
    pub spaced: bool,
}

impl Token {
    pub fn is(&self, symbol: &str) -> bool {
        matches!(self.kind, TokenKind::Symbol(own) if own == symbol)
    }

    /// The length of the text that the token holds.
    pub fn text_bytes(&self) -> usize {
        match &self.kind {
            TokenKind::Name(text) | TokenKind::String(text) => text.len(),
            TokenKind::Bad(_) => (self.span.end - self.span.start) as usize,
            _ => 0,
        }
    }

    pub fn name(&self) -> Option<&Rc<str>> {
        match &self.kind {
            TokenKind::Name(name) => Some(name),
            _ => None,
        }
    }
}

/// The operators and punctuation. A symbol comes before any shorter one that it starts with.
static SYMBOLS: [&str; 29] = [
    ",", "(", ")", ":", "-", "+", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "*", "/", "%",
    "&", "|", "^", "~", "!", "<", ">", "=", ";", "[", "]", "@",
];

fn is_blank(c: char) -> bool {
    // Zero-width spaces come from web pages, and the last two from old editors' ends of file.
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\x1a' | '\0')
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '$' | '\u{300}'..='\u{36f}')
}

fn is_typographic_quote(c: char) -> bool {
    matches!(c, '“' | '”' | '„' | '‘' | '’' | '«' | '»' | '″' | '′' | '´' | '＂')
}

/// An iterator over the tokens of one line.
pub struct Lexer<'a> {
    line: &'a str,
    at: usize,
    location: SourceLocation,
}

impl<'a> Lexer<'a> {
    pub fn new(line: &'a str, location: SourceLocation) -> Self {
        Self { line, at: 0, location }
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let rest = self.line[self.at..].trim_start_matches(is_blank);
        let start = self.line.len() - rest.len();
        let (kind, length) = scan(rest, rest.chars().next().filter(|c| *c != '#')?);
        let spaced = start > self.at;
        self.at = start + length;
        Some(Token {
            kind: kind.unwrap_or_else(|problem| TokenKind::Bad(Rc::new(problem))),
            span: Span { location: self.location, start: start as u32, end: self.at as u32 },
            spaced,
        })
    }
}

/// Whether a word that starts with a digit, and is not a number, is meant as a label. Either a
/// colon follows it, or it has letters that no mistyped number would have, as `2nd_loop` does.
fn is_meant_as_label(word: &str, after: &str) -> bool {
    let letters = word.chars().filter(|c| c.is_alphabetic() && !c.is_ascii_hexdigit()).count();
    after.starts_with(':') || letters >= 2 && !word.to_lowercase().starts_with("0x")
}

/// The token that `text` starts with, and its length.
fn scan(text: &str, first: char) -> (Result<TokenKind, DiagnosticKind>, usize) {
    let after = &text[first.len_utf8()..];
    let word_end =
        |from: usize| text[from..].find(|c| !is_name_part(c)).map_or(text.len(), |n| from + n);
    match first {
        '"' | '\'' => quoted(text, first),
        _ if first.is_ascii_digit()
            || first == '.' && after.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            let mut end = word_end(0);
            let has_signed_exponent = text[..end].ends_with(['e', 'E'])
                && !text[..end].contains(['x', 'X'])
                && text[end..].starts_with(['+', '-']);
            if has_signed_exponent {
                end = word_end(end + 1);
            }
            // `.4byte` is a directive, and `1f` the next label `1:`.
            let is_name = text[..end].ends_with("byte") || numbered_label(&text[..end]).is_some();
            (
                if is_name {
                    Ok(TokenKind::Name(text[..end].into()))
                } else {
                    literal::number(&text[..end]).map_err(|problem| {
                        if is_meant_as_label(&text[..end], &text[end..]) {
                            DiagnosticKind::LabelStartsWithDigit(text[..end].into())
                        } else {
                            problem
                        }
                    })
                },
                end,
            )
        }
        '%' if after.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
            (Ok(TokenKind::Name(text[..word_end(1)].into())), word_end(1))
        }
        _ if is_name_part(first) => word(&text[..word_end(0)]),
        '/' if after.starts_with('/') => (Err(DiagnosticKind::SlashComment), text.len()),
        _ if is_typographic_quote(first) => {
            let closing = after.char_indices().find(|(_, c)| is_typographic_quote(*c) || *c == '"');
            let inside = closing.map_or(0, |(at, c)| at + c.len_utf8());
            (Err(DiagnosticKind::TypographicQuote(first)), first.len_utf8() + inside)
        }
        '‐'..='―' | '−' => (Err(DiagnosticKind::TypographicDash(first)), first.len_utf8()),
        _ => match SYMBOLS.iter().find(|symbol| text.starts_with(*symbol)) {
            Some(symbol) => (Ok(TokenKind::Symbol(symbol)), symbol.len()),
            None => (Err(DiagnosticKind::StrayCharacter(first)), first.len_utf8()),
        },
    }
}

/// Parses `1b` or `1f`. Returns the number, and true if it refers forward.
pub fn numbered_label(word: &str) -> Option<(i64, bool)> {
    Some((word.strip_suffix(['b', 'f'])?.parse().ok()?, word.ends_with('f')))
}

fn register(word: &str) -> Option<TokenKind> {
    let name = word.strip_prefix('$')?;
    // Compilers write the condition flags as registers.
    let flag = || name.strip_prefix("fcc")?.parse::<u8>().ok();
    (Reg::parse(name).map(TokenKind::Register))
        .or_else(|| FReg::parse(name).map(TokenKind::FloatRegister))
        .or_else(|| flag().map(|flag| TokenKind::Integer(flag.into())))
}

fn word(word: &str) -> (Result<TokenKind, DiagnosticKind>, usize) {
    // A label may have a `$` in it, but `li$v0` is two tokens.
    let glued = word.bytes().position(|byte| byte == b'$').map(|at| &word[..at]).filter(|before| {
        !before.is_empty()
            && register(&word[before.len()..]).is_some()
            && is_mnemonic(&before.to_lowercase())
    });
    let word = glued.unwrap_or(word);
    (Ok(register(word).unwrap_or_else(|| TokenKind::Name(word.into()))), word.len())
}

fn quoted(text: &str, quote: char) -> (Result<TokenKind, DiagnosticKind>, usize) {
    let mut escaped = false;
    let closing = text.char_indices().skip(1).find(|&(_, c)| {
        let closes = c == quote && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    });
    match (closing, quote) {
        (Some((end, _)), '"') => (Ok(TokenKind::String(text[1..end].into())), end + 1),
        _ if text.starts_with("'''") => (literal::character("'"), 3),
        (Some((end, _)), _) => (literal::character(&text[1..end]), end + 1),
        (None, _) => match text.chars().find(|c| is_typographic_quote(*c)) {
            Some(c) => (Err(DiagnosticKind::TypographicQuote(c)), text.len()),
            None if quote == '"' => (Err(DiagnosticKind::UnclosedString), text.len()),
            None => (Err(DiagnosticKind::BadCharacter), text.len()),
        },
    }
}
