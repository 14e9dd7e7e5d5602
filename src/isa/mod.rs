//! The MIPS32 instruction set: its registers, and one table of instructions from which encoding,
//! decoding, disassembly and the built-in reference all come.

mod address;
mod disassemble;
mod instruction;
mod operand_field;
mod register;
mod spec;
mod table;

pub use address::{AccessWidth, Address, Endian};
pub use disassemble::DisassemblyStyle;
pub use instruction::{BranchOffsetBase, Instruction};
pub use operand_field::OperandField;
pub use register::{Cop0Reg, FReg, Reg, RegSet, Register};
pub use spec::{InstructionClass, InstructionSpec};
pub use table::{Op, TABLE};

#[cfg(test)]
mod tests;
