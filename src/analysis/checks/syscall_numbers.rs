//! Checks of `$v0`, which holds both system call numbers and results. Students mix the two up.

use super::FindingSeverity::{Mistake, Remark};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{self, SyscallKindForChecks, ValueTag};
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::syscall::SyscallSpec;

const V0: Register = Register::Cpu(Reg::V0);

/// The system call whose number an instruction puts in `$v0`.
fn selected_syscall(instruction: &Instruction) -> Option<&'static SyscallSpec> {
    SyscallSpec::numbered(instruction.service()?)
}

/// The call or system call whose result the instruction at `at` overwrites before it is read.
fn result_lost_at(ctx: CheckContext<'_>, at: Address) -> Option<Instruction> {
    let code = ctx.code();
    let producer = code.setter_of_v0(at)?;
    let mut between = code.leading_to(at).take_while(|above| above.address > producer.address);
    let writes_v0 = |instruction: &Instruction| {
        instruction.destination == Some(Reg::V0) && selected_syscall(instruction).is_none()
    };
    let has_result = match producer.target() {
        Some(callee) => code.reaches(callee, writes_v0, |_| false) == Some(true),
        None => code.syscall_kind(&producer).is_some_and(SyscallKindForChecks::has_result),
    };
    (has_result && !between.any(|above| above.sources.contains(Reg::V0))).then_some(producer)
}

/// Names a result, as in "The result of `twice`" or "What was read at line 6".
fn describe_result(ctx: CheckContext<'_>, producer: &Instruction) -> String {
    match producer.target() {
        Some(callee) => format!("The result of {}", ctx.name(callee)),
        None if ctx.code().syscall_kind(producer) == Some(SyscallKindForChecks::Allocate) => {
            format!("The address that sbrk gave at {}", ctx.line(producer.address))
        }
        None => format!("What was read at {}", ctx.line(producer.address)),
    }
}

/// Reports a use of a system call's number, which was read from `$v0` at `read_at`.
pub fn number_used(
    ctx: CheckContext<'_>,
    read_at: Address,
    number: u32,
    set_at: Address,
) -> LazilyExplainedFinding<'_> {
    let lost_result = result_lost_at(ctx, set_at);
    let explain = move || {
        let spec = SyscallSpec::numbered(number);
        let name = spec.map_or("a system call", |spec| spec.name);
        let report = ProblemReport::new(format!(
            "$v0 holds no result here, but {number}, the number of {name}"
        ));
        let line = ctx.line(set_at);
        match lost_result {
            Some(producer) => report
                .detail(format!(
                    "{} was overwritten at {line}, before anything used it.",
                    describe_result(ctx, &producer)
                ))
                .fix("move a result out of $v0 before the next `li $v0`"),
            None => report
                .detail(format!("It was set at {line}."))
                .detail(spec.map(|spec| format!("{name}: {}.", spec.summary)))
                .fix("keep a result in another register across a system call"),
        }
        .detail(ctx.describe_use(read_at))
    };
    let cause = FindingCause::Instruction(lost_result.map_or(read_at, |producer| producer.address));
    ctx.finding(Check::StaleV0, Mistake, explain).caused_by(cause)
}

/// Whether this branch tests `$v0` for a flag that the procedure just called sets only on some
/// paths. The old system call number, which was read at `read_at`, then rightly means "not set".
pub fn tests_for_flag(ctx: CheckContext<'_>, read_at: Address, number: u32) -> bool {
    let (branch, code) = (ctx.instruction, ctx.code());
    let Some(callee) = code.setter_of_v0(read_at).and_then(|call| call.target()) else {
        return false;
    };
    let other =
        [branch.rs, branch.rt].map(|reg| ctx.value(reg)).into_iter().find(|value| *value != number);
    let is_flag = |flag: u32| match branch.op {
        Op::Beq | Op::Bne => other == Some(flag),
        Op::Bltz | Op::Bgez => (flag as i32) < 0,
        Op::Blez | Op::Bgtz => (flag as i32) <= 0,
        _ => false,
    };
    let sets_flag = |next: &Instruction| {
        next.destination == Some(Reg::V0) && code.constant_loaded(next).is_some_and(is_flag)
    };
    code.reaches(callee, sets_flag, |_| false) == Some(true)
}

