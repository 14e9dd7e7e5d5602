//! Integers, singles and doubles that are taken for one another.

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::fpu_format::{self, FpuFormat};
use crate::analysis::shadow::{SyscallKind, ValueTag};
use crate::isa::{FReg, Op, Reg, Register};

/// The instruction, or a system call, reads a floating-point register as what it is not.
pub fn operands(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let instruction = case.instruction;
    if instruction.op == Op::Syscall {
        let arguments = case.machine.syscall_spec()?.arguments;
        let takes = |reg: FReg| arguments.contains(&Register::Fpu(reg));
        let format =
            if takes(FReg::ARGUMENT.next()) { FpuFormat::Double } else { FpuFormat::Single };
        return operand(case, FReg::ARGUMENT, format).filter(|_| takes(FReg::ARGUMENT));
    }
    let mut operands =
        fpu_format::operands(instruction).filter(|_| !fpu_format::is_copy(instruction.op));
    operands.find_map(|(reg, format)| operand(case, reg, format))
}

/// What a register holds, if that is certain. Bits that were built as an integer may be meant as
/// a float, but not if they are so small a number that as a float they would be next to nothing.
fn format_held(case: CheckContext<'_>, reg: FReg, wanted: FpuFormat) -> Option<FpuFormat> {
    const SMALL: u32 = 1 << 23;
    let cpu = case.machine.cpu();
    let high = case.shadow().register(Register::Fpu(reg.next()));
    match case.shadow().register(Register::Fpu(reg)) {
        ValueTag::DoubleLow if wanted == FpuFormat::Single && high != ValueTag::DoubleHigh => {
            Some(FpuFormat::Double)
        }
        // Zero is the same in every format.
        _ if cpu[reg] == 0 && (wanted != FpuFormat::Double || cpu[reg.next()] == 0) => {
            (FpuFormat::Double.is_in(reg, case.shadow()) && cpu[reg.next()] != 0)
                .then_some(FpuFormat::Double)
        }
        ValueTag::Single => Some(FpuFormat::Single),
        ValueTag::DoubleLow if high == ValueTag::Single => Some(FpuFormat::Single),
        ValueTag::DoubleLow | ValueTag::DoubleHigh => Some(FpuFormat::Double),
        ValueTag::Number | ValueTag::Character => {
            let is_built =
                wanted == FpuFormat::Double && high == ValueTag::Number && cpu[reg.next()] >= SMALL;
            ((cpu[reg] as i32).unsigned_abs() < SMALL && !is_built).then_some(FpuFormat::Word)
        }
        _ => None,
    }
}

fn operand(case: CheckContext<'_>, reg: FReg, wanted: FpuFormat) -> Option<PendingFinding<'_>> {
    let held = format_held(case, reg, wanted).filter(|held| *held != wanted)?;
    let register = Register::Fpu(reg);
    let writer = case.shadow().writer(register)?;
    let explain = move || {
        let (cpu, doer) = (case.machine.cpu(), case.operation_name());
        let number = match held {
            FpuFormat::Single => format!("the single {:?}", cpu.single(reg)),
            FpuFormat::Double if !held.is_in(reg, case.shadow()) => "half of a double".into(),
            FpuFormat::Double => format!("the double {:?}", cpu.double(reg)),
            FpuFormat::Word => format!("the integer {}", cpu[reg] as i32),
        };
        let (noun, to, from) = (noun(wanted), suffix(wanted), suffix(held));
        let convert = format!("convert it first: `cvt.{to}.{from} {reg}, {reg}`");
        let fix = match held {
            FpuFormat::Word => convert,
            FpuFormat::Double if !held.is_in(reg, case.shadow()) => {
                "load a double with `l.d`, into an even register, \
                 and use the `.d` instructions on it"
                    .into()
            }
            FpuFormat::Double if case.syscall_kind().is_some() => {
                "print_double is service 3".into()
            }
            FpuFormat::Single if case.syscall_kind().is_some() => "print_float is service 2".into(),
            _ if wanted == FpuFormat::Word => "it is converted already; leave this line out".into(),
            _ => format!(
                "keep to one size (`.float`, `l.s`, `.s` or `.double`, `l.d`, `.d`), or {convert}"
            ),
        };
        let origin = format!("{} at {}", case.mnemonic(writer), case.line(writer));
        Explanation::new(format!("{doer} needs {noun}, and {reg} holds {number}"))
            .detail(format!("{reg} was set by the {origin}."))
            .fix(fix)
            .blame_register(register)
    };
    Some(
        case.finding(Check::Float, FindingSeverity::Mistake, explain)
            .caused_by(FindingCause::Instruction(writer)),
    )
}

fn noun(format: FpuFormat) -> &'static str {
    match format {
        FpuFormat::Single => "a single",
        FpuFormat::Double => "a double",
        FpuFormat::Word => "an integer",
    }
}

fn suffix(format: FpuFormat) -> char {
    match format {
        FpuFormat::Single => 's',
        FpuFormat::Double => 'd',
        FpuFormat::Word => 'w',
    }
}

/// Some exercises do print a float's bits, so this is only a remark.
pub fn printed_as_integer(case: CheckContext<'_>) -> Option<PendingFinding<'_>> {
    let is_float = matches!(
        case.shadow().tag(Reg::A0),
        ValueTag::Single | ValueTag::DoubleLow | ValueTag::DoubleHigh
    );
    let explain = move || {
        Explanation::new("print_int is given the bits of a floating-point number")
            .detail(case.explainer().origin(Reg::A0))
            .fix("put it in $f12, and use service 2 for a single or 3 for a double")
            .blame(Reg::A0)
    };
    (is_float && case.value(Reg::A0) != 0 && case.syscall_kind() == Some(SyscallKind::PrintDecimal))
        .then(|| case.finding(Check::Float, FindingSeverity::Remark, explain))
}
