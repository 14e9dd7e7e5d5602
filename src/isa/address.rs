//! Addresses, and the sizes and byte order of what is stored at them.

use std::fmt;

/// A byte address. Arithmetic on it wraps, as the hardware's does.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u32);

impl Address {
    pub const fn plus(self, bytes: u32) -> Self {
        Self(self.0.wrapping_add(bytes))
    }

    pub const fn minus(self, bytes: u32) -> Self {
        Self(self.0.wrapping_sub(bytes))
    }

    /// How many bytes this address lies past `base`.
    pub const fn since(self, base: Self) -> u32 {
        self.0.wrapping_sub(base.0)
    }

    /// The address of the word that holds this byte.
    pub const fn word(self) -> Self {
        Self(self.0 & !3)
    }

    pub const fn is_aligned(self, width: AccessWidth) -> bool {
        self.0 & (width.bytes() - 1) == 0
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#010x}", self.0)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The size of one load or store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessWidth {
    Byte = 1,
    Half = 2,
    Word = 4,
}

impl AccessWidth {
    pub const fn bytes(self) -> u32 {
        self as u32
    }

    /// Ones in as many low bits as a value of this width has.
    pub const fn mask(self) -> u32 {
        u32::MAX >> (32 - 8 * self.bytes())
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Byte => "byte",
            Self::Half => "halfword",
            Self::Word => "word",
        }
    }
}

/// The byte order: which end of a word has the lowest address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Endian {
    #[default]
    Little,
    Big,
}

impl Endian {
    pub const fn word(self, bytes: [u8; 4]) -> u32 {
        match self {
            Self::Little => u32::from_le_bytes(bytes),
            Self::Big => u32::from_be_bytes(bytes),
        }
    }

    pub const fn bytes(self, word: u32) -> [u8; 4] {
        match self {
            Self::Little => word.to_le_bytes(),
            Self::Big => word.to_be_bytes(),
        }
    }

    /// Fills `bytes` (at most eight) with the low bytes of `value`.
    pub fn write(self, value: u64, bytes: &mut [u8]) {
        bytes.copy_from_slice(&value.to_le_bytes()[..bytes.len()]);
        if self == Self::Big {
            bytes.reverse();
        }
    }

    /// How many bytes lie between the low end of its word and the item at `address`.
    pub const fn lane(self, address: Address, width: AccessWidth) -> u32 {
        match self {
            Self::Little => address.0 & 3,
            Self::Big => (address.0 & 3) ^ (4 - width.bytes()),
        }
    }
}
