//! Branch delay slots and load delays: effects that come one instruction late.

use crate::isa::{Instruction, InstructionClass, Op, Register};
use crate::machine::Machine;
use crate::machine::execute::NextPc;

/// The effects of earlier instructions that have not happened yet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DelayedEffects {
    pub slot: Option<DelaySlot>,
    /// Loaded values that arrive after the next instruction.
    pub loads: LoadedValues,
}

/// The one or two registers that a load writes, each with a value.
type LoadedValues = [Option<(Register, u32)>; 2];

impl DelayedEffects {
    pub fn are_over(&self) -> bool {
        self.slot.is_none() && self.loads[0].is_none()
    }
}

/// A branch whose delay slot is the next instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DelaySlot {
    pub branch: Instruction,
    pub next_pc: NextPc,
}

/// If the instruction is a delayed load, returns the values that its target registers hold now.
#[inline(always)]
pub fn save_load_targets(machine: &mut Machine, instruction: &Instruction) -> LoadedValues {
    if !machine.config.delayed_loads || instruction.class != InstructionClass::Load {
        return [None; 2];
    }
    // Hardware forwards to these two, so that a pair of them needs no `nop` between.
    if matches!(instruction.op, Op::Lwl | Op::Lwr) {
        machine.finish_loads();
    }
    let held = |register| (register, machine.register(register));
    match instruction.destination {
        Some(reg) => [Some(held(Register::Cpu(reg))), None],
        None => {
            let mut written = instruction.writes().map(held);
            [written.next(), written.next()]
        }
    }
}

/// Undoes a load by restoring the `old` values, and keeps the loaded values for later. Completes
/// the load before it.
#[inline(always)]
pub fn delay_load(machine: &mut Machine, mut old: LoadedValues) {
    for (register, value) in old.iter_mut().flatten() {
        let loaded = machine.register(*register);
        machine.set_register(*register, std::mem::replace(value, loaded));
    }
    if old[0].is_some() || machine.delays.loads[0].is_some() {
        machine.finish_loads();
        machine.delays.loads = old;
    }
}
