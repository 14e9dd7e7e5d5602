//! Checks for strings that are longer than the student thinks, or are not strings at all.

use super::FindingSeverity::Remark;
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{self, StaticVariable, SyscallKindForChecks, ValueTag};
use crate::isa::{AccessWidth, Address, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::{MemoryRange, SyscallEffects};
use crate::program::DeclaredDataKind;

/// The trigger of [`newline_compared`].
#[inline(always)]
pub fn compares_newline(op: Op, ctx: CheckContext<'_>) -> bool {
    let is_newline = |reg| matches!(ctx.tag(reg), ValueTag::Newline);
    matches!(op, Op::Beq | Op::Bne | Op::Slt | Op::Sltu)
        && (is_newline(ctx.instruction.rs) || is_newline(ctx.instruction.rt))
}

/// Finds that the newline from `read_string` is compared with the end of another string, in a
/// program that never looks for a newline.
pub fn newline_compared(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (Instruction { rs, rt, .. }, shadow) = (*ctx.instruction, ctx.shadow());
    let ends_differ = |typed: Reg, other: Reg| {
        (shadow.tag(typed), ctx.value(typed)) == (ValueTag::Newline, b'\n'.into())
            && (shadow.tag(other), ctx.value(other)) == (ValueTag::Character, 0)
    };
    let (typed, other) = [(rs, rt), (rt, rs)].into_iter().find(|(a, b)| ends_differ(*a, *b))?;
    let explain = move || {
        ProblemReport::new(
            "read_string kept the newline, and it is compared with the end of a string",
        )
        .detail(format!("{typed} holds '\\n' and {other} holds 0, so the two strings differ."))
        .detail(ctx.explainer().origin(typed))
        .fix("store a zero over the newline after reading, or end the other string with \\n")
        .blame(typed)
    };
    (!ctx.static_info().names_newline()).then(|| ctx.finding(Check::String, Remark, explain))
}

/// Whether the instruction may ask "is it more than 9?". Each such instruction is marked, so that
/// [`digit_compared`] sees its first run. A trigger would slow down every comparison.
pub fn may_compare_with_nine(ctx: CheckContext<'_>) -> bool {
    let Instruction { op, rs, imm, .. } = *ctx.instruction;
    op == Op::Slti && imm == 10 || op == Op::Slt && ctx.static_info().is_given_nine(rs)
}

/// Finds that a digit's character is compared with the number 9, and not with `'9'`.
pub fn digit_compared(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let Instruction { op, rs, rt, imm, .. } = *ctx.instruction;
    let reg = match op {
        Op::Slt if ctx.value(rs) == 9 => rt,
        Op::Slti if imm == 10 => rs,
        _ => return None,
    };
    if ctx.tag(reg) != ValueTag::Character {
        return None;
    }
    let (code, producer) = (ctx.value(reg), ctx.producer(Register::Cpu(reg))?);
    let digit = char::from_u32(code).filter(char::is_ascii_digit)?;
    // After `'0'` has been subtracted, a letter can have the code of a digit.
    let is_unchanged = matches!(producer.class, InstructionClass::Load | InstructionClass::System)
        || shadow::is_move(&producer) && producer.sources.contains(Reg::V0);
    let explain = move || {
        ProblemReport::new(format!("the character {digit:?} is compared with the number 9"))
            .detail(format!("Its code is {code}. The digits '0' to '9' have the codes 48 to 57."))
            .fix("compare it with '0' and '9', in quotes, or subtract '0' from it first")
            .blame(reg)
    };
    is_unchanged.then(|| ctx.finding(Check::String, Remark, explain))
}

/// Finds that `print_string` has printed numbers, or has continued into the next variable.
pub fn printed<'a>(
    ctx: CheckContext<'a>,
    effects: &SyscallEffects,
) -> Option<LazilyExplainedFinding<'a>> {
    let read = effects.read;
    if SyscallKindForChecks::from_number(effects.number) != SyscallKindForChecks::PrintString {
        return None;
    }
    let own = ctx.shadow().variables().containing(read.start)?;
    let finding = not_text(ctx, own, read).or_else(|| unterminated(ctx, own, read))?;
    Some(finding.caused_by(FindingCause::Object(own.span.start)))
}

