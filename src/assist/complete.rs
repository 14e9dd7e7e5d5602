//! What a partly typed word may become.

use super::{Cursor, Guide, Kind, Name, line};
use crate::asm::{DIRECTIVES, Directive, TokenKind, is_name_part};
use crate::debug::reference;
use crate::isa::{FReg, Reg};

#[derive(Clone, Debug)]
pub struct Candidate {
    pub text: String,
    pub kind: Kind,
    pub detail: String,
}

#[derive(Debug, Default)]
pub struct Completion {
    /// The byte at which the partial word starts.
    pub start: usize,
    /// The word is complete as it stands, or the cursor is in the middle of it.
    pub is_whole: bool,
    /// In alphabetical order.
    pub candidates: Vec<Candidate>,
}

pub fn complete(guide: &Guide, cursor: &Cursor<'_>) -> Completion {
    let before = cursor.before();
    let lead = before.trim_end_matches(is_name_part);
    let lead = lead.strip_suffix('%').unwrap_or(lead);
    let (start, partial) = (lead.len(), &before[lead.len()..]);
    let tokens = line::loose_tokens(lead);
    let last = tokens.last();
    let is_in_comment = lead[last.map_or(0, |token| token.span.end as usize)..].contains('#');
    // A string that has not been closed is a bad token, which reaches to the end.
    let is_in_string = last.is_some_and(|token| {
        matches!(token.kind, TokenKind::Bad(_)) && token.span.end as usize == start
    });
    if is_in_comment || is_in_string {
        return Completion { start, ..Completion::default() };
    }

    let leads = line::statement_at(&tokens, start).head.is_none();
    let names = guide.names.visible(cursor).filter(|name| (name.kind == Kind::Macro) == leads);
    let own = names.filter(|name| name.text.starts_with(partial)).map(|name| offer(guide, name));
    let lower = partial.to_lowercase();
    let known = if leads { keywords() } else { registers() };
    let known = known.into_iter().filter(|candidate| candidate.text.starts_with(&lower));
    let mut candidates: Vec<_> = own.chain(known).collect();
    candidates.sort_by(|left, right| left.text.cmp(&right.text));
    candidates.dedup_by(|later, first| later.text == first.text);
    let is_whole = Directive::named(partial).is_some()
        || cursor.line()[before.len()..].starts_with(is_name_part)
        || candidates.iter().any(|candidate| candidate.text == partial || candidate.text == lower);
    Completion { start, is_whole, candidates }
}

fn offer(guide: &Guide, name: &Name) -> Candidate {
    let detail = match (name.kind, name.definitions.first()) {
        (Kind::Macro, Some(place)) => super::signature::macro_form(guide, place),
        _ => name.detail.clone(),
    };
    Candidate { text: name.text.clone(), kind: name.kind, detail }
}

/// Instructions and directives, with a machine instruction before its freer forms.
fn keywords() -> Vec<Candidate> {
    let instructions = reference::instructions().into_iter().map(|entry| Candidate {
        text: entry.form.split(' ').next().unwrap_or_default().into(),
        kind: Kind::Instruction,
        detail: format!("{}: {}", entry.form, entry.summary),
    });
    let directives = DIRECTIVES.iter().flat_map(|directive| {
        directive.usual_names().map(|name| Candidate {
            text: name.into(),
            kind: Kind::Directive,
            detail: format!("{name} {}: {}", directive.operands, directive.summary),
        })
    });
    instructions.chain(directives).collect()
}

fn registers() -> Vec<Candidate> {
    let general = Reg::ALL.map(|reg| (reg.to_string(), super::hover::purpose(reg)));
    let floating = FReg::all().map(|reg| (reg.to_string(), String::new()));
    let all = general.into_iter().chain(floating);
    all.map(|(text, detail)| Candidate { text, kind: Kind::Register, detail }).collect()
}
