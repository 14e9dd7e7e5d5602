//! Integers, singles and doubles that are taken for one another.

use super::{Case, Cause, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::floats::{self, Format};
use crate::analysis::values::{Purpose, Value};
use crate::isa::{FReg, Op, Reg, Register};

/// The instruction, or a system call, reads a floating-point register as what it is not.
pub fn operands(case: Case<'_>) -> Option<Suspicion<'_>> {
    let instruction = case.instruction;
    if instruction.op == Op::Syscall {
        let arguments = case.machine.service()?.arguments;
        let takes = |reg: FReg| arguments.contains(&Register::Fpu(reg));
        let format = if takes(FReg::ARGUMENT.next()) { Format::Double } else { Format::Single };
        return operand(case, FReg::ARGUMENT, format).filter(|_| takes(FReg::ARGUMENT));
    }
    let mut operands = floats::operands(instruction).filter(|_| !floats::is_copy(instruction.op));
    operands.find_map(|(reg, format)| operand(case, reg, format))
}

/// What a register holds, if that is certain. Bits that were built as an integer may be meant as
/// a float, but not if they are so small a number that as a float they would be next to nothing.
fn format_held(case: Case<'_>, reg: FReg, wanted: Format) -> Option<Format> {
    const SMALL: u32 = 1 << 23;
    let cpu = case.machine.cpu();
    let high = case.values().register(Register::Fpu(reg.next()));
    match case.values().register(Register::Fpu(reg)) {
        Value::DoubleLow if wanted == Format::Single && high != Value::DoubleHigh => {
            Some(Format::Double)
        }
        // Zero is the same in every format.
        _ if cpu[reg] == 0 && (wanted != Format::Double || cpu[reg.next()] == 0) => {
            (Format::Double.is_in(reg, case.values()) && cpu[reg.next()] != 0)
                .then_some(Format::Double)
        }
        Value::Single => Some(Format::Single),
        Value::DoubleLow if high == Value::Single => Some(Format::Single),
        Value::DoubleLow | Value::DoubleHigh => Some(Format::Double),
        Value::Number | Value::Character => {
            let is_built =
                wanted == Format::Double && high == Value::Number && cpu[reg.next()] >= SMALL;
            ((cpu[reg] as i32).unsigned_abs() < SMALL && !is_built).then_some(Format::Word)
        }
        _ => None,
    }
}

fn operand(case: Case<'_>, reg: FReg, wanted: Format) -> Option<Suspicion<'_>> {
    let held = format_held(case, reg, wanted).filter(|held| *held != wanted)?;
    let register = Register::Fpu(reg);
    let writer = case.values().writer(register)?;
    let explain = move || {
        let (cpu, doer) = (case.machine.cpu(), case.doer());
        let number = match held {
            Format::Single => format!("the single {:?}", cpu.single(reg)),
            Format::Double if !held.is_in(reg, case.values()) => "half of a double".into(),
            Format::Double => format!("the double {:?}", cpu.double(reg)),
            Format::Word => format!("the integer {}", cpu[reg] as i32),
        };
        let (noun, to, from) = (noun(wanted), suffix(wanted), suffix(held));
        let convert = format!("convert it first: `cvt.{to}.{from} {reg}, {reg}`");
        let fix = match held {
            Format::Word => convert,
            Format::Double if !held.is_in(reg, case.values()) => {
                "load a double with `l.d`, into an even register, \
                 and use the `.d` instructions on it"
                    .into()
            }
            Format::Double if case.purpose().is_some() => "print_double is service 3".into(),
            Format::Single if case.purpose().is_some() => "print_float is service 2".into(),
            _ if wanted == Format::Word => "it is converted already; leave this line out".into(),
            _ => format!(
                "keep to one size (`.float`, `l.s`, `.s` or `.double`, `l.d`, `.d`), or {convert}"
            ),
        };
        let origin = format!("{} at {}", case.mnemonic(writer), case.line(writer));
        Report::new(format!("{doer} needs {noun}, and {reg} holds {number}"))
            .detail(format!("{reg} was set by the {origin}."))
            .fix(fix)
            .blaming(register)
    };
    Some(case.suspect(Check::Float, Grade::Mistake, explain).caused_by(Cause::Instruction(writer)))
}

fn noun(format: Format) -> &'static str {
    match format {
        Format::Single => "a single",
        Format::Double => "a double",
        Format::Word => "an integer",
    }
}

fn suffix(format: Format) -> char {
    match format {
        Format::Single => 's',
        Format::Double => 'd',
        Format::Word => 'w',
    }
}

/// Some exercises do print a float's bits, so this is only a remark.
pub fn printed_as_integer(case: Case<'_>) -> Option<Suspicion<'_>> {
    let is_float =
        matches!(case.values().of(Reg::A0), Value::Single | Value::DoubleLow | Value::DoubleHigh);
    let explain = move || {
        Report::new("print_int is given the bits of a floating-point number")
            .detail(case.scene().origin(Reg::A0))
            .fix("put it in $f12, and use service 2 for a single or 3 for a double")
            .blame(Reg::A0)
    };
    (is_float && case.bits(Reg::A0) != 0 && case.purpose() == Some(Purpose::PrintDecimal))
        .then(|| case.suspect(Check::Float, Grade::Remark, explain))
}
