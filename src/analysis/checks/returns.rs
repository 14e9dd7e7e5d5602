//! How procedures, and the program, come to their end.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::SyscallKind;
use crate::analysis::static_analysis::code_scanner::CodeScanner;
use crate::analysis::{CallFrame, RunTracker};
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::machine::{Machine, ProgramEnding};
use crate::text::count;

/// What a procedure must leave as it found it.
const PRESERVED: RegSet = RegSet::SAVED.with(Reg::Sp);

#[inline(always)]
pub fn is_clean_return(machine: &Machine, tracker: &RunTracker, jump: &Instruction) -> bool {
    tracker.calls.innermost().is_some_and(|frame| {
        frame.return_to == machine.cpu().address(jump.rs)
            && (PRESERVED & tracker.clobbers().usage().written)
                .iter()
                .all(|reg| machine.cpu()[reg] == frame.register(reg))
    })
}

pub fn before_return(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let is_due = case.instruction.op == Op::Jr && !case.machine.config().delayed_branches;
    check_return(case, case.machine.cpu().address(case.instruction.rs)).filter(|_| is_due)
}

/// Judges a `jr` to `target`.
pub fn check_return(case: CheckContext<'_>, target: Address) -> Option<PendingFinding<'_>> {
    let calls = Some(&case.tracker.calls).filter(|calls| !calls.is_too_deep())?;
    match calls.frames_left_by(target) {
        Some(frames) => not_restored(case, calls.frames().nth(frames - 1)?),
        None => wrong_return(case, target),
    }
}

fn not_restored<'a>(case: CheckContext<'a>, frame: &'a CallFrame) -> Option<PendingFinding<'a>> {
    let changed = frame.changed_registers(case.machine, PRESERVED);
    // Nothing runs after `main`, so nothing can be hurt.
    if changed.is_empty() || case.program().is_system_code(frame.call_site) {
        return None;
    }
    // `$sp` first, as the others may have been restored from the wrong place because of it.
    let is_moved = changed.contains(Reg::Sp) && !pops_arguments(case, frame);
    let callers = (changed & RegSet::SAVED) - frame.untrusted - case.tracker.clobbers().global();
    let (reg, grade) = match callers.iter().next() {
        _ if is_moved => (Reg::Sp, FindingSeverity::Breach),
        Some(reg) => (reg, FindingSeverity::Breach),
        None => (changed.iter().next()?, FindingSeverity::Remark),
    };
    let writer = case.producer(Register::Cpu(reg))?;
    let explain = move || explain_not_restored(case, frame, reg, &writer).blame(reg);
    // Registers that serve as global variables get one remark between them.
    let cause = match grade {
        FindingSeverity::Remark if reg != Reg::Sp => FindingCause::Change(Address(0), Reg::S0),
        FindingSeverity::Remark => FindingCause::Register(Register::Cpu(reg)),
        _ => FindingCause::Change(frame.procedure, reg),
    };
    Some(case.finding(Check::NotRestored, grade, explain).caused_by(cause))
}

/// Says what `writer` has left in a register that the caller counts on.
fn explain_not_restored(
    case: CheckContext<'_>,
    frame: &CallFrame,
    reg: Reg,
    writer: &Instruction,
) -> Explanation {
    let (name, line) = (case.name(frame.procedure), case.line(writer.address));
    let (before, now) = (frame.register(reg), case.value(reg));
    if reg == Reg::Sp {
        let at_call = Address(before);
        return Explanation::new(format!(
            "{name} returns with $sp {}",
            describe_sp_error(before, now)
        ))
        .detail(format!("$sp was {at_call} at the call, and was last moved at {line}."))
        .fix("add back to $sp exactly what was taken from it, on every path to the return");
    }
    let (title, fix) = match writer.op == Op::Lw && writer.rs == Reg::Sp {
        true => (
            format!("{name} did not restore {reg}: {line} loads it from the wrong word"),
            format!("load {reg} from the offset where it was saved"),
        ),
        false => (
            format!("{name} changed {reg} at {line} and did not restore it"),
            format!(
                "save {reg} on the stack on entry and load it back before returning, \
                 or use a $t register"
            ),
        ),
    };
    let (left, back) = (case.explainer().value(before), case.explainer().value(now));
    Explanation::new(title)
        .detail(format!("The caller left {left} in it, and gets back {back}."))
        .fix(fix)
}

/// "8 bytes too low".
pub fn describe_sp_error(before: u32, after: u32) -> String {
    let moved = after.wrapping_sub(before) as i32;
    format!(
        "{} too {}",
        count(moved.unsigned_abs(), "byte"),
        if moved < 0 { "low" } else { "high" }
    )
}

/// Some compilers have a procedure take its arguments off the stack, as its caller will not.
fn pops_arguments(case: CheckContext<'_>, frame: &CallFrame) -> bool {
    let (before, now) = (frame.stack_pointer(), case.machine.cpu().address(Reg::Sp));
    let is_argument = |word: u32| {
        let store = case.shadow().stack_writer(Address(word)).and_then(|at| case.code().at(at));
        store.is_some_and(|store| {
            !PRESERVED.with(Reg::Ra).contains(store.rt) && store.address < frame.call_site
        })
    };
    // `$sp` may point at the last word pushed, or at the free one below it.
    let all_from =
        |first: u32| (before.0..now.0).step_by(4).all(|word| is_argument(word.wrapping_add(first)));
    now > before && (all_from(0) || all_from(4))
}

/// A call from this procedure that left `$sp` somewhere else, and the words for that.
pub fn unbalanced_call(case: CheckContext<'_>) -> Option<(FindingCause, String)> {
    let home = |address| case.static_info().procedure_of(address);
    let loss = case.tracker.clobbers().unbalanced_call()?;
    (home(loss.call_site) == home(case.instruction.address)).then(|| {
        let (name, line) = (case.name(loss.procedure), case.line(loss.call_site));
        let words = format!("The call of {name} at {line} came back with $sp moved.");
        (FindingCause::Change(loss.procedure, Reg::Sp), words)
    })
}

fn wrong_return(case: CheckContext<'_>, target: Address) -> Option<PendingFinding<'_>> {
    let (machine, jump) = (case.machine, case.instruction);
    let writer = case.producer(Register::Cpu(Reg::Ra)).filter(|_| jump.rs == Reg::Ra)?;
    // An address that was computed on purpose is a jump, not a return.
    let is_stale = writer.is_call() || writer.class == InstructionClass::Load;
    let leaves_main = target == Address(0)
        && machine.cpu().address(Reg::Sp) == machine.initial_stack_pointer()
        && case.program().start == case.program().entry;
    if !is_stale || leaves_main {
        return None;
    }
    // The procedure that this `jr` stands in was entered again, but not by a call.
    let home = case.static_info().procedure_of(jump.address);
    let reentered = home.filter(|home| writer.target() == Some(*home) && writer.address < *home);
    let drift = unbalanced_call(case).filter(|_| writer.class == InstructionClass::Load);
    let cause = match (reentered, &drift) {
        (Some(home), _) => FindingCause::Object(home),
        (_, Some((cause, _))) => *cause,
        _ => FindingCause::Instruction(jump.address),
    };
    let explain = move || {
        let (report, line) = (explain_wrong_target(case, target), case.line(writer.address));
        match reentered.map(|home| case.name(home)) {
            Some(name) => report
                .detail(format!(
                    "The call at {line} has returned already; \
                     {name} was then entered without a call."
                ))
                .fix(format!(
                    "end the code above {name} with an exit (`li $v0, 10` and `syscall`) \
                     or a return, and enter it only by `jal`"
                )),
            None if writer.is_call() => report
                .detail(format!(
                    "$ra was overwritten by the `{}` at {line}.",
                    writer.spec().mnemonic
                ))
                .fix(
                    "save $ra on the stack before making a call, \
                     and load it back before `jr $ra`",
                ),
            None => report
                .detail(format!(
                    "$ra was loaded at {line}, from a word \
                     that does not hold the return address."
                ))
                .detail(drift.map(|(_, words)| words))
                .fix(
                    "load $ra from the offset where it was saved, \
                     and check that nothing overwrites it",
                ),
        }
    };
    Some(case.finding(Check::WrongReturn, FindingSeverity::Mistake, explain).caused_by(cause))
}

fn explain_wrong_target(case: CheckContext<'_>, target: Address) -> Explanation {
    let place = |address| match case.program().location(address) {
        Some(_) if case.program().is_system_code(address) => "the start-up code".into(),
        Some(_) => case.line(address),
        None => address.to_string(),
    };
    let expected = case.tracker.calls.innermost().map(|frame| place(frame.return_to));
    let instead = expected.map(|place| format!(" instead of {place}")).unwrap_or_default();
    Explanation::new("this return does not go back to the caller")
        .detail(format!("It goes to {}{instead}.", place(target)))
        .blame(Reg::Ra)
}

/// Running off the end harms nothing, unless a caller still had work to do.
pub fn ran_off_end(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    if case.instruction.op != Op::Missing || case.machine.ending() != Some(ProgramEnding::FellOff) {
        return None;
    }
    let (code, last) = (case.code(), case.machine.last_instruction());
    let prints = |next: &Instruction| code.syscall_kind(next).is_some_and(SyscallKind::prints);
    let waiting = case.tracker.calls.innermost().filter(|frame| {
        let is_jump = code.has_label(frame.return_to) || code.at(frame.procedure).is_none();
        !is_jump && code.reaches(frame.return_to, prints, |_| false) == Some(true)
    });
    let explain = move || match waiting {
        Some(frame) => {
            let (name, line) = (case.name(frame.procedure), case.line(frame.call_site));
            Explanation::new(format!("{name} ran past the last instruction, and never returned"))
                .detail(format!("What follows its call at {line} has not run."))
                .fix(format!("end {name} with `jr $ra`"))
        }
        None => explain_ran_off_end(case.machine),
    };
    let grade = if waiting.is_some() { FindingSeverity::Mistake } else { FindingSeverity::Breach };
    Some(case.finding(Check::OffTheEnd, grade, explain).at(last))
}

/// The words for a program that has run past its last instruction.
pub fn explain_ran_off_end(machine: &Machine) -> Explanation {
    let at = machine.last_instruction();
    let exits =
        |last: Instruction| last.service().map(SyscallKind::from_number) == Some(SyscallKind::Exit);
    let fix = match CodeScanner(machine).at(at).is_some_and(exits) {
        true => "add the `syscall` that ends it",
        false => "end it with `li $v0, 10` and `syscall`, or a procedure with `jr $ra`",
    };
    Explanation { at, ..Explanation::new("the program ran past its last instruction").fix(fix) }
}
