//! The MIPS32 instruction set: its registers, and one table of instructions from which encoding,
//! decoding, disassembly and the built-in reference all come.

mod address;
mod disassemble;
mod field;
mod instruction;
mod register;
mod spec;
mod table;

pub use address::{Address, Endian, Width};
pub use disassemble::Notation;
pub use field::Field;
pub use instruction::{BranchOrigin, Instruction};
pub use register::{Cop0Reg, FReg, Reg, RegSet, Register};
pub use spec::{Class, Spec};
pub use table::{Op, TABLE};

#[cfg(test)]
mod tests;
