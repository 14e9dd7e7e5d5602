//! The tag that is kept beside each register and each word of memory.

use crate::isa::{Address, FReg, Reg, Register};

/// A tag that says what kind of value a register or a word of memory holds.
///
/// Moves, loads and stores copy it. When the kind is not certain, the tag is [`ValueTag::Unknown`],
/// which no check reports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ValueTag {
    /// A word of memory that nothing has stored to. Loading it gives a number.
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
    /// A product or a sum that did not fit in a signed word, made by this instruction.
    Wrapped(Address),
    /// The -1 that this call of `open` gave.
    FailedOpen(Address),
    /// The newline that `read_string` left at the end of a line.
    Newline,

    /// An address within a variable, computed from this use of its label.
    Variable(VariableUseId),
    /// An address within a block that `sbrk` gave.
    Block(HeapBlockId),
    /// An address within a call's frame, which becomes invalid when the call returns.
    Local(FrameAddressTag),
    /// Any other address on the stack, such as `$sp` itself.
    Stack,

    /// The initial value of this register, which nothing has set.
    Unset(RegisterTagIndex),
    /// The number of a system call that has been made.
    SyscallNumber,
    /// A value that would be wrong to use, made by this instruction. See
    /// [`super::FlawedValueReason`].
    Flawed(Address),
}

/// The index of a place in the source that uses a variable's label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VariableUseId(pub(super) u32);

/// The index of a heap block, in the order in which `sbrk` gave them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HeapBlockId(pub(super) u32);

/// The origin of a pointer into a stack frame: the call, and the instruction that computed the
/// pointer. It is packed into one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameAddressTag(u32);

impl FrameAddressTag {
    /// Calls at one depth are told apart by a serial number below this.
    pub const SERIALS: u8 = 1 << 6;

    /// `offset` is the instruction's offset in the text. Returns `None` from a depth of 1,024 or an
    /// offset of 256 KB, which do not fit.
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

/// The index of a register in the array of register tags.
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

// Every variant holds at most one word, so the compiler moves a tag as two plain integers.
const _: () = assert!(size_of::<ValueTag>() == 8, "one is kept beside every word of memory");

impl ValueTag {
    pub const fn is_pointer(self) -> bool {
        matches!(self, Self::Variable(_) | Self::Block(_) | Self::Local(_) | Self::Stack)
    }

    /// Whether an instruction that reads the value must be checked.
    pub const fn is_suspect(self) -> bool {
        matches!(self, Self::Unset(_) | Self::SyscallNumber | Self::Flawed(_))
    }

    /// Whether the tag describes the bytes of a word of memory. A register never has such a tag.
    pub const fn is_memory_only(self) -> bool {
        matches!(self, Self::Initial | Self::Bytes | Self::Halves | Self::Text | Self::InputText)
    }

    /// The tag of a sum. Adding a number keeps the other tag, so this also covers `move`.
    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        match (self, other) {
            (tag, Self::Number) | (Self::Number, tag) => tag,
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            _ if self.is_pointer() && other.is_pointer() => Self::Unknown,
            _ if self.is_pointer() => self,
            _ if other.is_pointer() => other,
            _ => Self::Number,
        }
    }
}
