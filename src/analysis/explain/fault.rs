//! Explaining faults.

use super::{MachineExplainer, ProblemReport, bad_address, next_instruction, overflow};
use crate::isa::{Address, Instruction, InstructionClass, Op, OperandField, Reg, Register};
use crate::machine::{Fault, FaultDisposition, MemoryAccessKind, MipsyError, SyscallFault};
use crate::program::PseudoInstructionPurpose;
use crate::text;

/// The code that compilers give to the trap that guards a division.
const DIVISION_CODE: u32 = 7;

/// Explains a fault that the machine's next instruction raises.
pub fn explain(explainer: MachineExplainer<'_>, fault: Fault) -> ProblemReport {
    let pc = explainer.machine.pc();
    let i = &explainer.machine.instruction_at(pc).unwrap_or_else(|| Instruction::missing(pc));
    let mnemonic = i.spec().mnemonic;
    let report = match fault {
        Fault::Unaligned { address, width, .. } => bad_address::unaligned(explainer, i, address, width),
        Fault::UnalignedDouble { address, .. } => {
            ProblemReport::new(format!("`{mnemonic}` needs an address that is a multiple of 8, and {address} is not"))
                .fix("put `.align 3` before the data; on the stack, keep the offset and $sp at a multiple of 8 together")
                .blame(i.rs)
        }
        Fault::FloatingPoint => ProblemReport::new(format!("`{mnemonic}` raised a floating-point exception that FCSR enables"))
            .fix("check its operands, or clear bits 7 to 11 of FCSR"),
        Fault::Unmapped { address, .. } => bad_address::unmapped(explainer, i, address),
        Fault::TextAccess { address, access } => {
            let verb = if access == MemoryAccessKind::Load { "reads" } else { "writes" };
            ProblemReport::new(format!("`{mnemonic}` {verb} {}, which is among the instructions", explainer.program().name_of(address)))
                .detail(Some("The mars dialect keeps loads and stores out of the text segment.".into()))
                .fix("put the data after `.data`")
                .blame(i.rs)
        }
        Fault::StackOverflow { .. } => stack_overflow(explainer),
        Fault::BadFetch { from } => bad_fetch(explainer, from),
        Fault::Overflow => overflow::explain(explainer, i),
        Fault::Break | Fault::Trap => trap(explainer, i),
        Fault::DivisionByZero => ProblemReport::new(format!("division by zero: {} is 0", i.rt))
            .fix("test the divisor before dividing")
            .blame(i.rt),
        Fault::Reserved => ProblemReport::new(format!("the word {:#010x} is not an instruction", i.word))
            .fix("keep data after `.data`, or jump over it"),
        Fault::NoCoprocessor => ProblemReport::new(format!("`{mnemonic}` needs coprocessor 2, and there is none")),
        Fault::InvalidComparison => ProblemReport::new(format!("`{mnemonic}` compares a value that is not a number (NaN)"))
            .detail(Some("NaN comes from 0.0 / 0.0, from the root of a negative number, or from integer bits.".into()))
            .fix("convert integers with `cvt.s.w` or `cvt.d.w`, and check divisors"),
        Fault::OddDouble(register) => ProblemReport::new(format!("`{mnemonic}` cannot keep a double in {register}"))
            .fix("a double takes two registers, so use $f0, $f2, $f4 and so on"),
        Fault::UndefinedLabel => {
            let name = explainer.program().unresolved.get(&pc).map_or("its label", String::as_str);
            ProblemReport::new(format!("`{name}` is not defined")).fix("define the label, or fix its spelling")
        }
        Fault::Service(fault) => syscall_fault(explainer, fault),
        Fault::Mipsy(error) => mipsy_error(explainer, error),
    };
    let at = match fault {
        Fault::BadFetch { from } => from.unwrap_or(pc),
        Fault::Mipsy(_) => explainer.machine.user_pc(),
        _ => pc,
    };
    let endless = explainer.machine.disposition(fault) == FaultDisposition::Endless;
    ProblemReport { at, ..report }.detail(
        endless.then(|| "This exception would repeat for ever, so the run ends here.".into()),
    )
}

