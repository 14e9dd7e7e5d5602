//! Reading and changing one register or one piece of memory.

use crate::asm::{DiagnosticKind, Number};
use crate::debug::DebugError;
use crate::isa::{AccessWidth, Address, Endian, Reg, Register};
use crate::machine::{Machine, MemoryRange, UserStateEdit};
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

    pub fn read(self, machine: &Machine) -> Result<u32, DebugError> {
        match self {
            Self::Register(register) => Ok(machine.register(register)),
            Self::Memory(at, width) if !at.is_aligned(width) => {
                Err(DebugError::Unaligned(at, width.bytes()))
            }
            Self::Memory(at, width) => machine.peek(at, width).ok_or(DebugError::NoMemory(at)),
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

    /// The edits that store `value` here. A double needs two, one for each word.
    pub fn edits_to_store(
        self,
        value: Number,
        is_double: bool,
        machine: &Machine,
    ) -> Result<Vec<UserStateEdit>, DebugError> {
        if !is_double {
            let bits = match value {
                Number::Float(value) => (value as f32).to_bits(),
                Number::Integer(value) => value as u32,
            };
            return Ok(vec![self.edit(bits, machine)?]);
        }
        let (low, high) = match self {
            Self::Register(Register::Fpu(reg)) if reg.number() % 2 == 0 => {
                (self, Self::Register(Register::Fpu(reg.next())))
            }
            Self::Memory(at, AccessWidth::Word) => {
                let next = Self::Memory(at.plus(4), AccessWidth::Word);
                if machine.program().endian == Endian::Little { (self, next) } else { (next, self) }
            }
            _ => {
                let expected = "an even floating-point register, or a word of memory";
                return Err(DiagnosticKind::Expected(expected).into());
            }
        };
        let bits = value.float().to_bits();
        Ok(vec![low.edit(bits as u32, machine)?, high.edit((bits >> 32) as u32, machine)?])
    }

    fn edit(self, bits: u32, machine: &Machine) -> Result<UserStateEdit, DebugError> {
        self.read(machine)?;
        match self {
            Self::Register(Register::Cpu(Reg::Zero)) => Err(DebugError::ZeroIsFixed),
            Self::Register(register) => Ok(UserStateEdit::Register(register, bits)),
            Self::Memory(at, width) => Ok(UserStateEdit::Memory(at, width, bits)),
        }
    }
}
