//! The mistakes that the checks look for.

use crate::isa::{Address, Reg};

/// A kind of mistake, which can be switched off as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    UnsetRegister,
    UnsetStack,
    Clobbered,
    NotRestored,
    WrongReturn,
    Overrun,
    AssemblerTemporary,
    OffTheEnd,
}

impl Check {
    pub const ALL: [Self; 8] = {
        use Check::*;
        [
            UnsetRegister,
            UnsetStack,
            Clobbered,
            NotRestored,
            WrongReturn,
            Overrun,
            AssemblerTemporary,
            OffTheEnd,
        ]
    };

    /// Its name in commands and reports, and what it catches.
    pub const fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::UnsetRegister => ("unset-register", "A register is used that was never set"),
            Self::UnsetStack => ("unset-stack", "A stack word is loaded that was never stored"),
            Self::Clobbered => {
                ("clobbered", "A $t or $a register is relied on after a call changed it")
            }
            Self::NotRestored => {
                ("not-restored", "A procedure returns with $s0-$s7, $sp or $fp changed")
            }
            Self::WrongReturn => ("wrong-return", "jr $ra does not go back to the caller"),
            Self::Overrun => ("overrun", "Input is allowed more bytes than its buffer holds"),
            Self::AssemblerTemporary => {
                ("at", "A value is kept in $at across a pseudo-instruction")
            }
            Self::OffTheEnd => ("off-the-end", "The program runs past its last instruction"),
        }
    }

    pub const fn name(self) -> &'static str {
        self.describe().0
    }
}

/// What went wrong. Addresses are of instructions unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    UnsetRegister(Reg),
    UnsetStack { word: Address },
    Clobbered { reg: Reg, procedure: Address, writer: Address },
    NotRestored { reg: Reg, procedure: Address, before: u32, writer: Address },
    WrongReturn { expected: Option<Address>, writer: Address },
    Overrun { buffer: Address, room: u32, length: Reg },
    AssemblerTemporary { writer: Address },
    OffTheEnd,
}

/// A mistake, and the instruction that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finding {
    pub at: Address,
    pub mistake: Mistake,
    /// Correct programs often do this, so it deserves a remark and not a stop.
    pub is_remark: bool,
}

impl Finding {
    /// What makes one remark the same as another: its register, wherever that is used.
    pub const fn remark_key(&self) -> (Check, Address) {
        match self.mistake {
            // An odd number, so that it is no instruction's address.
            Mistake::UnsetRegister(reg) | Mistake::NotRestored { reg, .. } => {
                (self.check(), Address(2 * reg.number() + 1))
            }
            _ => (self.check(), self.at),
        }
    }

    pub const fn check(&self) -> Check {
        match self.mistake {
            Mistake::UnsetRegister(_) => Check::UnsetRegister,
            Mistake::UnsetStack { .. } => Check::UnsetStack,
            Mistake::Clobbered { .. } => Check::Clobbered,
            Mistake::NotRestored { .. } => Check::NotRestored,
            Mistake::WrongReturn { .. } => Check::WrongReturn,
            Mistake::Overrun { .. } => Check::Overrun,
            Mistake::AssemblerTemporary { .. } => Check::AssemblerTemporary,
            Mistake::OffTheEnd => Check::OffTheEnd,
        }
    }
}
