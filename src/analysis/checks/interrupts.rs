//! Checks of interrupts and their handlers.

use super::FindingSeverity::{Mistake, Remark};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow;
use crate::analysis::tracking::clobbered_registers::ClobberedRegister;
use crate::isa::{Cop0Reg, Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::program::ExceptionHandlerKind;

/// The exception code's bits in Cause.
const EXCEPTION_CODE: u32 = 0x7c;

/// Reports a use of a register that an interrupt handler has overwritten.
///
/// Some handlers pass a key or a flag to the program in a register. Such a register is an `$s`
/// register or starts at 0, and the program tests it. That is only a remark.
pub fn register_changed(
    ctx: CheckContext<'_>,
    reg: Reg,
    clobber: ClobberedRegister,
) -> Option<LazilyExplainedFinding<'_>> {
    let (writer, user) = (ctx.tracker.writer(reg)?, ctx.instruction);
    let is_test = user.class == InstructionClass::Branch || shadow::is_move(user);
    let may_be_signal =
        RegSet::SAVED.contains(reg) || reg != Reg::At && clobber.before == 0 && is_test;
    let explain = move || {
        let explainer = ctx.explainer();
        let (before, now) = (explainer.value(clobber.before), explainer.value(ctx.value(reg)));
        let fix = match reg {
            Reg::At => {
                "begin the handler with `move $k1, $at`, and put it back before `eret`".into()
            }
            _ => {
                format!("save {reg} in `.kdata` and load it back before `eret`, or use $k0 and $k1")
            }
        };
        ProblemReport::new(format!("the interrupt handler overwrote {reg}, which this line needs"))
            .detail(format!(
                "It held {before} when the interrupt came, before {}.",
                ctx.line(clobber.call_site)
            ))
            .detail(format!("It now holds {now}, from {}.", ctx.line(writer)))
            .detail((reg == Reg::At).then(|| "Pseudo-instructions use $at.".into()))
            .fix(fix)
            .blame(reg)
    };
    let finding =
        ctx.finding(Check::Interrupt, if may_be_signal { Remark } else { Mistake }, explain);
    Some(finding.caused_by(FindingCause::Change(clobber.procedure, reg)))
}

/// Finds an instruction that turns interrupts on, in a program that has no handler of its own.
pub fn enabled_without_handler(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    const DEVICE_ENABLE: u32 = 2;
    const STATUS_ENABLE: u32 = 1;
    const STATUS_MASK: u32 = 0xff00;
    let (instruction, layout) = (ctx.instruction, &ctx.machine.config().layout);
    if ctx.program().handler == ExceptionHandlerKind::Own {
        return None;
    }
    let value = ctx.value(instruction.rt);
    let what = if instruction.op == Op::Mtc0 {
        let is_status = instruction.rd.number() == Cop0Reg::Status as u32;
        (is_status && value & STATUS_ENABLE != 0 && value & STATUS_MASK != 0)
            .then_some("interrupts")?
    } else if instruction.class == InstructionClass::Store && value & DEVICE_ENABLE != 0 {
        match ctx.machine.effective_address(instruction).0.wrapping_sub(layout.devices) {
            0 => "keyboard interrupts",
            8 => "display interrupts",
            _ => return None,
        }
    } else {
        return None;
    };
    let explain = move || {
        ProblemReport::new(format!("this turns {what} on, and the program has no handler for them"))
            .fix(format!(
                "write one after `.ktext {:#x}`, or leave interrupts off and poll the device",
                layout.exception_vector
            ))
    };
    let cause = FindingCause::Register(Register::Cop0(Cop0Reg::Status));
    Some(ctx.finding(Check::Interrupt, Remark, explain).caused_by(cause))
}

/// Finds that the Cause which this `mfc0` reads is about to be compared with its exception code,
/// and that its other bits will make the comparison fail.
pub fn cause_not_masked(ctx: CheckContext<'_>) -> Option<LazilyExplainedFinding<'_>> {
    const MAX_DISTANCE: u32 = 16;
    let read = ctx.instruction;
    if read.op != Op::Mfc0 || read.rd.number() != Cop0Reg::Cause as u32 {
        return None;
    }
    let cause = ctx.machine.register(Register::Cop0(Cop0Reg::Cause));
    // The register that holds Cause, how far it is shifted, and the constants loaded on the way.
    let (mut holder, mut shift) = (read.rt, 0);
    let mut known: [Option<u32>; 32] = [None; 32];
    known[Reg::Zero as usize] = Some(0);
    for next in (1..=MAX_DISTANCE).map_while(|words| ctx.code().at(read.address.plus(4 * words))) {
        match (next.op, next.destination) {
            (Op::Beq | Op::Bne, _) if next.sources.contains(holder) => {
                let other = known[if next.rs == holder { next.rt } else { next.rs } as usize]?;
                if other == (cause & EXCEPTION_CODE) >> shift && other != cause >> shift {
                    return Some(report_unmasked(ctx, next, holder, cause));
                }
                if (other == cause >> shift) == (next.op == Op::Beq) {
                    return None; // The branch is taken.
                }
            }
            _ if next.class.transfers_control() || next.op == Op::Eret => return None,
            (Op::Srl | Op::Sra, Some(reg)) if next.rt == holder && shift == 0 => {
                (holder, shift) = (reg, next.imm);
            }
            (_, Some(reg)) if reg == holder => return None,
            (_, Some(reg)) if reg != Reg::Zero => known[reg as usize] = next.constant(),
            _ => {}
        }
    }
    None
}

fn report_unmasked(
    ctx: CheckContext<'_>,
    branch: Instruction,
    holder: Reg,
    cause: u32,
) -> LazilyExplainedFinding<'_> {
    let explain = move || {
        let (code, line) = ((cause & EXCEPTION_CODE) >> 2, ctx.line(ctx.instruction.address));
        ProblemReport::new(format!(
            "this tests {holder} for an exception code, but it has other bits of Cause too"
        ))
        .detail(format!("Cause was {cause:#010x} at {line}. Its exception code is {code}."))
        .fix(format!(
            "right after `mfc0`, keep only the code: `andi {0}, {0}, 0x7c`",
            ctx.instruction.rt
        ))
    };
    let finding = ctx.finding(Check::Interrupt, Remark, explain);
    finding.at(branch.address).caused_by(FindingCause::Instruction(branch.address))
}
