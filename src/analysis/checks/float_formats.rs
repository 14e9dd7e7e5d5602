//! Checks for integers, singles and doubles that are mistaken for one another.

use super::triggers::class_of;
use super::{Check, CheckContext, FindingCause, FindingSeverity, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::fpu_operand_formats::FpuFormat::{Double, Single, Word};
use crate::analysis::shadow::fpu_operand_formats::{self, FpuFormat};
use crate::analysis::shadow::{SyscallKindForChecks, ValueTag};
use crate::isa::{FReg, InstructionClass, Op, Reg, Register};

/// The trigger of [`operands`]. Only the most common operations have a quick test.
#[inline(always)]
pub fn may_mix_formats(op: Op, ctx: CheckContext<'_>) -> bool {
    let (fs, ft) = (ctx.instruction.fs(), ctx.instruction.ft());
    match fpu_operand_formats::binary_format(op) {
        Some(format) => !format.is_in(fs, ctx.shadow()) || !format.is_in(ft, ctx.shadow()),
        None => class_of(op) == InstructionClass::Float && !fpu_operand_formats::is_copy(op),
    }
}

/// Finds an operand that holds another format than the instruction expects.
pub fn operands(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    fpu_operand_formats::operands(ctx.instruction)
        .find_map(|(reg, format)| operand(ctx, reg, format))
}

/// Finds that `$f12` holds another format than the system call expects.
pub fn syscall_argument(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let arguments = ctx.syscall_spec()?.arguments;
    match arguments.iter().filter(|argument| matches!(argument, Register::Fpu(_))).count() {
        0 => None,
        1 => operand(ctx, FReg::ARGUMENT, Single),
        _ => operand(ctx, FReg::ARGUMENT, Double),
    }
}

/// The format of a register's value, if it is certain. Bits that were built as an integer may be
/// meant as a float, unless the number is so small that the float would be subnormal.
fn format_held(ctx: CheckContext<'_>, reg: FReg, wanted: FpuFormat) -> Option<FpuFormat> {
    const SMALL: u32 = 1 << 23;
    let cpu = ctx.machine.cpu();
    let high = ctx.shadow().register(Register::Fpu(reg.next()));
    match ctx.shadow().register(Register::Fpu(reg)) {
        ValueTag::DoubleLow if wanted == Single && high != ValueTag::DoubleHigh => Some(Double),
        // Zero is the same in every format.
        _ if cpu[reg] == 0 && (wanted != Double || cpu[reg.next()] == 0) => {
            (Double.is_in(reg, ctx.shadow()) && cpu[reg.next()] != 0).then_some(Double)
        }
        ValueTag::Single => Some(Single),
        ValueTag::DoubleLow if high == ValueTag::Single => Some(Single),
        ValueTag::DoubleLow | ValueTag::DoubleHigh => Some(Double),
        ValueTag::Number | ValueTag::Character => {
            let is_built = wanted == Double && high == ValueTag::Number && cpu[reg.next()] >= SMALL;
            ((cpu[reg] as i32).unsigned_abs() < SMALL && !is_built).then_some(Word)
        }
        _ => None,
    }
}

fn operand(
    ctx: CheckContext<'_>,
    reg: FReg,
    wanted: FpuFormat,
) -> Option<LazilyExplainedFinding<'_>> {
    let held = format_held(ctx, reg, wanted).filter(|held| *held != wanted)?;
    let register = Register::Fpu(reg);
    let writer = ctx.shadow().writer(register)?;
    let explain = move || {
        let (cpu, operation) = (ctx.machine.cpu(), ctx.operation_name());
        let number = match held {
            Single => format!("the single {:?}", cpu.single(reg)),
            Double if !held.is_in(reg, ctx.shadow()) => "half of a double".into(),
            Double => format!("the double {:?}", cpu.double(reg)),
            Word => format!("the integer {}", cpu[reg] as i32),
        };
        let (noun, to, from) = (noun(wanted), suffix(wanted), suffix(held));
        let convert = format!("convert it first: `cvt.{to}.{from} {reg}, {reg}`");
        let fix = match held {
            Word => convert,
            Double if !held.is_in(reg, ctx.shadow()) => {
                "load a double with `l.d`, into an even register, \
                 and use the `.d` instructions on it"
                    .into()
            }
            Double if ctx.syscall_kind().is_some() => "print_double is service 3".into(),
            Single if ctx.syscall_kind().is_some() => "print_float is service 2".into(),
            _ if wanted == Word => "it is converted already; leave this line out".into(),
            _ => format!(
                "use one size everywhere (`.float`, `l.s`, `.s` or `.double`, `l.d`, `.d`), or {convert}"
            ),
        };
        let origin = format!("{} at {}", ctx.mnemonic(writer), ctx.line(writer));
        ProblemReport::new(format!("{operation} needs {noun}, and {reg} holds {number}"))
            .detail(format!("{reg} was set by the {origin}."))
            .fix(fix)
            .blame_register(register)
    };
    let cause = FindingCause::Instruction(writer);
    let finding = ctx.finding(Check::Float, FindingSeverity::Mistake, explain).caused_by(cause);
    Some(finding.unless(move || held == Word && is_declared_as_bits(ctx, ctx.machine.cpu()[reg])))
}

/// Whether a `.word` that is written in hexadecimal holds these bits. That is how a program gives a
/// float that has no decimal form, such as a NaN.
fn is_declared_as_bits(ctx: CheckContext<'_>, bits: u32) -> bool {
    let written = |word: &str| u32::from_str_radix(word.strip_prefix("0x")?, 16).ok();
    let lines = ctx.program().sources.iter().flat_map(|(_, file)| file.text().lines());
    let mut values = lines.filter_map(|line| line.split('#').next()?.split_once(".word"));
    values.any(|(_, list)| {
        list.to_lowercase().split([',', ' ', '\t']).any(|word| written(word) == Some(bits))
    })
}

fn noun(format: FpuFormat) -> &'static str {
    match format {
        Single => "a single",
        Double => "a double",
        Word => "an integer",
    }
}

fn suffix(format: FpuFormat) -> char {
    match format {
        Single => 's',
        Double => 'd',
        Word => 'w',
    }
}

/// Finds a float that is printed as an integer. Some exercises do that, so it is only a remark.
pub fn printed_as_integer(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    let is_float =
        matches!(ctx.tag(Reg::A0), ValueTag::Single | ValueTag::DoubleLow | ValueTag::DoubleHigh);
    let explain = move || {
        ProblemReport::new("print_int is given the bits of a floating-point number")
            .detail(ctx.explainer().origin(Reg::A0))
            .fix("put it in $f12, and use service 2 for a single or 3 for a double")
            .blame(Reg::A0)
    };
    (is_float
        && ctx.value(Reg::A0) != 0
        && ctx.syscall_kind() == Some(SyscallKindForChecks::PrintDecimal))
    .then(|| ctx.finding(Check::Float, FindingSeverity::Remark, explain))
}
