//! Explaining loads and stores at unaligned or unmapped addresses.

use super::{Explainer, Explanation};
use crate::isa::{AccessWidth, Address, Instruction, InstructionClass, Op, Reg};
use crate::machine::MemoryAccessKind;
use crate::program::DataKind;

/// The base register as the programmer wrote it. A pseudo-instruction may have replaced it by
/// `$at`.
fn base_of(explainer: Explainer<'_>, access: &Instruction) -> Reg {
    let statement = explainer.program().source_map.at(access.address);
    let words = statement.into_iter().flat_map(|statement| statement.addresses());
    let mut adds = words
        .filter_map(|at| explainer.machine.instruction_at(at))
        .filter(|part| part.op == Op::Addu);
    match (access.rs, adds.next()) {
        (Reg::At, Some(add)) => add.rt,
        (Reg::At, None) if statement.is_some_and(|statement| !statement.names_at) => Reg::Zero,
        (base, _) => base,
    }
}

pub(super) fn unaligned(
    explainer: Explainer<'_>,
    instruction: &Instruction,
    address: Address,
    width: AccessWidth,
    access: MemoryAccessKind,
) -> Explanation {
    if explainer.machine.peek(address, AccessWidth::Byte).is_none() {
        return unmapped(explainer, instruction, address, access);
    }
    let (size, base, symbols) =
        (width.bytes(), base_of(explainer, instruction), &explainer.program().symbols);
    let mnemonic = instruction.spec().mnemonic;
    let report = Explanation::new(format!(
        "`{mnemonic}` needs an address that is a multiple of {size}, and {address} is not"
    ))
    .blame(base);
    if explainer.machine.is_device(address) {
        let narrow = if access == MemoryAccessKind::Load { "lbu" } else { "sb" };
        return report
            .detail("That is a device's register, which is one byte wide.".to_owned())
            .fix(format!("use `{narrow}` on it"));
    }
    match symbols.containing(address) {
        Some(symbol) if !symbol.address.is_aligned(width) && symbol.data != DataKind::String => {
            let above = symbols.containing(symbol.address.minus(1)).map(|symbol| symbol.data);
            let what =
                if above == Some(DataKind::String) { "a string" } else { "data of an odd size" };
            let name = &symbol.name;
            Explanation { culprit: None, ..report }
                .detail(format!(
                    "`{name}` follows {what}, so it is not on a {} boundary.",
                    width.name()
                ))
                .fix(format!("put `.align {}` before `{name}`", size.ilog2()))
        }
        Some(symbol) if matches!(symbol.data, DataKind::String | DataKind::Byte) => report
            .detail(format!(
                "The address is {}, and `{}` holds bytes.",
                explainer.program().name_of(address),
                symbol.name
            ))
            .fix("use `lb`, `lbu` or `sb` for one character"),
        _ if base == Reg::Sp => report
            .detail(format!(
                "$sp is {}, and the offset is {}.",
                explainer.machine.cpu().address(base),
                instruction.imm as i32
            ))
            .fix("move $sp, and count offsets from it, in multiples of 4"),
        _ => report
            .detail(format!(
                "The address is {}. Addresses count bytes, not {}s.",
                explainer.program().name_of(address),
                width.name()
            ))
            .detail(explainer.origin(base))
            .fix(format!(
                "multiply a {} index by {size} (`sll` by {}), or step a pointer by {size}",
                width.name(),
                size.ilog2()
            )),
    }
}

pub(super) fn unmapped(
    explainer: Explainer<'_>,
    instruction: &Instruction,
    address: Address,
    access: MemoryAccessKind,
) -> Explanation {
    let (mnemonic, base) = (instruction.spec().mnemonic, base_of(explainer, instruction));
    let verb = if access == MemoryAccessKind::Load { "reads" } else { "writes" };
    let shown = if address.0 < 0x1_0000 { address.0.to_string() } else { address.to_string() };
    let report = Explanation::new(format!(
        "`{mnemonic}` {verb} memory at address {shown}, where there is none"
    ));
    if explainer.machine.is_device(address) {
        return report
            .detail(Some("That is the memory-mapped console, which is turned off.".into()))
            .fix("run with --mapped-io, or spim's -mapped_io");
    }
    match (base, access) {
        (Reg::Zero, MemoryAccessKind::Load) => report
            .detail(format!("A number in `{mnemonic}` is an address, not the value to load."))
            .fix(format!(
                "to load the number itself, write `li {}, {}`",
                instruction.rt, address.0 as i32
            )),
        (Reg::Zero, MemoryAccessKind::Store) => {
            report.fix("store to a label, or through a register that holds an address")
        }
        _ if instruction.rs == Reg::At
            && explainer
                .machine
                .peek(explainer.machine.cpu().address(base), AccessWidth::Byte)
                .is_some() =>
        {
            report
                .detail(format!(
                    "{} is an address already, and the label's address is added to it.",
                    explainer.register(base)
                ))
                .fix(format!("write `0({base})`, or keep only an offset in {base}"))
                .blame(base)
        }
        _ => bad_pointer(explainer, report, base),
    }
}

/// Adds the likely reason why `reg` does not hold a valid address.
pub(super) fn bad_pointer(explainer: Explainer<'_>, report: Explanation, reg: Reg) -> Explanation {
    let (report, value) = (report.blame(reg), explainer.machine.cpu()[reg]);
    let ran_past = |end: u32| value.wrapping_sub(end) < 0x1_0000;
    let layout = &explainer.machine.config().layout;
    match explainer.producer(reg) {
        _ if reg == Reg::Sp => report
            .detail(format!("$sp is {}, which is outside the stack.", Address(value)))
            .detail(explainer.origin(reg))
            .fix("take off the stack exactly as much as was put on"),
        Some(load)
            if load.class == InstructionClass::Load
                && !explainer.program().is_system_code(load.address) =>
        {
            let holds = if value == 0 { "a null pointer".into() } else { explainer.value(value) };
            report
                .detail(format!(
                    "{reg} holds {holds}. It was loaded with `{}` at {}, which gives what is stored at an address.",
                    load.spec().mnemonic,
                    explainer.line(load.address),
                ))
                .fix("`la` gives the address itself")
        }
        _ if ran_past(layout.data.end)
            || ran_past(explainer.machine.heap().end.0.next_multiple_of(4096))
            || ran_past(layout.data.start - 0x1_0000 * u32::from(!layout.compact)) =>
        {
            report
                .detail(format!(
                    "{reg} has gone past the end of the data segment, to {}.",
                    Address(value)
                ))
                .detail(explainer.origin(reg))
                .fix("check the test that should end the loop")
        }
        _ => report
            .detail(format!("{reg} holds {}, which is not an address.", explainer.value(value)))
            .detail(explainer.origin(reg))
            .fix(format!("load an address into {reg} with `la` first")),
    }
}
