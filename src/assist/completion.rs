//! Completion of the partly typed word at the cursor.

use super::{CodeAssistIndex, DefinedName, EditorPosition, NameKind, partial_statement};
use crate::asm::{DIRECTIVES, DirectiveSpec, TokenKind, is_name_part};
use crate::debug::builtin_reference::{self, SyntaxHelpEntry};
use crate::isa::{FReg, Reg};

/// One way to complete a word.
#[derive(Clone, Debug)]
pub struct CompletionCandidate {
    pub text: String,
    pub kind: NameKind,
    pub summary: String,
    /// The reference's entry, for an instruction or a directive.
    entry: Option<SyntaxHelpEntry>,
}

impl CompletionCandidate {
    fn new(text: String, kind: NameKind, summary: String) -> Self {
        Self { text, kind, summary, entry: None }
    }

    fn keyword(kind: NameKind, entry: SyntaxHelpEntry) -> Self {
        let text = entry.form.split(' ').next().unwrap_or_default().into();
        Self { text, kind, summary: entry.short_summary().into(), entry: Some(entry) }
    }

    /// The summary, after the form of the statement if it has one.
    pub fn detail(&self) -> String {
        match &self.entry {
            Some(entry) => format!("{}: {}", entry.form, entry.summary),
            None => self.summary.clone(),
        }
    }

    /// Whether it is a statement that is usually written without operands.
    pub fn stands_alone(&self) -> bool {
        // The `code` of `syscall` and `break` is optional, and seldom written.
        let is_alone = |form: &str| matches!(form.split_once(' '), None | Some((_, "" | "[code]")));
        self.entry.as_ref().is_some_and(|entry| is_alone(&entry.form))
    }
}

/// All the ways to complete the word at the cursor.
#[derive(Debug, Default)]
pub struct CompletionList {
    /// The byte at which the partial word starts.
    pub start: usize,
    /// The word is already complete, or the cursor is in the middle of it.
    pub is_whole: bool,
    /// The candidates, in alphabetical order.
    pub candidates: Vec<CompletionCandidate>,
}

pub fn complete(index: &CodeAssistIndex, cursor: &EditorPosition<'_>) -> CompletionList {
    let before = cursor.before();
    let before_word = before.trim_end_matches(is_name_part);
    let before_word = before_word.strip_suffix('%').unwrap_or(before_word);
    let (start, partial) = (before_word.len(), &before[before_word.len()..]);
    let tokens = partial_statement::unlocated_tokens(before_word);
    let last = tokens.last();
    let is_in_comment =
        before_word[last.map_or(0, |token| token.span.end as usize)..].contains('#');
    // A string without its closing quote is a bad token that reaches to the end of the line.
    let is_in_string = last.is_some_and(|token| {
        matches!(token.kind, TokenKind::Bad(_)) && token.span.end as usize == start
    });
    if is_in_comment || is_in_string {
        return CompletionList { start, ..CompletionList::default() };
    }

    let is_first_word = partial_statement::statement_at(&tokens, start).head.is_none();
    let names =
        index.names.visible(cursor).filter(|name| (name.kind == NameKind::Macro) == is_first_word);
    let own = names.filter(|name| name.text.starts_with(partial));
    let own = own.map(|name| candidate_for(index, name));
    let lower = partial.to_lowercase();
    let known = if is_first_word { keywords() } else { registers() };
    let known = known.into_iter().filter(|candidate| candidate.text.starts_with(&lower));
    let mut candidates: Vec<_> = own.chain(known).collect();
    candidates.sort_by(|left, right| left.text.cmp(&right.text));
    candidates.dedup_by(|later, first| later.text == first.text);
    let is_whole = DirectiveSpec::named(partial).is_some()
        || cursor.line()[before.len()..].starts_with(is_name_part)
        || candidates.iter().any(|candidate| candidate.text == partial || candidate.text == lower);
    CompletionList { start, is_whole, candidates }
}

fn candidate_for(index: &CodeAssistIndex, name: &DefinedName) -> CompletionCandidate {
    let detail = match (name.kind, name.definitions.first()) {
        (NameKind::Macro, Some(place)) => super::signature_help::macro_form(index, place),
        _ => name.detail.clone(),
    };
    CompletionCandidate::new(name.text.clone(), name.kind, detail)
}

/// All instructions and directives. A machine instruction comes before its pseudo forms.
fn keywords() -> Vec<CompletionCandidate> {
    let instructions = builtin_reference::instructions().into_iter();
    let instructions =
        instructions.map(|entry| CompletionCandidate::keyword(NameKind::Instruction, entry));
    let directives = DIRECTIVES.iter().flat_map(|directive| {
        directive.usual_names().map(|name| {
            let form = format!("{name} {}", directive.operands);
            let entry = SyntaxHelpEntry { form, summary: directive.summary.into() };
            CompletionCandidate::keyword(NameKind::Directive, entry)
        })
    });
    instructions.chain(directives).collect()
}

fn registers() -> Vec<CompletionCandidate> {
    let general = Reg::ALL.map(|reg| (reg.to_string(), super::hover::register_purpose(reg)));
    let floating = FReg::all().map(|reg| (reg.to_string(), String::new()));
    let candidate = |(text, detail)| CompletionCandidate::new(text, NameKind::Register, detail);
    general.into_iter().chain(floating).map(candidate).collect()
}
