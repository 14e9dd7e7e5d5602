//! What is known about one word.

use crate::isa::{Address, Register};

/// What a register or a word of memory holds, as the student would think of it.
///
/// Moves, loads and stores copy it. Whatever is doubtful becomes [`Value::Unknown`], which is
/// never blamed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Value {
    /// A word of memory that nothing has stored to: a number, if it is loaded.
    #[default]
    Initial,
    /// A word of memory that was stored to a byte at a time.
    Bytes,
    /// A word of memory that was stored to a halfword at a time.
    Halves,
    /// A word of memory that holds characters.
    Text,
    /// A word of memory that holds characters from `read_string`.
    Typed,

    Number,
    Unknown,
    Character,
    /// The newline that `read_string` left at the end of a line.
    Newline,
    Single,
    /// The half of a double that belongs in the even register.
    DoubleLow,
    DoubleHigh,
    /// The address of an instruction.
    Code,
    /// A product that did not fit in a word, made by this instruction.
    Wrapped(Address),
    /// The -1 that this call of `open` gave.
    Failure(Address),

    /// An address within a variable, which goes back to this use of its label.
    Variable(MentionId),
    /// An address within a block that `sbrk` gave.
    Block(BlockId),
    /// An address within a call's frame, which dies at its return.
    Local(Local),
    /// Any other address on the stack, such as `$sp` itself.
    Stack,

    /// What this register held at the start, before anything set it.
    Unset(Register),
    /// The number of a system call that has been made.
    Service,
    /// Wrong if it is ever used, because of what this instruction did.
    Flawed(Address),
}

/// One of the places where the source names a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MentionId(pub(super) u32);

/// How many blocks `sbrk` gave before this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockId(pub(super) u32);

/// Which call's frame an address was taken in. It is packed, so that a [`Value`] stays 8 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed)]
pub struct Local {
    pub(super) serial: u8,
    pub(super) depth: u16,
    pub(super) taken_at: Address,
}

impl Local {
    /// The instruction that took the address from `$sp` or `$fp`.
    pub const fn taken_at(self) -> Address {
        self.taken_at
    }
}

const _: () = assert!(size_of::<Value>() == 8, "one is kept beside every word of memory");

impl Value {
    pub const fn is_pointer(self) -> bool {
        matches!(self, Self::Variable(_) | Self::Block(_) | Self::Local(_) | Self::Stack)
    }

    /// Whether an instruction that reads it needs a closer look.
    pub const fn is_doubtful(self) -> bool {
        matches!(self, Self::Unset(_) | Self::Service | Self::Flawed(_))
    }

    /// Whether it describes a word of memory by its parts, and so cannot be in a register.
    pub const fn is_in_parts(self) -> bool {
        matches!(self, Self::Initial | Self::Bytes | Self::Halves | Self::Text | Self::Typed)
    }

    /// A number added to anything leaves it what it was, so a copy is only a special case.
    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        match (self, other) {
            (value, Self::Number) | (Self::Number, value) => value,
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            _ if self.is_pointer() && other.is_pointer() => Self::Unknown,
            _ if self.is_pointer() => self,
            _ if other.is_pointer() => other,
            _ => Self::Number,
        }
    }
}
