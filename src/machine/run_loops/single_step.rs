//! Running one instruction of any kind, with system calls, devices, delay slots and faults.

use super::delayed_effects::{DelaySlot, delay_load, save_load_targets};
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg};
use crate::machine::execute::{InstructionTrapOrWait, NextPc, execute};
use crate::machine::memory::decoded_text::{DecodedCodeBlock, DecodedInstructionSlot, odd_double};
use crate::machine::syscall::run_syscall;
use crate::machine::{
    ContinueOrYieldAfterPrint, Fault, Machine, MachineObserver, MachineStop, OutsideWorld,
    RetiredInstruction, RunNotice,
};

/// Runs one instruction. `is_approved` means that the observer has already agreed not to pause.
pub fn step(
    machine: &mut Machine,
    is_approved: bool,
    observer: &mut impl MachineObserver,
    world: &mut dyn OutsideWorld,
) -> Result<(), MachineStop> {
    let fetched = fetch(machine);
    let slot = fetched
        .unwrap_or_else(|| DecodedInstructionSlot::new(Instruction::missing(machine.cpu.pc)));
    let instruction = &slot.instruction;
    if !is_approved && observer.pause_before(machine, instruction) {
        return Err(MachineStop::Observer);
    }
    if let Some(monitor) = &machine.mipsy
        && let Err(error) = monitor.check(machine, instruction)
    {
        if monitor.is_strict {
            return Err(MachineStop::Fault(Fault::Mipsy(error)));
        }
        world.note(machine.user_pc(), RunNotice::MipsyWouldStop(error));
        machine.mipsy = None;
    }
    if !slot.is_executable {
        return Err(diagnose(machine, instruction));
    }
    let old = save_load_targets(machine, instruction);
    let address = machine.effective_address(instruction);
    let (next_pc, completed) = match execute::<false>(machine, instruction.op, instruction) {
        Ok(next_pc) => (next_pc, None),
        Err(InstructionTrapOrWait::Fault(fault)) => return Err(MachineStop::Fault(fault)),
        Err(InstructionTrapOrWait::Syscall | InstructionTrapOrWait::NeedsSingleStep) => {
            (NextPc::Next, Some(run_syscall(machine, world)?))
        }
    };
    machine.cpu[Reg::Zero] = 0;
    delay_load(machine, old);

    if let Some(mut monitor) = machine.mipsy.take()
        && !monitor.is_finished(machine.steps)
    {
        match &completed {
            Some(completed) => monitor.record_syscall(&completed.effects),
            None => monitor.record(machine, instruction, address),
        }
        machine.mipsy = Some(monitor);
    }
    let taken = next_pc != NextPc::Next;
    observer.retired(machine, RetiredInstruction { instruction, address, taken });
    if let Some(completed) = &completed {
        observer.after_syscall(machine, &completed.effects);
    }
    advance(machine, instruction, next_pc, observer, None);
    let sent = machine.devices.deliver(instruction.address, world);
    match completed.and_then(|completed| completed.stop) {
        Some(stop) => Err(stop),
        None if sent == ContinueOrYieldAfterPrint::Yield => Err(MachineStop::Yielded),
        None => Ok(()),
    }
}

/// The instruction at the program counter, if there is one.
pub fn fetch(machine: &Machine) -> Option<DecodedInstructionSlot> {
    let pc = machine.cpu.pc;
    let elsewhere = || machine.instruction_at(pc).map(DecodedInstructionSlot::new);
    // A jump may be a program's last word, which leaves its delay slot empty.
    let empty_slot = || {
        let nop = Instruction::decode(0, pc, machine.config.branch_origin());
        machine.delays.slot.map(|_| DecodedInstructionSlot::new(nop))
    };
    machine.text.slot(pc).copied().or_else(elsewhere).or_else(empty_slot)
}

/// Why a slot that is not executable stops the machine.
fn diagnose(machine: &Machine, instruction: &Instruction) -> MachineStop {
    match (instruction.op, odd_double(instruction)) {
        (Op::Missing, _) => match machine.ending() {
            Some(ending) => MachineStop::Ended(ending),
            None => MachineStop::Fault(Fault::BadFetch { from: machine.stray_jump }),
        },
        (_, Some(register)) => MachineStop::Fault(Fault::OddDouble(register)),
        (_, None) => MachineStop::Fault(Fault::UndefinedLabel),
    }
}

/// Advances the program counter and the step count. `block` is the instruction's, if known.
#[inline(always)]
pub fn advance(
    machine: &mut Machine,
    instruction: &Instruction,
    next_pc: NextPc,
    observer: &mut impl MachineObserver,
    block: Option<&DecodedCodeBlock>,
) {
    let annuls = instruction.class == InstructionClass::Likely && next_pc == NextPc::Next;
    let is_delayed = machine.config.delayed_branches && instruction.class.transfers_control();
    match (&machine.delays.slot, next_pc) {
        (&Some(DelaySlot { branch, next_pc: NextPc::Jump(target) }), _) => {
            machine.delays.slot = None;
            jump(machine, &branch, target, observer, block);
        }
        _ if is_delayed && !annuls => {
            machine.delays.slot = Some(DelaySlot { branch: *instruction, next_pc });
            machine.cpu.pc = instruction.address.plus(4);
        }
        (_, NextPc::Next) => {
            machine.delays.slot = None;
            machine.cpu.pc = instruction.address.plus(if annuls { 8 } else { 4 });
        }
        (_, NextPc::Jump(target)) => {
            machine.delays.slot = None;
            jump(machine, instruction, target, observer, block);
        }
    }
    machine.steps.0 += 1;
}

#[inline(always)]
pub fn jump(
    machine: &mut Machine,
    jump: &Instruction,
    target: Address,
    observer: &mut impl MachineObserver,
    block: Option<&DecodedCodeBlock>,
) {
    observer.transferred(machine, jump, target);
    match block.and_then(|block| block.fast_instruction(target)) {
        Some(_) => machine.cpu.pc = target,
        None => complete_jump(machine, jump, target),
    }
}

/// Sets the program counter, and records the jump if it leads out of the text.
#[cold]
pub fn complete_jump(machine: &mut Machine, jump: &Instruction, target: Address) {
    machine.cpu.pc = target;
    machine.stray_jump = machine.instruction_at(target).is_none().then_some(jump.address);
}
