//! Checks of returns from procedures, and of the end of the program.

use super::FindingSeverity::{Breach, Mistake, Remark};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding, stack_arrays};
use crate::analysis::CallFrame;
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::SyscallKindForChecks;
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::machine::{Machine, ProgramEnding};
use crate::text::count;

/// The registers that a procedure must preserve.
const PRESERVED: RegSet = RegSet::SAVED.with(Reg::Sp);

/// The trigger of [`before_return`]: a `jr` does not go to the caller, or a preserved register has
/// changed.
#[inline(always)]
pub fn is_unusual_return(op: Op, ctx: CheckContext<'_>) -> bool {
    op == Op::Jr
        && !ctx.tracker.calls.innermost().is_some_and(|frame| {
            let written = PRESERVED & ctx.tracker.clobbers().usage().written;
            frame.return_to.0 == ctx.value(ctx.instruction.rs)
                && written.iter().all(|reg| ctx.value(reg) == frame.register(reg))
        })
}

/// Checks a `jr` that is about to run.
pub fn before_return(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    if ctx.machine.config().delayed_branches {
        return None; // It is checked after its delay slot.
    }
    check_return(ctx, Address(ctx.value(ctx.instruction.rs)))
}

/// Checks a `jr` to `target`.
pub fn check_return(ctx: CheckContext<'_>, target: Address) -> Option<LazilyExplainedFinding<'_>> {
    let calls = &ctx.tracker.calls;
    if calls.is_too_deep() {
        return None;
    }
    match calls.frames_left_by(target) {
        Some(frames) => not_restored(ctx, calls.frames().nth(frames - 1)?),
        None if ctx.instruction.is_return() => {
            stack_arrays::saved_register_overwritten(ctx, Reg::Ra)
                .or_else(|| wrong_return(ctx, target))
        }
        None => None,
    }
}

fn not_restored<'a>(
    ctx: CheckContext<'a>,
    frame: &'a CallFrame,
) -> Option<LazilyExplainedFinding<'a>> {
    let changed = frame.changed_registers(ctx.machine, PRESERVED);
    // Nothing runs after `main`, so its changes do no harm.
    if changed.is_empty() || ctx.program().is_system_code(frame.call_site) {
        return None;
    }
    let mut overruns =
        changed.iter().filter_map(|reg| stack_arrays::saved_register_overwritten(ctx, reg));
    if let Some(overrun) = overruns.next() {
        return Some(overrun);
    }
    // `$sp` first, as the others may have been restored from the wrong place because of it.
    let is_moved = changed.contains(Reg::Sp) && !pops_arguments(ctx, frame);
    let callers = (changed & RegSet::SAVED) - frame.untrusted - ctx.tracker.clobbers().global();
    let (reg, severity) = match callers.iter().next() {
        _ if is_moved => (Reg::Sp, Breach),
        Some(reg) => (reg, Breach),
        None => (changed.iter().next()?, Remark),
    };
    let writer = ctx.producer(Register::Cpu(reg))?;
    let explain = move || explain_not_restored(ctx, frame, reg, &writer).blame(reg);
    // All the registers that are used as global variables share one remark.
    let cause = match severity {
        Remark if reg != Reg::Sp => FindingCause::Change(Address(0), Reg::S0),
        Remark => FindingCause::Register(Register::Cpu(reg)),
        _ => FindingCause::Change(frame.procedure, reg),
    };
    Some(ctx.finding(Check::NotRestored, severity, explain).caused_by(cause))
}

/// Explains that `writer` has changed a register that the caller relies on.
fn explain_not_restored(
    ctx: CheckContext<'_>,
    frame: &CallFrame,
    reg: Reg,
    writer: &Instruction,
) -> ProblemReport {
    let (name, line) = (ctx.name(frame.procedure), ctx.line(writer.address));
    let (before, now) = (frame.register(reg), ctx.value(reg));
    if reg == Reg::Sp {
        let (at_call, error) = (Address(before), describe_sp_error(before, now));
        return ProblemReport::new(format!("{name} returns with $sp {error}"))
            .detail(format!("$sp was {at_call} at the call, and was last moved at {line}."))
            .fix(
                "add to $sp exactly as much as was subtracted from it, on every path to the return",
            );
    }
    let explanation = if writer.op == Op::Lw && writer.rs == Reg::Sp {
        ProblemReport::new(format!(
            "{name} did not restore {reg}: {line} loads it from the wrong word"
        ))
        .fix(format!("load {reg} from the offset where it was saved"))
    } else {
        // A `$t` register would not survive the procedure's own calls.
        let makes_calls = ctx.code().reaches(frame.procedure, Instruction::is_call, |_| false);
        let instead = if makes_calls == Some(false) { ", or use a $t register" } else { "" };
        ProblemReport::new(format!("{name} changed {reg} at {line} and did not restore it")).fix(
            format!("save {reg} on the stack on entry and load it back before returning{instead}"),
        )
    };
    let (left, back) = (ctx.explainer().value(before), ctx.explainer().value(now));
    explanation.detail(format!("The caller left {left} in it, and gets back {back}."))
}

/// How far `$sp` has moved, as in "8 bytes too low".
pub fn describe_sp_error(before: u32, after: u32) -> String {
    let moved = after.wrapping_sub(before) as i32;
    let direction = if moved < 0 { "low" } else { "high" };
    format!("{} too {direction}", count(moved.unsigned_abs(), "byte"))
}

