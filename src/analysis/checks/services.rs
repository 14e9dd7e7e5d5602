//! `$v0` holds both the numbers of system calls and results, and students mix the two up.

use super::{Case, Cause, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::{self, Purpose, Value};
use crate::isa::{Address, Class, Instruction, Op, Reg, Register};
use crate::machine::syscall::Service;

const V0: Register = Register::Cpu(Reg::V0);

/// The service whose number an instruction puts in `$v0`.
fn chosen(instruction: &Instruction) -> Option<&'static Service> {
    Service::numbered(instruction.service()?)
}

/// The call or system call whose result the instruction at `at` overwrites before it is read.
fn result_lost_at(case: Case<'_>, at: Address) -> Option<Instruction> {
    let code = case.code();
    let maker = code.setter_of_v0(at)?;
    let mut between = code.leading_to(at).take_while(|above| above.address > maker.address);
    let writes_v0 = |instruction: &Instruction| {
        instruction.destination == Some(Reg::V0) && chosen(instruction).is_none()
    };
    let has_result = match maker.target() {
        Some(callee) => code.reaches(callee, writes_v0, |_| false) == Some(true),
        None => code.purpose(&maker).is_some_and(Purpose::has_result),
    };
    (has_result && !between.any(|above| above.sources.contains(Reg::V0))).then_some(maker)
}

/// "the result of `twice`", or "what was read at line 6".
fn result_of(case: Case<'_>, maker: &Instruction) -> String {
    match maker.target() {
        Some(callee) => format!("The result of {}", case.name(callee)),
        None if case.code().purpose(maker) == Some(Purpose::Allocate) => {
            format!("The address that sbrk gave at {}", case.line(maker.address))
        }
        None => format!("What was read at {}", case.line(maker.address)),
    }
}

/// The instruction uses the number of a system call, read from `$v0` at `read_at`.
pub fn number_used(
    case: Case<'_>,
    read_at: Address,
    number: u32,
    set_at: Address,
) -> Suspicion<'_> {
    let lost = result_lost_at(case, set_at);
    let explain = move || {
        let service = Service::numbered(number);
        let name = service.map_or("a system call", |service| service.name);
        let report =
            Report::new(format!("$v0 holds no result here, but {number}, the number of {name}"));
        let line = case.line(set_at);
        match lost {
            Some(maker) => report
                .detail(format!("{} was overwritten unused at {line}.", result_of(case, &maker)))
                .fix("move a result out of $v0 before the next `li $v0`"),
            None => report
                .detail(format!("It was set at {line}."))
                .detail(service.map(|service| format!("{name}: {}.", service.summary)))
                .fix("keep a result in another register across a system call"),
        }
        .detail(case.use_of(read_at))
    };
    let cause = Cause::Instruction(lost.map_or(read_at, |maker| maker.address));
    case.suspect(Check::StaleV0, Grade::Mistake, explain).caused_by(cause)
}

/// The instruction reads `$v0` between the `li` that overwrote a result and the `syscall`.
pub fn result_replaced(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (instruction, code) = (case.instruction, case.code());
    let is_copy = values::is_move(instruction) && instruction.sources.contains(Reg::V0);
    let setter = code.setter_of_v0(instruction.address).filter(|_| is_copy)?;
    let service = chosen(&setter)?;
    let is_syscall = |next: &Instruction| next.op == Op::Syscall;
    let ends =
        |next: &Instruction| next.destination == Some(Reg::V0) || next.class.transfers_control();
    let is_for_syscall = code.reaches(instruction.address, is_syscall, ends) == Some(true);
    (is_for_syscall && result_lost_at(case, setter.address).is_some())
        .then(|| number_used(case, instruction.address, service.number, setter.address))
}

/// The instruction reads an integer that nothing will look at.
pub fn input_dropped(case: Case<'_>) -> Option<Suspicion<'_>> {
    let is_dropped = case.outline().drops_result(case.instruction.address)
        && case.code().purpose(case.instruction) == Some(Purpose::ReadInteger);
    let explain = || {
        Report::new("the integer that this reads into $v0 is never used")
            .fix("move it to another register before the next `li $v0`")
    };
    is_dropped.then(|| case.suspect(Check::StaleV0, Grade::Remark, explain))
}

/// The instruction chooses a service, and no `syscall` asks for it.
pub fn missing_syscall(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (service, code) = (chosen(case.instruction)?, case.code());
    let next = code.after(case.instruction);
    let is_taken = |next: Instruction| {
        let is_kept = values::is_move(&next) || next.class == Class::Store;
        is_kept && next.sources.contains(Reg::V0) && !code.has_label(next.address)
    };
    let is_missing = code.ignores(next, &[V0])
        || Purpose::of(service.number).has_result() && code.at(next).is_some_and(is_taken);
    let explain = move || {
        Report::new(format!("{} is chosen here, but no `syscall` asks for it", service.name))
            .fix("add a `syscall` once the arguments are set")
    };
    is_missing.then(|| case.suspect(Check::StaleV0, Grade::Remark, explain))
}

/// The `syscall` takes its number from a result that happens to be in `$v0`.
pub fn not_a_number(case: Case<'_>) -> Option<Suspicion<'_>> {
    let is_fresh = case.purpose().is_some() && !case.values().of(Reg::V0).is_doubtful();
    let maker = case.producer(V0).filter(|_| is_fresh && !case.machine.in_handler())?;
    let home = |address| case.outline().procedure_of(address);
    let is_returned = home(maker.address) != home(case.instruction.address)
        && maker.constant().is_none()
        && !case.tracker.ledger().usage().own.contains(Reg::V0)
        && case.tracker.ledger().usage().written.contains(Reg::V0);
    let explain = move || {
        let (number, line) = (case.scene().value(case.bits(Reg::V0)), case.line(maker.address));
        let asked = case.machine.service().map_or("no such service", |service| service.name);
        Report::new(format!("$v0 holds a result, {number}, and not the number of a service"))
            .detail(format!("It comes from {line}. As a service number it means {asked}."))
            .fix("set $v0 again before each `syscall`")
            .blame(Reg::V0)
    };
    (maker.op == Op::Syscall || is_returned)
        .then(|| case.suspect(Check::StaleV0, Grade::Mistake, explain))
}

/// The `syscall` reads or writes the "file" that a failed `open` gave.
pub fn failed_open(case: Case<'_>) -> Option<Suspicion<'_>> {
    let Value::Failure(opened_at) = case.values().of(Reg::A0) else { return None };
    let explain = move || {
        Report::new("this open failed, and its -1 is used as a descriptor")
            .detail(case.values().failure().map(|reason| format!("Why: {reason}.")))
            .detail(case.use_of(opened_at))
            .fix("test $v0 after open, with `bltz $v0, failed`")
            .blame(Reg::A0)
    };
    let is_used = case.purpose() == Some(Purpose::UseFile) && case.bits(Reg::A0) == u32::MAX;
    let suspicion = is_used.then(|| case.suspect(Check::File, Grade::Mistake, explain))?;
    Some(suspicion.at(opened_at).caused_by(Cause::Instruction(opened_at)))
}
