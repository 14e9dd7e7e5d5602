//! Telling a loop that overruns its array from one that means to cover the neighbours too.

use super::CheckContext;
use crate::analysis::shadow::{MemoryObject, OutOfBoundsAccess};
use crate::isa::Address;
use crate::machine::{MachineStop, MemoryRange, NullWorld};
use crate::program::DataKind;

/// How many steps ahead a loop is followed.
const FURTHEST: u32 = 200_000;

/// Programs clear or list several arrays with one loop. Such a loop goes on through the whole of a
/// neighbouring array of the same type, and stops exactly where that ends, which a slip does not.
/// A copy of the machine is run ahead to see how far the instruction at `access` gets.
pub fn covers_neighbours(
    case: CheckContext<'_>,
    access: Address,
    stray: OutOfBoundsAccess<'_>,
) -> bool {
    let (MemoryObject::Variable(own), false) = (stray.own, stray.is_before()) else { return false };
    let mut copy = case.machine.clone();
    let mut reached = stray.span;
    for _ in 0..FURTHEST {
        if let Some(next) = copy.instruction_at(access).filter(|_| copy.pc() == access) {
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
    case.shadow().variables().containing(reached.start).is_some_and(|last| {
        let is_array = last.span.bytes > 2 * reached.bytes;
        let is_alike = last.kind == own.kind && own.span.bytes.is_multiple_of(reached.bytes);
        // `.space 8` that is swept for eight words was counted in elements, whatever follows it.
        let is_miscounted = own.kind == DataKind::Space
            && reached.end().since(own.span.start) / reached.bytes == own.span.bytes;
        last.end() == reached.end() && is_array && is_alike && !is_miscounted
    })
}
