//! The place of one value in a machine.

use super::{Machine, MemoryRange};
use crate::isa::{AccessWidth, Address, Register};
use crate::program::Program;

/// A register, or a byte, halfword or word of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueLocation {
    Register(Register),
    Memory(Address, AccessWidth),
}

impl ValueLocation {
    /// The memory that it covers. `None` for a register.
    pub fn span(self) -> Option<MemoryRange> {
        match self {
            Self::Register(_) => None,
            Self::Memory(address, width) => Some(MemoryRange::new(address, width.bytes())),
        }
    }

    /// The value that is there. `None` for memory that does not exist or is not aligned.
    pub fn peek(self, machine: &Machine) -> Option<u32> {
        match self {
            Self::Register(register) => Some(machine.register(register)),
            Self::Memory(at, width) if at.is_aligned(width) => machine.peek(at, width),
            Self::Memory(..) => None,
        }
    }

    /// An expression for it that does not depend on array shapes: `$t0` or `byte[name+1]`.
    pub fn name(self, program: &Program) -> String {
        match self {
            Self::Register(register) => register.to_string(),
            Self::Memory(at, AccessWidth::Word) => program.name_of(at),
            Self::Memory(at, AccessWidth::Half) => format!("half[{}]", program.name_of(at)),
            Self::Memory(at, AccessWidth::Byte) => format!("byte[{}]", program.name_of(at)),
        }
    }
}
