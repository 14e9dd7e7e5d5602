//! Registers and stack words that nothing has given a value.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{SyscallKind, ValueTag};
use crate::isa::{Address, FReg, Instruction, InstructionClass, Op, Reg, RegSet, Register};

/// `unset` was never set, and the instruction uses it, or a copy of it in `holder`.
pub fn register(
    case: CheckContext<'_>,
    unset: Register,
    holder: Register,
    first_read: Address,
) -> Option<PendingFinding<'_>> {
    let instruction = case.instruction;
    // No start-up code comes before a procedure that a lab test calls.
    if unset == Register::Cpu(Reg::A0) && case.program().finish.is_none() {
        // It holds argc, which a program may test, print or count with.
        let is_test = instruction.class.transfers_control()
            || matches!(instruction.op, Op::Slt | Op::Slti | Op::Sltu | Op::Sltiu);
        // A block of that size is blamed when it is overrun, and the finding then says why.
        if is_test || case.syscall_kind() == Some(SyscallKind::Allocate) {
            return None;
        } else if case.machine.register(holder) != 0 && !is_address(case, holder) {
            return Some(argc_used(case, holder));
        }
    }
    let is_variable = case.static_info().writes(unset);
    let meant = likely_intended_register(case, unset).filter(|_| !is_variable);
    let grade = match unset {
        _ if is_address(case, holder) => FindingSeverity::Mistake,
        Register::Hi | Register::Lo => FindingSeverity::Mistake,
        Register::Cpu(Reg::V0 | Reg::V1) if !case.static_info().is_counter(unset) => {
            FindingSeverity::Mistake
        }
        _ if case.static_info().is_counter(unset) => FindingSeverity::Remark,
        Register::Fpu(_) if unset == holder && case.syscall_kind().is_some() => {
            FindingSeverity::Mistake
        }
        _ if meant.is_some() || !is_variable && !stands_for_zero(case) => FindingSeverity::Mistake,
        _ => FindingSeverity::Breach,
    };
    let explain = move || match unset {
        _ if grade == FindingSeverity::Remark => {
            Explanation::new(format!("{unset} was never set, and counts on starting at 0"))
                .fix(format!("set {unset} to 0 first, to make sure"))
        }
        Register::Hi | Register::Lo => {
            Explanation::new(format!("nothing has put a result in {unset}"))
                .detail(case.describe_use(first_read))
                .fix("`mult` or `div` must come before `mfhi` and `mflo`")
        }
        Register::Fpu(FReg::ARGUMENT) if case.syscall_kind().is_some() => {
            Explanation::new(format!("{} prints $f12, which was never set", case.operation_name()))
                .detail(latest_float(case))
                .fix("copy the number to $f12 first, with `mov.s` or `mov.d`")
        }
        _ => Explanation::new(format!("{unset} was never given a value"))
            .detail(format!(
                "It holds {} only because that is how the simulator starts.",
                case.machine.register(holder) as i32
            ))
            .detail(case.describe_use(first_read))
            .detail(meant.map(|(other, at)| {
                format!("{other} is loaded at {}, and never read.", case.line(at))
            }))
            .fix(format!(
                "set {unset} before this line, or check that it is the register you meant"
            )),
    };
    Some(
        case.finding(Check::UnsetRegister, grade, explain).caused_by(FindingCause::Register(unset)),
    )
}

/// A register like `unset` that was loaded just above and that nothing reads, with its load.
fn likely_intended_register(
    case: CheckContext<'_>,
    unset: Register,
) -> Option<(Register, Address)> {
    let is_variable = |register: &Register| match (*register, unset) {
        (Register::Cpu(reg), Register::Cpu(_)) => {
            (RegSet::TEMPORARIES | RegSet::SAVED).contains(reg)
        }
        (Register::Fpu(reg), Register::Fpu(_)) => reg != FReg::ARGUMENT,
        _ => false,
    };
    let is_load = |above: &Instruction| {
        above.class == InstructionClass::Load || above.constant().is_some_and(|number| number != 0)
    };
    let loads = case.code().leading_to(case.instruction.address).filter(is_load);
    let mut loaded = loads.filter_map(|load| Some((load.writes().next()?, load.address)));
    loaded.find(|(register, _)| is_variable(register) && !case.static_info().reads(*register))
}

