//! Signature help: the operands of the statement at the cursor, and the system call in `$v0`.

use super::partial_statement::{self, PartialStatement};
use super::{CodeAssistIndex, EditorPosition, NameKind, SourceRange};
use crate::asm::{DirectiveSpec, Token, TokenKind};
use crate::debug::builtin_reference::{self, SyntaxHelpEntry};
use crate::isa::{InstructionClass, InstructionSpec, Reg};
use crate::machine::syscall::SyscallSpec;

/// The help for the statement at the cursor.
#[derive(Default)]
pub struct StatementHelp {
    /// Each way of writing the instruction, directive or macro.
    pub forms: Vec<SyntaxHelpEntry>,
    /// The index of the operand at the cursor.
    pub operand: usize,
    /// The system call whose number is in `$v0` at this line.
    pub service: Option<&'static SyscallSpec>,
    /// The statement loads that number, or makes the call.
    pub is_about_service: bool,
}

pub fn signature(index: &CodeAssistIndex, cursor: &EditorPosition<'_>) -> StatementHelp {
    let tokens = partial_statement::unlocated_tokens(cursor.line());
    let statement = partial_statement::statement_at(&tokens, cursor.byte);
    let is_passed = |token: &&Token| token.is(",") && token.span.end as usize <= cursor.byte;
    let chosen = constant_in_v0(index, cursor, statement).and_then(SyscallSpec::numbered);
    let is_syscall = mnemonic(statement) == "syscall";
    let sets_v0 = may_change_v0(index, cursor, statement);
    StatementHelp {
        forms: statement.word().map(|word| forms(index, cursor, word)).unwrap_or_default(),
        operand: statement.operands.iter().filter(is_passed).count(),
        service: if sets_v0 { chosen } else { service_before(index, cursor, is_syscall) },
        is_about_service: is_syscall || chosen.is_some(),
    }
}

fn forms(index: &CodeAssistIndex, cursor: &EditorPosition<'_>, word: &str) -> Vec<SyntaxHelpEntry> {
    let called = index.names.lookup(cursor, word, true).filter(|name| name.kind == NameKind::Macro);
    if let Some(called) = called {
        let entry =
            |place| SyntaxHelpEntry { form: macro_form(index, place), summary: "A macro".into() };
        return called.definitions.iter().map(entry).collect();
    }
    let word = word.to_lowercase();
    match DirectiveSpec::named(&word) {
        Some(DirectiveSpec { operands, summary, .. }) => {
            vec![SyntaxHelpEntry { form: format!("{word} {operands}"), summary: (*summary).into() }]
        }
        None => builtin_reference::instructions()
            .into_iter()
            .filter(|entry| entry.is_named(&word))
            .collect(),
    }
}

/// The form of a macro, such as `print (%text)`. `place` is its name in the `.macro` line.
pub fn macro_form(index: &CodeAssistIndex, place: &SourceRange) -> String {
    let rest = index.line(place).get(place.bytes.start..).unwrap_or_default();
    rest.split(['#', ';']).next().unwrap_or_default().trim().into()
}

fn mnemonic(statement: PartialStatement<'_>) -> String {
    statement.word().unwrap_or_default().to_lowercase()
}

/// Searches the lines above for the system call number that `$v0` is certain to hold.
fn service_before(
    index: &CodeAssistIndex,
    cursor: &EditorPosition<'_>,
    is_syscall: bool,
) -> Option<&'static SyscallSpec> {
    const MAX_ROWS: usize = 40;
    let ended = cursor.before().rsplit_once(';').map_or("", |(ended, _)| ended);
    let above = cursor.lines.iter().take(cursor.row).rev().take(MAX_ROWS).map(String::as_str);
    let mut was_called = false;
    for text in [ended].into_iter().chain(above) {
        let tokens = partial_statement::unlocated_tokens(text);
        for statement in partial_statement::statements(&tokens).rev() {
            was_called |= mnemonic(statement) == "syscall";
            if may_change_v0(index, cursor, statement) {
                let service = SyscallSpec::numbered(constant_in_v0(index, cursor, statement)?)?;
                // A call that returns nothing in `$v0` can be repeated without loading `$v0`.
                let is_repeated = is_syscall && !service.summary.contains("$v0");
                return (!was_called || is_repeated).then_some(service);
            }
        }
    }
    None
}

/// Whether `$v0` may hold something else on the next line.
fn may_change_v0(
    index: &CodeAssistIndex,
    cursor: &EditorPosition<'_>,
    statement: PartialStatement<'_>,
) -> bool {
    let word = mnemonic(statement);
    let class = InstructionSpec::named(&word).map(|spec| spec.class);
    let leaves = class == Some(InstructionClass::Jump) || ["b", "bal"].contains(&&*word);
    let is_macro =
        statement.word().is_some_and(|word| index.names.lookup(cursor, word, true).is_some());
    let only_reads = class == Some(InstructionClass::Store) || word.starts_with('b');
    let names_v0 =
        statement.values().next().is_some_and(|first| first.kind == TokenKind::Register(Reg::V0));
    leaves || is_macro || names_v0 && !only_reads
}

/// The number that a statement such as `li $v0, 4` or `addi $v0, $zero, 4` puts in `$v0`.
fn constant_in_v0(
    index: &CodeAssistIndex,
    cursor: &EditorPosition<'_>,
    statement: PartialStatement<'_>,
) -> Option<u32> {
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
        Name(name) => index.names.lookup(cursor, name, false)?.value,
        _ => None,
    }
}
