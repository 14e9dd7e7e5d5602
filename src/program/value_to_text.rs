//! Turning one number or character into text. Everything that shows a value builds on this.

use super::DeclaredDataKind;

/// A way to write a value of 1, 2, 4 or 8 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarFormat {
    Signed,
    Unsigned,
    /// `0x`, and two digits for each byte.
    Hex,
    Binary,
    /// An ASCII character in single quotes. Any other value is written as a number.
    Character,
    /// A single or a double, with the fewest digits that read back as the same value.
    Float,
}

impl ScalarFormat {
    /// The usual format for the elements of a data directive.
    pub fn for_kind(kind: DeclaredDataKind) -> Self {
        match kind {
            DeclaredDataKind::Float | DeclaredDataKind::Double => Self::Float,
            DeclaredDataKind::String => Self::Character,
            _ => Self::Signed,
        }
    }

    /// Formats a value that is stored in the low `bytes` bytes of `bits`.
    pub fn format(self, bits: u64, bytes: u32) -> String {
        let size = bytes as usize;
        match self {
            Self::Signed => sign_extend(bits, bytes).to_string(),
            Self::Hex => format!("0x{bits:00$x}", 2 * size),
            Self::Binary => format!("{bits:00$b}", 8 * size),
            Self::Character if bits < 0x80 => format!("'{}'", escape_char((bits as u8).into())),
            Self::Unsigned | Self::Character => bits.to_string(),
            Self::Float if bytes == 8 => format!("{:?}", f64::from_bits(bits)),
            Self::Float => format!("{:?}", f32::from_bits(bits as u32)),
        }
    }

    pub fn word(self, bits: u32) -> String {
        self.format(bits.into(), 4)
    }
}

/// The low `bytes` bytes of `bits`, read as a two's complement number.
pub fn sign_extend(bits: u64, bytes: u32) -> i64 {
    let unused = 64 - 8 * bytes;
    (bits << unused) as i64 >> unused
}

/// A character as it would be written inside a string in the source.
pub fn escape_char(c: char) -> String {
    match c {
        '\0' | '\n' | '\t' | '\r' | '\\' => c.escape_debug().collect(),
        _ if c.is_control() => format!("\\x{:02x}", c as u32),
        _ => c.into(),
    }
}
