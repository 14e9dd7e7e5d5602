//! Input that is allowed, or takes, more room than its buffer has.

use super::bounds::{cause, name};
use super::{Case, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::Stray;
use crate::isa::{Op, Register};
use crate::machine::syscall::Service;
use crate::machine::{Footprint, Span};
use crate::text::count;

/// A system call is about to be allowed more bytes than its buffer has.
pub fn too_small(case: Case<'_>) -> Option<Suspicion<'_>> {
    let service = case.machine.service().filter(|_| case.instruction.op == Op::Syscall)?;
    let (pointer, length) = service.input_buffer()?;
    let allowed = u32::try_from(case.bits(length) as i32).ok()?;
    let span = Span::new(case.machine.cpu().address(pointer), allowed);
    let stray = Stray::new(case.values().of(pointer), span, case.values())?;
    let explain = move || {
        let next =
            stray.hit.map(|hit| format!("Longer input would overwrite {}.", name(case, hit)));
        let room = room(stray);
        let (own, holds) = (case.name(span.start), count(room, "byte"));
        Report::new(format!("{own} holds {holds}, and {length} allows {allowed}"))
            .detail(next)
            .fix(format!("set {length} to {room}, or make the buffer larger"))
            .blaming(Register::Cpu(length))
    };
    Some(case.suspect(Check::Overrun, Grade::Breach, explain).caused_by(cause(stray)))
}

/// The input did not fit, and has overwritten a neighbour.
pub fn overrun<'a>(case: Case<'a>, footprint: &Footprint) -> Option<Suspicion<'a>> {
    let (pointer, length) = Service::numbered(footprint.service)?.input_buffer()?;
    let written = Some(footprint.written).filter(|written| written.bytes > 0)?;
    let stray = Stray::new(case.values().of(pointer), written, case.values())?;
    let hit = stray.hit?;
    let explain = move || {
        let (own, room) = (name(case, stray.left), room(stray));
        Report::new(format!("the input ran past the end of {own}, into {}", name(case, hit)))
            .detail(format!(
                "It takes {}, and there is room for {room}.",
                count(written.bytes, "byte")
            ))
            .fix(format!("set {length} to {room}, or make the buffer larger"))
    };
    Some(case.suspect(Check::Overrun, Grade::Mistake, explain).caused_by(cause(stray)))
}

/// The bytes from the start of the access to the end of its object.
fn room(stray: Stray<'_>) -> u32 {
    stray.left.span().end().0.saturating_sub(stray.span.start.0)
}
