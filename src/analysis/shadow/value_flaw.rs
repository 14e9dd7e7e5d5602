//! The reasons why a value would be wrong to use.

use super::{ShadowState, ValueTag, VariableOrHeapBlock};
use crate::isa::{Address, Register};
use crate::machine::MemoryRange;

/// The reason why a value is [`ValueTag::Flawed`]. Making or copying such a value does no harm, so
/// it is reported only when an instruction uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlawedValueReason {
    /// It was copied from a register that had never been set.
    Unset(Register),
    /// It was loaded from a word of the stack that nothing had stored to.
    UnsetStack,
    /// It was loaded from outside the object that `pointer` belongs to.
    OutOfBounds {
        pointer: ValueTag,
        span: MemoryRange,
    },
    /// It was loaded from a frame that has returned, after another call wrote there.
    DeadFrame {
        taken_at: Address,
        overwritten_at: Address,
    },
    DividedByZero,
    /// `lb` or `lh` made a negative number of data that was declared as a large positive one.
    SignExtended {
        from: Address,
    },
    /// It was copied from `$v0` while that still held the number of the last system call.
    SyscallNumber {
        number: u32,
        set_at: Address,
    },
}

impl FlawedValueReason {
    /// Whether any result that is computed from the value is as wrong as the value. For the other
    /// flaws, the first instruction that computes with the value shows whether it is a bug.
    pub(super) fn outlasts_arithmetic(self, shadow: &ShadowState) -> bool {
        match self {
            // A load that starts inside its object is only too wide, and a mask may repair it.
            Self::OutOfBounds { pointer, span } => VariableOrHeapBlock::of_pointer(pointer, shadow)
                .is_some_and(|own| !own.span().contains(MemoryRange::new(span.start, 1))),
            Self::UnsetStack | Self::DeadFrame { .. } | Self::DividedByZero => true,
            Self::Unset(_) | Self::SignExtended { .. } | Self::SyscallNumber { .. } => false,
        }
    }
}
