//! What each instruction does. Every run loop calls [`execute`], so each meaning is written once.
//!
//! An instruction that returns an [`InstructionTrapOrWait`] has changed nothing, so it can be tried
//! again.

mod float;
mod float_with_fcsr;
mod integer;
mod soft_float;

pub use integer::execute;

use super::Fault;
use crate::isa::Address;

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NextPc {
    Next,
    Jump(Address),
}

/// The reason why an instruction did not complete.
#[derive(Clone, Copy, Debug)]
pub enum InstructionTrapOrWait {
    /// It uses something other than registers and plain memory, which the fast loops do not handle.
    NeedsSingleStep,
    Syscall,
    Fault(Fault),
}

impl From<Fault> for InstructionTrapOrWait {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}
