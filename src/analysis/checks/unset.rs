//! Registers and stack words that nothing has given a value.

use super::{Case, Cause, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::{Purpose, Value};
use crate::isa::{Address, Class, FReg, Instruction, Op, Reg, RegSet, Register};

/// `unset` was never set, and the instruction uses it, or a copy of it in `holder`.
pub fn register(
    case: Case<'_>,
    unset: Register,
    holder: Register,
    first_read: Address,
) -> Option<Suspicion<'_>> {
    let instruction = case.instruction;
    // No start-up code comes before a procedure that a lab test calls.
    if unset == Register::Cpu(Reg::A0) && case.program().finish.is_none() {
        // It holds argc, which a program may test, print or count with.
        let is_test = instruction.class.transfers_control()
            || matches!(instruction.op, Op::Slt | Op::Slti | Op::Sltu | Op::Sltiu);
        // A block of that size is blamed when it is overrun, and the finding then says why.
        if is_test || case.purpose() == Some(Purpose::Allocate) {
            return None;
        } else if case.machine.register(holder) != 0 && !is_address(case, holder) {
            return Some(argc(case, holder));
        }
    }
    let is_variable = case.outline().writes(unset);
    let meant = mistyped(case, unset).filter(|_| !is_variable);
    let grade = match unset {
        _ if is_address(case, holder) => Grade::Mistake,
        Register::Hi | Register::Lo => Grade::Mistake,
        Register::Cpu(Reg::V0 | Reg::V1) if !case.outline().is_counter(unset) => Grade::Mistake,
        _ if case.outline().is_counter(unset) => Grade::Remark,
        Register::Fpu(_) if unset == holder && case.purpose().is_some() => Grade::Mistake,
        _ if meant.is_some() || !is_variable && !stands_for_zero(case) => Grade::Mistake,
        _ => Grade::Breach,
    };
    let explain = move || match unset {
        _ if grade == Grade::Remark => {
            Report::new(format!("{unset} was never set, and counts on starting at 0"))
                .fix(format!("set {unset} to 0 first, to make sure"))
        }
        Register::Hi | Register::Lo => Report::new(format!("nothing has put a result in {unset}"))
            .detail(case.use_of(first_read))
            .fix("`mult` or `div` must come before `mfhi` and `mflo`"),
        Register::Fpu(FReg::ARGUMENT) if case.purpose().is_some() => {
            Report::new(format!("{} prints $f12, which was never set", case.doer()))
                .detail(latest_float(case))
                .fix("copy the number to $f12 first, with `mov.s` or `mov.d`")
        }
        _ => Report::new(format!("{unset} was never given a value"))
            .detail(format!(
                "It holds {} only because that is how the simulator starts.",
                case.machine.register(holder) as i32
            ))
            .detail(case.use_of(first_read))
            .detail(meant.map(|(other, at)| {
                format!("{other} is loaded at {}, and never read.", case.line(at))
            }))
            .fix(format!(
                "set {unset} before this line, or check that it is the register you meant"
            )),
    };
    Some(case.suspect(Check::UnsetRegister, grade, explain).caused_by(Cause::Register(unset)))
}

/// A register like `unset` that was loaded just above and that nothing reads, with its load.
fn mistyped(case: Case<'_>, unset: Register) -> Option<(Register, Address)> {
    let is_variable = |register: &Register| match (*register, unset) {
        (Register::Cpu(reg), Register::Cpu(_)) => {
            (RegSet::TEMPORARIES | RegSet::SAVED).contains(reg)
        }
        (Register::Fpu(reg), Register::Fpu(_)) => reg != FReg::ARGUMENT,
        _ => false,
    };
    let is_load = |above: &Instruction| {
        above.class == Class::Load || above.constant().is_some_and(|number| number != 0)
    };
    let loads = case.code().leading_to(case.instruction.address).filter(is_load);
    let mut loaded = loads.filter_map(|load| Some((load.writes().next()?, load.address)));
    loaded.find(|(register, _)| is_variable(register) && !case.outline().reads(*register))
}

