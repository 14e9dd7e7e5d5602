//! Finding results that nothing reads.

use super::remark::UnusedResultCause;
use super::{StaticRemark, StaticRemarkInputs, StaticRemarkKind};
use crate::isa::InstructionClass::{Alu, Float, Load, MulDiv};
use crate::isa::{FReg, Instruction, Op, Reg, RegSet, Register};
use crate::static_analysis::{AnyRegisterSet, BlockExit, BlockId, Liveness};

/// How far below an unused result the instruction that overwrites it is searched for.
const MAX_DISTANCE: usize = 100;

/// Finds writes to `$zero`, and results that no path reads.
///
/// Many exercises leave their answer in a register, for the student to look at. So in a program
/// that prints no number, a result counts as unused only if the lines just below overwrite it.
pub(super) fn find(code: StaticRemarkInputs<'_>) -> Vec<StaticRemark> {
    let graph = code.graph;
    let all = AnyRegisterSet::ALL;
    let cautious = Liveness::new(graph, all, all);
    // A lab test may read the results of any procedure.
    let results = [Reg::V0, Reg::V1].map(Register::Cpu).into_iter();
    let results = results.chain(FReg::all().take(4).map(Register::Fpu)).collect();
    let exact = prints_numbers(code).then(|| Liveness::new(graph, results, AnyRegisterSet::EMPTY));

    let mut remarks = Vec::new();
    for block in graph.block_ids() {
        let liveness = match &exact {
            Some(exact) if graph.is_reachable(graph[block].start) => exact,
            _ => &cautious,
        };
        let instructions = graph.instructions(block).iter().enumerate().rev();
        for ((index, instruction), (_, live)) in
            instructions.zip(liveness.live_after_each(graph, block))
        {
            let is_unused = !code.registers(instruction).writes.intersects(live | code.shared);
            // A load from a device has an effect of its own, such as taking a key.
            let may_read_device = instruction.class == Load && code.uses_devices;
            // `div` with three operands ends with `mflo`, but may be written for its remainder.
            let is_for_remainder = instruction.op == Op::Mflo && live.contains(Register::Hi);
            if instruction.destination == Some(Reg::Zero) {
                remarks.extend(write_to_zero(code, instruction));
            } else if is_unused && !may_read_device && !is_for_remainder {
                let remark = unused_result(code, block, index);
                remarks.extend(remark.filter(|remark| exact.is_some() || remark.related.is_some()));
            }
        }
    }
    remarks
}

fn prints_numbers(code: StaticRemarkInputs<'_>) -> bool {
    let mut syscalls = code.graph.known_syscalls();
    syscalls.any(|(at, number)| matches!(number, 1..=3 | 34..=36) && code.is_students(at))
}

/// Whether the instruction gives the result of its statement, and is not a step on the way to it.
fn computes_result(code: StaticRemarkInputs<'_>, instruction: &Instruction) -> bool {
    let statement = code.program.source_map.at(instruction.address);
    matches!(instruction.class, Alu | MulDiv | Float | Load)
        && statement.is_some_and(|own| own.addresses().last() == Some(instruction.address))
        && !code.is_in_macro(instruction.address)
}

fn write_to_zero(code: StaticRemarkInputs<'_>, instruction: &Instruction) -> Option<StaticRemark> {
    // A load into `$zero` is a known way to touch a device or the cache.
    let is_intended = instruction.is_nop() || instruction.class == Load;
    let kind = StaticRemarkKind::WriteToZero;
    (computes_result(code, instruction) && !is_intended).then_some(StaticRemark {
        at: instruction.address,
        related: None,
        kind,
    })
}

fn unused_result(
    code: StaticRemarkInputs<'_>,
    block: BlockId,
    index: usize,
) -> Option<StaticRemark> {
    let instruction = &code.graph.instructions(block)[index];
    let (at, first) = (instruction.address, instruction.writes().next()?);
    let register = if first == Register::Hi { Register::Lo } else { first };
    if !computes_result(code, instruction) || is_habit(instruction, register) {
        return None;
    }
    let below = code.graph.instructions(block)[index + 1..].iter().take(MAX_DISTANCE);
    let overwriter = below.clone().find(|next| code.registers(next).writes.contains(register));
    let is_copy = |instruction: &Instruction| matches!(instruction.op, Op::Mfc1 | Op::Mtc1);
    let is_fixed = instruction.constant().is_some() || is_long_constant(code, instruction);
    let is_for_call = matches!(code.graph[block].exit, BlockExit::Call(_));
    let cause = match register {
        Register::Lo => UnusedResultCause::MissingMflo,
        _ if is_copy(instruction) || overwriter.is_some_and(is_copy) => {
            UnusedResultCause::CopyDirection
        }
        Register::Cpu(Reg::V0) if instruction.service().is_some() => {
            UnusedResultCause::MissingSyscall
        }
        Register::Cpu(Reg::A0) if is_fixed && !is_for_call => UnusedResultCause::MissingSyscall,
        // Students give variables a first value as they would in C, even if it is not needed.
        _ if is_fixed => return None,
        _ => UnusedResultCause::WrongRegister,
    };
    let kind = match overwriter {
        Some(next) => {
            StaticRemarkKind::Overwritten { register, line: code.line(next.address, at), cause }
        }
        None => StaticRemarkKind::NeverRead { register, cause },
    };
    Some(StaticRemark { at, related: overwriter.map(|next| next.address), kind })
}

/// Whether the instruction finishes a `la`, or a `li` of a large number.
fn is_long_constant(code: StaticRemarkInputs<'_>, instruction: &Instruction) -> bool {
    let statement = code.program.source_map.at(instruction.address);
    instruction.op == Op::Lui
        || statement.is_some_and(|own| matches!(own.pseudo, Some("la" | "li")))
}

/// Whether this is good practice even when nothing needs it: clearing a register, restoring one
/// from the stack, or moving the stack pointer back.
fn is_habit(instruction: &Instruction, register: Register) -> bool {
    let bookkeeping: RegSet = [Reg::At, Reg::Gp, Reg::Sp, Reg::Fp, Reg::Ra].into_iter().collect();
    let is_cleared = instruction.sources == RegSet::of(Reg::Zero) && instruction.imm == 0;
    let is_restored = instruction.class == Load && matches!(instruction.rs, Reg::Sp | Reg::Fp);
    is_cleared
        || is_restored
        || register == Register::Fcsr
        || register.general().is_some_and(|reg| bookkeeping.contains(reg))
}