fn mipsy_error(explainer: MachineExplainer<'_>, error: MipsyError) -> ProblemReport {
    let report = ProblemReport::new(error.to_string());
    match error {
        MipsyError::UnsetRegister(Register::Cpu(reg)) => {
            let load = explainer.producer(reg).filter(|load| load.class == InstructionClass::Load);
            let Some(load) = load else {
                return report.fix(format!("set {reg} before this line")).blame(reg);
            };
            let line = explainer.line(load.address);
            report
                .detail(format!("It was loaded at {line}, from memory that was never set."))
                .fix("store a value there first; `.space`, the heap and the stack start out unset")
                .blame(reg)
        }
        MipsyError::UnsetRegister(_) => {
            report.fix("use `mult` or `div` first; `mul` leaves HI and LO unset")
        }
        MipsyError::UnsetByte(_) => report.fix("store a zero at the end of the string"),
        MipsyError::StackOverflow => {
            report.fix("keep large arrays in `.data`, and check that recursion ends")
        }
        MipsyError::BadAddress(_) => {
            report.fix("use only `.data`, the stack, and the bytes that sbrk has given")
        }
        MipsyError::MissingSyscall(_) => report.fix("mipsy has 1, 4, 5, 8 to 12, and 17"),
        MipsyError::RanOffEnd => report.fix("end `main` with `li $v0, 0` and `jr $ra`"),
    }
}

fn stack_overflow(explainer: MachineExplainer<'_>) -> ProblemReport {
    let layout = &explainer.machine.config().layout;
    let report = ProblemReport::new(format!(
        "stack overflow: the stack needs more than its {} KiB",
        (layout.stack.end - layout.stack.start) / 1024
    ));
    let Some(calls) = explainer.tracker.map(|tracker| &tracker.calls) else {
        return report.fix(
            "give recursion a base case that it reaches, and put $sp back before each return",
        );
    };
    // The call that is on the stack most often, even if others come between.
    let mut counts = std::collections::BTreeMap::new();
    for (frame, repeats) in calls.repeated_frames() {
        *counts.entry((frame.call_site, frame.procedure)).or_insert(0) += repeats;
    }
    match counts.into_iter().max_by_key(|(_, count)| *count).filter(|(_, count)| *count > 10) {
        Some(((site, procedure), count)) => report
            .detail(format!(
                "The call of `{}` at {} has been made {} without returning.",
                explainer.program().name_of(procedure),
                explainer.line(site),
                text::count(count, "time"),
            ))
            .fix("give the recursion a base case, and make each call come closer to it"),
        None => report
            .detail(explainer.origin(Reg::Sp))
            .fix("add back to $sp whatever a loop takes from it")
            .blame(Reg::Sp),
    }
}

fn bad_fetch(explainer: MachineExplainer<'_>, from: Option<Address>) -> ProblemReport {
    let target = explainer.machine.pc();
    let report = ProblemReport::new(format!(
        "a jump to {}, where there is no instruction",
        explainer.program().name_of(target)
    ));
    let symbol = explainer.program().symbols.containing(target);
    let in_data = symbol.is_some_and(|symbol| !symbol.segment.is_text());
    let report = report.detail(in_data.then(|| "That address is in the data segment.".into()));
    match from.and_then(|from| explainer.machine.instruction_at(from)) {
        Some(jump) if jump.is_return() => report
            .detail(format!("{} is not a return address.", explainer.register(Reg::Ra)))
            .detail(explainer.origin(Reg::Ra))
            .fix("enter a procedure with `jal`, and restore $ra from the word where it was saved")
            .blame(Reg::Ra),
        Some(jump) if matches!(jump.op, Op::Jr | Op::Jalr) => report
            .detail(explainer.origin(jump.rs))
            .fix(format!("{} must hold the address of a label in `.text`", jump.rs))
            .blame(jump.rs),
        _ => report.fix("jump only to labels that follow `.text`"),
    }
}