fn argc(case: Case<'_>, holder: Register) -> Suspicion<'_> {
    let explain = move || {
        Report::new("$a0 was never set, and still holds argc")
            .detail(format!("The start-up code put {} there.", case.machine.register(holder)))
            .fix("set $a0 first, unless the number of arguments is what you meant")
    };
    let cause = Cause::Register(Register::Cpu(Reg::A0));
    case.suspect(Check::UnsetRegister, Grade::Remark, explain).caused_by(cause)
}

/// Whether the instruction takes the register for an address, which 0 never is.
fn is_address(case: Case<'_>, register: Register) -> bool {
    let instruction = case.instruction;
    match case.purpose() {
        Some(Purpose::PrintString | Purpose::ReadString | Purpose::Open) => {
            register == Register::Cpu(Reg::A0)
        }
        Some(_) => false,
        None => {
            matches!(instruction.class, Class::Load | Class::Store | Class::Jump)
                && !case.machine.config().layout.compact
        }
    }
}

/// Whether the instruction makes good sense if the register was chosen because it holds 0.
fn stands_for_zero(case: Case<'_>) -> bool {
    use Op::*;
    let instruction = case.instruction;
    match case.purpose() {
        Some(purpose) => !purpose.prints(),
        None => {
            instruction.class.transfers_control()
                || matches!(instruction.op, Add | Addu | Addi | Addiu | Sub | Subu | Or | Ori)
                || matches!(instruction.op, Slt | Sltu | AddS | AddD | SubS | SubD)
                || matches!(instruction.op, CompareS | CompareD)
        }
    }
}

/// Where the nearest floating-point result above this instruction went.
fn latest_float(case: Case<'_>) -> Option<String> {
    let numbers = FReg::all().map(Register::Fpu);
    let results = numbers.filter(|register| {
        matches!(case.values().register(*register), Value::Single | Value::DoubleLow)
    });
    let written = results.filter_map(|register| Some((register, case.values().writer(register)?)));
    let (register, at) = written.min_by_key(|(_, at)| case.instruction.address.since(*at))?;
    Some(format!("The last result is in {register}, from {}.", case.line(at)))
}

/// The instruction loads a word of the stack that nothing has stored to.
pub fn stack_word(case: Case<'_>) -> Option<Suspicion<'_>> {
    let (load, word) = (case.instruction, case.machine.effective_address(case.instruction));
    let is_unset = case.values().is_unset_at(load.rs, word)
        // In the compact memory maps the heap shares the stack's addresses.
        && word >= case.machine.heap().end
        // These read whole words only to keep some of their bytes.
        && !matches!(load.op, Op::Lwl | Op::Lwr)
        // An unaligned address is about to be a fault, which explains it better.
        && word.0.is_multiple_of(load.access_size().min(4));
    is_unset
        .then(|| case.suspect(Check::UnsetStack, Grade::Breach, move || never_stored(case, load)))
}

/// The value that it loaded is used. That is harmless if it is a variable that counts on starting
/// at 0: an element of an array, or a word that the procedure stores to at some other time.
pub fn stack_word_used(case: Case<'_>, loaded_at: Address) -> Option<Suspicion<'_>> {
    let load = case.code().at(loaded_at).filter(|load| matches!(load.rs, Reg::Sp | Reg::Fp))?;
    let is_stored = |other: &Instruction| {
        other.class == Class::Store && (other.rs, other.imm) == (load.rs, load.imm)
    };
    let is_variable = case.code().reaches(loaded_at, is_stored, |_| false) != Some(false);
    let explain = move || never_stored(case, &load).detail(case.use_of(loaded_at));
    let suspicion = case.suspect(Check::UnsetStack, Grade::Mistake, explain);
    (!is_variable).then(|| suspicion.caused_by(Cause::Instruction(loaded_at)))
}

fn never_stored(case: Case<'_>, load: &Instruction) -> Report {
    let drift = super::returns::drift(case).map(|(_, words)| words);
    Report::new(format!(
        "nothing was ever stored at {}({}), the stack word that this loads",
        load.imm as i32, load.rs
    ))
    .detail(drift)
    .fix("load from the same offset that was stored to, with $sp where it was then")
}
