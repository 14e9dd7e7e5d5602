//! Looking for an undefined label in the other files of the program's folder.

use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::parse::{Lexer, Token};
use crate::program::{FileId, SourceFile};

/// Builds the error that names the file which defines `name`.
///
/// If the program has a `main`, files with their own `main` are skipped. They are other programs,
/// and their `loop` or `done` would be no help.
pub fn search(
    name: &str,
    files: &[SourceFile],
    has_main: bool,
    shares_all: bool,
) -> Option<DiagnosticKind> {
    let parts =
        files.iter().filter(|file| defines(file, name) && !(has_main && defines(file, "main")));
    let file = parts.min_by_key(|file| !exports(file, name))?;
    let is_private = !shares_all && !exports(file, name);
    Some(DiagnosticKind::DefinedElsewhere {
        name: name.into(),
        file: file.path()?.clone(),
        is_private,
    })
}

/// The lines that mention `name`, as tokens.
fn mentions<'a>(file: &'a SourceFile, name: &'a str) -> impl Iterator<Item = Vec<Token>> {
    let anywhere = Span::top_of(FileId::default()).location;
    let lines = file.text().lines().filter(move |line| line.contains(name));
    lines.map(move |line| Lexer::new(line, anywhere).collect())
}

fn is_named(token: &Token, name: &str) -> bool {
    token.name().is_some_and(|own| **own == *name)
}

fn defines(file: &SourceFile, name: &str) -> bool {
    mentions(file, name).any(|line| {
        matches!(&line[..], [first, next, ..] if is_named(first, name) && (next.is(":") || next.is("=")))
    })
}

fn exports(file: &SourceFile, name: &str) -> bool {
    mentions(file, name).any(|line| {
        let has = |word| line.iter().any(|token| is_named(token, word));
        has(name) && (has(".globl") || has(".global"))
    })
}
