//! Strings that end later than the student thinks, or are not strings.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{StaticVariable, SyscallKind, ValueTag};
use crate::isa::{AccessWidth, Instruction, Op, Reg};
use crate::machine::{MemoryRange, SyscallEffects};
use crate::program::DataKind;

/// The newline that `read_string` kept meets the end of another string, in a program that never
/// looks for a newline.
pub fn newline_compared(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (Instruction { op, rs, rt, .. }, values) = (*case.instruction, case.shadow());
    let meets = |typed: Reg, other: Reg| {
        (values.tag(typed), case.value(typed)) == (ValueTag::Newline, b'\n'.into())
            && (values.tag(other), case.value(other)) == (ValueTag::Character, 0)
    };
    let (typed, other) = [(rs, rt), (rt, rs)].into_iter().find(|(a, b)| meets(*a, *b))?;
    let explain = move || {
        Explanation::new(
            "read_string kept the newline, and it is compared with the end of a string",
        )
        .detail(format!("{typed} holds '\\n' and {other} holds 0, so the two strings differ."))
        .detail(case.explainer().origin(typed))
        .fix("store a zero over the newline after reading, or end the other string with \\n")
        .blame(typed)
    };
    let is_comparison = matches!(op, Op::Beq | Op::Bne | Op::Slt | Op::Sltu);
    (is_comparison && !case.static_info().names_newline())
        .then(|| case.finding(Check::String, FindingSeverity::Remark, explain))
}

/// `print_string` has printed numbers, or has run on into the next variable.
pub fn printed<'a>(
    case: CheckContext<'a>,
    footprint: &SyscallEffects,
) -> Option<PendingFinding<'a>> {
    let read = footprint.read;
    let is_string = SyscallKind::from_number(footprint.number) == SyscallKind::PrintString;
    let own = case.shadow().variables().containing(read.start).filter(|_| is_string)?;
    let suspicion = not_text(case, own, read).or_else(|| unterminated(case, own, read))?;
    Some(suspicion.caused_by(FindingCause::Object(own.span.start)))
}

fn not_text<'a>(
    case: CheckContext<'a>,
    own: &'a StaticVariable,
    read: MemoryRange,
) -> Option<PendingFinding<'a>> {
    let (name, word) = (&own.name, case.shadow().word(read.start));
    let is_numeric = own.kind.element_bytes() > 1
        && !matches!(word, ValueTag::Text | ValueTag::InputText | ValueTag::Bytes);
    if !is_numeric || looks_like_text(&case.machine.peek_string(read.start, 8)) {
        return None;
    }
    let fix = match own.kind {
        _ if word.is_pointer() => "it holds an address; load that with `lw`, not `la`",
        DataKind::Float => "load it into $f12 with `l.s`, and use service 2",
        DataKind::Double => "load it into $f12 with `l.d`, and use service 3",
        _ => "load it into $a0 with `lw`, and use print_int, service 1",
    };
    let explain = move || {
        let holds = case.explainer().element(own.kind, read.start);
        Explanation::new(format!("print_string is given `{name}`, which is not text"))
            .detail(holds.map(|value| format!("It holds {value}.")))
            .fix(fix)
    };
    Some(case.finding(Check::String, FindingSeverity::Remark, explain))
}

fn unterminated<'a>(
    case: CheckContext<'a>,
    own: &'a StaticVariable,
    read: MemoryRange,
) -> Option<PendingFinding<'a>> {
    let (name, variables) = (&own.name, case.shadow().variables());
    // The last byte that was read is the zero.
    let last = read.end().minus(2);
    let next = variables.containing(last).filter(|_| read.bytes > 1 && last >= own.end())?;
    let fix = match own.kind {
        DataKind::String if case.machine.peek(own.end().minus(1), AccessWidth::Byte) != Some(0) => {
            "declare it with `.asciiz`, which adds the zero, and leave that in place"
        }
        DataKind::Byte => "end it with a 0, or print one character with `lb` and service 11",
        _ => "leave room for a zero at its end, and store one there",
    };
    let explain = move || {
        Explanation::new(format!(
            "`{name}` has no zero at its end, so printing ran on into `{}`",
            next.name
        ))
        .fix(fix)
    };
    Some(case.finding(Check::String, FindingSeverity::Remark, explain))
}

/// Students do keep a blank in a word, and pack characters into words.
fn looks_like_text(bytes: &[u8]) -> bool {
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    matches!(bytes, b" " | b"\n") || bytes.len() > 1 && bytes.iter().all(is_printable)
}
