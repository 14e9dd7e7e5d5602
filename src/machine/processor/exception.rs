//! Deciding what happens after a fault, and entering the exception handler.

use crate::isa::{Address, InstructionClass};
use crate::machine::{Fault, Machine, MemoryAccessKind};
use crate::program::ExceptionHandlerKind;

/// An exception that repeats this many times with the same registers counts as an infinite loop.
const MAX_REPEATS: u32 = 100;

/// What happens to a fault if the run continues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultDisposition {
    /// The standard handler reports it and skips the instruction.
    Ignored,
    /// The program's own handler takes it.
    Handled,
    /// No handler can take it.
    Fatal,
    /// The handler has taken it many times, and nothing has changed.
    Endless,
}

impl FaultDisposition {
    pub const fn ends_the_run(self) -> bool {
        matches!(self, Self::Fatal | Self::Endless)
    }
}

/// The latest exception, and how many times it has repeated with the same registers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RepeatedException {
    at: Address,
    registers: [u32; 32],
    count: u32,
}

impl Machine {
    fn vector(&self) -> Address {
        Address(self.config.layout.exception_vector)
    }

    fn has_handler(&self) -> bool {
        self.text.slot(self.vector()).is_some()
    }

    /// Whether the next step enters the handler instead of executing an instruction.
    pub fn interrupt_is_due(&self) -> bool {
        self.cop0.interrupt_is_due() && self.delays.are_over() && self.has_handler()
    }

    fn times_repeated(&self) -> u32 {
        let same = self.repeats.at == self.cpu.pc && self.repeats.registers == *self.cpu.general();
        if same { self.repeats.count } else { 0 }
    }

    /// What would happen to `fault`, which the next instruction raises.
    pub fn disposition(&self, fault: Fault) -> FaultDisposition {
        let is_standard = self.program().handler == ExceptionHandlerKind::Standard;
        let is_fatal = match fault {
            Fault::Service(_) => is_standard || !self.config.rules.failed_syscall_raises,
            // Skipping to the next word helps only if there is an instruction there.
            Fault::BadFetch { .. } => {
                let returns_here = self
                    .stray_jump
                    .is_some_and(|from| self.config.layout.kernel_text.contains(&from.0));
                (is_standard || returns_here)
                    && self.text.slot(self.cpu.pc.word().plus(4)).is_none()
            }
            _ => fault.code().is_none(),
        };
        if is_fatal || !self.has_handler() {
            FaultDisposition::Fatal
        } else if self.times_repeated() >= MAX_REPEATS {
            FaultDisposition::Endless
        } else if is_standard {
            FaultDisposition::Ignored
        } else {
            FaultDisposition::Handled
        }
    }

    /// Takes the exception for a fault whose disposition does not end the run. This is one step.
    pub fn enter_handler(&mut self, fault: Fault) {
        let count = self.times_repeated() + 1;
        self.repeats = RepeatedException { at: self.cpu.pc, registers: *self.cpu.general(), count };
        self.finish_loads();
        let failed_load = matches!(
            fault,
            Fault::Unaligned { access: MemoryAccessKind::Load, .. }
                | Fault::Unmapped { access: MemoryAccessKind::Load, .. }
        );
        if let Some(load) = self
            .instruction_at(self.cpu.pc)
            .filter(|instruction| instruction.class == InstructionClass::Load)
            && failed_load
            && self.config.rules.failed_load_gives_zero
        {
            for register in load.writes() {
                self.set_register(register, 0);
            }
        }
        if let Fault::BadFetch { .. } = fault {
            self.cop0.set_bad_address(self.cpu.pc);
        } else if let Some(address) = fault.address() {
            self.cop0.set_bad_address(address);
        }
        let code = match fault {
            Fault::Unmapped { access, .. } if self.config.rules.unmapped_is_address_error => {
                Fault::TextAccess { address: self.cpu.pc, access }.code()
            }
            _ => fault.code(),
        };
        self.vector_to_handler(code.unwrap_or(0));
        self.devices.update(self.steps, &mut self.cop0);
    }

    pub(in crate::machine) fn take_interrupt(&mut self) {
        self.vector_to_handler(0);
    }

    fn vector_to_handler(&mut self, code: u32) {
        let slot = self.delays.slot.take();
        let resume = slot.map_or(self.cpu.pc.word(), |slot| slot.branch.address);
        self.cop0.enter_handler(code, resume, slot.is_some());
        self.cpu.pc = self.vector();
        self.stray_jump = None;
        self.steps.0 += 1;
    }
}