fn trap(explainer: MachineExplainer<'_>, i: &Instruction) -> ProblemReport {
    let intent = explainer.program().source_map.at(i.address).map(|statement| statement.intent);
    let by_zero = |divisor: Reg, sum: String| {
        ProblemReport::new("division by zero")
            .detail(sum)
            .detail(explainer.origin(divisor))
            .fix("test the divisor before dividing")
            .blame(divisor)
    };
    match intent {
        Some(PseudoInstructionPurpose::Divide { dividend, divisor }) => {
            let [left, right] = [dividend, divisor].map(|reg| explainer.register(reg));
            by_zero(divisor, format!("{left} is divided by {right}."))
        }
        _ if i.op == Op::Teq && OperandField::TrapCode.extract(i.word) == DIVISION_CODE => {
            by_zero(i.rs, format!("The divisor is {}.", explainer.register(i.rs)))
        }
        Some(PseudoInstructionPurpose::Multiply) => {
            let product = explainer.machine.cpu().product() as i64;
            ProblemReport::new("multiplication overflow")
                .detail(format!("The product, {product}, does not fit in a word."))
                .fix("use `mult`, and take the two halves with `mfhi` and `mflo`")
        }
        _ if i.op == Op::Break => ProblemReport::new("the program reached a `break` instruction"),
        _ => ProblemReport::new(format!("`{}` trapped", i.spec().mnemonic))
            .detail(format!(
                "Its condition holds: {}.",
                next_instruction::trap_condition(explainer, i).plain(explainer.program())
            ))
            .blame(i.rs),
    }
}

fn syscall_fault(explainer: MachineExplainer<'_>, fault: SyscallFault) -> ProblemReport {
    let name = explainer.machine.syscall_spec().map_or("syscall", |service| service.name);
    let cpu = explainer.machine.cpu();
    match fault {
        SyscallFault::Unknown => ProblemReport::new(format!("there is no system call {}", cpu[Reg::V0] as i32))
            .detail(explainer.origin(Reg::V0))
            .fix("put the service's number in $v0 just before `syscall`; an earlier call may have replaced it")
            .blame(Reg::V0),
        SyscallFault::BadPointer { pointer, address } => bad_buffer(explainer, name, pointer, address),
        SyscallFault::NegativeSize => ProblemReport::new(format!("sbrk cannot allocate {} bytes", cpu[Reg::A0] as i32))
            .detail(explainer.origin(Reg::A0))
            .fix("the size in $a0 must not be negative")
            .blame(Reg::A0),
        SyscallFault::OutOfMemory => {
            let heap = explainer.machine.heap();
            ProblemReport::new(format!("out of memory: sbrk cannot allocate {}", text::count(cpu[Reg::A0], "more byte")))
                .detail(format!("The heap holds {} already.", text::count(heap.end.since(heap.start), "byte")))
                .fix("check the size in $a0, and that the loop which allocates comes to an end")
                .blame(Reg::A0)
        }
        SyscallFault::NotANumber => ProblemReport::new(format!("{name} was given something that is not such a number"))
            .fix("in the mars dialect, type one number on the line and nothing else"),
        SyscallFault::EndOfInput => ProblemReport::new(format!("{name} reached the end of input"))
            .fix("give the program as many lines of input as it reads"),
        SyscallFault::BadBound => ProblemReport::new(format!("{name} needs an upper bound above 0"))
            .detail(format!("The bound is {}.", explainer.register(Reg::A1)))
            .fix("put the bound in $a1; $a0 names the stream")
            .blame(Reg::A1),
    }
}

fn bad_buffer(
    explainer: MachineExplainer<'_>,
    service: &str,
    pointer: Register,
    address: Address,
) -> ProblemReport {
    let reg = pointer.general().unwrap_or(Reg::A0);
    let value = explainer.machine.cpu()[reg];
    if value != address.0 {
        return ProblemReport::new(format!("{service} ran off the end of memory, at {address}"))
            .detail(format!("It began at {}.", explainer.register(reg)))
            .fix("check the length, or that the string ends with a zero byte")
            .blame(reg);
    }
    let report = ProblemReport::new(format!("{service} needs an address in {reg}"));
    let was_loaded = explainer.producer(reg).is_some_and(|producer| {
        producer.class == InstructionClass::Load && producer.access_size() == 4
    });
    match char::from_u32(value).filter(|c| c.is_ascii_graphic() || matches!(c, ' ' | '\n' | '\t')) {
        _ if service != "print_string" || was_loaded || value == 0 => {
            bad_address::bad_pointer(explainer, report, reg)
        }
        Some(c) => report
            .detail(format!("{reg} holds the character {c:?} ({value}), not an address."))
            .fix("print_char is service 11, and print_int is service 1")
            .blame(reg),
        None => bad_address::bad_pointer(explainer, report, reg)
            .fix("load the string's address with `la`; print_int is service 1"),
    }
}
