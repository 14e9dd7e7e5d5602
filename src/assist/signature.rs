//! How the statement at the cursor is written, and which system call is being prepared.

use super::line::{self, Statement};
use super::{Cursor, Guide, Kind, Place};
use crate::asm::{Directive, Token, TokenKind};
use crate::debug::reference::{self, Entry};
use crate::isa::{Class, Reg, Spec};
use crate::machine::syscall::Service;

#[derive(Default)]
pub struct Signature {
    /// Each way of writing the instruction, directive or macro.
    pub forms: Vec<Entry>,
    /// How many commas lie before the cursor.
    pub operand: usize,
    /// The system call that `$v0` names here.
    pub service: Option<&'static Service>,
    /// The statement chooses that call, or makes it.
    pub is_about_service: bool,
}

pub fn signature(guide: &Guide, cursor: &Cursor<'_>) -> Signature {
    let tokens = line::loose_tokens(cursor.line());
    let statement = line::statement_at(&tokens, cursor.byte);
    let is_passed = |token: &&Token| token.is(",") && token.span.end as usize <= cursor.byte;
    let chosen = constant_in_v0(guide, cursor, statement).and_then(Service::numbered);
    let is_syscall = mnemonic(statement) == "syscall";
    Signature {
        forms: statement.word().map(|word| forms(guide, cursor, word)).unwrap_or_default(),
        operand: statement.operands.iter().filter(is_passed).count(),
        service: match spoils_v0(guide, cursor, statement) {
            true => chosen,
            false => service_before(guide, cursor, is_syscall),
        },
        is_about_service: is_syscall || chosen.is_some(),
    }
}

fn forms(guide: &Guide, cursor: &Cursor<'_>, word: &str) -> Vec<Entry> {
    let called = guide.names.meaning(cursor, word, true).filter(|name| name.kind == Kind::Macro);
    if let Some(called) = called {
        let entry = |place| Entry { form: macro_form(guide, place), summary: "A macro".into() };
        return called.definitions.iter().map(entry).collect();
    }
    let word = word.to_lowercase();
    match Directive::named(&word) {
        Some(Directive { operands, summary, .. }) => {
            vec![Entry { form: format!("{word} {operands}"), summary: (*summary).into() }]
        }
        None => {
            reference::instructions().into_iter().filter(|entry| entry.is_named(&word)).collect()
        }
    }
}

/// `print (%text)`, given the place of the name in its `.macro` line.
pub fn macro_form(guide: &Guide, place: &Place) -> String {
    let rest = guide.line(place).get(place.bytes.start..).unwrap_or_default();
    rest.split(['#', ';']).next().unwrap_or_default().trim().into()
}

fn mnemonic(statement: Statement<'_>) -> String {
    statement.word().unwrap_or_default().to_lowercase()
}

/// Reads upwards for the number that was last put in `$v0`, as far as that is sure to hold.
fn service_before(
    guide: &Guide,
    cursor: &Cursor<'_>,
    is_syscall: bool,
) -> Option<&'static Service> {
    const MOST_ROWS: usize = 40;
    let ended = cursor.before().rsplit_once(';').map_or("", |(ended, _)| ended);
    let above = cursor.lines.iter().take(cursor.row).rev().take(MOST_ROWS).map(String::as_str);
    let mut was_called = false;
    for text in [ended].into_iter().chain(above) {
        for statement in line::statements(&line::loose_tokens(text)).rev() {
            was_called |= mnemonic(statement) == "syscall";
            if spoils_v0(guide, cursor, statement) {
                let service = Service::numbered(constant_in_v0(guide, cursor, statement)?)?;
                // A call that gives no result in `$v0` can be made again as it is.
                let is_repeated = is_syscall && !service.summary.contains("$v0");
                return (!was_called || is_repeated).then_some(service);
            }
        }
    }
    None
}

/// Whether `$v0` may hold something else on the next line.
fn spoils_v0(guide: &Guide, cursor: &Cursor<'_>, statement: Statement<'_>) -> bool {
    let word = mnemonic(statement);
    let class = Spec::named(&word).map(|spec| spec.class);
    let leaves = class == Some(Class::Jump) || ["b", "bal"].contains(&&*word);
    let is_macro =
        statement.word().is_some_and(|word| guide.names.meaning(cursor, word, true).is_some());
    let only_reads = class == Some(Class::Store) || word.starts_with('b');
    let names_v0 =
        statement.values().next().is_some_and(|first| first.kind == TokenKind::Register(Reg::V0));
    leaves || is_macro || names_v0 && !only_reads
}

/// The number in `li $v0, 4`, or in `addi $v0, $zero, 4` and its like.
fn constant_in_v0(guide: &Guide, cursor: &Cursor<'_>, statement: Statement<'_>) -> Option<u32> {
    use TokenKind::{Integer, LeadingZero, Name, Register};
    let values: Vec<_> = statement.values().map(|token| &token.kind).collect();
    let number = match (&*mnemonic(statement), &values[..]) {
        ("li" | "la", [Register(Reg::V0), number]) => number,
        (
            "add" | "addi" | "addu" | "addiu" | "or" | "ori",
            [Register(Reg::V0), Register(Reg::Zero), number],
        ) => number,
        _ => return None,
    };
    match number {
        Integer(value) => u32::try_from(*value).ok(),
        LeadingZero { decimal, octal } if decimal == octal => u32::try_from(*decimal).ok(),
        Name(name) => guide.names.meaning(cursor, name, false)?.value,
        _ => None,
    }
}
