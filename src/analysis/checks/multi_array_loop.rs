//! Telling a loop that overruns its array from one that covers several arrays on purpose.

use super::CheckContext;
use crate::analysis::shadow::{OutOfBoundsAccess, StaticVariable, VariableOrHeapBlock};
use crate::isa::Address;
use crate::machine::{MachineStop, MemoryRange, NullWorld};
use crate::program::DeclaredDataKind;

/// How many steps ahead a loop is followed.
const MAX_STEPS_AHEAD: u32 = 200_000;

/// Whether the loop covers neighbouring arrays on purpose. Such a loop continues through a whole
/// array of the same type and stops exactly at its end, which a buggy loop does not. Three or more
/// labelled numbers in a row count as such an array.
pub fn covers_neighbours(
    ctx: CheckContext<'_>,
    access: Address,
    outside: OutOfBoundsAccess<'_>,
) -> bool {
    let (VariableOrHeapBlock::Variable(own), false) = (outside.own, outside.is_before()) else {
        return false;
    };
    let (reached, variables) =
        (furthest_access(ctx, access, outside.span), ctx.shadow().variables());
    let Some(last) = variables.containing(reached.start) else { return false };
    let elements = reached.end().since(own.span.start) / reached.bytes;
    let is_like_own = |other: &StaticVariable| other.is_scalar() && other.kind == own.kind;
    let is_list = elements >= 3
        && variables
            .iter()
            .filter(|other| (own.span.start..reached.end()).contains(&other.span.start))
            .all(is_like_own)
        && !variables.containing(reached.end()).is_some_and(is_like_own);
    let is_array = last.span.bytes > 2 * reached.bytes;
    let is_alike = last.kind == own.kind && own.span.bytes.is_multiple_of(reached.bytes);
    // If a loop covers eight words of `.space 8`, the student counted words and not bytes.
    let is_miscounted = own.kind == DeclaredDataKind::Space && elements == own.span.bytes;
    last.end() == reached.end() && (is_array || is_list) && is_alike && !is_miscounted
}

/// The last of the neighbouring elements that the instruction at `access` goes on to, from `first`.
/// A copy of the machine is run ahead to find it.
pub fn furthest_access(ctx: CheckContext<'_>, access: Address, first: MemoryRange) -> MemoryRange {
    let (mut copy, mut reached) = (ctx.machine.clone(), first);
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
    reached
}
