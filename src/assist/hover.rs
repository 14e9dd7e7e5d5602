//! The hover text: a description of the word at the cursor.

use std::ops::Range;

use self::HoverParagraph::{Code, Text};
use super::{
    CodeAssistIndex, DefinedName, EditorPosition, NameKind, StatementHelp, partial_statement,
    signature,
};
use crate::asm::TokenKind;
use crate::debug::builtin_reference::{self, SyntaxHelpEntry};
use crate::isa::Reg;

/// One paragraph of a hover text.
pub enum HoverParagraph {
    /// A sentence, in which names stand between backticks.
    Text(String),
    /// Lines of assembly.
    Code(String),
}

/// Returns the description, and the byte range of the word.
pub fn hover(
    index: &CodeAssistIndex,
    cursor: &EditorPosition<'_>,
) -> Option<(Vec<HoverParagraph>, Range<usize>)> {
    let name = index.names.at(cursor);
    let tokens = partial_statement::unlocated_tokens(cursor.line());
    let words = tokens.iter().filter(|token| !matches!(token.kind, TokenKind::Symbol(_)));
    let (token, bytes) = words
        .map(|token| (token, token.span.start as usize..token.span.end as usize))
        .find(|(_, bytes)| (bytes.start..=bytes.end).contains(&cursor.byte))?;
    let is_first_word = partial_statement::statement_at(&tokens, bytes.start).head == Some(token);
    let paragraphs = match (name, &token.kind) {
        (Some((name, _)), _) if !is_first_word || name.kind != NameKind::Macro => {
            about_name(index, name)
        }
        (_, TokenKind::Name(word)) if is_first_word => about_statement(index, cursor, word),
        (_, TokenKind::Register(reg)) => {
            let sentences =
                [format!("`{reg}` is register {}.", reg.number()), register_purpose(*reg)];
            sentences.into_iter().filter(|text| !text.is_empty()).map(Text).collect()
        }
        (_, TokenKind::Integer(_)) => Vec::from_iter(about_service(&signature(index, cursor))),
        _ => Vec::new(),
    };
    (!paragraphs.is_empty()).then_some((paragraphs, bytes))
}

fn about_name(index: &CodeAssistIndex, name: &DefinedName) -> Vec<HoverParagraph> {
    const MAX_CHARACTERS: usize = 200;
    let source = |place| index.line(place).trim().chars().take(MAX_CHARACTERS).collect();
    let definitions: Vec<String> = name.definitions.iter().map(source).collect();
    let detail = (!name.detail.is_empty()).then(|| format!("`{}`: {}", name.text, name.detail));
    detail.map(Text).into_iter().chain([Code(definitions.join("\n"))]).collect()
}

fn about_statement(
    index: &CodeAssistIndex,
    cursor: &EditorPosition<'_>,
    word: &str,
) -> Vec<HoverParagraph> {
    const MAX_INSTRUCTIONS: usize = 32;
    let signature = signature(index, cursor);
    let entry = |entry: &SyntaxHelpEntry| format!("`{}`: {}", entry.form.trim_end(), entry.summary);
    let mut paragraphs: Vec<_> = signature.forms.iter().map(entry).map(Text).collect();
    paragraphs.extend(about_service(&signature));

    let Some(file) = cursor.file else { return paragraphs };
    let words = index.code.instructions_on_row(file, cursor.row);
    let mut words: Vec<_> = words.take(MAX_INSTRUCTIONS + 1).collect();
    if let Some(rest) = words.get_mut(MAX_INSTRUCTIONS) {
        *rest = "...".into();
    }
    let is_itself = |only: &str| only.split(' ').next() == Some(&word.to_lowercase());
    if !words.is_empty() && !matches!(&words[..], [only] if is_itself(only)) {
        paragraphs.extend([Text("This line becomes:".into()), Code(words.join("\n"))]);
    }
    paragraphs
}

fn about_service(signature: &StatementHelp) -> Option<HoverParagraph> {
    let service = if signature.is_about_service { signature.service? } else { return None };
    Some(Text(format!("System call {}, `{}`: {}", service.number, service.name, service.summary)))
}

/// The conventional use of a register. The reference lists registers as `$ra` or as `$a0-$a3`.
pub fn register_purpose(reg: Reg) -> String {
    let name = reg.to_string();
    let covers = |listed: &str| {
        let (first, last) = listed.split_once('-').unwrap_or((listed, listed));
        (first..=last).contains(&&*name)
    };
    let entry =
        builtin_reference::machine().into_iter().find(|entry| entry.form.split(' ').any(covers));
    entry.map(|entry| entry.summary).unwrap_or_default()
}