/// Whether the procedure has popped its own arguments, as some compilers' code does.
fn pops_arguments(ctx: CheckContext<'_>, frame: &CallFrame) -> bool {
    let (before, now) = (frame.stack_pointer(), ctx.machine.cpu().address(Reg::Sp));
    let is_argument = |word: u32| {
        let store = ctx.shadow().stack_writer(Address(word)).and_then(|at| ctx.code().at(at));
        store.is_some_and(|store| {
            !PRESERVED.with(Reg::Ra).contains(store.rt) && store.address < frame.call_site
        })
    };
    // `$sp` may point at the last word pushed, or at the free one below it.
    let all_from =
        |first: u32| (before.0..now.0).step_by(4).all(|word| is_argument(word.wrapping_add(first)));
    now > before && (all_from(0) || all_from(4))
}

/// A call from this procedure that did not restore `$sp`, as a cause and as a sentence.
pub fn unbalanced_call(ctx: CheckContext<'_>) -> Option<(FindingCause, String)> {
    let procedure = |address| ctx.static_info().procedure_of(address);
    let clobber = ctx.tracker.clobbers().unbalanced_call()?;
    (procedure(clobber.call_site) == procedure(ctx.instruction.address)).then(|| {
        let (name, line) = (ctx.name(clobber.procedure), ctx.line(clobber.call_site));
        let words = format!("The call of {name} at {line} came back with $sp moved.");
        (FindingCause::Change(clobber.procedure, Reg::Sp), words)
    })
}

fn wrong_return(ctx: CheckContext<'_>, target: Address) -> Option<LazilyExplainedFinding<'_>> {
    let (machine, jump) = (ctx.machine, ctx.instruction);
    let writer = ctx.producer(Register::Cpu(Reg::Ra))?;
    // An address that was computed on purpose is a jump, not a return.
    let is_stale = writer.is_call() || writer.class == InstructionClass::Load;
    let leaves_main = target == Address(0)
        && machine.cpu().address(Reg::Sp) == machine.initial_stack_pointer()
        && ctx.program().start == ctx.program().entry;
    if !is_stale || leaves_main {
        return None;
    }
    // The procedure that contains this `jr` was entered again, but not by a call.
    let procedure = ctx.static_info().procedure_of(jump.address);
    let reentered = procedure
        .filter(|procedure| writer.target() == Some(*procedure) && writer.address < *procedure);
    let unbalanced_call = if writer.is_call() { None } else { unbalanced_call(ctx) };
    let cause = match (reentered, &unbalanced_call) {
        (Some(procedure), _) => FindingCause::Object(procedure),
        (_, Some((cause, _))) => *cause,
        _ => FindingCause::Instruction(jump.address),
    };
    let explain = move || {
        let (report, line) = (explain_wrong_target(ctx, target), ctx.line(writer.address));
        match reentered.map(|procedure| ctx.name(procedure)) {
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
                .detail(unbalanced_call.map(|(_, words)| words))
                .fix(
                    "load $ra from the offset where it was saved, \
                     and check that nothing overwrites it",
                ),
        }
    };
    Some(ctx.finding(Check::WrongReturn, Mistake, explain).caused_by(cause))
}

fn explain_wrong_target(ctx: CheckContext<'_>, target: Address) -> ProblemReport {
    let place = |address| match ctx.program().location(address) {
        Some(_) if ctx.program().is_system_code(address) => "the start-up code".into(),
        Some(_) => ctx.line(address),
        None => address.to_string(),
    };
    let expected = ctx.tracker.calls.innermost().map(|frame| place(frame.return_to));
    let instead = expected.map(|place| format!(" instead of {place}")).unwrap_or_default();
    ProblemReport::new("this return does not go back to the caller")
        .detail(format!("It goes to {}{instead}.", place(target)))
        .blame(Reg::Ra)
}

/// Finds that the program has run past its end. That is harmless, unless a caller still had work.
pub fn ran_off_end(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    if ctx.instruction.op != Op::Missing || ctx.machine.ending() != Some(ProgramEnding::FellOff) {
        return None;
    }
    let (code, last) = (ctx.code(), ctx.machine.last_instruction());
    let prints =
        |next: &Instruction| code.syscall_kind(next).is_some_and(SyscallKindForChecks::prints);
    let waiting = ctx.tracker.calls.innermost().filter(|frame| {
        let is_jump = code.has_label(frame.return_to) || code.at(frame.procedure).is_none();
        !is_jump && code.reaches(frame.return_to, prints, |_| false) == Some(true)
    });
    let explain = move || match waiting {
        Some(frame) => {
            let (name, line) = (ctx.name(frame.procedure), ctx.line(frame.call_site));
            ProblemReport::new(format!("{name} ran past the last instruction, and never returned"))
                .detail(format!("What follows its call at {line} has not run."))
                .fix(format!("end {name} with `jr $ra`"))
        }
        None => explain_ran_off_end(ctx.machine),
    };
    let severity = if waiting.is_some() { Mistake } else { Breach };
    Some(ctx.finding(Check::OffTheEnd, severity, explain).at(last))
}

/// The explanation for a program that has run past its last instruction.
pub fn explain_ran_off_end(machine: &Machine) -> ProblemReport {
    let at = machine.last_instruction();
    let exits = |last: Instruction| {
        last.service().map(SyscallKindForChecks::from_number) == Some(SyscallKindForChecks::Exit)
    };
    let fix = if machine.instruction_at(at).is_some_and(exits) {
        "add the `syscall` that ends it"
    } else {
        "end it with `li $v0, 10` and `syscall`, or a procedure with `jr $ra`"
    };
    ProblemReport { at, ..ProblemReport::new("the program ran past its last instruction").fix(fix) }
}
