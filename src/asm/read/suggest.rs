//! What was meant by a word that starts a statement but is no instruction or directive.

use super::directive::{self, Action};
use super::lexer::Token;
use super::macros::Macros;
use crate::asm::expand;
use crate::text;

pub fn instruction(name: &str, rest: &[Token], macros: &Macros) -> Option<String> {
    let dotted = format!(".{name}");
    if directive::find(&dotted).is_some_and(|row| row.action != Action::Ignore) {
        return Some(dotted);
    }
    let starts_statement = |next: &Token| {
        next.name().is_some_and(|word| expand::is_mnemonic(word) || word.starts_with('.'))
    };
    let label = rest.first().is_none_or(starts_statement).then(|| format!("{name}:"));
    let typo = text::nearest(name, expand::mnemonics().chain(macros.names())).map(String::from);
    if rest.is_empty() { typo.or(label) } else { label.or(typo) }
}

pub fn directive(name: &str) -> Option<String> {
    let useful = directive::all_names().filter(|(_, row)| row.action != Action::Ignore);
    text::nearest(name, useful.map(|(name, _)| name)).map(String::from)
}
