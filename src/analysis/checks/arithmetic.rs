//! Checks for arithmetic and input that give a different number than the student expects.

use super::FindingSeverity::{Mistake, Remark};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::{SyscallKindForChecks, ValueTag};
use crate::isa::{AccessWidth, Address, InstructionClass, Op, Reg, Register};
use crate::machine::{SyscallEffects, SyscallFailureReason};

/// Reports a use of what a division by zero left in HI or LO.
pub fn quotient_used(
    ctx: CheckContext<'_>,
    divided_at: Address,
) -> Option<LazilyExplainedFinding<'_>> {
    let division = ctx.code().at(divided_at)?;
    let explain = move || {
        ProblemReport::new("division by zero")
            .detail(format!(
                "{} was 0. That raises no exception, and leaves HI and LO as they were.",
                division.rt
            ))
            .detail(ctx.describe_use(divided_at))
            .fix("test the divisor before dividing")
    };
    let cause = FindingCause::Instruction(divided_at);
    Some(ctx.finding(Check::Arithmetic, Mistake, explain).caused_by(cause))
}

/// Reports a use of a byte or halfword that was declared as large and positive, but loaded as
/// negative.
pub fn sign_used(
    ctx: CheckContext<'_>,
    loaded_at: Address,
    from: Address,
) -> Option<LazilyExplainedFinding<'_>> {
    let load = ctx.code().at(loaded_at)?;
    let user = ctx.instruction;
    let is_masked = matches!(user.op, Op::And | Op::Andi | Op::Sll | Op::Xor | Op::Xori);
    let is_zero_test = user.class == InstructionClass::Branch && user.sources.contains(Reg::Zero);
    if is_masked || is_zero_test || ctx.syscall_kind() == Some(SyscallKindForChecks::PrintCharacter)
    {
        return None; // The sign makes no difference here.
    }
    let width = if load.op == Op::Lb { AccessWidth::Byte } else { AccessWidth::Half };
    let declared = ctx.machine.peek(from, width)?;
    let explain = move || {
        let (mnemonic, loaded) = (load.spec().mnemonic, (declared | !width.mask()) as i32);
        let name = ctx.name(from);
        ProblemReport::new(format!("{name} is {declared}, and `{mnemonic}` gives {loaded}"))
            .detail(ctx.describe_use(loaded_at))
            .fix(format!("`{mnemonic}u` loads it without a sign"))
    };
    let cause = FindingCause::Instruction(loaded_at);
    Some(ctx.finding(Check::Arithmetic, Remark, explain).caused_by(cause))
}

/// Finds an overflowed product or sum that is printed. Hashes and random numbers overflow on
/// purpose, but they are reduced before they are printed.
pub fn wrapped_printed(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let ValueTag::Wrapped(made_at) = ctx.tag(Reg::A0) else { return None };
    let is_sum = ctx.code().at(made_at)?.op == Op::Addu;
    let printed = ctx.value(Reg::A0) as i32;
    let explain = move || {
        let line = ctx.line(ctx.instruction.address);
        if is_sum {
            return ProblemReport::new(format!(
                "this sum of positive numbers went past {}",
                i32::MAX
            ))
            .detail(format!("`addu` raises no exception for that, so {line} prints {printed}."))
            .fix("keep the numbers smaller, or use doubles; `add` would stop at the overflow");
        }
        ProblemReport::new("this product does not fit in 32 bits")
            .detail(format!("Only its low half was kept, so {line} prints {printed}."))
            .fix(
                "keep the numbers smaller, take both halves with `mfhi` and `mflo`, or use doubles",
            )
    };
    let reads_high = !ctx.code().never_reads(made_at.plus(4), &[Register::Hi])
        && ctx.code().reaches(made_at, |next| next.op == Op::Mfhi, |_| false) == Some(true);
    let is_harmless = if is_sum { printed >= 0 } else { reads_high };
    if is_harmless || ctx.syscall_kind() != Some(SyscallKindForChecks::PrintDecimal) {
        return None;
    }
    let finding = ctx.finding(Check::Arithmetic, Remark, explain);
    Some(finding.at(made_at).caused_by(FindingCause::Instruction(made_at)))
}

/// Finds a `mult` or `div` whose result in HI and LO is never read.
pub fn product_unread(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let instruction = ctx.instruction;
    let (result, fix) = match instruction.op {
        Op::Mult | Op::Multu => {
            ("product", "fetch it with `mflo`, or use `mul` with three registers")
        }
        Op::Div | Op::Divu => ("quotient", "fetch it with `mflo`, and the remainder with `mfhi`"),
        _ => return None,
    };
    let explain = move || {
        ProblemReport::new(format!("the {result} goes to LO, and is never read"))
            .detail(format!("{} and {} stay as they are.", instruction.rs, instruction.rt))
            .fix(fix)
    };
    let is_unread =
        ctx.code().never_reads(instruction.address.plus(4), &[Register::Hi, Register::Lo]);
    is_unread.then(|| ctx.finding(Check::Arithmetic, Remark, explain))
}

/// Finds input that was read as a number, although it is not a valid one.
pub fn malformed_input<'a>(
    ctx: CheckContext<'a>,
    effects: &SyscallEffects,
) -> Option<LazilyExplainedFinding<'a>> {
    const LONGEST: usize = 40;
    let Some(SyscallFailureReason::MalformedNumber(typed)) = &effects.failure else { return None };
    let (typed, cpu) = (typed.chars().take(LONGEST).collect::<String>(), ctx.machine.cpu());
    let number = match effects.results {
        [Some(Register::Fpu(reg)), Some(_), _] => cpu.double(reg).to_string(),
        [Some(Register::Fpu(reg)), ..] => cpu.single(reg).to_string(),
        _ => (cpu[Reg::V0] as i32).to_string(),
    };
    let explain = move || {
        ProblemReport::new(format!("{typed:?} was read as {number}"))
            .fix("type one number on the line; for a fraction, read_float is service 6")
    };
    Some(ctx.finding(Check::Input, Remark, explain))
}
