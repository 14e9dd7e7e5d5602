//! Arithmetic and input that give another number than the student expects.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::{SyscallKind, ValueTag};
use crate::isa::{AccessWidth, Address, InstructionClass, Op, Reg, Register};
use crate::machine::{SyscallEffects, SyscallFailure};

/// The instruction uses what a division by zero left in HI or LO.
pub fn quotient_used(case: CheckContext<'_>, divided_at: Address) -> Option<PendingFinding<'_>> {
    let division = case.code().at(divided_at)?;
    let explain = move || {
        Explanation::new("division by zero")
            .detail(format!(
                "{} was 0. That raises no exception, and leaves HI and LO as they were.",
                division.rt
            ))
            .detail(case.describe_use(divided_at))
            .fix("test the divisor before dividing")
    };
    let cause = FindingCause::Instruction(divided_at);
    Some(case.finding(Check::Arithmetic, FindingSeverity::Mistake, explain).caused_by(cause))
}

/// The instruction uses a byte or halfword that was declared large and loaded as negative.
pub fn sign_used(
    case: CheckContext<'_>,
    loaded_at: Address,
    from: Address,
) -> Option<PendingFinding<'_>> {
    let load = case.code().at(loaded_at)?;
    let is_cut = matches!(case.instruction.op, Op::And | Op::Andi | Op::Sll | Op::Xor | Op::Xori)
        || case.syscall_kind() == Some(SyscallKind::PrintCharacter)
        // Whether it is zero does not depend on its sign.
        || case.instruction.class == InstructionClass::Branch && case.instruction.sources.contains(Reg::Zero);
    let width = if load.op == Op::Lb { AccessWidth::Byte } else { AccessWidth::Half };
    let declared = case.machine.peek(from, width).filter(|_| !is_cut)?;
    let explain = move || {
        let (mnemonic, loaded) = (load.spec().mnemonic, (declared | !width.mask()) as i32);
        Explanation::new(format!(
            "{} is {declared}, and `{mnemonic}` gives {loaded}",
            case.name(from)
        ))
        .detail(case.describe_use(loaded_at))
        .fix(format!("`{mnemonic}u` loads it without a sign"))
    };
    let cause = FindingCause::Instruction(loaded_at);
    Some(case.finding(Check::Arithmetic, FindingSeverity::Remark, explain).caused_by(cause))
}

/// Hashes and random numbers wrap on purpose, but are cut down to size before they are printed.
pub fn wrapped_printed(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let ValueTag::Wrapped(made_at) = case.shadow().tag(Reg::A0) else { return None };
    let explain = move || {
        let (printed, line) = (case.value(Reg::A0) as i32, case.line(case.instruction.address));
        Explanation::new("this product does not fit in 32 bits")
            .detail(format!("Only its low half was kept, so {line} prints {printed}."))
            .fix(
                "keep the numbers smaller, take both halves with `mfhi` and `mflo`, or use doubles",
            )
    };
    let reads_high = !case.code().never_reads(made_at.plus(4), &[Register::Hi])
        && case.code().reaches(made_at, |next| next.op == Op::Mfhi, |_| false) == Some(true);
    let suspicion = (case.syscall_kind() == Some(SyscallKind::PrintDecimal) && !reads_high)
        .then(|| case.finding(Check::Arithmetic, FindingSeverity::Remark, explain))?;
    Some(suspicion.at(made_at).caused_by(FindingCause::Instruction(made_at)))
}

/// Nothing fetches what this `mult` or `div` leaves in HI and LO.
pub fn product_unread(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let instruction = case.instruction;
    let (result, fix) = match instruction.op {
        Op::Mult | Op::Multu => {
            ("product", "fetch it with `mflo`, or use `mul` with three registers")
        }
        Op::Div | Op::Divu => ("quotient", "fetch it with `mflo`, and the remainder with `mfhi`"),
        _ => return None,
    };
    let explain = move || {
        Explanation::new(format!("the {result} goes to LO, and is never read"))
            .detail(format!("{} and {} stay as they are.", instruction.rs, instruction.rt))
            .fix(fix)
    };
    let is_unread =
        case.code().never_reads(instruction.address.plus(4), &[Register::Hi, Register::Lo]);
    is_unread.then(|| case.finding(Check::Arithmetic, FindingSeverity::Remark, explain))
}

/// What was typed is not wholly the number that was asked for.
pub fn malformed_input<'a>(
    case: CheckContext<'a>,
    footprint: &SyscallEffects,
) -> Option<PendingFinding<'a>> {
    const LONGEST: usize = 40;
    let Some(SyscallFailure::MalformedNumber(typed)) = &footprint.failure else { return None };
    let (typed, cpu) = (typed.chars().take(LONGEST).collect::<String>(), case.machine.cpu());
    let number = match footprint.results {
        [Some(Register::Fpu(reg)), Some(_), _] => cpu.double(reg).to_string(),
        [Some(Register::Fpu(reg)), ..] => cpu.single(reg).to_string(),
        _ => (cpu[Reg::V0] as i32).to_string(),
    };
    let explain = move || {
        Explanation::new(format!("{typed:?} was read as {number}"))
            .fix("type one number on the line; for a fraction, read_float is service 6")
    };
    Some(case.finding(Check::Input, FindingSeverity::Remark, explain))
}
