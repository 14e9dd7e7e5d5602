//! Checks for input that can be, or was, larger than its buffer.

use super::FindingSeverity::{Breach, Mistake};
use super::out_of_bounds::{cause, object_name};
use super::{Check, CheckContext, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::OutOfBoundsAccess;
use crate::isa::Register;
use crate::machine::syscall::SyscallSpec;
use crate::machine::{MemoryRange, SyscallEffects};
use crate::text::count;

/// Finds a system call that is allowed to read more bytes than its buffer holds.
pub fn too_small(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (pointer, length) = ctx.syscall_spec()?.input_buffer()?;
    let allowed = u32::try_from(ctx.value(length) as i32).ok()?;
    let span = MemoryRange::new(ctx.machine.cpu().address(pointer), allowed);
    let outside = OutOfBoundsAccess::new(ctx.tag(pointer), span, ctx.shadow())?;
    let explain = move || {
        let next = outside
            .hit
            .map(|hit| format!("Longer input would overwrite {}.", object_name(ctx, hit)));
        let room = room(outside);
        let (own, holds) = (ctx.name(span.start), count(room, "byte"));
        ProblemReport::new(format!("{own} holds {holds}, and {length} allows {allowed}"))
            .detail(next)
            .fix(format!("set {length} to {room}, or make the buffer larger"))
            .blame_register(Register::Cpu(length))
    };
    Some(ctx.finding(Check::Overrun, Breach, explain).caused_by(cause(outside)))
}

/// Finds input that did not fit, and has overwritten a neighbour.
pub fn overrun<'a>(
    ctx: CheckContext<'a>,
    effects: &SyscallEffects,
) -> Option<LazilyExplainedFinding<'a>> {
    let (pointer, length) = SyscallSpec::numbered(effects.number)?.input_buffer()?;
    let written = Some(effects.written).filter(|written| written.bytes > 0)?;
    let outside = OutOfBoundsAccess::new(ctx.tag(pointer), written, ctx.shadow())?;
    let hit = outside.hit?;
    let explain = move || {
        let (own, room) = (object_name(ctx, outside.own), room(outside));
        let (hit, size) = (object_name(ctx, hit), count(written.bytes, "byte"));
        ProblemReport::new(format!("the input ran past the end of {own}, into {hit}"))
            .detail(format!("It takes {size}, and there is room for {room}."))
            .fix(format!("set {length} to {room}, or make the buffer larger"))
    };
    Some(ctx.finding(Check::Overrun, Mistake, explain).caused_by(cause(outside)))
}

/// The bytes from the start of the access to the end of its object.
fn room(outside: OutOfBoundsAccess<'_>) -> u32 {
    outside.own.span().end().0.saturating_sub(outside.span.start.0)
}
