//! Registers that hold something doubtful, and an instruction that uses them.

use super::{
    CheckContext, PendingFinding, arithmetic, clobbered_registers, dead_frames, out_of_bounds,
    syscall_numbers, uninitialized,
};
use crate::analysis::shadow::{self, ValueFlaw, ValueTag};
use crate::isa::{InstructionClass, Op, Reg, RegSet, Register};

/// The registers that the instruction reads, and that may not hold what it counts on.
pub fn watched_operands(case: CheckContext<'_>) -> impl Iterator<Item = Register> {
    let CheckContext { machine, tracker, instruction } = case;
    let mut general = instruction.sources;
    let mut floats = Vec::new();
    if instruction.op == Op::Syscall {
        let arguments = machine.syscall_spec().map_or(&[][..], |service| service.arguments);
        general = arguments.iter().filter_map(|argument| argument.general()).collect();
        general |= RegSet::of(Reg::V0);
        floats.extend(arguments.iter().filter(|argument| argument.general().is_none()).take(1));
    } else if instruction.class == InstructionClass::Float
        && !shadow::fpu_format::is_copy(instruction.op)
    {
        floats.extend(shadow::fpu_format::operands(instruction).map(|(reg, _)| Register::Fpu(reg)));
    }
    (general & tracker.watched()).iter().map(Register::Cpu).chain(floats)
}

pub fn check_operand(case: CheckContext<'_>, register: Register) -> Option<PendingFinding<'_>> {
    if let Register::Cpu(reg) = register {
        let lost = clobbered_registers::by_call(case, reg)
            .or_else(|| clobbered_registers::by_assembler(case, reg));
        if lost.is_some() || shadow::does_not_use(case.instruction, reg) {
            return lost;
        }
    }
    let here = case.instruction.address;
    let (made_at, flaw) = match case.shadow().register(register) {
        // Another register's word has been loaded in place of `$ra`, which the return will show.
        ValueTag::Unset(_) if case.instruction.is_return() => return None,
        ValueTag::Unset(unset) => (here, ValueFlaw::Unset(unset.register())),
        ValueTag::SyscallNumber => {
            let set_at = case.shadow().writer(register)?;
            (here, ValueFlaw::SyscallNumber { number: case.machine.register(register), set_at })
        }
        ValueTag::Flawed(made_at) => (made_at, case.shadow().flaw(made_at)?),
        _ => return None,
    };
    let suspicion = match flaw {
        ValueFlaw::Unset(unset) => uninitialized::register(case, unset, register, made_at),
        ValueFlaw::UnsetStack => uninitialized::stack_word_used(case, made_at),
        ValueFlaw::OutOfBounds { pointer, span } => {
            out_of_bounds::load_used(case, made_at, pointer, span)
        }
        ValueFlaw::DeadFrame { taken_at, overwritten_at } => {
            Some(dead_frames::dead_word_used(case, made_at, taken_at, overwritten_at))
        }
        ValueFlaw::DividedByZero => arithmetic::quotient_used(case, made_at),
        ValueFlaw::SignExtended { from } => arithmetic::sign_used(case, made_at, from),
        ValueFlaw::SyscallNumber { .. }
            if case.syscall_kind().is_some() && register == Register::Cpu(Reg::V0) =>
        {
            None
        }
        ValueFlaw::SyscallNumber { number, set_at } => {
            Some(syscall_numbers::number_used(case, made_at, number, set_at))
        }
    };
    let mut suspicion = suspicion?.at(made_at);
    let explain = suspicion.explain;
    suspicion.explain = Box::new(move || explain().blame_register(register));
    Some(suspicion)
}
