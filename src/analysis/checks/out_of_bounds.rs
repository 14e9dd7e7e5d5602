//! Checks for loads and stores outside the variable or heap block of their pointer.

use super::FindingSeverity::{Mistake, Remark};
use super::triggers::class_of;
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding, multi_array_loop};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{OutOfBoundsAccess, ValueTag, VariableOrHeapBlock};
use crate::isa::InstructionClass::{Load, Store};
use crate::isa::{AccessWidth, Address, Op};
use crate::machine::MemoryRange;
use crate::program::DeclaredDataKind;
use crate::text::count;

const CHECK_THE_LOOP: &str = "check the test that ends the loop, or the index";

/// The trigger of [`store`] and of the dead-frame check: a load or store may be outside the
/// variable or heap block of its pointer, or in the frame of a call that has returned.
#[inline(always)]
pub fn may_leave_object(op: Op, ctx: CheckContext<'_>) -> bool {
    let bytes = match (op, class_of(op)) {
        (Op::Lw | Op::Sw | Op::Lwc1 | Op::Swc1, _) => 4,
        (Op::Lb | Op::Lbu | Op::Sb, _) => 1,
        (_, Load | Store) => ctx.instruction.access_size(),
        _ => return false,
    };
    let span = MemoryRange::new(ctx.machine.address_for(op, ctx.instruction), bytes);
    OutOfBoundsAccess::is_possible(
        ctx.tag(ctx.instruction.rs),
        span,
        ctx.shadow(),
        &ctx.tracker.calls,
    )
}

/// Finds a store outside the object of its pointer.
pub fn store(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (instruction, shadow) = (ctx.instruction, ctx.shadow());
    if instruction.class != Store {
        return None; // A load is reported only when its value is used.
    }
    let span = MemoryRange::accessed(instruction, ctx.machine.effective_address(instruction));
    let outside = OutOfBoundsAccess::new(shadow.tag(instruction.rs), span, shadow)?;
    // An address that is about to be a fault is better explained as one.
    let faults = !span.start.0.is_multiple_of(span.bytes.min(4))
        || ctx.machine.peek(span.start, AccessWidth::Byte).is_none();
    if faults || outside.is_intended(instruction, shadow, ctx.static_info()) {
        return None;
    }
    let explain =
        move || explain_out_of_bounds(ctx, instruction.address, outside).blame(instruction.rs);
    let severity = if outside.is_in_padding() { Remark } else { Mistake };
    let finding = ctx.finding(Check::Bounds, severity, explain).caused_by(cause(outside));
    let at = instruction.address;
    Some(finding.unless(move || multi_array_loop::covers_neighbours(ctx, at, outside)))
}

/// Reports a use of a value that was loaded from outside the object of `pointer`.
pub fn load_used(
    ctx: CheckContext<'_>,
    loaded_at: Address,
    pointer: ValueTag,
    span: MemoryRange,
) -> Option<LazilyExplainedFinding<'_>> {
    let outside = OutOfBoundsAccess::new(pointer, span, ctx.shadow())?;
    let own = outside.own.span();
    let is_zero = |offset| {
        let address = span.start.plus(offset);
        own.contains(MemoryRange::new(address, 1))
            || ctx.machine.peek(address, AccessWidth::Byte) == Some(0)
    };
    let starts_inside = own.contains(MemoryRange::new(span.start, 1));
    let is_masked = matches!(ctx.instruction.op, Op::And | Op::Andi | Op::Sll | Op::Srl | Op::Sra);
    let all_zero = (0..span.bytes).all(is_zero);
    // The load is wider than the data, but zeros or a mask make the result right.
    let is_harmless_wide_load = starts_inside && (all_zero || is_masked || is_text(outside.own));
    // The text has no terminator of its own, and relies on the zero that follows it.
    let is_terminator = all_zero && span.bytes == 1 && span.start == own.end();
    let severity = if is_harmless_wide_load || is_terminator { Remark } else { Mistake };
    let explain =
        move || explain_out_of_bounds(ctx, loaded_at, outside).detail(ctx.describe_use(loaded_at));
    let finding = ctx.finding(Check::Bounds, severity, explain).caused_by(cause(outside));
    Some(finding.unless(move || multi_array_loop::covers_neighbours(ctx, loaded_at, outside)))
}

pub fn cause(outside: OutOfBoundsAccess<'_>) -> FindingCause {
    FindingCause::Object(outside.own.span().start)
}

fn is_text(object: VariableOrHeapBlock<'_>) -> bool {
    matches!(object, VariableOrHeapBlock::Variable(variable) if variable.kind == DeclaredDataKind::String)
}

