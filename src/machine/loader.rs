//! Loading a program and its arguments into a new machine.

use std::rc::Rc;

use super::memory::data_heap_and_stack::Memory;
use super::memory::decoded_text::DecodedTextSegments;
use super::mipsy_monitor::MipsyMonitor;
use super::processor::cop0::Cop0;
use super::{Cpu, LoadedProgramRef, Machine, MachineConfig, MappedDevices, Step};
use crate::dialect::FloatToWordRule;
use crate::isa::AccessWidth::{Byte, Word};
use crate::isa::{Address, Reg};
use crate::program::Program;

/// Makes a machine that is ready to run the first instruction of `program`.
pub fn load(program: Rc<Program>, config: Rc<MachineConfig>) -> Machine {
    let mut cpu = Cpu::default();
    cpu.pc = program.start;
    cpu.has_mips_nans = config.rules.conversions == FloatToWordRule::Hardware;
    cpu.link_distance = if config.delayed_branches { 8 } else { 4 };
    // In a linked executable, the symbol `_gp` gives the global pointer.
    let linked = program.symbols.find("_gp").filter(|symbol| symbol.location.is_none());
    cpu[Reg::Gp] = linked.map_or(config.layout.global_pointer, |symbol| symbol.address.0);
    let mut machine = Machine {
        cpu,
        steps: Step(0),
        memory: Memory::new(&config.layout, &program),
        text: DecodedTextSegments::new(&program, config.branch_origin()),
        cop0: Cop0::new(&config.rules, program.endian),
        devices: MappedDevices::new(&config),
        syscalls: Default::default(),
        delays: Default::default(),
        repeats: Default::default(),
        stray_jump: None,
        exit_status: None,
        mipsy: None,
        config,
        program: LoadedProgramRef(program),
    };
    push_arguments(&mut machine);
    if machine.config.strict && machine.config.rules.stops_at_unset_values {
        machine.mipsy = Some(Box::new(MipsyMonitor::new(&machine, true)));
    }
    machine
}

/// Puts the strings at the top of the stack, and `argc` and `argv` at `$sp`.
fn push_arguments(machine: &mut Machine) {
    let (config, sp) = (Rc::clone(&machine.config), machine.initial_stack_pointer());
    machine.cpu[Reg::Sp] = sp.0;
    if config.arguments.is_empty() {
        return;
    }
    let mut string = Address(config.layout.stack.end).minus(3);
    for (index, argument) in (1..).zip(&config.arguments) {
        string = string.minus(argument.len() as u32 + 1);
        for (offset, byte) in (0..).zip(argument) {
            machine.poke(string.plus(offset), Byte, u32::from(*byte));
        }
        machine.poke(sp.plus(4 * index), Word, string.0);
    }
    machine.cpu[Reg::A0] = config.arguments.len() as u32;
    machine.cpu[Reg::A1] = sp.plus(4).0;
    machine.poke(sp, Word, machine.cpu[Reg::A0]);
}

/// Replaces the text, and adds the data that the new program has beyond the old one.
pub fn extend(machine: &mut Machine, program: Rc<Program>) {
    machine.text = DecodedTextSegments::new(&program, machine.config.branch_origin());
    for segment in program.segments.iter().filter(|segment| !segment.kind.is_text()) {
        let old = machine.program().segments.iter().find(|old| old.base == segment.base);
        let known = old.map_or(0, |old| old.bytes.len()).min(segment.bytes.len());
        machine.memory.fill(segment.base.plus(known as u32), &segment.bytes[known..]);
    }
    machine.program = LoadedProgramRef(program);
    machine.mipsy = None; // It knows nothing of the new data.
}
