//! Formatting a 32-bit word as hex, decimal, binary, characters or a float.

use crate::machine::print_and_parse_numbers::{TrailingZeroPolicy, c_general};
use crate::program::ScalarFormat;
use crate::text::ascii_or_dot;

/// A way of showing a word, which the user chooses with `f`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WordFormat {
    #[default]
    Hex,
    Signed,
    Unsigned,
    Binary,
    Characters,
    Float,
}

impl WordFormat {
    /// The next format. The cycle begins and ends with `None`, which is a pane's own way.
    pub fn next(format: Option<Self>) -> Option<Self> {
        use WordFormat::*;
        let index = format.map_or(0, |format| format as usize + 1);
        [Hex, Signed, Unsigned, Binary, Characters, Float].get(index).copied()
    }

    /// Moves on to the next format, wrapping around, and returns a message that names it.
    pub fn cycle(&mut self) -> String {
        *self = Self::next(Some(*self)).unwrap_or_default();
        Self::announce(Some(*self), "")
    }

    /// The message for a change of format. `own` describes what the pane shows for `None`.
    pub fn announce(format: Option<Self>, own: &str) -> String {
        match format {
            Some(format) => format!("Format: {}.", format.name()),
            None => format!("Showing {own}."),
        }
    }

    pub fn name(self) -> &'static str {
        ["hex", "signed decimal", "unsigned decimal", "binary", "characters", "float"]
            [self as usize]
    }

    pub fn width(self) -> usize {
        [8, 11, 10, 32, 8, 12][self as usize]
    }

    /// The word in exactly [`Self::width`] columns. `bytes` are its bytes in the order to show
    /// them.
    pub fn show(self, word: u32, bytes: [u8; 4]) -> String {
        let character = |byte| match byte {
            0 => "\\0".into(),
            b'\n' => "\\n".into(),
            b'\t' => "\\t".into(),
            _ => format!(" {}", ascii_or_dot(byte)),
        };
        let text = match self {
            Self::Hex => format!("{word:08x}"),
            Self::Signed => ScalarFormat::Signed.word(word),
            Self::Unsigned => ScalarFormat::Unsigned.word(word),
            Self::Binary => ScalarFormat::Binary.word(word),
            Self::Characters => bytes.map(character).concat(),
            Self::Float => float(f32::from_bits(word).into(), 6),
        };
        format!("{text:>0$}", self.width())
    }
}

pub fn float(value: f64, digits: usize) -> String {
    let text = c_general(value, digits, TrailingZeroPolicy::Trim);
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') { text + ".0" } else { text }
}

/// A count in at most four columns: `987`, `12k`, `3.4M`.
pub fn short_count(count: u64) -> String {
    let thousands = count.max(1).ilog10() / 3;
    let value = count as f64 / 1000f64.powi(thousands as i32);
    let unit = ["", "k", "M", "G", "T", "P", "E"][thousands as usize];
    match count {
        0..10_000 => count.to_string(),
        _ if value < 9.95 => format!("{value:.1}{unit}"),
        _ => format!("{}{unit}", value as u32),
    }
}
