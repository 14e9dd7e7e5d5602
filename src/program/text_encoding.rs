//! Decoding source files in whatever encoding students saved them, and encoding them again.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The error for a file that is not text in any encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it is a binary file, not assembly source or a MIPS executable")]
pub struct BinaryFileError;

/// The character encoding of a file, and whether the file has a byte-order mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextEncoding {
    encoding: &'static Encoding,
    byte_order_mark: bool,
}

impl Default for TextEncoding {
    fn default() -> Self {
        Self { encoding: UTF_8, byte_order_mark: false }
    }
}

impl TextEncoding {
    /// Works out the encoding and decodes. Line ends are left as they are.
    pub fn decode(bytes: &[u8]) -> Result<(String, Self), BinaryFileError> {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
        let text = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
        let head = || text.trim_end_matches('\0').chars().take(4096);
        let odd = head().filter(|c| c.is_control() && !c.is_whitespace() && *c != '\x1b').count();
        if odd > 1 && odd * 25 > head().count() || text.starts_with('\0') {
            return Err(BinaryFileError);
        }
        Ok((text, Self { encoding, byte_order_mark: mark > 0 }))
    }

    /// The whole file for this text, or a character that the encoding cannot hold.
    pub fn encode_file(self, text: &str) -> Result<Vec<u8>, char> {
        let marked = if self.byte_order_mark { format!("\u{feff}{text}") } else { text.into() };
        if self.encoding == UTF_16LE {
            return Ok(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.encoding == UTF_16BE {
            return Ok(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        let is_lost = |c: &char| self.encoding.encode(c.encode_utf8(&mut [0; 4])).2;
        match self.encoding.encode(&marked) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            _ => Err(marked.chars().find(is_lost).unwrap_or(char::REPLACEMENT_CHARACTER)),
        }
    }

    /// The bytes that a string had in the file. UTF-16 gives UTF-8, as its zeros would end it.
    pub fn encode_string(self, text: &str) -> Vec<u8> {
        self.encoding.encode(text).0.into_owned()
    }

    /// A program's bytes as the text that its author typed.
    pub fn display(self, bytes: &[u8]) -> String {
        match std::str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => {
                let unicode = self.encoding.output_encoding() == UTF_8;
                let legacy = if unicode { WINDOWS_1252 } else { self.encoding };
                legacy.decode_without_bom_handling(bytes).0.into_owned()
            }
        }
    }

    pub fn has_mark(self) -> bool {
        self.byte_order_mark
    }

    pub fn name(self) -> &'static str {
        self.encoding.name()
    }
}

/// The encoding of a file without a byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    // Assembly is mostly ASCII, so in UTF-16 most high bytes are zero and no low ones are.
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    for (high, low, encoding) in [(1, 0, UTF_16LE), (0, 1, UTF_16BE)] {
        if zeros(high) * 4 > head.len() && zeros(low) * 16 < head.len() {
            return encoding;
        }
    }
    if std::str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(&bytes[..bytes.len().min(1 << 20)], true);
    let guessed = detector.guess(None, chardetng::Utf8Detection::Deny);
    // A guess must give the same bytes back, or strings and saved files would change.
    let text = guessed.decode_without_bom_handling(bytes).0;
    let is_faithful = guessed.encode(&text).0 == bytes;
    // A lone 0xa0 is a non-breaking space from a slide, whatever else it could be.
    let only_spaces = bytes.iter().all(|byte| byte.is_ascii() || *byte == 0xa0);
    if is_faithful && !only_spaces { guessed } else { WINDOWS_1252 }
}
