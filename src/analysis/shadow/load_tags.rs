//! What a load brings into a register.

use super::{OutOfBoundsAccess, ShadowState, ValueFlaw, ValueTag, dead_frame_overwriter};
use crate::analysis::static_analysis::static_info::StaticInfo;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::{Address, Instruction};
use crate::machine::{Machine, MemoryRange};

#[inline(always)]
pub fn word(values: &ShadowState, address: Address) -> ValueTag {
    match values.word(address) {
        word if word.is_memory_only() => ValueTag::Number,
        word => word,
    }
}

/// A byte or a halfword, which came out as `loaded`.
#[inline(always)]
pub fn part(values: &mut ShadowState, load: &Instruction, from: Address, loaded: u32) -> ValueTag {
    match values.word(from) {
        ValueTag::InputText if loaded == u32::from(b'\n') => ValueTag::Newline,
        ValueTag::Text | ValueTag::InputText => ValueTag::Character,
        ValueTag::Initial if (loaded as i32) < 0 => negative(values, load, from),
        _ => ValueTag::Number,
    }
}

#[cold]
fn negative(values: &mut ShadowState, load: &Instruction, from: Address) -> ValueTag {
    match values.variables().containing(from) {
        Some(own) if own.is_unsigned && own.kind.element_bytes() == load.access_size() => {
            values.flawed(load.address, ValueFlaw::SignExtended { from })
        }
        _ => ValueTag::Number,
    }
}

/// What is wrong with loading `span`, wherever its value goes.
pub fn flaw(
    (load, span): (&Instruction, MemoryRange),
    (values, calls): (&ShadowState, &CallStack),
    outline: &StaticInfo,
    machine: &Machine,
) -> Option<ValueFlaw> {
    let pointer = values.tag(load.rs);
    let strayed = || match pointer {
        ValueTag::Local(local) => {
            let overwritten_at =
                dead_frame_overwriter((local, span.start), values, machine, outline)?;
            Some(ValueFlaw::DeadFrame { taken_at: values.taken_at(local), overwritten_at })
        }
        _ => {
            let stray = OutOfBoundsAccess::new(pointer, span, values)?;
            // What the program put beyond the end comes back unharmed; the store was the bug.
            let is_own = stray.hit.is_none() && values.word(span.start) != ValueTag::Initial;
            let is_meant = stray.is_intended(load, values, outline);
            (!is_own && !is_meant).then_some(ValueFlaw::OutOfBounds { pointer, span })
        }
    };
    // In the compact memory maps the heap shares the stack's addresses.
    let is_unset = span.bytes == 4
        && values.is_unset_at(load.rs, span.start)
        && span.start >= machine.heap().end;
    let stray =
        OutOfBoundsAccess::is_possible(pointer, span, values, calls).then(strayed).flatten();
    stray.or(is_unset.then_some(ValueFlaw::UnsetStack))
}
