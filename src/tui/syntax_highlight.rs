//! Syntax colours, from the assembler's own lexer.

use ratatui::text::Span;

use super::theme;
use super::widgets::canvas::{faint, plain, span};
use crate::asm::{Lexer, TokenKind};
use crate::program::{FileId, SourceLocation};

/// Splits a line into coloured spans. The last two are the gap before the comment, and the comment.
pub fn highlight(line: &str) -> Vec<Span<'static>> {
    /// More tokens than fit on any screen.
    const MAX_TOKENS: usize = 1000;
    let mut tokens = Lexer::new(line, SourceLocation { file: FileId::default(), line: 1 })
        .take(MAX_TOKENS)
        .peekable();
    let (mut spans, mut done, mut starts_statement) = (Vec::new(), 0, true);
    while let Some(token) = tokens.next() {
        let is_label = starts_statement
            && token.name().is_some()
            && tokens.peek().is_some_and(|next| next.is(":"));
        let style = match &token.kind {
            _ if is_label || starts_statement && token.is(":") => theme::LABEL,
            TokenKind::Name(name) if starts_statement && name.starts_with('.') => theme::DIRECTIVE,
            TokenKind::Register(_) | TokenKind::FloatRegister(_) => theme::REGISTER,
            TokenKind::Integer(_) | TokenKind::LeadingZero { .. } | TokenKind::Float(_) => {
                theme::NUMBER
            }
            TokenKind::String(_) => theme::STRING,
            TokenKind::Bad(_) => theme::ERROR,
            TokenKind::Name(_) | TokenKind::Symbol(_) => theme::PLAIN,
        };
        starts_statement = style == theme::LABEL || token.is(";");
        let (start, end) = (token.span.start as usize, token.span.end as usize);
        spans.extend([plain(&line[done..start]), span(&line[start..end], style)]);
        done = end;
    }
    let comment = line[done..].trim_start();
    spans.extend([plain(&line[done..line.len() - comment.len()]), faint(comment.trim_end())]);
    spans
}
