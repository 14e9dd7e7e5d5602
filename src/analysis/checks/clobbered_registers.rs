//! Checks for values that a call or a pseudo-instruction has overwritten.

use super::FindingSeverity::{Breach, Mistake};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding, interrupts};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow;
use crate::analysis::tracking::clobbered_registers::ClobberedRegister;
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, RegSet, Register};

/// Finds a read of a register that a call or an interrupt has clobbered.
pub fn by_call(ctx: CheckContext<'_>, reg: Reg) -> Option<LazilyExplainedFinding<'_>> {
    let (instruction, clobber) = (ctx.instruction, ctx.tracker.clobbers().clobber(reg)?);
    let is_kept = match instruction.class {
        InstructionClass::Store => reg != instruction.rs && instruction.rs == Reg::Sp,
        _ => shadow::does_not_use(instruction, reg) && !shadow::is_move(instruction),
    };
    if clobber.is_interrupt {
        return if is_kept { None } else { interrupts::register_changed(ctx, reg, clobber) };
    } else if reg == Reg::V0 {
        return result_counted_twice(ctx, clobber);
    }
    let is_saved = RegSet::SAVED.contains(reg);
    let is_certain = is_certain(ctx, reg, &clobber);
    // A changed saved register has already been reported at the return.
    if is_kept || is_saved && !is_certain {
        return None;
    }
    let severity = if is_certain { Mistake } else { Breach };
    let explain = move || {
        let (explainer, callee) = (ctx.explainer(), ctx.name(clobber.procedure));
        let set_at = writer_before(ctx, reg, clobber.call_site).map(|at| ctx.line(at));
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
    // A procedure that scans for something may leave what it last loaded in its argument register.
    let is_found = RegSet::ARGUMENTS.contains(reg)
        && !ctx.static_info().is_counter(Register::Cpu(reg))
        && ctx
            .producer(Register::Cpu(reg))
            .is_some_and(|load| load.class == InstructionClass::Load);
    let is_looped = ctx.static_info().is_in_loop(clobber.call_site)
        && (is_counted || instruction.class.transfers_control() && !is_found);
    callee.has_result() || clobber.was_unread && clobber.before != 0 || is_looped
}

/// The instruction that wrote the register before the call. It is known only if it is in the
/// straight-line code above the call, because any other may not have run.
fn writer_before(ctx: CheckContext<'_>, reg: Reg, call: Address) -> Option<Address> {
    let writer = ctx.code().leading_to(call).find(|above| above.destination == Some(reg));
    writer.map(|writer| writer.address)
}

/// Finds a call that added to the `$v0` of an earlier call, although its caller has kept that
/// earlier result and now adds it again.
fn result_counted_twice(
    ctx: CheckContext<'_>,
    clobber: ClobberedRegister,
) -> Option<LazilyExplainedFinding<'_>> {
    let adds_to_v0 = |add: &Instruction| {
        matches!(add.op, Op::Add | Op::Addu | Op::Addi | Op::Addiu)
            && add.sources.contains(Reg::V0)
            && !shadow::is_move(add)
    };
    let base_case = ctx.producer(Register::Cpu(Reg::V0)).filter(adds_to_v0)?;
    let other = (ctx.instruction.sources - RegSet::of(Reg::V0)).iter().next()?;
    let mut between = ctx.code().leading_to(clobber.call_site).take_while(|above| !above.is_call());
    let was_kept =
        between.any(|copy| copy.sources.contains(Reg::V0) && shadow::does_not_use(&copy, Reg::V0));
    if !was_kept || !adds_to_v0(ctx.instruction) || ctx.value(other) != clobber.before {
        return None;
    }
    let explain = move || {
        let (before, line) = (clobber.before as i32, ctx.line(ctx.instruction.address));
        ProblemReport::new(format!(
            "this adds to $v0, which still holds {before} from an earlier call"
        ))
        .detail(format!("The caller kept that result, and adds it a second time at {line}."))
        .fix("set $v0 here with `li` or `move`, and do not add to it")
        .blame(Reg::V0)
    };
    let finding = ctx.finding(Check::StaleV0, Mistake, explain);
    Some(finding.at(base_case.address).caused_by(FindingCause::Instruction(base_case.address)))
}

/// Finds a read of `$at` after a pseudo-instruction has overwritten the programmer's value.
pub fn by_assembler(ctx: CheckContext<'_>, reg: Reg) -> Option<LazilyExplainedFinding<'_>> {
    let names_at = |address| ctx.program().source_map.at(address).is_some_and(|own| own.names_at);
    // A handler only puts back what the interrupted code had there.
    if reg != Reg::At || ctx.machine.in_handler() || !names_at(ctx.instruction.address) {
        return None;
    }
    let writer = ctx.tracker.writer(reg)?;
    let start = ctx.static_info().procedure_of(writer)?;
    let mut above = ctx.code().above(writer).take_while(|above| above.address >= start);
    let is_lost = !names_at(writer)
        && above.any(|above| above.destination == Some(reg) && names_at(above.address));
    let explain = move || {
        ProblemReport::new(format!("the pseudo-instruction at {} overwrote $at", ctx.line(writer)))
            .detail("The assembler uses $at for its own temporary values.".to_owned())
            .fix("keep the value in a $t register")
            .blame(Reg::At)
    };
    is_lost.then(|| ctx.finding(Check::AssemblerTemporary, Mistake, explain))
}
