//! Checks for registers and stack words that are used before anything has set them.

use super::FindingSeverity::{Breach, Mistake, Remark};
use super::triggers::class_of;
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{SyscallKindForChecks, ValueTag};
use crate::isa::InstructionClass::{Jump, Load, Store};
use crate::isa::{Address, FReg, Instruction, Op, Reg, RegSet, Register};

/// Reports a use of `unset`, which was never set. `holder` is that register, or a copy of it.
pub fn register(
    ctx: CheckContext<'_>,
    unset: Register,
    holder: Register,
    first_read: Address,
) -> Option<LazilyExplainedFinding<'_>> {
    let instruction = ctx.instruction;
    // No start-up code comes before a procedure that a lab test calls.
    if unset == Register::Cpu(Reg::A0) && ctx.program().finish.is_none() {
        // It holds argc, which a program may test, print or count with.
        let is_test = instruction.class.transfers_control()
            || matches!(instruction.op, Op::Slt | Op::Slti | Op::Sltu | Op::Sltiu);
        // A heap block of that size is reported when it is overrun, and that finding says why.
        if is_test || ctx.syscall_kind() == Some(SyscallKindForChecks::Allocate) {
            return None;
        } else if ctx.machine.register(holder) != 0 && !is_address(ctx, holder) {
            return Some(argc_used(ctx, holder));
        }
    }
    let is_variable = ctx.static_info().writes(unset);
    let intended = if is_variable { None } else { likely_intended_register(ctx, unset) };
    if let Some(finding) = copied_the_wrong_way(ctx, unset, first_read) {
        return Some(finding);
    }
    // Until a procedure has returned, `$v1` is a variable like any other.
    let is_missing_result = unset == Register::Cpu(Reg::V0)
        || unset == Register::Cpu(Reg::V1) && ctx.tracker.calls.last_return().is_some();
    let severity = match unset {
        _ if is_address(ctx, holder) => Mistake,
        Register::Hi | Register::Lo => Mistake,
        _ if is_missing_result && !ctx.static_info().is_counter(unset) => Mistake,
        _ if ctx.static_info().is_counter(unset) => Remark,
        Register::Fpu(_) if unset == holder && ctx.syscall_kind().is_some() => Mistake,
        _ if intended.is_some() || !is_variable && !stands_for_zero(ctx) => Mistake,
        _ => Breach,
    };
    let explain = move || match unset {
        _ if severity == Remark => ProblemReport::new(format!(
            "{unset} was never set, and the program assumes that it starts at 0"
        ))
        .fix(format!("set {unset} to 0 first, to make sure")),
        Register::Hi | Register::Lo => {
            ProblemReport::new(format!("nothing has put a result in {unset}"))
                .detail(ctx.describe_use(first_read))
                .fix("`mult` or `div` must come before `mfhi` and `mflo`")
        }
        Register::Fpu(FReg::ARGUMENT) if ctx.syscall_kind().is_some() => {
            ProblemReport::new(format!("{} prints $f12, which was never set", ctx.operation_name()))
                .detail(latest_float(ctx))
                .fix(if has_integer_to_print(ctx) {
                    "to print the integer in $a0, use print_int, service 1; a float goes in $f12"
                } else {
                    "copy the number to $f12 first, with `mov.s` or `mov.d`"
                })
        }
        _ => ProblemReport::new(format!("{unset} was never given a value"))
            .detail(format!(
                "It holds {} only because that is how the simulator starts.",
                ctx.machine.register(holder) as i32
            ))
            .detail(ctx.describe_use(first_read))
            .detail(intended.map(|(other, at)| {
                format!("{other} is loaded at {}, and never read.", ctx.line(at))
            }))
            .fix(format!(
                "set {unset} before this line, or check that it is the register you meant"
            )),
    };
    let cause = FindingCause::Register(unset);
    Some(ctx.finding(Check::UnsetRegister, severity, explain).caused_by(cause))
}

/// Finds that an `mfc1` has read the unset register, where an `mtc1` would have set it.
fn copied_the_wrong_way(
    ctx: CheckContext<'_>,
    unset: Register,
    first_read: Address,
) -> Option<LazilyExplainedFinding<'_>> {
    let mut earlier =
        ctx.code().at(first_read).into_iter().chain(ctx.code().leading_to(first_read));
    let copy = earlier.find(|copy| copy.op == Op::Mfc1 && Register::Fpu(copy.fs()) == unset)?;
    let explain = move || {
        ProblemReport::new(format!("{unset} was never given a value"))
            .detail(format!(
                "The `mfc1` at {} copies from {unset} to {}.",
                ctx.line(copy.address),
                copy.rt
            ))
            .fix(format!("to copy the other way, write `mtc1 {}, {unset}`", copy.rt))
    };
    Some(
        ctx.finding(Check::UnsetRegister, Mistake, explain)
            .caused_by(FindingCause::Register(unset)),
    )
}

/// Whether the program has put a number in `$a0` for this system call.
fn has_integer_to_print(ctx: CheckContext<'_>) -> bool {
    let mut above =
        ctx.code().leading_to(ctx.instruction.address).take_while(|above| above.op != Op::Syscall);
    ctx.tag(Reg::A0) == ValueTag::Number && above.any(|above| above.destination == Some(Reg::A0))
}

