//! `$v0` holds both the numbers of system calls and results, and students mix the two up.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{self, SyscallKind, ValueTag};
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::syscall::SyscallSpec;

const V0: Register = Register::Cpu(Reg::V0);

/// The service whose number an instruction puts in `$v0`.
fn selected_syscall(instruction: &Instruction) -> Option<&'static SyscallSpec> {
    SyscallSpec::numbered(instruction.service()?)
}

/// The call or system call whose result the instruction at `at` overwrites before it is read.
fn result_lost_at(case: CheckContext<'_>, at: Address) -> Option<Instruction> {
    let code = case.code();
    let maker = code.setter_of_v0(at)?;
    let mut between = code.leading_to(at).take_while(|above| above.address > maker.address);
    let writes_v0 = |instruction: &Instruction| {
        instruction.destination == Some(Reg::V0) && selected_syscall(instruction).is_none()
    };
    let has_result = match maker.target() {
        Some(callee) => code.reaches(callee, writes_v0, |_| false) == Some(true),
        None => code.syscall_kind(&maker).is_some_and(SyscallKind::has_result),
    };
    (has_result && !between.any(|above| above.sources.contains(Reg::V0))).then_some(maker)
}

/// "the result of `twice`", or "what was read at line 6".
fn describe_result(case: CheckContext<'_>, maker: &Instruction) -> String {
    match maker.target() {
        Some(callee) => format!("The result of {}", case.name(callee)),
        None if case.code().syscall_kind(maker) == Some(SyscallKind::Allocate) => {
            format!("The address that sbrk gave at {}", case.line(maker.address))
        }
        None => format!("What was read at {}", case.line(maker.address)),
    }
}

/// The instruction uses the number of a system call, read from `$v0` at `read_at`.
pub fn number_used(
    case: CheckContext<'_>,
    read_at: Address,
    number: u32,
    set_at: Address,
) -> PendingFinding<'_> {
    let lost = result_lost_at(case, set_at);
    let explain = move || {
        let service = SyscallSpec::numbered(number);
        let name = service.map_or("a system call", |service| service.name);
        let report = Explanation::new(format!(
            "$v0 holds no result here, but {number}, the number of {name}"
        ));
        let line = case.line(set_at);
        match lost {
            Some(maker) => report
                .detail(format!(
                    "{} was overwritten unused at {line}.",
                    describe_result(case, &maker)
                ))
                .fix("move a result out of $v0 before the next `li $v0`"),
            None => report
                .detail(format!("It was set at {line}."))
                .detail(service.map(|service| format!("{name}: {}.", service.summary)))
                .fix("keep a result in another register across a system call"),
        }
        .detail(case.describe_use(read_at))
    };
    let cause = FindingCause::Instruction(lost.map_or(read_at, |maker| maker.address));
    case.finding(Check::StaleV0, FindingSeverity::Mistake, explain).caused_by(cause)
}

/// The instruction reads `$v0` between the `li` that overwrote a result and the `syscall`.
pub fn result_replaced(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (instruction, code) = (case.instruction, case.code());
    let is_copy = shadow::is_move(instruction) && instruction.sources.contains(Reg::V0);
    let setter = code.setter_of_v0(instruction.address).filter(|_| is_copy)?;
    let service = selected_syscall(&setter)?;
    let is_syscall = |next: &Instruction| next.op == Op::Syscall;
    let ends =
        |next: &Instruction| next.destination == Some(Reg::V0) || next.class.transfers_control();
    let is_for_syscall = code.reaches(instruction.address, is_syscall, ends) == Some(true);
    (is_for_syscall && result_lost_at(case, setter.address).is_some())
        .then(|| number_used(case, instruction.address, service.number, setter.address))
}

/// The instruction reads an integer that nothing will look at.
pub fn input_dropped(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let is_dropped = case.static_info().drops_result(case.instruction.address)
        && case.code().syscall_kind(case.instruction) == Some(SyscallKind::ReadInteger);
    let explain = || {
        Explanation::new("the integer that this reads into $v0 is never used")
            .fix("move it to another register before the next `li $v0`")
    };
    is_dropped.then(|| case.finding(Check::StaleV0, FindingSeverity::Remark, explain))
}

/// The instruction chooses a service, and no `syscall` asks for it.
pub fn missing_syscall(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (service, code) = (selected_syscall(case.instruction)?, case.code());
    let next = code.after(case.instruction);
    let is_taken = |next: Instruction| {
        let is_kept = shadow::is_move(&next) || next.class == InstructionClass::Store;
        is_kept && next.sources.contains(Reg::V0) && !code.has_label(next.address)
    };
    let is_missing = code.never_reads(next, &[V0])
        || SyscallKind::from_number(service.number).has_result()
            && code.at(next).is_some_and(is_taken);
    let explain = move || {
        Explanation::new(format!("{} is chosen here, but no `syscall` asks for it", service.name))
            .fix("add a `syscall` once the arguments are set")
    };
    is_missing.then(|| case.finding(Check::StaleV0, FindingSeverity::Remark, explain))
}

/// The `syscall` takes its number from a result that happens to be in `$v0`.
pub fn result_as_syscall_number(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let is_fresh = case.syscall_kind().is_some() && !case.shadow().tag(Reg::V0).is_suspect();
    let maker = case.producer(V0).filter(|_| is_fresh && !case.machine.in_handler())?;
    let home = |address| case.static_info().procedure_of(address);
    let is_returned = home(maker.address) != home(case.instruction.address)
        && maker.constant().is_none()
        && !case.tracker.clobbers().usage().own.contains(Reg::V0)
        && case.tracker.clobbers().usage().written.contains(Reg::V0);
    let explain = move || {
        let (number, line) =
            (case.explainer().value(case.value(Reg::V0)), case.line(maker.address));
        let asked = case.machine.syscall_spec().map_or("no such service", |service| service.name);
        Explanation::new(format!("$v0 holds a result, {number}, and not the number of a service"))
            .detail(format!("It comes from {line}. As a service number it means {asked}."))
            .fix("set $v0 again before each `syscall`")
            .blame(Reg::V0)
    };
    (maker.op == Op::Syscall || is_returned)
        .then(|| case.finding(Check::StaleV0, FindingSeverity::Mistake, explain))
}

/// The `syscall` reads or writes the "file" that a failed `open` gave.
pub fn failed_open(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let ValueTag::FailedOpen(opened_at) = case.shadow().tag(Reg::A0) else { return None };
    let explain = move || {
        Explanation::new("this open failed, and its -1 is used as a descriptor")
            .detail(case.shadow().failure().map(|reason| format!("Why: {reason}.")))
            .detail(case.describe_use(opened_at))
            .fix("test $v0 after open, with `bltz $v0, failed`")
            .blame(Reg::A0)
    };
    let is_used =
        case.syscall_kind() == Some(SyscallKind::UseFile) && case.value(Reg::A0) == u32::MAX;
    let suspicion =
        is_used.then(|| case.finding(Check::File, FindingSeverity::Mistake, explain))?;
    Some(suspicion.at(opened_at).caused_by(FindingCause::Instruction(opened_at)))
}
