//! Reading as mipsy does: a number or a character is the next word, on whatever line it is.

use super::{SyscallContext, SyscallResult, console};
use crate::machine::{RunNotice, WorldRequest};

/// The next word that `parse` accepts, or `None` at the end of the input.
pub fn next<T>(
    call: &mut SyscallContext<'_>,
    parse: impl Fn(&str) -> Option<T>,
) -> SyscallResult<Option<T>> {
    loop {
        let line = console::unread(call, WorldRequest::Line, usize::MAX)?;
        if line.is_empty() {
            return Ok(None);
        }
        let mut used = 0;
        for word in line.split_inclusive(u8::is_ascii_whitespace) {
            used += word.len();
            let text = String::from_utf8_lossy(word);
            let text = text.trim().trim_start_matches('\u{feff}');
            if let Some(value) = parse(text) {
                // The blank after the word is consumed too. A CRLF counts as one blank.
                console::consume(call, if word.ends_with(b"\r") { line.len() } else { used });
                return Ok(Some(value));
            }
            if !text.is_empty() {
                call.world.note(call.machine.pc(), RunNotice::InputWordSkipped);
            }
        }
        console::consume(call, line.len());
    }
}
