//! What there is to say about the word at the cursor.

use std::ops::Range;

use super::{
    DefinedName, NameKind, SourceCursor, SourceIndex, StatementHelp, partial_statement, signature,
};
use crate::asm::TokenKind;
use crate::debug::reference::{self, ReferenceEntry};
use crate::isa::Reg;

/// Markdown, and the bytes of the word that it is about.
pub fn hover(guide: &SourceIndex, cursor: &SourceCursor<'_>) -> Option<(String, Range<usize>)> {
    let name = guide.names.at(cursor);
    let tokens = partial_statement::unlocated_tokens(cursor.line());
    let words = tokens.iter().filter(|token| !matches!(token.kind, TokenKind::Symbol(_)));
    let (token, bytes) = words
        .map(|token| (token, token.span.start as usize..token.span.end as usize))
        .find(|(_, bytes)| (bytes.start..=bytes.end).contains(&cursor.byte))?;
    let leads = partial_statement::statement_at(&tokens, bytes.start).head == Some(token);
    let paragraphs = match (name, &token.kind) {
        (Some((name, _)), _) if !leads || name.kind != NameKind::Macro => about_name(guide, name),
        (_, TokenKind::Name(word)) if leads => about_statement(guide, cursor, word),
        (_, TokenKind::Register(reg)) => {
            vec![format!("`{reg}` is register {}.", reg.number()), register_purpose(*reg)]
        }
        (_, TokenKind::Integer(_)) => {
            let signature = signature(guide, cursor);
            about_service(&signature).into_iter().collect()
        }
        _ => Vec::new(),
    };
    let text = paragraphs.join("\n\n").trim().to_owned();
    (!text.is_empty()).then_some((text, bytes))
}

fn code_block(lines: &[String]) -> String {
    format!("```asm\n{}\n```", lines.join("\n"))
}

fn about_name(guide: &SourceIndex, name: &DefinedName) -> Vec<String> {
    const MOST_CHARACTERS: usize = 200;
    let source = |place| guide.line(place).trim().chars().take(MOST_CHARACTERS).collect();
    let definitions: Vec<_> = name.definitions.iter().map(source).collect();
    let detail = (!name.detail.is_empty()).then(|| format!("`{}`: {}", name.text, name.detail));
    detail.into_iter().chain([code_block(&definitions)]).collect()
}

fn about_statement(guide: &SourceIndex, cursor: &SourceCursor<'_>, word: &str) -> Vec<String> {
    const MOST_INSTRUCTIONS: usize = 32;
    let signature = signature(guide, cursor);
    let entry = |ReferenceEntry { form, summary }: &ReferenceEntry| {
        format!("`{}`: {summary}", form.trim_end())
    };
    let mut paragraphs: Vec<_> = signature.forms.iter().map(entry).collect();
    paragraphs.extend(about_service(&signature));

    let words =
        cursor.file.into_iter().flat_map(|file| guide.code.instructions_on_row(file, cursor.row));
    let mut words: Vec<_> = words.take(MOST_INSTRUCTIONS + 1).collect();
    words.iter_mut().skip(MOST_INSTRUCTIONS).for_each(|rest| *rest = "...".into());
    let is_itself = |only: &str| only.split(' ').next() == Some(&word.to_lowercase());
    if !words.is_empty() && !matches!(&words[..], [only] if is_itself(only)) {
        paragraphs.extend(["This line becomes:".into(), code_block(&words)]);
    }
    paragraphs
}

fn about_service(signature: &StatementHelp) -> Option<String> {
    let service = signature.service.filter(|_| signature.is_about_service)?;
    Some(format!("System call {}, `{}`: {}", service.number, service.name, service.summary))
}

/// What the conventions say of a register. The reference lists them as `$ra` or as `$a0-$a3`.
pub fn register_purpose(reg: Reg) -> String {
    let name = reg.to_string();
    let covers = |listed: &str| {
        let (first, last) = listed.split_once('-').unwrap_or((listed, listed));
        (first..=last).contains(&&*name)
    };
    let mut entries = reference::machine().into_iter();
    entries
        .find(|entry| entry.form.split(' ').any(covers))
        .map_or_else(String::new, |entry| entry.summary)
}
