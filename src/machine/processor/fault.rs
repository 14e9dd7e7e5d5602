//! The ways in which an instruction can fail.

use crate::isa::{AccessWidth, Address, Register};
use crate::machine::MipsyError;

/// The direction of a memory access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryAccessKind {
    Load,
    Store,
}

/// The reason why an instruction could not be executed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Unaligned {
        address: Address,
        width: AccessWidth,
        access: MemoryAccessKind,
    },
    /// The dialect requires the address of a double to be a multiple of 8.
    UnalignedDouble {
        address: Address,
        access: MemoryAccessKind,
    },
    Unmapped {
        address: Address,
        access: MemoryAccessKind,
    },
    /// The dialect does not allow loads and stores in the text segment.
    TextAccess {
        address: Address,
        access: MemoryAccessKind,
    },
    StackOverflow {
        address: Address,
    },
    /// There is no instruction at the program counter. `from` is the jump that led there.
    BadFetch {
        from: Option<Address>,
    },
    Overflow,
    Trap,
    Break,
    /// In this dialect, the real `div` instruction raises an exception when it divides by zero.
    DivisionByZero,
    Reserved,
    NoCoprocessor,
    /// An operand of an ordered comparison is NaN.
    InvalidComparison,
    /// A floating-point exception that FCSR enables.
    FloatingPoint,
    OddDouble(Register),
    UndefinedLabel,
    Service(SyscallFault),
    /// Under `--strict`, the real mipsy would stop here.
    Mipsy(MipsyError),
}

/// The reason why a system call could not be carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyscallFault {
    Unknown,
    /// The buffer or string that `pointer` points to includes `address`, which is not accessible.
    BadPointer {
        pointer: Register,
        address: Address,
    },
    NegativeSize,
    OutOfMemory,
    NotANumber,
    EndOfInput,
    BadBound,
}

impl Fault {
    /// Its exception code in Cause, if it is something that hardware would raise.
    pub const fn code(self) -> Option<u32> {
        Some(match self {
            Self::Unaligned { access, .. }
            | Self::UnalignedDouble { access, .. }
            | Self::TextAccess { access, .. } => match access {
                MemoryAccessKind::Load => 4,
                MemoryAccessKind::Store => 5,
            },
            Self::BadFetch { .. } => 6,
            Self::Unmapped { .. } => 7,
            Self::Service(_) => 8,
            Self::Break | Self::DivisionByZero => 9,
            Self::Reserved => 10,
            Self::NoCoprocessor => 11,
            Self::Overflow => 12,
            Self::Trap => 13,
            Self::InvalidComparison | Self::FloatingPoint => 15,
            Self::StackOverflow { .. } | Self::OddDouble(_) | Self::UndefinedLabel => return None,
            Self::Mipsy(_) => return None,
        })
    }

    /// The data address that caused the fault.
    pub const fn address(self) -> Option<Address> {
        match self {
            Self::Unaligned { address, .. }
            | Self::UnalignedDouble { address, .. }
            | Self::Unmapped { address, .. }
            | Self::TextAccess { address, .. }
            | Self::StackOverflow { address } => Some(address),
            _ => None,
        }
    }
}
