//! Telling a loop that overruns its array from one that covers several arrays on purpose.

use super::CheckContext;
use crate::analysis::shadow::{MemoryObject, OutOfBoundsAccess};
use crate::isa::Address;
use crate::machine::{MachineStop, MemoryRange, NullWorld};
use crate::program::DeclaredDataKind;

/// How many steps ahead a loop is followed.
const MAX_STEPS_AHEAD: u32 = 200_000;

/// Whether the loop covers neighbouring arrays on purpose. Such a loop continues through a whole
/// array of the same type and stops exactly at its end, which a buggy loop does not. A copy of the
/// machine is run ahead to see how far the instruction at `access` gets.
pub fn covers_neighbours(
    ctx: CheckContext<'_>,
    access: Address,
    outside: OutOfBoundsAccess<'_>,
) -> bool {
    let (MemoryObject::Variable(own), false) = (outside.own, outside.is_before()) else {
        return false;
    };
    let mut copy = ctx.machine.clone();
    let mut reached = outside.span;
    for _ in 0..MAX_STEPS_AHEAD {
        if copy.pc() == access
            && let Some(next) = copy.instruction_at(access)
        {
            let span = MemoryRange::accessed(&next, copy.effective_address(&next));
            if span != reached && span.start != reached.end() {
                break;
            }
            reached = span;
        }
        if copy.run(1, &mut (), &mut NullWorld) != MachineStop::Yielded {
            break;
        }
    }
    ctx.shadow().variables().containing(reached.start).is_some_and(|last| {
        let is_array = last.span.bytes > 2 * reached.bytes;
        let is_alike = last.kind == own.kind && own.span.bytes.is_multiple_of(reached.bytes);
        // If a loop covers eight words of `.space 8`, the student counted words and not bytes.
        let is_miscounted = own.kind == DeclaredDataKind::Space
            && reached.end().since(own.span.start) / reached.bytes == own.span.bytes;
        last.end() == reached.end() && is_array && is_alike && !is_miscounted
    })
}
