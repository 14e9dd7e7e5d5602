//! Reading the bytes that the terminal sends, and decoding them into events.
//!
//! crossterm's reader will not do: it stops after 1,024 bytes until another key comes, and spins
//! for ever on a terminal that has been closed.

use std::collections::VecDeque;
use std::io;
use std::os::fd::AsRawFd;
use std::time::Duration;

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

/// A decoder for the bytes on standard input.
#[derive(Default)]
pub struct TerminalInputReader {
    /// The start of a character, an escape sequence or a paste.
    unfinished: Vec<u8>,
    events: VecDeque<DecodedInput>,
}

/// Whether a read would not block, within `time`. The `poll` of macOS does not support devices,
/// so there `filedescriptor` uses `select`.
fn is_readable(time: Duration) -> bool {
    let mut asked = [pollfd { fd: io::stdin().as_raw_fd(), events: POLLIN, revents: 0 }];
    filedescriptor::poll(&mut asked, Some(time)).is_ok_and(|ready| ready > 0)
}

impl TerminalInputReader {
    /// The next event, or `None` if the terminal sends nothing for `timeout`.
    pub fn next(&mut self, timeout: Duration) -> Result<Option<DecodedInput>, TerminalClosed> {
        let mut bytes = [0; 4096];
        while self.events.is_empty() && is_readable(timeout) {
            // After a hang-up, POSIX says that a read gives end of file. On Linux it may fail.
            let count = match rustix::io::read(io::stdin(), &mut bytes) {
                Ok(count @ 1..) => count,
                Err(Errno::INTR | Errno::AGAIN) => 0,
                _ => return Err(TerminalClosed),
            };
            for byte in &bytes[..count] {
                self.decode(*byte);
            }
            if self.unfinished == [ESCAPE] && !is_readable(Duration::ZERO) {
                self.unfinished.clear();
                self.events.push_back(DecodedInput::Event(Event::Key(KeyCode::Esc.into())));
            }
        }
        Ok(self.events.pop_front())
    }

    fn decode(&mut self, byte: u8) {
        self.unfinished.push(byte);
        match self.unfinished[..] {
            // Only what follows tells the Esc key from the start of a sequence.
            [ESCAPE] => {}
            [ESCAPE, ESCAPE] => {
                self.unfinished.pop();
                self.events.push_back(DecodedInput::Event(Event::Key(KeyCode::Esc.into())));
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