/// "`xs`", or "the block from line 4".
pub fn object_name(ctx: CheckContext<'_>, object: VariableOrHeapBlock<'_>) -> String {
    match object {
        VariableOrHeapBlock::Variable(variable) => format!("`{}`", variable.name),
        VariableOrHeapBlock::Block(block) => format!("the block from {}", ctx.line(block.made_at)),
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

/// Explains which object the access at `at` left, by how much, and which object it reached.
fn explain_out_of_bounds(
    ctx: CheckContext<'_>,
    at: Address,
    outside: OutOfBoundsAccess<'_>,
) -> ProblemReport {
    let OutOfBoundsAccess { own: left, span, .. } = outside;
    let is_load = ctx.code().at(at).is_some_and(|access| access.class == Load);
    let (operation, verb) = (ctx.mnemonic(at), if is_load { "reads" } else { "writes" });
    let (own, size) = (object_name(ctx, left), left.span().bytes);
    let into =
        outside.hit.map(|hit| format!(", into {}", object_name(ctx, hit))).unwrap_or_default();
    if span.start == left.span().start
        && let VariableOrHeapBlock::Variable(variable) = left
        && matches!(
            variable.kind,
            DeclaredDataKind::Byte | DeclaredDataKind::Half | DeclaredDataKind::Space
        )
        && size < 4
    {
        let letter = if variable.kind == DeclaredDataKind::Half { 'h' } else { 'b' };
        let accessed = count(span.bytes, "byte");
        return ProblemReport::new(format!("{operation} {verb} {accessed} at {own}{into}"))
            .detail(format!("{own} is only {}.", count(size, "byte")))
            .fix(format!("use `l{letter}` and `s{letter}` on it, or declare it with `.word`"));
    }
    let side = if outside.is_before() { "before the start" } else { "past the end" };
    let offset = span.start.since(left.span().start) as i32;
    let (elements, index) = (size / span.bytes, offset.div_euclid(span.bytes as i32));
    let bytes = count(size, "byte");
    let is_whole = size.is_multiple_of(span.bytes);
    let holds = if is_whole { count(elements, unit_name(span.bytes)) } else { bytes.clone() };
    let range = match elements {
        0 | 1 => String::new(),
        _ => format!(", 0 to {}", elements - 1),
    };
    let report = ProblemReport::new(format!("{operation} {verb} {side} of {own}{into}"));
    let (report, fix) = match left {
        VariableOrHeapBlock::Variable(_) => (
            report.detail(format!("{own} holds {holds}{range}, and this is number {index}.")),
            CHECK_THE_LOOP,
        ),
        VariableOrHeapBlock::Block(block) => (
            report.detail(format!("sbrk gave {bytes}, and this is at offset {offset}.")).detail(
                ctx.shadow()
                    .flaw(block.made_at)
                    .map(|_| format!("At {}, $a0 had not been set.", ctx.line(block.made_at))),
            ),
            "sbrk takes the size in $a0, and counts bytes: 4 for each word",
        ),
    };
    let origin = match outside.pointer {
        ValueTag::Variable(label_use) => Some(ctx.shadow().variables().address_of_use(label_use)),
        _ => None,
    };
    let is_elsewhere = |place: &Address| {
        ctx.program().location(*place).is_some_and(|line| Some(line) != ctx.program().location(at))
    };
    let origin = origin.filter(is_elsewhere).map(|place| ctx.line(place));
    let report = report.detail(origin.map(|line| format!("The address comes from {line}.")));
    match left {
        VariableOrHeapBlock::Variable(variable)
            if variable.kind == DeclaredDataKind::Space
                && span.bytes > 1
                && !outside.is_before() =>
        {
            report.fix(space_advice(ctx, at, outside))
        }
        VariableOrHeapBlock::Variable(variable) if variable.is_scalar() => {
            report.fix("declare room for the whole array, with `.space` or as `.word 0:100`")
        }
        _ => report.fix(fix),
    }
}

/// The advice for an access past the end of a `.space`. A larger `.space` would hide a loop that
/// only goes one step too far. So that is advised only if the student has counted elements.
fn space_advice(ctx: CheckContext<'_>, at: Address, outside: OutOfBoundsAccess<'_>) -> String {
    let (own, width) = (outside.own.span(), outside.span.bytes);
    let unit = unit_name(width);
    let furthest = multi_array_loop::furthest_access(ctx, at, outside.span);
    let elements = furthest.end().since(own.start) / width;
    if elements == own.bytes || !own.bytes.is_multiple_of(width) {
        let (many, bytes) = (count(own.bytes, unit), u64::from(own.bytes) * u64::from(width));
        format!("`.space` counts bytes, so {many} need `.space {bytes}`; or {CHECK_THE_LOOP}")
    } else {
        format!("{CHECK_THE_LOOP}; `.space` counts bytes, {width} for each {unit}")
    }
}
