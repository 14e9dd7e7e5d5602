//! The fields of coprocessor 0's Status and Cause registers, in words.

use crate::isa::{Address, Cop0Reg, Register};
use crate::tui::draw_context::DrawContext;

/// The lines that go under the registers of the CP0 tab.
pub fn notes(context: &DrawContext<'_>) -> Vec<String> {
    let cop0 = |reg| context.machine.register(Register::Cop0(reg));
    let (status, cause, epc) = (cop0(Cop0Reg::Status), cop0(Cop0Reg::Cause), cop0(Cop0Reg::Epc));
    let mut lines = Vec::new();
    if epc == 0 {
        lines.push("no exception so far".into());
    } else {
        let code = cause >> 2 & 0x1f;
        let slot = if cause >> 31 == 0 { "" } else { ", whose delay slot raised it" };
        lines.push(format!("exception {code}: {}", exception_name(code)));
        lines.push(format!("EPC: {}{slot}", context.formatter.line(Address(epc))));
    }
    let state = match status & 1 {
        0 => "off",
        _ if context.machine.in_handler() => "wait for eret",
        _ => "on",
    };
    lines.push(format!("interrupts: {state}"));
    lines.push(format!("enabled: {}", interrupt_names(status, context)));
    lines.push(format!("pending: {}", interrupt_names(cause, context)));
    lines
}

fn exception_name(code: u32) -> &'static str {
    match code {
        0 => "interrupt",
        4 => "address error in a load",
        5 => "address error in a store",
        6 => "bus error in a fetch",
        7 => "bus error in a load or store",
        8 => "system call",
        9 => "break",
        10 => "reserved instruction",
        11 => "coprocessor unusable",
        12 => "overflow",
        13 => "trap",
        15 => "floating point",
        _ => "unknown",
    }
}

/// Names the interrupts whose bits are set in Status or Cause. Both use bits 8 to 15.
fn interrupt_names(register: u32, context: &DrawContext<'_>) -> String {
    let config = context.machine.config();
    let name = |bit: u32| match bit {
        _ if 1 << bit == config.rules.receiver_interrupt => "keyboard".into(),
        _ if 1 << bit == config.rules.transmitter_interrupt => "display".into(),
        10 if config.mars_devices => "Lab counter".into(),
        11 if config.mars_devices => "Lab keypad".into(),
        15 => "timer".into(),
        _ => format!("bit {bit}"),
    };
    let names: Vec<String> = (8..16).filter(|bit| register >> bit & 1 == 1).map(name).collect();
    match names.len() {
        0 => "none".into(),
        8 => "all".into(),
        _ => names.join(", "),
    }
}