fn argc_used(case: CheckContext<'_>, holder: Register) -> PendingFinding<'_> {
    let explain = move || {
        Explanation::new("$a0 was never set, and still holds argc")
            .detail(format!("The start-up code put {} there.", case.machine.register(holder)))
            .fix("set $a0 first, unless the number of arguments is what you meant")
    };
    let cause = FindingCause::Register(Register::Cpu(Reg::A0));
    case.finding(Check::UnsetRegister, FindingSeverity::Remark, explain).caused_by(cause)
}

/// Whether the instruction takes the register for an address, which 0 never is.
fn is_address(case: CheckContext<'_>, register: Register) -> bool {
    let instruction = case.instruction;
    match case.syscall_kind() {
        Some(SyscallKind::PrintString | SyscallKind::ReadString | SyscallKind::Open) => {
            register == Register::Cpu(Reg::A0)
        }
        Some(_) => false,
        None => {
            matches!(
                instruction.class,
                InstructionClass::Load | InstructionClass::Store | InstructionClass::Jump
            ) && !case.machine.config().layout.compact
        }
    }
}

/// Whether the instruction makes good sense if the register was chosen because it holds 0.
fn stands_for_zero(case: CheckContext<'_>) -> bool {
    use Op::*;
    let instruction = case.instruction;
    match case.syscall_kind() {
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
fn latest_float(case: CheckContext<'_>) -> Option<String> {
    let numbers = FReg::all().map(Register::Fpu);
    let results = numbers.filter(|register| {
        matches!(case.shadow().register(*register), ValueTag::Single | ValueTag::DoubleLow)
    });
    let written = results.filter_map(|register| Some((register, case.shadow().writer(register)?)));
    let (register, at) = written.min_by_key(|(_, at)| case.instruction.address.since(*at))?;
    Some(format!("The last result is in {register}, from {}.", case.line(at)))
}

/// The instruction loads a word of the stack that nothing has stored to.
pub fn stack_word(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let (load, word) = (case.instruction, case.machine.effective_address(case.instruction));
    let is_unset = case.shadow().is_unset_at(load.rs, word)
        // In the compact memory maps the heap shares the stack's addresses.
        && word >= case.machine.heap().end
        // These read whole words only to keep some of their bytes.
        && !matches!(load.op, Op::Lwl | Op::Lwr)
        // An unaligned address is about to be a fault, which explains it better.
        && word.0.is_multiple_of(load.access_size().min(4));
    is_unset.then(|| {
        case.finding(Check::UnsetStack, FindingSeverity::Breach, move || {
            explain_never_stored(case, load)
        })
    })
}

/// The value that it loaded is used. That is harmless if it is a variable that counts on starting
/// at 0: an element of an array, or a word that the procedure stores to at some other time.
pub fn stack_word_used(case: CheckContext<'_>, loaded_at: Address) -> Option<PendingFinding<'_>> {
    let load = case.code().at(loaded_at).filter(|load| matches!(load.rs, Reg::Sp | Reg::Fp))?;
    let is_stored = |other: &Instruction| {
        other.class == InstructionClass::Store && (other.rs, other.imm) == (load.rs, load.imm)
    };
    let is_variable = case.code().reaches(loaded_at, is_stored, |_| false) != Some(false);
    let explain = move || explain_never_stored(case, &load).detail(case.describe_use(loaded_at));
    let suspicion = case.finding(Check::UnsetStack, FindingSeverity::Mistake, explain);
    (!is_variable).then(|| suspicion.caused_by(FindingCause::Instruction(loaded_at)))
}

fn explain_never_stored(case: CheckContext<'_>, load: &Instruction) -> Explanation {
    let drift = super::returns::unbalanced_call(case).map(|(_, words)| words);
    Explanation::new(format!(
        "nothing was ever stored at {}({}), the stack word that this loads",
        load.imm as i32, load.rs
    ))
    .detail(drift)
    .fix("load from the same offset that was stored to, with $sp where it was then")
}
