//! The check for an array on the stack that has overwritten its frame's saved registers.
//!
//! The source does not say where such an array ends. So the overrun is found at the return, from
//! the record of which instruction last wrote the word that a register was restored from.

use super::FindingSeverity::Mistake;
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::explain::ProblemReport;
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, Register};

/// The most instructions between the load that restores a register and the return.
const MAX_EPILOGUE: u32 = 64;

/// Finds that `reg`, which is wrong at this return, was saved in a word that a store through a
/// pointer has since overwritten.
pub fn saved_register_overwritten(
    ctx: CheckContext<'_>,
    reg: Reg,
) -> Option<LazilyExplainedFinding<'_>> {
    let frame = ctx.tracker.calls.innermost()?;
    let load = ctx.producer(Register::Cpu(reg)).filter(|load| load.op == Op::Lw)?;
    let store = ctx.code().at(ctx.shadow().stack_writer(restored_word(ctx, &load)?)?)?;
    let is_input = store.op == Op::Syscall;
    let is_indexed =
        store.class == InstructionClass::Store && !matches!(store.rs, Reg::Sp | Reg::Fp);
    let is_save = |save: &Instruction| {
        save.op == Op::Sw && (save.rt, save.rs, save.imm) == (reg, load.rs, load.imm)
    };
    if !(is_input || is_indexed)
        || ctx.code().reaches(frame.procedure, is_save, |_| false) != Some(true)
    {
        return None;
    }
    let explain = move || {
        let (name, line) = (ctx.name(frame.procedure), ctx.line(load.address));
        let writer = if is_input { "the input".into() } else { ctx.mnemonic(store.address) };
        ProblemReport::new(format!(
            "{writer} overwrote the {reg} that {name} had saved on the stack"
        ))
        .detail(format!(
            "It was saved at {}($sp), and {line} loads the wrong value back.",
            load.imm as i32
        ))
        .fix("check the index or the loop's test, or make the frame large enough for the array")
        .blame(reg)
    };
    let finding = ctx.finding(Check::Bounds, Mistake, explain);
    Some(finding.at(store.address).caused_by(FindingCause::Instruction(store.address)))
}

/// The address that a load just above this return read from. It undoes the moves of `$sp` since.
fn restored_word(ctx: CheckContext<'_>, load: &Instruction) -> Option<Address> {
    let words = ctx.code().after(ctx.instruction).since(load.address) / 4;
    if load.rs != Reg::Sp || words > MAX_EPILOGUE {
        return None;
    }
    let mut sp = ctx.machine.cpu().address(Reg::Sp);
    for index in 1..words {
        let next = ctx.code().at(load.address.plus(4 * index))?;
        match (next.destination, next.op) {
            (Some(Reg::Sp), Op::Addi | Op::Addiu) if next.rs == Reg::Sp => sp = sp.minus(next.imm),
            (Some(Reg::Sp), _) => return None,
            _ if next.class.transfers_control() && next != *ctx.instruction => return None,
            _ => {}
        }
    }
    Some(sp.plus(load.imm))
}
