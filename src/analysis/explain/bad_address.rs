//! Explaining loads and stores at unaligned or unmapped addresses.

use super::{MachineExplainer, ProblemReport};
use crate::isa::{AccessWidth, Address, Instruction, InstructionClass, Op, Reg};
use crate::program::DeclaredDataKind;

/// The base register as the programmer wrote it. A pseudo-instruction may replace it by `$at`.
fn base_of(explainer: MachineExplainer<'_>, access: &Instruction) -> Reg {
    let statement = explainer.program().source_map.at(access.address);
    let words = statement.into_iter().flat_map(|statement| statement.addresses());
    let mut parts = words.filter_map(|at| explainer.machine.instruction_at(at));
    match (access.rs, parts.find(|part| part.op == Op::Addu)) {
        (Reg::At, Some(add)) => add.rt,
        (Reg::At, None) if statement.is_some_and(|statement| !statement.names_at) => Reg::Zero,
        (base, _) => base,
    }
}

pub fn unaligned(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    address: Address,
    width: AccessWidth,
) -> ProblemReport {
    let (machine, symbols) = (explainer.machine, &explainer.program().symbols);
    if machine.peek(address, AccessWidth::Byte).is_none() {
        return unmapped(explainer, i, address);
    }
    let (size, shift, unit) = (width.bytes(), width.bytes().ilog2(), width.name());
    let (mnemonic, base) = (i.spec().mnemonic, base_of(explainer, i));
    let need = format!("`{mnemonic}` needs an address that is a multiple of {size}");
    let report = ProblemReport::new(format!("{need}, and {address} is not")).blame(base);
    if machine.is_device(address) {
        let narrow = if i.class == InstructionClass::Load { "lbu" } else { "sb" };
        return report
            .detail("That is a device's register, which is one byte wide.".to_owned())
            .fix(format!("use `{narrow}` on it"));
    }
    let (place, sp) = (explainer.program().name_of(address), machine.cpu().address(Reg::Sp));
    match symbols.containing(address) {
        Some(symbol)
            if !symbol.address.is_aligned(width) && symbol.data != DeclaredDataKind::String =>
        {
            let what = match symbols.containing(symbol.address.minus(1)) {
                Some(above) if above.data == DeclaredDataKind::String => "a string",
                _ => "data of an odd size",
            };
            let name = &symbol.name;
            ProblemReport { culprit: None, ..report }
                .detail(format!("`{name}` follows {what}, so it is not on a {unit} boundary."))
                .fix(format!("put `.align {shift}` before `{name}`"))
        }
        Some(symbol)
            if matches!(symbol.data, DeclaredDataKind::String | DeclaredDataKind::Byte) =>
        {
            report
                .detail(format!("The address is {place}, and `{}` holds bytes.", symbol.name))
                .fix("use `lb`, `lbu` or `sb` for one character")
        }
        _ if base == Reg::Sp => report
            .detail(format!("$sp is {sp}, and the offset is {}.", i.imm as i32))
            .fix("move $sp, and count offsets from it, in multiples of 4"),
        _ => report
            .detail(format!("The address is {place}. Addresses count bytes, not {unit}s."))
            .detail(explainer.origin(base))
            .fix(format!(
                "multiply a {unit} index by {size} (`sll` by {shift}), or step a pointer by {size}"
            )),
    }
}

pub fn unmapped(
    explainer: MachineExplainer<'_>,
    i: &Instruction,
    address: Address,
) -> ProblemReport {
    let (machine, is_load) = (explainer.machine, i.class == InstructionClass::Load);
    let (mnemonic, base) = (i.spec().mnemonic, base_of(explainer, i));
    let verb = if is_load { "reads" } else { "writes" };
    let shown = if address.0 < 0x1_0000 { address.0.to_string() } else { address.to_string() };
    let title = format!("`{mnemonic}` {verb} memory at address {shown}, where there is none");
    let report = ProblemReport::new(title);
    let base_is_address = machine.peek(machine.cpu().address(base), AccessWidth::Byte).is_some();
    if machine.is_device(address) {
        report
            .detail("That is the memory-mapped console, which is turned off.".to_owned())
            .fix("run with --mapped-io, or spim's -mapped_io")
    } else if base == Reg::Zero && is_load {
        report
            .detail(format!("A number in `{mnemonic}` is an address, not the value to load."))
            .fix(format!("to load the number itself, write `li {}, {}`", i.rt, address.0 as i32))
    } else if base == Reg::Zero {
        report.fix("store to a label, or through a register that holds an address")
    } else if i.rs == Reg::At && base_is_address {
        let held = explainer.register(base);
        report
            .detail(format!(
                "{held} is an address already, and the label's address is added to it."
            ))
            .fix(format!("write `0({base})`, or keep only an offset in {base}"))
            .blame(base)
    } else {
        bad_pointer(explainer, report, base)
    }
}

/// Adds the likely reason why `reg` does not hold a valid address.
pub fn bad_pointer(
    explainer: MachineExplainer<'_>,
    report: ProblemReport,
    reg: Reg,
) -> ProblemReport {
    let (machine, layout) = (explainer.machine, &explainer.machine.config().layout);
    let (report, address) = (report.blame(reg), machine.cpu().address(reg));
    let holds = explainer.value(address.0);
    let is_just_past = |end: u32| address.0.wrapping_sub(end) < 0x1_0000;
    if reg == Reg::Sp {
        report
            .detail(format!("$sp is {address}, which is outside the stack."))
            .detail(explainer.origin(reg))
            .fix("take off the stack exactly as much as was put on")
    } else if let Some(load) = explainer.producer(reg)
        && load.class == InstructionClass::Load
        && !machine.program().is_system_code(load.address)
    {
        let holds = if address.0 == 0 { "a null pointer" } else { &holds };
        let how = format!("with `{}` at {}", load.spec().mnemonic, explainer.line(load.address));
        let loaded = format!("It was loaded {how}, which gives what is stored at an address.");
        report.detail(format!("{reg} holds {holds}. {loaded}")).fix("`la` gives the address itself")
    } else if is_just_past(layout.data.end)
        || is_just_past(machine.heap().end.0.next_multiple_of(4096))
        || is_just_past(layout.data.start - 0x1_0000 * u32::from(!layout.compact))
    {
        report
            .detail(format!("{reg} has gone past the end of the data segment, to {address}."))
            .detail(explainer.origin(reg))
            .fix("check the test that should end the loop")
    } else {
        report
            .detail(format!("{reg} holds {holds}, which is not an address."))
            .detail(explainer.origin(reg))
            .fix(format!("load an address into {reg} with `la` first"))
    }
}
