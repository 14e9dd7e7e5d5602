//! Serves a program's requests for input from bytes that are known in advance.

use crate::machine::{DialogKind, WorldReply, WorldRequest};
use crate::text::first_line_length;

/// The part of a fixed input that the program has not read yet.
pub struct ScriptedInput<'a> {
    unread: &'a [u8],
}

impl<'a> ScriptedInput<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self { unread: input }
    }

    /// The next byte, for the memory-mapped keyboard.
    pub fn key(&mut self) -> Option<u8> {
        self.unread.split_off_first().copied()
    }

    /// Serves a request for input from the user.
    pub fn handle_request(&mut self, request: &WorldRequest<'_>) -> WorldReply {
        let line = match request {
            WorldRequest::Dialog(dialog) if dialog.kind == DialogKind::Message => {
                return WorldReply::Usual;
            }
            WorldRequest::Block(length) => &self.unread[..self.unread.len().min(*length)],
            _ => &self.unread[..first_line_length(self.unread)],
        };
        self.unread = &self.unread[line.len()..];
        WorldReply::from_line(line, matches!(request, WorldRequest::Dialog(_)))
    }
}
