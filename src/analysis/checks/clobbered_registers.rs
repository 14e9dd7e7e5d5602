//! Values that a call, or the assembler, has overwritten behind the programmer's back.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow;
use crate::analysis::tracking::clobbered_registers::ClobberedRegister;
use crate::isa::{Address, InstructionClass, Reg, RegSet, Register};

/// The instruction reads a register that held a value of this procedure's before a call.
pub fn by_call(case: CheckContext<'_>, reg: Reg) -> Option<PendingFinding<'_>> {
    let (instruction, loss) = (case.instruction, case.tracker.clobbers().clobber(reg)?);
    let is_kept = match instruction.class {
        InstructionClass::Store => reg != instruction.rs && instruction.rs == Reg::Sp,
        _ => shadow::does_not_use(instruction, reg) && !shadow::is_move(instruction),
    };
    let is_saved = RegSet::SAVED.contains(reg);
    let grade = match is_certain(case, reg, &loss) {
        _ if is_kept => return None,
        true => FindingSeverity::Mistake,
        // The return has had its finding already.
        false if is_saved => return None,
        false => FindingSeverity::Breach,
    };
    let explain = move || {
        let (scene, callee) = (case.explainer(), case.name(loss.procedure));
        let set_at = last_writer_before(case, reg, loss.call_site).map(|at| case.line(at));
        let source = set_at.map(|line| format!(", from {line}")).unwrap_or_default();
        let writer = case.tracker.writer(reg).map(|at| case.line(at)).unwrap_or_default();
        let report =
            Explanation::new(format!("the call to {callee} overwrote {reg}")).detail(format!(
                "It held {}{source}. It now holds {}, from {writer}.",
                scene.value(loss.before),
                scene.value(case.value(reg)),
            ));
        let class = if RegSet::ARGUMENTS.contains(reg) { "$a" } else { "$t" };
        match is_saved {
            true if loss.was_misloaded => {
                report.fix(format!("in {callee}, load {reg} from the offset where it was saved"))
            }
            true => report.fix(format!(
                "in {callee}, save {reg} on the stack and load it back before returning"
            )),
            false => report
                .detail(format!("A procedure is free to change {class} registers."))
                .fix("keep the value in an $s register, or on the stack, across the call"),
        }
        .blame(reg)
    };
    let cause = FindingCause::Change(loss.procedure, reg);
    Some(case.finding(Check::Clobbered, grade, explain).caused_by(cause))
}

/// Students also return results in any register they like, and share variables that way. So a
/// loss is certain only if the callee had another use for the register, and the caller one too.
fn is_certain(case: CheckContext<'_>, reg: Reg, loss: &ClobberedRegister) -> bool {
    let (callee, instruction) = (&loss.callee, case.instruction);
    let home = |address| case.static_info().procedure_of(address);
    if home(instruction.address) != home(loss.call_site) {
        return false;
    } else if !callee.scratch().contains(reg) {
        return loss.was_misloaded;
    }
    let is_recursion = home(loss.call_site) == Some(loss.procedure);
    if callee.inputs.contains(reg) {
        // A pointer that the callee has advanced may well be a second result.
        return callee.has_result() && (is_recursion || !case.shadow().tag(reg).is_pointer());
    }
    let is_counted = instruction.destination == Some(reg) && !shadow::is_move(instruction);
    let is_looped = case.static_info().is_in_loop(loss.call_site)
        && (is_counted || instruction.class.transfers_control());
    callee.has_result() || loss.was_unread && loss.before != 0 || is_looped
}

/// The nearest instruction above the call, in its procedure, that writes the register.
fn last_writer_before(case: CheckContext<'_>, reg: Reg, call: Address) -> Option<Address> {
    let start = case.static_info().procedure_of(call)?;
    let mut above = case.code().above(call).take_while(|above| above.address >= start);
    above.find(|above| above.destination == Some(reg)).map(|writer| writer.address)
}

/// The instruction names `$at`, and a pseudo-instruction has used it since the programmer did.
pub fn by_assembler(case: CheckContext<'_>, reg: Reg) -> Option<PendingFinding<'_>> {
    let names_at = |address| case.program().source_map.at(address).is_some_and(|own| own.names_at);
    let writer = case.shadow().writer(Register::Cpu(reg)).filter(|_| reg == Reg::At)?;
    // A handler only puts back what the interrupted code had there.
    let is_lost = !case.machine.in_handler()
        && names_at(case.instruction.address)
        && !names_at(writer)
        && last_writer_before(case, reg, writer).is_some_and(|_| {
            let mut above = case.code().above(writer);
            above.any(|above| above.destination == Some(reg) && names_at(above.address))
        });
    let explain = move || {
        Explanation::new(format!("the pseudo-instruction at {} overwrote $at", case.line(writer)))
            .detail("The assembler uses $at for its own working.".to_owned())
            .fix("keep the value in a $t register")
            .blame(Reg::At)
    };
    is_lost.then(|| case.finding(Check::AssemblerTemporary, FindingSeverity::Mistake, explain))
}