fn not_text<'a>(
    ctx: CheckContext<'a>,
    own: &'a StaticVariable,
    read: MemoryRange,
) -> Option<LazilyExplainedFinding<'a>> {
    let (name, word) = (&own.name, ctx.shadow().word(read.start));
    let is_numeric = match own.kind {
        DeclaredDataKind::Space => holds_stored_words(ctx, own, read.start),
        kind => {
            kind.element_bytes() > 1
                && !matches!(word, ValueTag::Text | ValueTag::InputText | ValueTag::Bytes)
        }
    };
    if !is_numeric || looks_like_text(&ctx.machine.peek_string(read.start, 8)) {
        return None;
    }
    let fix = match own.kind {
        _ if word.is_pointer() => "it holds an address; load that with `lw`, not `la`",
        DeclaredDataKind::Space => {
            "store characters with `sb`; to print numbers, load each with `lw` and use service 1"
        }
        DeclaredDataKind::Float => "load it into $f12 with `l.s`, and use service 2",
        DeclaredDataKind::Double => "load it into $f12 with `l.d`, and use service 3",
        _ => "load it into $a0 with `lw`, and use print_int, service 1",
    };
    let explain = move || {
        let holds = ctx.explainer().element(own.kind, read.start);
        ProblemReport::new(format!("print_string is given `{name}`, which is not text"))
            .detail(holds.map(|value| format!("It holds {value}.")))
            .detail((own.kind == DeclaredDataKind::Space).then(|| {
                "It was filled a word at a time, and the first zero byte ends a string.".into()
            }))
            .fix(fix)
    };
    Some(ctx.finding(Check::String, Remark, explain))
}

/// Whether the program has stored whole words at `start`, and not a string. Words of zeros only
/// clear a buffer, and a single character in a word does print.
fn holds_stored_words(ctx: CheckContext<'_>, own: &StaticVariable, start: Address) -> bool {
    let stored = |at: Address| {
        let is_word = matches!(ctx.shadow().word(at), ValueTag::Number | ValueTag::Character);
        ctx.machine
            .peek(at.word(), AccessWidth::Word)
            .filter(|word| is_word && *word != 0 && at < own.end())
    };
    let is_character = |word: u32| char::from_u32(word).is_some_and(|c| c.is_ascii_graphic());
    stored(start).is_some_and(|first| {
        !is_character(first) || stored(start.plus(4)).is_some_and(is_character)
    })
}

fn unterminated<'a>(
    ctx: CheckContext<'a>,
    own: &'a StaticVariable,
    read: MemoryRange,
) -> Option<LazilyExplainedFinding<'a>> {
    let (name, variables) = (&own.name, ctx.shadow().variables());
    // The last byte that was read is the zero.
    let last = read.end().minus(2);
    if read.bytes <= 1 || last < own.end() {
        return None;
    }
    let next = &variables.containing(last)?.name;
    let fix = match own.kind {
        DeclaredDataKind::String
            if ctx.machine.peek(own.end().minus(1), AccessWidth::Byte) != Some(0) =>
        {
            "declare it with `.asciiz`, which adds the zero, and leave that in place"
        }
        DeclaredDataKind::Byte => {
            "end it with a 0, or print one character with `lb` and service 11"
        }
        _ => "leave room for a zero at its end, and store one there",
    };
    let explain = move || {
        ProblemReport::new(format!(
            "`{name}` has no zero at its end, so printing continued into `{next}`"
        ))
        .fix(fix)
    };
    Some(ctx.finding(Check::String, Remark, explain))
}

/// Whether the bytes look like text. Students do keep a blank in a word, or pack characters into
/// it.
fn looks_like_text(bytes: &[u8]) -> bool {
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    matches!(bytes, b" " | b"\n") || bytes.len() > 1 && bytes.iter().all(is_printable)
}