/// Finds a read of `$v0` between the `li` that overwrote a result and the `syscall`.
pub fn result_replaced(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (instruction, code) = (ctx.instruction, ctx.code());
    if !shadow::is_move(instruction) || !instruction.sources.contains(Reg::V0) {
        return None;
    }
    let setter = code.setter_of_v0(instruction.address)?;
    let spec = selected_syscall(&setter)?;
    let is_syscall = |next: &Instruction| next.op == Op::Syscall;
    let ends =
        |next: &Instruction| next.destination == Some(Reg::V0) || next.class.transfers_control();
    let is_for_syscall = code.reaches(instruction.address, is_syscall, ends) == Some(true);
    (is_for_syscall && result_lost_at(ctx, setter.address).is_some())
        .then(|| number_used(ctx, instruction.address, spec.number, setter.address))
}

/// Finds a `read_int` whose result is never used.
pub fn input_dropped(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let is_dropped = ctx.static_info().drops_result(ctx.instruction.address)
        && ctx.code().syscall_kind(ctx.instruction) == Some(SyscallKindForChecks::ReadInteger);
    let explain = || {
        ProblemReport::new("the integer that this reads into $v0 is never used")
            .fix("move it to another register before the next `li $v0`")
    };
    is_dropped.then(|| ctx.finding(Check::StaleV0, Remark, explain))
}

/// Finds an instruction that selects a system call, with no `syscall` after it.
pub fn missing_syscall(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let (spec, code) = (selected_syscall(ctx.instruction)?, ctx.code());
    let next = code.after(ctx.instruction);
    let is_taken = |next: Instruction| {
        let is_kept = shadow::is_move(&next) || next.class == InstructionClass::Store;
        is_kept && next.sources.contains(Reg::V0) && !code.has_label(next.address)
    };
    let is_missing = code.never_reads(next, &[V0])
        || SyscallKindForChecks::from_number(spec.number).has_result()
            && code.at(next).is_some_and(is_taken);
    let explain = move || {
        ProblemReport::new(format!("{} is chosen here, but no `syscall` follows", spec.name))
            .fix("add a `syscall` once the arguments are set")
    };
    is_missing.then(|| ctx.finding(Check::StaleV0, Remark, explain))
}

/// Finds a `syscall` whose number is a result that happens to be in `$v0`.
pub fn result_as_syscall_number(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    if ctx.instruction.op != Op::Syscall
        || ctx.tag(Reg::V0).is_suspect()
        || ctx.machine.in_handler()
    {
        return None;
    }
    let producer = ctx.producer(V0)?;
    let procedure = |address| ctx.static_info().procedure_of(address);
    let is_returned = procedure(producer.address) != procedure(ctx.instruction.address)
        && producer.constant().is_none()
        && !ctx.tracker.clobbers().usage().own.contains(Reg::V0)
        && ctx.tracker.clobbers().usage().written.contains(Reg::V0);
    let explain = move || {
        let (number, line) =
            (ctx.explainer().value(ctx.value(Reg::V0)), ctx.line(producer.address));
        let asked = ctx.machine.syscall_spec().map_or("no such service", |spec| spec.name);
        ProblemReport::new(format!("$v0 holds a result, {number}, and not the number of a service"))
            .detail(format!("It comes from {line}. As a service number it means {asked}."))
            .fix("set $v0 again before each `syscall`")
            .blame(Reg::V0)
    };
    (producer.op == Op::Syscall || is_returned)
        .then(|| ctx.finding(Check::StaleV0, Mistake, explain))
}

/// Finds a read or write with the -1 of a failed `open` as its descriptor.
pub fn failed_open(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let ValueTag::FailedOpen(opened_at) = ctx.tag(Reg::A0) else { return None };
    let explain = move || {
        ProblemReport::new("this open failed, and its -1 is used as a descriptor")
            .detail(ctx.shadow().open_failure().map(|reason| format!("Why: {reason}.")))
            .detail(ctx.describe_use(opened_at))
            .fix("test $v0 after open, with `bltz $v0, failed`")
            .blame(Reg::A0)
    };
    if ctx.syscall_kind() != Some(SyscallKindForChecks::UseFile) || ctx.value(Reg::A0) != u32::MAX {
        return None;
    }
    let finding = ctx.finding(Check::File, Mistake, explain);
    Some(finding.at(opened_at).caused_by(FindingCause::Instruction(opened_at)))
}
