//! What the terminal sends, as events.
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

/// The terminal has gone.
pub struct TerminalClosed;

pub enum DecodedInput {
    Event(Event),
    Reply(TerminalReply),
}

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
    /// The next event, unless the terminal is silent for `patience`.
    pub fn next(&mut self, patience: Duration) -> Result<Option<DecodedInput>, TerminalClosed> {
        let mut bytes = [0; 4096];
        while self.events.is_empty() && is_readable(patience) {
            // POSIX has a terminal that has hung up read as the end of a file; Linux may fail.
            match rustix::io::read(io::stdin(), &mut bytes) {
                Ok(count @ 1..) => bytes[..count].iter().for_each(|byte| self.decode(*byte)),
                Err(Errno::INTR | Errno::AGAIN) => {}
                _ => return Err(TerminalClosed),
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
                if let Some(answer) = TerminalReply::parse(&self.unfinished) {
                    self.unfinished.clear();
                    self.events.push_back(DecodedInput::Reply(answer));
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
