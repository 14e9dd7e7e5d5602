//! Control that goes somewhere the student did not mean.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::isa::{InstructionClass, Op, Reg, RegSet, Register};

/// A conditional branch to the very next line.
pub fn pointless_branch(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (branch, code) = (case.instruction, case.code());
    let next = code.after(branch);
    let is_pointless = branch.class == InstructionClass::Branch
        && branch.target() == Some(next)
        && !branch.is_call()
        && code.falls_through(branch)
        && code.has_label(next);
    let explain = move || {
        Explanation::new(format!("both outcomes of this branch go to {}", case.name(next)))
            .fix("follow it with the code for the other outcome, or with a `j` past that label")
    };
    is_pointless.then(|| case.finding(Check::Flow, FindingSeverity::Remark, explain))
}

/// A `j` to a procedure, followed by code that only a return could reach.
pub fn jump_for_call(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (jump, code) = (case.instruction, case.code());
    let target = jump.target().filter(|_| jump.op == Op::J)?;
    let stranded = code.at(code.after(jump)).filter(|next| {
        !case.static_info().is_target(next.address)
            && !case.static_info().is_procedure(next.address)
    })?;
    // A spare jump or `nop` after a jump is a habit, and no work left undone.
    let has_work =
        stranded.op != Op::Nop && (code.falls_through(&stranded) || stranded.op == Op::Syscall);
    let starts_afresh = code.at(target.minus(4)).is_none_or(|above| !code.falls_through(&above));
    let explain = move || {
        let (name, line) = (case.name(target), case.line(stranded.address));
        Explanation::new(format!("{name} is entered by `j`, so its `jr $ra` cannot come back here"))
            .detail(format!("The code from {line} on can never run."))
            .fix("call it with `jal`")
    };
    (has_work && starts_afresh && code.can_return(target)).then(|| {
        case.finding(Check::Flow, FindingSeverity::Remark, explain)
            .caused_by(FindingCause::Object(target))
    })
}

/// The last instruction of a procedure, or of `main`, is followed by another procedure.
pub fn falls_into_procedure(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (last, code, outline) = (case.instruction, case.code(), case.static_info());
    let next = last.address.plus(4);
    // A branch may never fail, and a call may be a jump.
    if !code.has_label(next) || !code.falls_through(last) || last.class.transfers_control() {
        return None;
    }
    let home = outline.procedure_of(last.address)?;
    let is_procedure = match outline.is_procedure(next) {
        // A second way in, which prepares an argument for the first.
        true => !last.destination.is_some_and(|reg| RegSet::ARGUMENTS.contains(reg)),
        // Nothing calls it, but it throws away the result that has just been made.
        false => {
            home != case.program().entry
                && last.destination == Some(Reg::V0)
                && !outline.is_target(next)
                && code.never_reads(next, &[Register::Cpu(Reg::V0)])
        }
    };
    let in_slot = case.machine.config().delayed_branches
        && code.at(last.address.minus(4)).is_some_and(|above| above.class.transfers_control());
    let explain = move || {
        let (own, other) = (case.name(home), case.name(next));
        match home == case.program().entry {
            true => Explanation::new(format!("the program runs on into the procedure {other}"))
                .fix("end the program above it, with `li $v0, 10` and `syscall`"),
            false => {
                Explanation::new(format!("{own} has no `jr $ra` here, and runs on into {other}"))
                    .fix(format!("end {own} with `jr $ra`"))
            }
        }
    };
    (is_procedure && !in_slot && next != case.program().entry && code.can_return(next)).then(|| {
        case.finding(Check::Flow, FindingSeverity::Remark, explain)
            .caused_by(FindingCause::Object(next))
    })
}