/// The register that the student probably meant in place of `unset`: one that was loaded just above
/// and is never read. Returns it with the address of its load.
fn likely_intended_register(ctx: CheckContext<'_>, unset: Register) -> Option<(Register, Address)> {
    let is_variable = |register: &Register| match (*register, unset) {
        (Register::Cpu(reg), Register::Cpu(_)) => {
            (RegSet::TEMPORARIES | RegSet::SAVED).contains(reg)
        }
        (Register::Fpu(reg), Register::Fpu(_)) => reg != FReg::ARGUMENT,
        _ => false,
    };
    let is_load = |above: &Instruction| {
        above.class == Load || above.constant().is_some_and(|number| number != 0)
    };
    let loads = ctx.code().leading_to(ctx.instruction.address).filter(is_load);
    let mut loaded = loads.filter_map(|load| Some((load.writes().next()?, load.address)));
    loaded.find(|(register, _)| is_variable(register) && !ctx.static_info().reads(*register))
}

fn argc_used(ctx: CheckContext<'_>, holder: Register) -> LazilyExplainedFinding<'_> {
    let explain = move || {
        ProblemReport::new("$a0 was never set, and still holds argc")
            .detail(format!("The start-up code put {} there.", ctx.machine.register(holder)))
            .fix("set $a0 first, unless the number of arguments is what you meant")
    };
    let cause = FindingCause::Register(Register::Cpu(Reg::A0));
    ctx.finding(Check::UnsetRegister, Remark, explain).caused_by(cause)
}

/// Whether the instruction uses the register as an address. 0 is never a valid one.
fn is_address(ctx: CheckContext<'_>, register: Register) -> bool {
    let instruction = ctx.instruction;
    match ctx.syscall_kind() {
        Some(
            SyscallKindForChecks::PrintString
            | SyscallKindForChecks::ReadString
            | SyscallKindForChecks::Open,
        ) => register == Register::Cpu(Reg::A0),
        Some(_) => false,
        None => {
            matches!(instruction.class, Load | Store | Jump) && !ctx.machine.config().layout.compact
        }
    }
}

/// Whether the instruction makes sense if the student chose the register because it holds 0.
fn stands_for_zero(ctx: CheckContext<'_>) -> bool {
    use Op::*;
    let instruction = ctx.instruction;
    match ctx.syscall_kind() {
        Some(syscall) => !syscall.prints(),
        None => {
            instruction.class.transfers_control()
                || matches!(instruction.op, Add | Addu | Addi | Addiu | Sub | Subu | Or | Ori)
                || matches!(instruction.op, Slt | Sltu | AddS | AddD | SubS | SubD)
                || matches!(instruction.op, CompareS | CompareD)
        }
    }
}

/// A sentence that says where the nearest floating-point result above this instruction is.
fn latest_float(ctx: CheckContext<'_>) -> Option<String> {
    let numbers = FReg::all().map(Register::Fpu);
    let results = numbers.filter(|register| {
        matches!(ctx.shadow().register(*register), ValueTag::Single | ValueTag::DoubleLow)
    });
    let written = results.filter_map(|register| Some((register, ctx.shadow().writer(register)?)));
    let (register, at) = written.min_by_key(|(_, at)| ctx.instruction.address.since(*at))?;
    Some(format!("The last result is in {register}, from {}.", ctx.line(at)))
}

/// The trigger of [`stack_word`].
#[inline(always)]
pub fn loads_unset_word(op: Op, ctx: CheckContext<'_>) -> bool {
    let load = ctx.instruction;
    class_of(op) == Load && ctx.shadow().is_unset_at(load.rs, ctx.machine.address_for(op, load))
}

/// Finds a load of `$ra` from a word of the stack that nothing has stored to. Any other such load
/// is reported only if its value is used.
pub fn stack_word(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (load, word) = (ctx.instruction, ctx.machine.effective_address(ctx.instruction));
    // In the compact memory maps the heap shares the stack's addresses.
    let is_heap = word < ctx.machine.heap().end;
    // An unaligned address is about to be a fault, which explains it better.
    let faults = !word.0.is_multiple_of(load.access_size().min(4));
    if is_heap || faults || load.op != Op::Lw || load.rt != Reg::Ra {
        return None;
    }
    Some(ctx.finding(Check::UnsetStack, Breach, move || explain_never_stored(ctx, load)))
}

/// Reports a use of a value from such a word. That is only a breach for a variable that relies on
/// starting at 0: an element of an array, or a word that the procedure stores to elsewhere.
pub fn stack_word_used(
    ctx: CheckContext<'_>,
    loaded_at: Address,
) -> Option<LazilyExplainedFinding<'_>> {
    let load = ctx.code().at(loaded_at)?;
    let is_stored =
        |other: &Instruction| other.class == Store && (other.rs, other.imm) == (load.rs, load.imm);
    let is_variable = !matches!(load.rs, Reg::Sp | Reg::Fp)
        || load.access_size() < 4
        || ctx.code().reaches(loaded_at, is_stored, |_| false) != Some(false);
    let explain = move || explain_never_stored(ctx, &load).detail(ctx.describe_use(loaded_at));
    let finding =
        ctx.finding(Check::UnsetStack, if is_variable { Breach } else { Mistake }, explain);
    Some(finding.caused_by(FindingCause::Instruction(loaded_at)))
}

fn explain_never_stored(ctx: CheckContext<'_>, load: &Instruction) -> ProblemReport {
    let unbalanced_call = super::returns::unbalanced_call(ctx).map(|(_, words)| words);
    ProblemReport::new(format!(
        "nothing was ever stored at {}({}), the stack word that this loads",
        load.imm as i32, load.rs
    ))
    .detail(unbalanced_call)
    .fix("load from the same offset that was stored to, with $sp where it was then")
}
