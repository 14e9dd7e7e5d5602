//! Tag propagation for loads.

use super::ValueTag::{self, Character, Initial, InputText, Newline, Number, Text};
use super::propagate::{FastOrFullTagPath, TagPropagator};
use super::{FlawedValueReason, OutOfBoundsAccess, dead_frame_overwriter};
use crate::isa::Address;
use crate::machine::MemoryRange;

/// The tag that a load of `bytes` bytes from `address` gives its register.
#[inline(always)]
pub fn loaded_tag(load: &mut TagPropagator<'_>, address: Address, bytes: u32) -> ValueTag {
    // On the fast path, the triggers have already shown that the load is valid.
    if load.path == FastOrFullTagPath::Full
        && let Some(flaw) = flaw(load, MemoryRange::new(address, bytes))
    {
        return load.shadow.flawed(load.instruction.address, flaw);
    }
    let (word, loaded) = (load.shadow.word(address), load.machine.cpu()[load.instruction.rt]);
    if bytes == 4 {
        return if word.is_memory_only() { Number } else { word };
    }
    match word {
        InputText if loaded == u32::from(b'\n') => Newline,
        Text | InputText => Character,
        Initial if (loaded as i32) < 0 => match load.shadow.variables().containing(address) {
            Some(own) if own.is_unsigned && own.kind.element_bytes() == bytes => {
                load.shadow.flawed(
                    load.instruction.address,
                    FlawedValueReason::SignExtended { from: address },
                )
            }
            _ => Number,
        },
        _ => Number,
    }
}

/// The flaw of a value that is loaded from `span`, if the load is invalid.
fn flaw(load: &TagPropagator<'_>, span: MemoryRange) -> Option<FlawedValueReason> {
    let (shadow, base) = (&*load.shadow, load.instruction.rs);
    let pointer = shadow.tag(base);
    let out_of_bounds = || match pointer {
        ValueTag::Local(local) => {
            let overwritten_at =
                dead_frame_overwriter((local, span.start), shadow, load.machine, load.static_info)?;
            Some(FlawedValueReason::DeadFrame { taken_at: shadow.taken_at(local), overwritten_at })
        }
        _ => {
            let outside = OutOfBoundsAccess::new(pointer, span, shadow)?;
            // If the program stored this word itself, the bug was the store and not this load.
            let is_own = outside.hit.is_none() && shadow.word(span.start) != Initial;
            let is_intended = outside.is_intended(load.instruction, shadow, load.static_info);
            (!is_own && !is_intended).then_some(FlawedValueReason::OutOfBounds { pointer, span })
        }
    };
    if OutOfBoundsAccess::is_possible(pointer, span, shadow, load.calls)
        && let Some(flaw) = out_of_bounds()
    {
        return Some(flaw);
    }
    // In the compact memory maps the heap shares the stack's addresses.
    let is_unset = shadow.is_unset_at(base, span.start) && span.start >= load.machine.heap().end;
    is_unset.then_some(FlawedValueReason::UnsetStack)
}
