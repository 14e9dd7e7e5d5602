//! Checks for values that a call or a pseudo-instruction has overwritten.

use super::FindingSeverity::{Breach, Mistake};
use super::{Check, CheckContext, FindingCause, PendingFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow;
use crate::analysis::tracking::clobbered_registers::ClobberedRegister;
use crate::isa::{Address, InstructionClass, Reg, RegSet};

/// Finds a read of a register that a call has clobbered.
pub fn by_call(ctx: CheckContext<'_>, reg: Reg) -> Option<PendingFinding<'_>> {
    let (instruction, clobber) = (ctx.instruction, ctx.tracker.clobbers().clobber(reg)?);
    let is_kept = match instruction.class {
        InstructionClass::Store => reg != instruction.rs && instruction.rs == Reg::Sp,
        _ => shadow::does_not_use(instruction, reg) && !shadow::is_move(instruction),
    };
    let is_saved = RegSet::SAVED.contains(reg);
    let is_certain = is_certain(ctx, reg, &clobber);
    // A changed saved register has already been reported at the return.
    if is_kept || is_saved && !is_certain {
        return None;
    }
    let severity = if is_certain { Mistake } else { Breach };
    let explain = move || {
        let (explainer, callee) = (ctx.explainer(), ctx.name(clobber.procedure));
        let set_at = last_writer_before(ctx, reg, clobber.call_site).map(|at| ctx.line(at));
        let source = set_at.map(|line| format!(", from {line}")).unwrap_or_default();
        let writer = ctx.tracker.writer(reg).map(|at| ctx.line(at)).unwrap_or_default();
        let (before, now) = (explainer.value(clobber.before), explainer.value(ctx.value(reg)));
        let report = ProblemReport::new(format!("the call to {callee} overwrote {reg}"))
            .detail(format!("It held {before}{source}. It now holds {now}, from {writer}."))
            .blame(reg);
        if !is_saved {
            let class = if RegSet::ARGUMENTS.contains(reg) { "$a" } else { "$t" };
            report
                .detail(format!("A procedure is free to change {class} registers."))
                .fix("keep the value in an $s register, or on the stack, across the call")
        } else if clobber.was_misloaded {
            report.fix(format!("in {callee}, load {reg} from the offset where it was saved"))
        } else {
            report.fix(format!(
                "in {callee}, save {reg} on the stack and load it back before returning"
            ))
        }
    };
    let cause = FindingCause::Change(clobber.procedure, reg);
    Some(ctx.finding(Check::Clobbered, severity, explain).caused_by(cause))
}

/// Whether the clobbering is certainly a bug. Students also return results in any register, and
/// share variables that way. So it is certain only if callee and caller each had their own use for
/// the register.
fn is_certain(ctx: CheckContext<'_>, reg: Reg, clobber: &ClobberedRegister) -> bool {
    let (callee, instruction) = (&clobber.callee, ctx.instruction);
    let procedure = |address| ctx.static_info().procedure_of(address);
    if procedure(instruction.address) != procedure(clobber.call_site) {
        return false;
    } else if !callee.scratch().contains(reg) {
        return clobber.was_misloaded;
    }
    let is_recursion = procedure(clobber.call_site) == Some(clobber.procedure);
    if callee.inputs.contains(reg) {
        // A pointer that the callee has advanced may well be a second result.
        return callee.has_result() && (is_recursion || !ctx.tag(reg).is_pointer());
    }
    let is_counted = instruction.destination == Some(reg) && !shadow::is_move(instruction);
    let is_looped = ctx.static_info().is_in_loop(clobber.call_site)
        && (is_counted || instruction.class.transfers_control());
    callee.has_result() || clobber.was_unread && clobber.before != 0 || is_looped
}

/// The nearest instruction above the call, in its procedure, that writes the register.
fn last_writer_before(ctx: CheckContext<'_>, reg: Reg, call: Address) -> Option<Address> {
    let start = ctx.static_info().procedure_of(call)?;
    let mut above = ctx.code().above(call).take_while(|above| above.address >= start);
    above.find(|above| above.destination == Some(reg)).map(|writer| writer.address)
}

/// Finds a read of `$at` after a pseudo-instruction has overwritten the programmer's value.
pub fn by_assembler(ctx: CheckContext<'_>, reg: Reg) -> Option<PendingFinding<'_>> {
    let names_at = |address| ctx.program().source_map.at(address).is_some_and(|own| own.names_at);
    // A handler only puts back what the interrupted code had there.
    if reg != Reg::At || ctx.machine.in_handler() || !names_at(ctx.instruction.address) {
        return None;
    }
    let writer = ctx.tracker.writer(reg)?;
    let mut above = ctx.code().above(writer);
    let is_lost = !names_at(writer)
        && last_writer_before(ctx, reg, writer).is_some()
        && above.any(|above| above.destination == Some(reg) && names_at(above.address));
    let explain = move || {
        ProblemReport::new(format!("the pseudo-instruction at {} overwrote $at", ctx.line(writer)))
            .detail("The assembler uses $at for its own working.".to_owned())
            .fix("keep the value in a $t register")
            .blame(Reg::At)
    };
    is_lost.then(|| ctx.finding(Check::AssemblerTemporary, Mistake, explain))
}
