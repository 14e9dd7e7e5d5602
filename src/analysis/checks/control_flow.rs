//! Checks for control flow that goes somewhere that the student did not intend.

use super::FindingSeverity::Remark;
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::isa::{InstructionClass, Op, Reg, RegSet, Register};

/// Finds a conditional branch to the very next line.
pub fn pointless_branch(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (branch, code) = (ctx.instruction, ctx.code());
    let next = code.after(branch);
    let is_pointless = branch.class == InstructionClass::Branch
        && branch.target() == Some(next)
        && !branch.is_call()
        && code.falls_through(branch)
        && code.has_label(next);
    let explain = move || {
        ProblemReport::new(format!("both outcomes of this branch go to {}", ctx.name(next)))
            .fix("follow it with the code for the other outcome, or with a `j` past that label")
    };
    is_pointless.then(|| ctx.finding(Check::Flow, Remark, explain))
}

/// Finds a `j` to a procedure that is followed by code that only a return could reach.
pub fn jump_for_call(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (jump, code) = (ctx.instruction, ctx.code());
    let (target, unreachable) = (jump.target()?, code.at(code.after(jump))?);
    let info = ctx.static_info();
    if jump.op != Op::J
        || info.is_target(unreachable.address)
        || info.is_procedure(unreachable.address)
    {
        return None;
    }
    // Many students put a spare jump or `nop` after a jump. Nothing is lost if it never runs.
    let has_work = unreachable.op != Op::Nop
        && (code.falls_through(&unreachable) || unreachable.op == Op::Syscall);
    let starts_procedure = code.at(target.minus(4)).is_none_or(|above| !code.falls_through(&above));
    let explain = move || {
        let (name, line) = (ctx.name(target), ctx.line(unreachable.address));
        ProblemReport::new(format!(
            "{name} is entered by `j`, so its `jr $ra` cannot come back here"
        ))
        .detail(format!("The code from {line} on can never run."))
        .fix("call it with `jal`")
    };
    if !has_work || !starts_procedure || !code.can_return(target) {
        return None;
    }
    Some(ctx.finding(Check::Flow, Remark, explain).caused_by(FindingCause::Object(target)))
}

/// Finds the end of a procedure, or of `main`, that falls through into another procedure.
pub fn falls_into_procedure(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (last, code, static_info) = (ctx.instruction, ctx.code(), ctx.static_info());
    let next = last.address.plus(4);
    // A branch may always be taken, and a call may be used as a jump.
    if !code.has_label(next) || !code.falls_through(last) || last.class.transfers_control() {
        return None;
    }
    let procedure = static_info.procedure_of(last.address)?;
    let is_procedure = if static_info.is_procedure(next) {
        // Code that sets an argument and falls into a procedure is a second entry point.
        !last.destination.is_some_and(|reg| RegSet::ARGUMENTS.contains(reg))
    } else {
        // Nothing calls the code below, but it overwrites the result that was just computed.
        procedure != ctx.program().entry
            && last.destination == Some(Reg::V0)
            && !static_info.is_target(next)
            && code.never_reads(next, &[Register::Cpu(Reg::V0)])
    };
    let in_slot = ctx.machine.config().delayed_branches
        && code.at(last.address.minus(4)).is_some_and(|above| above.class.transfers_control());
    let explain = move || {
        let (own, other) = (ctx.name(procedure), ctx.name(next));
        if procedure == ctx.program().entry {
            ProblemReport::new(format!("the program continues into the procedure {other}"))
                .fix("end the program above it, with `li $v0, 10` and `syscall`")
        } else {
            ProblemReport::new(format!("{own} has no `jr $ra` here, and continues into {other}"))
                .fix(format!("end {own} with `jr $ra`"))
        }
    };
    if !is_procedure || in_slot || next == ctx.program().entry || !code.can_return(next) {
        return None;
    }
    Some(ctx.finding(Check::Flow, Remark, explain).caused_by(FindingCause::Object(next)))
}
