//! The tag of the value that a load brings into a register.

use super::ValueTag::{Character, Initial, InputText, Newline, Number, Text};
use super::{OutOfBoundsAccess, ShadowState, ValueFlaw, ValueTag, dead_frame_overwriter};
use crate::analysis::static_analysis::static_info::StaticInfo;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::{Address, Instruction};
use crate::machine::{Machine, MemoryRange};

#[inline(always)]
pub fn word(shadow: &ShadowState, address: Address) -> ValueTag {
    match shadow.word(address) {
        word if word.is_memory_only() => Number,
        word => word,
    }
}

/// The tag for a load of a byte or a halfword, which gave the value `loaded`.
#[inline(always)]
pub fn part(shadow: &mut ShadowState, load: &Instruction, from: Address, loaded: u32) -> ValueTag {
    match shadow.word(from) {
        InputText if loaded == u32::from(b'\n') => Newline,
        Text | InputText => Character,
        Initial if (loaded as i32) < 0 => negative(shadow, load, from),
        _ => Number,
    }
}

#[cold]
fn negative(shadow: &mut ShadowState, load: &Instruction, from: Address) -> ValueTag {
    match shadow.variables().containing(from) {
        Some(own) if own.is_unsigned && own.kind.element_bytes() == load.access_size() => {
            shadow.flawed(load.address, ValueFlaw::SignExtended { from })
        }
        _ => Number,
    }
}

/// The flaw of a value that is loaded from `span`, if the load is invalid.
pub fn flaw(
    (load, span): (&Instruction, MemoryRange),
    (shadow, calls): (&ShadowState, &CallStack),
    static_info: &StaticInfo,
    machine: &Machine,
) -> Option<ValueFlaw> {
    let pointer = shadow.tag(load.rs);
    let out_of_bounds = || match pointer {
        ValueTag::Local(local) => {
            let overwritten_at =
                dead_frame_overwriter((local, span.start), shadow, machine, static_info)?;
            Some(ValueFlaw::DeadFrame { taken_at: shadow.taken_at(local), overwritten_at })
        }
        _ => {
            let outside = OutOfBoundsAccess::new(pointer, span, shadow)?;
            // If the program stored this word itself, the bug was the store and not this load.
            let is_own = outside.hit.is_none() && shadow.word(span.start) != Initial;
            let is_intended = outside.is_intended(load, shadow, static_info);
            (!is_own && !is_intended).then_some(ValueFlaw::OutOfBounds { pointer, span })
        }
    };
    // In the compact memory maps the heap shares the stack's addresses.
    let is_unset = span.bytes == 4
        && shadow.is_unset_at(load.rs, span.start)
        && span.start >= machine.heap().end;
    let outside =
        OutOfBoundsAccess::is_possible(pointer, span, shadow, calls).then(out_of_bounds).flatten();
    outside.or(is_unset.then_some(ValueFlaw::UnsetStack))
}
