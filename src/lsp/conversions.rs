//! Converts between the protocol's types and ours. It counts columns in UTF-16, and we in bytes.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use gen_lsp_types::{CompletionItemKind, Position, Range, SymbolKind, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::assist::NameKind;

/// The path that a URI names. A buffer without a file gets a name in the working folder.
pub fn path(uri: &Uri) -> PathBuf {
    let rest = uri.0.strip_prefix("file:").map(|rest| match rest.strip_prefix("//") {
        Some(host_and_path) => host_and_path.trim_start_matches(|c| c != '/'),
        None => rest,
    });
    let decoded = |rest| OsString::from_vec(percent_decode_str(rest).collect()).into();
    rest.map_or_else(|| uri.0.replace('/', "_").into(), decoded)
}

pub fn uri(path: &Path) -> Uri {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    Uri(format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED)))
}

/// Splits text into lines at LF, CR LF or CR.
pub fn lines(text: &str) -> Vec<String> {
    text.replace("\r\n", "\n").split(['\n', '\r']).map(String::from).collect()
}

/// The row and the byte of a position. A position outside the text moves to the nearest one in it.
pub fn offset(lines: &[String], position: Position) -> (usize, usize) {
    let Some(line) = lines.get(position.line as usize) else {
        return (lines.len().saturating_sub(1), lines.last().map_or(0, String::len));
    };
    let mut units = 0;
    let beyond = line.char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > position.character as usize
    });
    (position.line as usize, beyond.map_or(line.len(), |(byte, _)| byte))
}

pub fn range(line: &str, row: usize, bytes: &std::ops::Range<usize>) -> Range {
    let position = |byte: usize| {
        let before = line.char_indices().take_while(|(at, _)| *at < byte);
        Position { line: row as u32, character: before.map(|(_, c)| c.len_utf16() as u32).sum() }
    };
    Range { start: position(bytes.start), end: position(bytes.end.max(bytes.start)) }
}

pub const fn completion_kind(kind: NameKind) -> CompletionItemKind {
    match kind {
        NameKind::Label => CompletionItemKind::Function,
        NameKind::Variable | NameKind::Parameter => CompletionItemKind::Variable,
        NameKind::Register => CompletionItemKind::Variable,
        NameKind::Constant => CompletionItemKind::Constant,
        NameKind::Macro => CompletionItemKind::Method,
        NameKind::Instruction | NameKind::Directive => CompletionItemKind::Keyword,
    }
}

pub const fn symbol_kind(kind: NameKind) -> SymbolKind {
    match kind {
        NameKind::Label => SymbolKind::Function,
        NameKind::Constant => SymbolKind::Constant,
        NameKind::Macro => SymbolKind::Method,
        _ => SymbolKind::Variable,
    }
}
