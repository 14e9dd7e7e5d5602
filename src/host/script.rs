//! Input that is all known beforehand.

use crate::machine::{DialogKind, Reply, Request};

pub struct Script<'a> {
    unread: &'a [u8],
}

impl<'a> Script<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self { unread: input }
    }

    /// The next byte, for the memory-mapped keyboard.
    pub fn key(&mut self) -> Option<u8> {
        self.unread.split_off_first().copied()
    }

    /// Answers a request that is for the user.
    pub fn answer(&mut self, request: &Request<'_>) -> Reply {
        let line = match request {
            Request::Dialog(dialog) if dialog.kind == DialogKind::Message => return Reply::Usual,
            Request::Block(length) => &self.unread[..self.unread.len().min(*length)],
            _ => self.unread.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default(),
        };
        self.unread = &self.unread[line.len()..];
        Reply::typed(line, matches!(request, Request::Dialog(_)))
    }
}
