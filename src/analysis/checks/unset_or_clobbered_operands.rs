//! Checks of the operands that are unset, clobbered or flawed.
//!
//! Their trigger is a read of a register in `CallAndTagTracker::watched`. Floating-point operands
//! and the arguments of system calls are checked whenever one of the other triggers is true.

use super::{
    CheckContext, LazilyExplainedFinding, arithmetic, clobbered_registers, dead_frames,
    out_of_bounds, syscall_numbers, uninitialized,
};
use crate::analysis::shadow::{self, FlawedValueReason, ValueTag};
use crate::isa::{Instruction, InstructionClass, Op, Reg, RegSet, Register};

/// The registers that the instruction reads, and that may not hold the expected value.
pub fn watched_operands(ctx: CheckContext<'_>) -> impl Iterator<Item = Register> {
    let CheckContext { machine, tracker, instruction } = ctx;
    let mut general = instruction.sources;
    let mut floats = Vec::new();
    if instruction.op == Op::Syscall {
        let arguments = machine.syscall_spec().map_or(&[][..], |spec| spec.arguments);
        general = arguments.iter().filter_map(|argument| argument.general()).collect();
        general |= RegSet::of(Reg::V0);
        floats.extend(arguments.iter().filter(|argument| argument.general().is_none()).take(1));
    } else if instruction.class == InstructionClass::Float
        && !shadow::fpu_operand_formats::is_copy(instruction.op)
    {
        floats.extend(
            shadow::fpu_operand_formats::operands(instruction).map(|(reg, _)| Register::Fpu(reg)),
        );
    }
    (general & tracker.watched()).iter().map(Register::Cpu).chain(floats)
}

/// Whether the instruction stores a result that was computed from a flawed value, other than to
/// keep it on the stack for a while.
fn stores_result(ctx: CheckContext<'_>, reg: Reg) -> bool {
    let is_computed = |producer: Instruction| {
        matches!(producer.class, InstructionClass::Alu | InstructionClass::MulDiv)
            && !shadow::is_move(&producer)
            && !matches!(producer.op, Op::Mfhi | Op::Mflo | Op::Movn | Op::Movz)
    };
    ctx.instruction.class == InstructionClass::Store
        && !matches!(ctx.instruction.rs, Reg::Sp | Reg::Fp)
        && matches!(ctx.tag(reg), ValueTag::Flawed(_))
        && ctx.producer(Register::Cpu(reg)).is_some_and(is_computed)
}

/// Runs the check that matches the register's tag.
pub fn check_operand(
    ctx: CheckContext<'_>,
    register: Register,
) -> Option<LazilyExplainedFinding<'_>> {
    if let Register::Cpu(reg) = register {
        let clobbered = clobbered_registers::by_call(ctx, reg)
            .or_else(|| clobbered_registers::by_assembler(ctx, reg));
        let is_passed_on =
            shadow::passes_flaw_on(ctx.instruction, reg, ctx.shadow(), ctx.static_info());
        let is_copied = shadow::does_not_use(ctx.instruction, reg) && !stores_result(ctx, reg);
        if clobbered.is_some() || is_passed_on || is_copied {
            return clobbered;
        }
    }
    let here = ctx.instruction.address;
    let (made_at, flaw) = match ctx.shadow().register(register) {
        // Another register's saved word was loaded into `$ra`. The check of returns reports that.
        ValueTag::Unset(_) if ctx.instruction.is_return() => return None,
        ValueTag::Unset(unset) => (here, FlawedValueReason::Unset(unset.register())),
        ValueTag::SyscallNumber => {
            let set_at = ctx.shadow().writer(register)?;
            (
                here,
                FlawedValueReason::SyscallNumber { number: ctx.machine.register(register), set_at },
            )
        }
        ValueTag::Flawed(made_at) => (made_at, ctx.shadow().flaw(made_at)?),
        _ => return None,
    };
    let finding = match flaw {
        FlawedValueReason::Unset(unset) => uninitialized::register(ctx, unset, register, made_at),
        FlawedValueReason::UnsetStack => uninitialized::stack_word_used(ctx, made_at),
        FlawedValueReason::OutOfBounds { pointer, span } => {
            out_of_bounds::load_used(ctx, made_at, pointer, span)
        }
        FlawedValueReason::DeadFrame { taken_at, overwritten_at } => {
            Some(dead_frames::dead_word_used(ctx, made_at, taken_at, overwritten_at))
        }
        FlawedValueReason::DividedByZero => arithmetic::quotient_used(ctx, made_at),
        FlawedValueReason::SignExtended { from } => arithmetic::sign_used(ctx, made_at, from),
        FlawedValueReason::SyscallNumber { .. }
            if ctx.syscall_kind().is_some() && register == Register::Cpu(Reg::V0) =>
        {
            None
        }
        FlawedValueReason::SyscallNumber { number, set_at } => {
            let finding = syscall_numbers::number_used(ctx, made_at, number, set_at);
            (!syscall_numbers::tests_for_flag(ctx, made_at, number)).then_some(finding)
        }
    };
    let mut finding = finding?.at(made_at);
    let explain = finding.explain;
    finding.explain = Box::new(move || explain().blame_register(register));
    Some(finding)
}
