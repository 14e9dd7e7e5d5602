//! What the program has printed and the user has typed, as far back as is kept.

use std::rc::Rc;

use crate::limits::CONSOLE_BYTES;

/// Part of the state at each step, so that it goes back in time too.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Console {
    recent: Rc<Vec<u8>>,
    total: u64,
    last_answer: u64,
}

impl Console {
    pub fn push(&mut self, bytes: &[u8]) {
        self.total += bytes.len() as u64;
        let recent = Rc::make_mut(&mut self.recent);
        recent.extend_from_slice(&bytes[bytes.len().saturating_sub(CONSOLE_BYTES)..]);
        // Trimming in large bites keeps its cost small.
        if recent.len() > CONSOLE_BYTES + CONSOLE_BYTES / 2 {
            recent.drain(..recent.len() - CONSOLE_BYTES);
        }
    }

    /// Adds what the user has typed.
    pub fn echo(&mut self, bytes: &[u8]) {
        self.last_answer = self.total;
        self.push(bytes);
    }

    /// How many bytes came before the user's latest answer.
    pub fn last_answer(&self) -> u64 {
        self.last_answer
    }

    pub fn bytes(&self) -> &[u8] {
        &self.recent
    }

    /// How many bytes there have ever been.
    pub fn total(&self) -> u64 {
        self.total
    }
}
