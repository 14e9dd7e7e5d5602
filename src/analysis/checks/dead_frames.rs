//! Checks for pointers into the frame of a call that has returned.

use super::FindingSeverity::{Breach, Mistake};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{ValueTag, dead_frame_overwriter};
use crate::isa::{Address, InstructionClass, Reg};

/// Finds a load or store through a pointer into the frame of a call that has returned.
pub fn dead_frame(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (instruction, shadow) = (ctx.instruction, ctx.shadow());
    let address = ctx.machine.effective_address(instruction);
    // The trigger has shown that the frame's call has returned.
    let ValueTag::Local(local) = ctx.tag(instruction.rs) else { return None };
    let is_free = address < ctx.machine.cpu().address(Reg::Sp);
    let new_owner = dead_frame_overwriter((local, address), shadow, ctx.machine, ctx.static_info());
    let severity = match new_owner {
        Some(_) if !is_free && instruction.class == InstructionClass::Store => Mistake,
        // The procedure may have left its result on the stack, with `$sp` below it.
        None if !is_free => return None,
        _ => Breach,
    };
    let explain =
        move || in_dead_frame(ctx, shadow.taken_at(local), new_owner).blame(instruction.rs);
    let cause = FindingCause::Instruction(shadow.taken_at(local));
    Some(ctx.finding(Check::DeadFrame, severity, explain).caused_by(cause))
}

/// Reports a use of a word from a dead frame, which another call had overwritten before the load.
pub fn dead_word_used(
    ctx: CheckContext<'_>,
    loaded_at: Address,
    taken_at: Address,
    overwritten_at: Address,
) -> LazilyExplainedFinding<'_> {
    let explain = move || {
        in_dead_frame(ctx, taken_at, Some(overwritten_at)).detail(ctx.describe_use(loaded_at))
    };
    ctx.finding(Check::DeadFrame, Mistake, explain).caused_by(FindingCause::Instruction(taken_at))
}

fn in_dead_frame(
    ctx: CheckContext<'_>,
    taken_at: Address,
    overwritten_at: Option<Address>,
) -> ProblemReport {
    let owner = |at| ctx.name(ctx.static_info().procedure_of(at).unwrap_or(at));
    let overwritten = |at| format!("{} has used that word since, at {}.", owner(at), ctx.line(at));
    let title = format!("this word was in the frame of {}, which has returned", owner(taken_at));
    ProblemReport::new(title)
        .detail(format!("Its address was taken at {}.", ctx.line(taken_at)))
        .detail(overwritten_at.map(overwritten))
        .fix(
            "keep data that is needed after a call in `.data`, in a block from sbrk, \
             or in the caller's frame",
        )
}
