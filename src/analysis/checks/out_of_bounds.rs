//! Loads and stores that leave the object they belong to.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding, multi_array_loop};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{MemoryObject, OutOfBoundsAccess, ValueTag};
use crate::isa::{AccessWidth, Address, InstructionClass, Op, Reg};
use crate::machine::MemoryRange;
use crate::program::DataKind;
use crate::text::count;

/// The instruction is about to store outside its pointer's object.
pub fn store(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (instruction, values) = (case.instruction, case.shadow());
    let span = MemoryRange::accessed(instruction, case.machine.effective_address(instruction));
    let stray = OutOfBoundsAccess::new(values.tag(instruction.rs), span, values)?;
    // An address that is about to be a fault is better explained as one.
    let faults = !span.start.0.is_multiple_of(span.bytes.min(4))
        || case.machine.peek(span.start, AccessWidth::Byte).is_none();
    if faults || stray.is_intended(instruction, values, case.static_info()) {
        return None;
    }
    let explain =
        move || explain_out_of_bounds(case, instruction.address, stray).blame(instruction.rs);
    let suspicion =
        case.finding(Check::Bounds, FindingSeverity::Mistake, explain).caused_by(cause(stray));
    Some(
        suspicion
            .unless(move || multi_array_loop::covers_neighbours(case, instruction.address, stray)),
    )
}

/// The instruction uses what was loaded from outside `pointer`'s object.
pub fn load_used(
    case: CheckContext<'_>,
    loaded_at: Address,
    pointer: ValueTag,
    span: MemoryRange,
) -> Option<PendingFinding<'_>> {
    let stray = OutOfBoundsAccess::new(pointer, span, case.shadow())?;
    let own = stray.own.span();
    let is_zero = |offset| {
        let address = span.start.plus(offset);
        own.contains(MemoryRange::new(address, 1))
            || case.machine.peek(address, AccessWidth::Byte) == Some(0)
    };
    let starts_inside = own.contains(MemoryRange::new(span.start, 1));
    let is_masked = matches!(case.instruction.op, Op::And | Op::Andi | Op::Sll | Op::Srl | Op::Sra);
    let grade = match (0..span.bytes).all(is_zero) {
        // A wider load than the data, which zeros or a mask make right.
        all_zero if starts_inside && (all_zero || is_masked || is_text(stray.own)) => {
            FindingSeverity::Remark
        }
        // Text with no end of its own, which counts on the zero that follows.
        true if span.bytes == 1 && span.start == own.end() => FindingSeverity::Remark,
        _ => FindingSeverity::Mistake,
    };
    let explain =
        move || explain_out_of_bounds(case, loaded_at, stray).detail(case.describe_use(loaded_at));
    let suspicion = case.finding(Check::Bounds, grade, explain).caused_by(cause(stray));
    Some(suspicion.unless(move || multi_array_loop::covers_neighbours(case, loaded_at, stray)))
}

pub fn cause(stray: OutOfBoundsAccess<'_>) -> FindingCause {
    FindingCause::Object(stray.own.span().start)
}

fn is_text(object: MemoryObject<'_>) -> bool {
    matches!(object, MemoryObject::Variable(variable) if variable.kind == DataKind::String)
}

/// "`xs`", or "the block from line 4".
pub fn object_name(case: CheckContext<'_>, object: MemoryObject<'_>) -> String {
    match object {
        MemoryObject::Variable(variable) => format!("`{}`", variable.name),
        MemoryObject::Block(block) => format!("the block from {}", case.line(block.made_at)),
    }
}

fn unit_name(bytes: u32) -> &'static str {
    match bytes {
        1 => "byte",
        2 => "halfword",
        4 => "word",
        _ => "double",
    }
}

/// Says which object the access at `at` left, by how much, and which it hit.
fn explain_out_of_bounds(
    case: CheckContext<'_>,
    at: Address,
    stray: OutOfBoundsAccess<'_>,
) -> Explanation {
    let OutOfBoundsAccess { own: left, span, .. } = stray;
    let is_load = case.code().at(at).is_some_and(|access| access.class == InstructionClass::Load);
    let (doer, verb) = (case.mnemonic(at), if is_load { "reads" } else { "writes" });
    let (own, size) = (object_name(case, left), left.span().bytes);
    let into =
        stray.hit.map(|hit| format!(", into {}", object_name(case, hit))).unwrap_or_default();
    if span.start == left.span().start
        && let MemoryObject::Variable(variable) = left
        && matches!(variable.kind, DataKind::Byte | DataKind::Half)
    {
        let letter = if variable.kind == DataKind::Byte { 'b' } else { 'h' };
        return Explanation::new(format!(
            "{doer} {verb} {} at {own}{into}",
            count(span.bytes, "byte")
        ))
        .detail(format!("{own} is only {}.", count(size, "byte")))
        .fix(format!("use `l{letter}` and `s{letter}` on it, or declare it with `.word`"));
    }
    let side = if stray.is_before() { "before the start" } else { "past the end" };
    let offset = span.start.since(left.span().start) as i32;
    let (elements, index) = (size / span.bytes, offset.div_euclid(span.bytes as i32));
    let holds = match size.is_multiple_of(span.bytes) {
        true => count(elements, unit_name(span.bytes)),
        false => count(size, "byte"),
    };
    let range = match elements {
        0 | 1 => String::new(),
        _ => format!(", 0 to {}", elements - 1),
    };
    let report = Explanation::new(format!("{doer} {verb} {side} of {own}{into}"));
    let (report, fix) = match left {
        MemoryObject::Variable(_) => (
            report.detail(format!("{own} holds {holds}{range}, and this is number {index}.")),
            "check the test that ends the loop, or the index",
        ),
        MemoryObject::Block(block) => (
            report
                .detail(format!(
                    "sbrk gave {}, and this is at offset {offset}.",
                    count(size, "byte")
                ))
                .detail(size_was_unset(case, block.made_at)),
            "sbrk takes the size in $a0, and counts bytes: 4 for each word",
        ),
    };
    let origin = match stray.pointer {
        ValueTag::Variable(mention) => Some(case.shadow().variables().address_of_use(mention)),
        _ => None,
    };
    let is_elsewhere = |place: &Address| {
        case.program()
            .location(*place)
            .is_some_and(|line| Some(line) != case.program().location(at))
    };
    let origin = origin.filter(is_elsewhere).map(|place| case.line(place));
    let report = report.detail(origin.map(|line| format!("The address goes back to {line}.")));
    match left {
        MemoryObject::Variable(variable)
            if variable.kind == DataKind::Space && span.bytes > 1 && !stray.is_before() =>
        {
            let (many, bytes) =
                (count(size, unit_name(span.bytes)), u64::from(size) * u64::from(span.bytes));
            report.fix(format!("`.space` counts bytes, so {many} need `.space {bytes}`; or {fix}"))
        }
        MemoryObject::Variable(variable) if variable.is_scalar() => {
            report.fix("declare room for the whole array, with `.space` or as `.word 0:100`")
        }
        _ => report.fix(fix),
    }
}

/// Says so if nothing above the `sbrk` at `made_at` sets its size.
fn size_was_unset(case: CheckContext<'_>, made_at: Address) -> Option<String> {
    let mut above = case.code().above(made_at);
    let setter = above.find(|above| above.destination == Some(Reg::A0))?;
    let line = case.line(made_at);
    case.program()
        .is_system_code(setter.address)
        .then(|| format!("At {line}, $a0 had not been set, and still held argc."))
}
