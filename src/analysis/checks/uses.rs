//! Registers that hold something doubtful, and an instruction that uses them.

use super::{Case, Suspicion, bounds, clobbered, frames, numbers, services, unset};
use crate::analysis::values::{self, Flaw, Value};
use crate::isa::{Class, Op, Reg, RegSet, Register};

/// The registers that the instruction reads, and that may not hold what it counts on.
pub fn doubted(case: Case<'_>) -> impl Iterator<Item = Register> {
    let Case { machine, tracker, instruction } = case;
    let mut general = instruction.sources;
    let mut floats = Vec::new();
    if instruction.op == Op::Syscall {
        let arguments = machine.service().map_or(&[][..], |service| service.arguments);
        general = arguments.iter().filter_map(|argument| argument.general()).collect();
        general |= RegSet::of(Reg::V0);
        floats.extend(arguments.iter().filter(|argument| argument.general().is_none()).take(1));
    } else if instruction.class == Class::Float && !values::floats::is_copy(instruction.op) {
        floats.extend(values::floats::operands(instruction).map(|(reg, _)| Register::Fpu(reg)));
    }
    (general & tracker.watched()).iter().map(Register::Cpu).chain(floats)
}

pub fn judge(case: Case<'_>, register: Register) -> Option<Suspicion<'_>> {
    if let Register::Cpu(reg) = register {
        let lost = clobbered::by_call(case, reg).or_else(|| clobbered::by_assembler(case, reg));
        if lost.is_some() || values::ignores(case.instruction, reg) {
            return lost;
        }
    }
    let here = case.instruction.address;
    let (made_at, flaw) = match case.values().register(register) {
        // Another register's word has been loaded in place of `$ra`, which the return will show.
        Value::Unset(_) if case.instruction.is_return() => return None,
        Value::Unset(unset) => (here, Flaw::Unset(unset.register())),
        Value::Service => {
            let set_at = case.values().writer(register)?;
            (here, Flaw::Service { number: case.machine.register(register), set_at })
        }
        Value::Flawed(made_at) => (made_at, case.values().flaw(made_at)?),
        _ => return None,
    };
    let suspicion = match flaw {
        Flaw::Unset(unset) => unset::register(case, unset, register, made_at),
        Flaw::UnsetStack => unset::stack_word_used(case, made_at),
        Flaw::Outside { pointer, span } => bounds::load_used(case, made_at, pointer, span),
        Flaw::DeadFrame { taken_at, overwritten_at } => {
            Some(frames::dead_word_used(case, made_at, taken_at, overwritten_at))
        }
        Flaw::DividedByZero => numbers::quotient_used(case, made_at),
        Flaw::SignExtended { from } => numbers::sign_used(case, made_at, from),
        Flaw::Service { .. } if case.purpose().is_some() && register == Register::Cpu(Reg::V0) => {
            None
        }
        Flaw::Service { number, set_at } => {
            Some(services::number_used(case, made_at, number, set_at))
        }
    };
    let mut suspicion = suspicion?.at(made_at);
    let explain = suspicion.explain;
    suspicion.explain = Box::new(move || explain().blaming(register));
    Some(suspicion)
}
