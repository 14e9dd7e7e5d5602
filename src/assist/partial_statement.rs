//! Splits a line into labels, a first word and operands, even if the line is unfinished.

use crate::asm::{DirectiveSpec, Lexer, Token, TokenKind, is_label};
use crate::limits;
use crate::program::{FileId, SourceLocation};

pub fn tokens(line: &str, file: FileId, row: usize) -> Vec<Token> {
    let location = SourceLocation { file, line: row as u32 + 1 };
    Lexer::new(line, location).take(limits::LINE_TOKENS).collect()
}

/// The tokens of a line whose file and row do not matter.
pub fn unlocated_tokens(line: &str) -> Vec<Token> {
    tokens(line, FileId::default(), 0)
}

/// The tokens of one statement, which may be incomplete or wrong.
#[derive(Clone, Copy, Default)]
pub struct PartialStatement<'a> {
    /// The labels, each followed by its colon.
    labels: &'a [Token],
    pub head: Option<&'a Token>,
    pub operands: &'a [Token],
}

/// The statements of a line. There is at least one, and `;` begins another.
pub fn statements(tokens: &[Token]) -> impl DoubleEndedIterator<Item = PartialStatement<'_>> {
    tokens.split(|token| token.is(";")).map(|tokens| {
        let is_labelling = |pair: &&[Token]| {
            let is_number = matches!(pair[0].kind, TokenKind::Integer(_));
            pair[1].is(":") && (is_number || pair[0].name().is_some_and(|name| is_label(name)))
        };
        let (labels, rest) =
            tokens.split_at(2 * tokens.chunks_exact(2).take_while(is_labelling).count());
        PartialStatement { labels, head: rest.first(), operands: rest.get(1..).unwrap_or_default() }
    })
}

/// The statement that contains `byte`, or the last one before it.
pub fn statement_at(tokens: &[Token], byte: usize) -> PartialStatement<'_> {
    let ended = tokens.iter().filter(|token| token.is(";") && token.span.end as usize <= byte);
    statements(tokens).nth(ended.count()).unwrap_or_default()
}

impl<'a> PartialStatement<'a> {
    pub fn labels(&self) -> impl Iterator<Item = &'a Token> + use<'a> {
        self.labels.iter().step_by(2)
    }

    pub fn word(&self) -> Option<&'a str> {
        self.head?.name().map(|name| &**name)
    }

    /// The usual name of its directive: `.globl` for `.GLOBAL`.
    pub fn directive(&self) -> Option<&'static str> {
        DirectiveSpec::named(self.word()?)?.names.split(' ').next()
    }

    /// The operands without the commas between them.
    pub fn values(&self) -> impl Iterator<Item = &'a Token> + use<'a> {
        self.operands.iter().filter(|token| !token.is(","))
    }

    pub fn included_file(&self) -> Option<String> {
        let TokenKind::String(name) = &self.values().next()?.kind else { return None };
        let is_include = self.directive() == Some(".include");
        is_include.then(|| name.replace("\\\\", "/").replace('\\', "/"))
    }
}

/// The name of the file that a line includes.
pub fn included_file(line: &str) -> Option<String> {
    let tokens = if line.contains('"') { unlocated_tokens(line) } else { return None };
    statements(&tokens).find_map(|statement| statement.included_file())
}
