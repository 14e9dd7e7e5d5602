//! Making the panes follow the program as it runs.

use super::pane_focus::PaneFocus;
use crate::debug::DebugSession;
use crate::isa::{AccessWidth, Address, InstructionClass, Op, Reg, Register};
use crate::machine::Machine;
use crate::tui::draw_context::DrawContext;
use crate::tui::panes::{AllPanes, PaneId};

/// The pane that shows an address.
pub fn pane_for(address: Address, context: &DrawContext<'_>) -> PaneId {
    if context.formatter.values.heap().containing(address).is_some() {
        PaneId::Heap
    } else if context.machine.config().layout.stack.contains(&address.0) {
        PaneId::Stack
    } else {
        PaneId::Data
    }
}

/// Shows the memory that the program is using, and brings that pane's tab to the front.
pub fn follow_memory(panes: &mut AllPanes, focus: &mut PaneFocus, context: &DrawContext<'_>) {
    let Some(address) = accessed_address(context.session) else {
        let sp = Register::Cpu(Reg::Sp);
        if context.machine.register(sp) != context.session.previous().register(sp) {
            focus.follow(PaneId::Stack);
        }
        return;
    };
    let pane = pane_for(address, context);
    if pane == PaneId::Heap {
        panes.heap.follow(address);
    }
    if pane != PaneId::Data || panes.data.follow(address, context.formatter) {
        focus.follow(pane);
    }
}

/// The address that the program has just stored to, or else the one that it is about to use.
fn accessed_address(session: &DebugSession) -> Option<Address> {
    let (machine, previous) = (session.machine(), session.previous());
    let was_one_step = previous.steps().plus(1) == session.step();
    let just_stored = if was_one_step { next_access(previous, false) } else { None };
    let address = just_stored.or_else(|| next_access(machine, true))?;
    machine.peek(address.word(), AccessWidth::Word).and(Some(address))
}

/// The address that the next instruction stores to, or with `counts_loads` also loads from.
fn next_access(machine: &Machine, counts_loads: bool) -> Option<Address> {
    let next = machine.instruction_at(machine.pc())?;
    if next.op == Op::Syscall {
        return Some(machine.cpu().address(machine.syscall_spec()?.input_buffer()?.0));
    }
    let is_load = counts_loads && next.class == InstructionClass::Load;
    (is_load || next.class == InstructionClass::Store).then(|| machine.effective_address(&next))
}
