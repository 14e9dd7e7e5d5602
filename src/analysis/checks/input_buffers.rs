//! Input that is allowed, or takes, more room than its buffer has.

use super::out_of_bounds::{cause, object_name};
use super::{Check, CheckContext, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::OutOfBoundsAccess;
use crate::isa::{Op, Register};
use crate::machine::syscall::SyscallSpec;
use crate::machine::{MemoryRange, SyscallEffects};
use crate::text::count;

/// A system call is about to be allowed more bytes than its buffer has.
pub fn too_small(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let service = case.machine.syscall_spec().filter(|_| case.instruction.op == Op::Syscall)?;
    let (pointer, length) = service.input_buffer()?;
    let allowed = u32::try_from(case.value(length) as i32).ok()?;
    let span = MemoryRange::new(case.machine.cpu().address(pointer), allowed);
    let stray = OutOfBoundsAccess::new(case.shadow().tag(pointer), span, case.shadow())?;
    let explain = move || {
        let next = stray
            .hit
            .map(|hit| format!("Longer input would overwrite {}.", object_name(case, hit)));
        let room = room(stray);
        let (own, holds) = (case.name(span.start), count(room, "byte"));
        Explanation::new(format!("{own} holds {holds}, and {length} allows {allowed}"))
            .detail(next)
            .fix(format!("set {length} to {room}, or make the buffer larger"))
            .blame_register(Register::Cpu(length))
    };
    Some(case.finding(Check::Overrun, FindingSeverity::Breach, explain).caused_by(cause(stray)))
}

/// The input did not fit, and has overwritten a neighbour.
pub fn overrun<'a>(
    case: CheckContext<'a>,
    footprint: &SyscallEffects,
) -> Option<PendingFinding<'a>> {
    let (pointer, length) = SyscallSpec::numbered(footprint.number)?.input_buffer()?;
    let written = Some(footprint.written).filter(|written| written.bytes > 0)?;
    let stray = OutOfBoundsAccess::new(case.shadow().tag(pointer), written, case.shadow())?;
    let hit = stray.hit?;
    let explain = move || {
        let (own, room) = (object_name(case, stray.own), room(stray));
        Explanation::new(format!(
            "the input ran past the end of {own}, into {}",
            object_name(case, hit)
        ))
        .detail(format!("It takes {}, and there is room for {room}.", count(written.bytes, "byte")))
        .fix(format!("set {length} to {room}, or make the buffer larger"))
    };
    Some(case.finding(Check::Overrun, FindingSeverity::Mistake, explain).caused_by(cause(stray)))
}

/// The bytes from the start of the access to the end of its object.
fn room(stray: OutOfBoundsAccess<'_>) -> u32 {
    stray.own.span().end().0.saturating_sub(stray.span.start.0)
}
