//! Pointers into the frame of a call that has returned.

use super::{Case, Cause, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::{Stray, Value, reuse};
use crate::isa::{Address, Class, Reg};
use crate::machine::Span;

/// The instruction loads or stores through a pointer into a frame that has returned.
pub fn dead_frame(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (instruction, values) = (case.instruction, case.values());
    let (pointer, address) =
        (values.of(instruction.rs), case.machine.effective_address(instruction));
    let Value::Local(local) = pointer else { return None };
    if !Stray::is_possible(pointer, Span::new(address, 1), values, &case.tracker.calls) {
        return None;
    }
    let is_free = address < case.machine.cpu().address(Reg::Sp);
    let new_owner = reuse((local, address), values, case.machine, case.outline());
    let grade = match new_owner {
        Some(_) if !is_free && instruction.class == Class::Store => Grade::Mistake,
        // The procedure may have left its result on the stack, with `$sp` below it.
        None if !is_free => return None,
        _ => Grade::Breach,
    };
    let explain =
        move || in_dead_frame(case, values.taken_at(local), new_owner).blame(instruction.rs);
    let cause = Cause::Instruction(values.taken_at(local));
    Some(case.suspect(Check::DeadFrame, grade, explain).caused_by(cause))
}

pub fn dead_word_used(
    case: Case<'_>,
    loaded_at: Address,
    taken_at: Address,
    overwritten_at: Address,
) -> Suspicion<'_> {
    let explain =
        move || in_dead_frame(case, taken_at, Some(overwritten_at)).detail(case.use_of(loaded_at));
    case.suspect(Check::DeadFrame, Grade::Mistake, explain).caused_by(Cause::Instruction(taken_at))
}

fn in_dead_frame(case: Case<'_>, taken_at: Address, overwritten_at: Option<Address>) -> Report {
    let owner = |at| case.name(case.outline().procedure_of(at).unwrap_or(at));
    let overwritten = |at| format!("{} has used that word since, at {}.", owner(at), case.line(at));
    Report::new(format!("this word was in the frame of {}, which has returned", owner(taken_at)))
        .detail(format!("Its address was taken at {}.", case.line(taken_at)))
        .detail(overwritten_at.map(overwritten))
        .fix(
            "keep data that outlives a call in `.data`, in a block from sbrk, \
             or in the caller's frame",
        )
}
