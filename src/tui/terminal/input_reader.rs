//! Reading the bytes that the terminal sends, and decoding them into events.
//!
//! crossterm's reader will not do: it stops after 1,024 bytes until another key comes, and spins
//! for ever on a terminal that has been closed.

use std::collections::VecDeque;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode};
use filedescriptor::{POLLIN, pollfd};
use rustix::io::Errno;

use super::replies::TerminalReply;

const ESCAPE: u8 = 0x1b;

/// The error for a terminal that has gone away.
pub struct TerminalClosed;

/// One unit of input: something that the user did, or a reply to a query.
pub enum DecodedInput {
    Event(Event),
    Reply(TerminalReply),
}

/// How long a lone ESC byte waits for more bytes before it counts as the Esc key.
///
/// A reply also starts with ESC, and may arrive in pieces. So the main thread, which shares this
/// value with the reader, makes it longer while a reply is expected.
#[derive(Clone, Default)]
pub struct EscapeTimeout(Arc<AtomicU64>);

impl EscapeTimeout {
    const SHORTEST: Duration = Duration::from_millis(10);

    pub fn set(&self, timeout: Duration) {
        self.0.store(timeout.as_millis() as u64, Ordering::Relaxed);
    }

    fn get(&self) -> Duration {
        Duration::from_millis(self.0.load(Ordering::Relaxed))
    }
}

/// A decoder for the bytes on standard input.
#[derive(Default)]
pub struct TerminalInputReader {
    /// The start of a character, an escape sequence or a paste.
    unfinished: Vec<u8>,
    events: VecDeque<DecodedInput>,
    escape_timeout: EscapeTimeout,
    /// The last byte was an ESC, which was taken for the key because nothing followed it in time.
    has_guessed_escape: bool,
}

/// Whether a read would not block, within `time`. The `poll` of macOS does not support devices,
/// so there `filedescriptor` uses `select`.
fn is_readable(time: Duration) -> bool {
    let mut asked = [pollfd { fd: io::stdin().as_raw_fd(), events: POLLIN, revents: 0 }];
    filedescriptor::poll(&mut asked, Some(time)).is_ok_and(|ready| ready > 0)
}

impl TerminalInputReader {
    pub fn new(escape_timeout: EscapeTimeout) -> Self {
        Self { escape_timeout, ..Self::default() }
    }

    /// The next event, or `None` if the terminal sends nothing for `timeout`.
    pub fn next(&mut self, timeout: Duration) -> Result<Option<DecodedInput>, TerminalClosed> {
        let mut bytes = [0; 4096];
        while self.events.is_empty() && is_readable(timeout) {
            // After a hang-up, POSIX says that a read gives end of file. On Linux it may fail.
            match rustix::io::read(io::stdin(), &mut bytes) {
                Ok(count @ 1..) => self.decode_read(&bytes[..count]),
                Err(Errno::INTR | Errno::AGAIN) => {}
                _ => return Err(TerminalClosed),
            }
            if self.unfinished == [ESCAPE] && !self.wait_for_more() {
                self.push_escape_key();
                self.has_guessed_escape = true;
            }
        }
        Ok(self.events.pop_front())
    }

    /// Waits for a byte after a lone ESC, and returns whether one has come.
    fn wait_for_more(&self) -> bool {
        let start = Instant::now();
        while !is_readable(EscapeTimeout::SHORTEST) {
            if start.elapsed() >= self.escape_timeout.get() {
                return false;
            }
        }
        true
    }

    fn push_escape_key(&mut self) {
        self.unfinished.clear();
        self.events.push_back(DecodedInput::Event(Event::Key(KeyCode::Esc.into())));
    }

    /// Decodes the bytes of one read, which may continue an ESC that ended the read before it.
    fn decode_read(&mut self, bytes: &[u8]) {
        let is_rest_of_reply = bytes.starts_with(b"[?") || bytes.starts_with(b"[6;");
        if std::mem::take(&mut self.has_guessed_escape) && is_rest_of_reply {
            self.unfinished.push(ESCAPE);
        } else if self.unfinished == [ESCAPE] && !matches!(bytes, [b'[', ..] | [b'O', _, ..]) {
            self.push_escape_key();
        }
        for byte in bytes {
            self.decode(*byte);
        }
    }

    fn decode(&mut self, byte: u8) {
        self.unfinished.push(byte);
        match self.unfinished[..] {
            // Only what follows tells the Esc key from the start of a sequence.
            [ESCAPE] => {}
            [ESCAPE, ESCAPE] => {
                self.push_escape_key();
                self.unfinished.push(ESCAPE);
            }
            _ => {
                if let Some(reply) = TerminalReply::parse(&self.unfinished) {
                    self.unfinished.clear();
                    self.events.push_back(DecodedInput::Reply(reply));
                } else if let Some(parsed) =
                    terminput::Event::parse_from(&self.unfinished).transpose()
                {
                    self.unfinished.clear();
                    let event = parsed.ok().map(terminput_crossterm::to_crossterm);
                    self.events.extend(event.and_then(Result::ok).map(DecodedInput::Event));
                }
            }
        }
    }
}
