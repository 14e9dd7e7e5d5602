//! Strings with no closing quote on their line. SPIM and MARS both accept them, in different ways.

use super::compat;
use super::lexer::{Token, TokenKind};
use super::session::ParseSession;
use super::unit_builder::TranslationUnitBuilder;
use crate::asm::diagnostics::{DiagnosticKind, Severity};

/// Turns an unclosed string into a string token, if the dialect allows it. Returns the number of
/// following lines that the string includes.
pub fn close<'t>(
    token: &mut Token,
    line: &str,
    following: impl Iterator<Item = &'t str>,
    unit: &mut TranslationUnitBuilder,
    session: &mut ParseSession<'_>,
) -> usize {
    let is_open =
        matches!(&token.kind, TokenKind::Bad(bad) if **bad == DiagnosticKind::UnclosedString);
    if !is_open {
        return 0;
    }
    let (span, start) = (token.span, &line[token.span.start as usize + 1..]);
    let spans_lines = session.dialect().map(|dialect| dialect.rules().strings_span_lines);
    let joined = (spans_lines != Some(false)).then(|| joined(start, following));
    let (string, taken) = match joined.flatten() {
        Some(joined) => joined,
        None if spans_lines == Some(true) => return 0,
        None => (cut(start).into(), 0),
    };
    if taken > 0 {
        session.join_lines();
        session.report(Severity::Warning, DiagnosticKind::StringSpansLines, span);
    } else {
        unit.record_mars_clue("a string with no closing quote", span);
        session.report(Severity::Warning, DiagnosticKind::UnclosedString, span);
    }
    // MARS reads a quote alone on the next line as a second string, and accepts it.
    if taken != 1 || !string.trim_end_matches([' ', '\t']).ends_with('\n') {
        compat::unclosed_string(span, taken > 0, session);
    }
    token.kind = TokenKind::String(string.into());
    taken
}

/// Reads on to the next quote, as SPIM does. Returns the string and the number of extra lines,
/// unless that quote looks like the start of another string.
fn joined<'a>(start: &str, following: impl Iterator<Item = &'a str>) -> Option<(String, usize)> {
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

/// Drops the line's last character, which MARS treats as the closing quote unless it ends an
/// escape.
fn cut(start: &str) -> &str {
    let shorter = start.char_indices().last().map_or(start, |(at, _)| &start[..at]);
    if ends_in_escape(shorter) { start } else { shorter }
}

/// Whether the next character would be escaped.
fn ends_in_escape(text: &str) -> bool {
    (text.len() - text.trim_end_matches('\\').len()) % 2 == 1
}
