//! The text of a test's input, output and files, which may come from a file beside the tests.

use std::io;
use std::path::Path;

use regex_lite::Regex;

use super::toml_node::{Result, TomlNode};
use crate::host::read_file;
use crate::program::TextEncoding;

/// The text that a test expects as the output, or in a file.
#[derive(Clone, Debug)]
pub enum ExpectedText {
    Bytes {
        bytes: Vec<u8>,
        /// The bytes of the file that it came from, if they differ. They are right too.
        as_stored: Option<Vec<u8>>,
    },
    /// A regular expression, which the whole text must match.
    Pattern { source: String, regex: Regex },
}

/// Some bytes as `tests.toml` gives them.
enum TomlTextOrBytes {
    /// Bytes to use as they are.
    Exact(Vec<u8>),
    /// The bytes of a file that may be text from another system.
    FromFile(Vec<u8>),
}

/// Reads a text file in any encoding, with any line ends.
pub fn read_text(path: &Path) -> io::Result<String> {
    let bytes = read_file(path)?;
    let (text, _) = TextEncoding::decode(&bytes).map_err(|_| io::Error::other("it is not text"))?;
    Ok(text.replace("\r\n", "\n"))
}

/// Whether the bytes are surely text: they are UTF-8, and have no unusual control characters.
pub fn is_plain_text(bytes: &[u8]) -> bool {
    let is_odd = |letter: char| letter.is_control() && !letter.is_whitespace() && letter != '\x1b';
    std::str::from_utf8(bytes).is_ok_and(|text| !text.contains(is_odd))
}

/// A text file without its byte-order mark and its CRLFs, and in UTF-8 if it was in UTF-16.
fn without_windows_forms(bytes: &[u8]) -> Vec<u8> {
    let Ok((text, encoding)) = TextEncoding::decode(bytes) else { return bytes.into() };
    encoding.encode_string(&text.replace("\r\n", "\n"))
}

/// Reads the text of `stdin`.
pub fn input(node: TomlNode<'_>) -> Result<Vec<u8>> {
    Ok(match content(node)? {
        TomlTextOrBytes::Exact(bytes) => bytes,
        TomlTextOrBytes::FromFile(bytes) => without_windows_forms(&bytes),
    })
}

/// Reads one of `given-files`. A program may count its bytes, and it may be binary. So it is
/// changed only if it is surely text, and never in version 1.
pub fn given_file(node: TomlNode<'_>) -> Result<Vec<u8>> {
    Ok(match content(node)? {
        TomlTextOrBytes::FromFile(bytes) if node.version.is_strict() && is_surely_text(&bytes) => {
            without_windows_forms(&bytes)
        }
        TomlTextOrBytes::Exact(bytes) | TomlTextOrBytes::FromFile(bytes) => bytes,
    })
}

fn is_surely_text(bytes: &[u8]) -> bool {
    let is_marked_text = |(text, encoding): (String, TextEncoding)| {
        encoding.has_mark() && is_plain_text(text.as_bytes())
    };
    is_plain_text(bytes) || TextEncoding::decode(bytes).is_ok_and(is_marked_text)
}

impl ExpectedText {
    pub fn exactly(bytes: Vec<u8>) -> Self {
        Self::Bytes { bytes, as_stored: None }
    }

    pub(super) fn read(node: TomlNode<'_>) -> Result<Self> {
        if node.is_table()
            && let [pattern] = node.entries()?[..]
            && pattern.key == "pattern"
        {
            let source = pattern.in_version_2()?.string()?.to_owned();
            // It is first read alone, so that a stray `)` cannot close the group around it.
            let regex = Regex::new(&source).and_then(|_| Regex::new(&format!(r"\A(?:{source})\z")));
            let regex = regex.map_err(|why| pattern.error(format!("bad pattern: {why}")))?;
            return Ok(Self::Pattern { source, regex });
        }
        let stored = match content(node)? {
            TomlTextOrBytes::Exact(bytes) => return Ok(Self::exactly(bytes)),
            TomlTextOrBytes::FromFile(bytes) => bytes,
        };
        let text = TextEncoding::decode(&stored).map(|(text, _)| text.replace("\r\n", "\n"));
        Ok(match text.map(String::into_bytes) {
            Ok(bytes) if bytes != stored && is_plain_text(&bytes) => {
                Self::Bytes { bytes, as_stored: Some(stored) }
            }
            _ => Self::exactly(stored),
        })
    }
}

/// Reads a string, `{ from = "FILE" }`, `{ from = "FILE", binary = true }` or `{ bytes = [1] }`.
fn content(node: TomlNode<'_>) -> Result<TomlTextOrBytes> {
    if !node.is_table() {
        return Ok(TomlTextOrBytes::Exact(node.string()?.into()));
    }
    let (mut file, mut is_binary) = (None, false);
    let entries = node.entries()?;
    for entry in entries.iter().copied() {
        match entry.key {
            "from" => {
                let name = entry.string()?;
                let bytes = read_file(&entry.lab_file()?);
                file = Some(bytes.map_err(|error| entry.cannot_read(name, &error))?);
            }
            "binary" => is_binary = entry.in_version_2()?.boolean()?,
            "bytes" if entries.len() == 1 => {
                let byte = |item: TomlNode<'_>| Ok(item.integer_within(0..=255)? as u8);
                return entry.in_version_2()?.map_items(byte).map(TomlTextOrBytes::Exact);
            }
            _ => return Err(entry.unknown(["from", "binary"])),
        }
    }
    let bytes = file.ok_or_else(|| node.must_be("a string, or `{ from = \"FILE\" }`"))?;
    Ok(if is_binary { TomlTextOrBytes::Exact(bytes) } else { TomlTextOrBytes::FromFile(bytes) })
}
