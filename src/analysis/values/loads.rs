//! What a load brings into a register.

use super::{Flaw, Stray, Value, Values, reuse};
use crate::analysis::calls::CallStack;
use crate::analysis::outline::Outline;
use crate::isa::{Address, Instruction};
use crate::machine::{Machine, Span};

#[inline(always)]
pub fn word(values: &Values, address: Address) -> Value {
    match values.word(address) {
        word if word.is_in_parts() => Value::Number,
        word => word,
    }
}

/// A byte or a halfword, which came out as `loaded`.
#[inline(always)]
pub fn part(values: &mut Values, load: &Instruction, from: Address, loaded: u32) -> Value {
    match values.word(from) {
        Value::Typed if loaded == u32::from(b'\n') => Value::Newline,
        Value::Text | Value::Typed => Value::Character,
        Value::Initial if (loaded as i32) < 0 => negative(values, load, from),
        _ => Value::Number,
    }
}

#[cold]
fn negative(values: &mut Values, load: &Instruction, from: Address) -> Value {
    match values.variables().containing(from) {
        Some(own) if own.is_unsigned && own.kind.element_bytes() == load.access_size() => {
            values.flawed(load.address, Flaw::SignExtended { from })
        }
        _ => Value::Number,
    }
}

/// What is wrong with loading `span`, wherever its value goes.
pub fn flaw(
    (load, span): (&Instruction, Span),
    (values, calls): (&Values, &CallStack),
    outline: &Outline,
    machine: &Machine,
) -> Option<Flaw> {
    let pointer = values.of(load.rs);
    let strayed = || match pointer {
        Value::Local(local) => {
            let overwritten_at = reuse((local, span.start), values, machine, outline)?;
            Some(Flaw::DeadFrame { taken_at: values.taken_at(local), overwritten_at })
        }
        _ => {
            let stray = Stray::new(pointer, span, values)?;
            // What the program put beyond the end comes back unharmed; the store was the bug.
            let is_own = stray.hit.is_none() && values.word(span.start) != Value::Initial;
            let is_meant = stray.is_meant(load, values, outline);
            (!is_own && !is_meant).then_some(Flaw::Outside { pointer, span })
        }
    };
    // In the compact memory maps the heap shares the stack's addresses.
    let is_unset = span.bytes == 4
        && values.is_unset_at(load.rs, span.start)
        && span.start >= machine.heap().end;
    let stray = Stray::is_possible(pointer, span, values, calls).then(strayed).flatten();
    stray.or(is_unset.then_some(Flaw::UnsetStack))
}
