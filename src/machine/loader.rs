//! Setting a machine up to run a program.

use std::rc::Rc;

use super::memory::decoded_text::DecodedText;
use super::memory::ram::Memory;
use super::processor::cop0::Cop0;
use super::{Cpu, Machine, MachineConfig, MappedDevices, SharedProgram, Step};
use crate::isa::{AccessWidth, Address, Reg};
use crate::program::Program;

impl Machine {
    pub fn new(program: Rc<Program>, config: Rc<MachineConfig>) -> Self {
        let mut cpu = Cpu::default();
        cpu.pc = program.start;
        cpu.link_distance = if config.delayed_branches { 8 } else { 4 };
        // A linker says where it expects the global pointer to be.
        let linked = program.symbols.find("_gp").filter(|symbol| symbol.location.is_none());
        cpu[Reg::Gp] = linked.map_or(config.layout.global_pointer, |symbol| symbol.address.0);
        let mut machine = Self {
            cpu,
            steps: Step(0),
            memory: Memory::new(&config.layout, &program),
            text: DecodedText::new(&program, config.branch_origin()),
            cop0: Cop0::new(&config.rules, program.endian),
            devices: MappedDevices::new(&config),
            syscalls: Default::default(),
            delays: Default::default(),
            repeats: Default::default(),
            stray_jump: None,
            exit_status: None,
            config,
            program: SharedProgram(program),
        };
        machine.push_arguments();
        machine
    }

    /// Where `$sp` starts: at `argc`, if there are arguments.
    pub fn initial_stack_pointer(&self) -> Address {
        let (layout, arguments) = (&self.config.layout, &self.config.arguments);
        if arguments.is_empty() {
            return Address(layout.stack_pointer);
        }
        let strings: usize = arguments.iter().map(|argument| argument.len() + 1).sum();
        let below_strings = Address(layout.stack.end).minus(8 + strings as u32).word();
        // After `argv` comes a null pointer, and in SPIM another for an empty environment.
        let words = arguments.len() as u32 + 1 + u32::from(self.config.rules.passes_program_name);
        let sp = below_strings.min(Address(layout.stack_pointer)).minus(4 * words);
        if self.config.rules.passes_program_name { Address(sp.0 & !7) } else { sp }
    }

    /// Puts the strings at the top of the stack, and `argc` and `argv` at `$sp`.
    fn push_arguments(&mut self) {
        let (config, sp) = (Rc::clone(&self.config), self.initial_stack_pointer());
        self.cpu[Reg::Sp] = sp.0;
        if config.arguments.is_empty() {
            return;
        }
        let mut string = Address(config.layout.stack.end).minus(3);
        for (index, argument) in (1..).zip(&config.arguments) {
            string = string.minus(argument.len() as u32 + 1);
            for (offset, byte) in (0..).zip(argument) {
                self.poke(string.plus(offset), AccessWidth::Byte, u32::from(*byte));
            }
            self.poke(sp.plus(4 * index), AccessWidth::Word, string.0);
        }
        self.cpu[Reg::A0] = config.arguments.len() as u32;
        self.cpu[Reg::A1] = sp.plus(4).0;
        self.poke(sp, AccessWidth::Word, self.cpu[Reg::A0]);
    }

    /// Takes in a program that is this one with more lines at its end, keeping the run's state.
    pub fn extend(&mut self, program: Rc<Program>) {
        self.text = DecodedText::new(&program, self.config.branch_origin());
        for segment in program.segments.iter().filter(|segment| !segment.kind.is_text()) {
            let old = self.program().segments.iter().find(|old| old.base == segment.base);
            let known = old.map_or(0, |old| old.bytes.len()).min(segment.bytes.len());
            self.memory.fill(segment.base.plus(known as u32), &segment.bytes[known..]);
        }
        self.program = SharedProgram(program);
    }
}
