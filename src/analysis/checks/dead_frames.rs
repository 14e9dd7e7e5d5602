//! Pointers into the frame of a call that has returned.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{OutOfBoundsAccess, ValueTag, dead_frame_overwriter};
use crate::isa::{Address, InstructionClass, Reg};
use crate::machine::MemoryRange;

/// The instruction loads or stores through a pointer into a frame that has returned.
pub fn dead_frame(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (instruction, values) = (case.instruction, case.shadow());
    let (pointer, address) =
        (values.tag(instruction.rs), case.machine.effective_address(instruction));
    let ValueTag::Local(local) = pointer else { return None };
    if !OutOfBoundsAccess::is_possible(
        pointer,
        MemoryRange::new(address, 1),
        values,
        &case.tracker.calls,
    ) {
        return None;
    }
    let is_free = address < case.machine.cpu().address(Reg::Sp);
    let new_owner =
        dead_frame_overwriter((local, address), values, case.machine, case.static_info());
    let grade = match new_owner {
        Some(_) if !is_free && instruction.class == InstructionClass::Store => {
            FindingSeverity::Mistake
        }
        // The procedure may have left its result on the stack, with `$sp` below it.
        None if !is_free => return None,
        _ => FindingSeverity::Breach,
    };
    let explain =
        move || in_dead_frame(case, values.taken_at(local), new_owner).blame(instruction.rs);
    let cause = FindingCause::Instruction(values.taken_at(local));
    Some(case.finding(Check::DeadFrame, grade, explain).caused_by(cause))
}

pub fn dead_word_used(
    case: CheckContext<'_>,
    loaded_at: Address,
    taken_at: Address,
    overwritten_at: Address,
) -> PendingFinding<'_> {
    let explain = move || {
        in_dead_frame(case, taken_at, Some(overwritten_at)).detail(case.describe_use(loaded_at))
    };
    case.finding(Check::DeadFrame, FindingSeverity::Mistake, explain)
        .caused_by(FindingCause::Instruction(taken_at))
}

fn in_dead_frame(
    case: CheckContext<'_>,
    taken_at: Address,
    overwritten_at: Option<Address>,
) -> Explanation {
    let owner = |at| case.name(case.static_info().procedure_of(at).unwrap_or(at));
    let overwritten = |at| format!("{} has used that word since, at {}.", owner(at), case.line(at));
    Explanation::new(format!(
        "this word was in the frame of {}, which has returned",
        owner(taken_at)
    ))
    .detail(format!("Its address was taken at {}.", case.line(taken_at)))
    .detail(overwritten_at.map(overwritten))
    .fix(
        "keep data that outlives a call in `.data`, in a block from sbrk, \
             or in the caller's frame",
    )
}
