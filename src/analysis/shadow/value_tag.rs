//! What is known about one word.

use crate::isa::{Address, FReg, Reg, Register};

/// What a register or a word of memory holds, as the student would think of it.
///
/// Moves, loads and stores copy it. Whatever is doubtful becomes [`ValueTag::Unknown`], which is
/// never blamed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ValueTag {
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
    InputText,

    Number,
    Unknown,
    Character,
    Single,
    /// The half of a double that belongs in the even register.
    DoubleLow,
    DoubleHigh,
    /// The address of an instruction.
    Code,
    /// A product that did not fit in a word, made by this instruction.
    Wrapped(Address),
    /// The -1 that this call of `open` gave.
    FailedOpen(Address),
    /// The newline that `read_string` left at the end of a line.
    Newline,

    /// An address within a variable, which goes back to this use of its label.
    Variable(LabelUseId),
    /// An address within a block that `sbrk` gave.
    Block(HeapBlockId),
    /// An address within a call's frame, which dies at its return.
    Local(FrameAddressTag),
    /// Any other address on the stack, such as `$sp` itself.
    Stack,

    /// What this register held at the start, before anything set it.
    Unset(RegisterTagIndex),
    /// The number of a system call that has been made.
    SyscallNumber,
    /// Wrong if it is ever used, because of what this instruction did.
    Flawed(Address),
}

/// One of the places where the source names a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LabelUseId(pub(super) u32);

/// How many blocks `sbrk` gave before this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HeapBlockId(pub(super) u32);

/// Which call's frame an address was taken in, and by which instruction, packed into a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameAddressTag(u32);

impl FrameAddressTag {
    /// Calls at one depth are told apart by a serial number below this.
    pub const SERIALS: u8 = 1 << 6;

    /// `offset` is the instruction's place in the text. There is no room for a depth of 1,024 or
    /// an offset of 256 KB, and such an address is then not followed.
    #[inline(always)]
    pub(super) fn new(depth: usize, serial: u8, offset: u32) -> Option<Self> {
        (depth < 1 << 10 && offset < 1 << 18)
            .then(|| Self((depth as u32) << 22 | u32::from(serial) << 16 | offset >> 2))
    }

    pub(super) const fn depth(self) -> usize {
        (self.0 >> 22) as usize
    }

    pub(super) const fn serial(self) -> u8 {
        (self.0 >> 16) as u8 % Self::SERIALS
    }

    pub(super) const fn offset(self) -> u32 {
        (self.0 & 0xffff) << 2
    }
}

/// A register's place among those that have a [`ValueTag`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegisterTagIndex(u32);

impl RegisterTagIndex {
    /// The general registers, the floating-point ones, HI, LO, and one for all the others.
    pub(super) const COUNT: usize = 32 + 32 + 3;

    #[inline(always)]
    pub const fn of(register: Register) -> Self {
        Self(match register {
            Register::Cpu(reg) => reg.number(),
            Register::Fpu(reg) => 32 + reg.number(),
            Register::Hi => 64,
            Register::Lo => 65,
            Register::Pc | Register::Fcsr | Register::Cop0(_) => 66,
        })
    }

    #[inline(always)]
    pub(super) const fn index(self) -> usize {
        self.0 as usize
    }

    pub const fn register(self) -> Register {
        match self.0 {
            0..32 => Register::Cpu(Reg::from_bits(self.0)),
            32..64 => Register::Fpu(FReg::from_bits(self.0)),
            64 => Register::Hi,
            65 => Register::Lo,
            _ => Register::Pc,
        }
    }
}

// Every variant holds one word at most, so the compiler moves a value as two plain integers.
const _: () = assert!(size_of::<ValueTag>() == 8, "one is kept beside every word of memory");

impl ValueTag {
    pub const fn is_pointer(self) -> bool {
        matches!(self, Self::Variable(_) | Self::Block(_) | Self::Local(_) | Self::Stack)
    }

    /// Whether an instruction that reads it needs a closer look.
    pub const fn is_suspect(self) -> bool {
        matches!(self, Self::Unset(_) | Self::SyscallNumber | Self::Flawed(_))
    }

    /// Whether it describes a word of memory by its parts, and so cannot be in a register.
    pub const fn is_memory_only(self) -> bool {
        matches!(self, Self::Initial | Self::Bytes | Self::Halves | Self::Text | Self::InputText)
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
