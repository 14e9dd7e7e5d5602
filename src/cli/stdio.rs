//! The world of `tspim run`: the standard streams, within the limits that were set.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::rc::Rc;
use std::time::Instant;

use rustix::event::PollFlags;
use rustix::io::Errno;

use super::clock::Clock;
use super::outcome::{Halt, Limit};
use super::stdin::{Stdin, wait_for};
use crate::host::Host;
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    DialogKind, DisplayCommand, Notice, Pace, Reply, Request, Step, Stream, World,
};
use crate::program::Program;
use crate::project::Build;

pub struct Stdio {
    pub stdin: Stdin,
    pub clock: Clock,
    pub deadline: Option<Instant>,
    pub halt: Option<Halt>,
    host: Host,
    program: Rc<Program>,
    buffer: Vec<u8>,
    room: u64,
    noted: HashSet<Notice>,
    /// The last thing on the terminal is a line that the program has not ended.
    is_mid_line: bool,
}

impl Stdio {
    const BUFFER: usize = 64 * 1024;
    /// A pipe that has any room takes this much without waiting.
    const SURE_WRITE: usize = 4096;

    pub fn new(build: &Build, deadline: Option<Instant>) -> Self {
        Self {
            stdin: Stdin::new(build.options.run.max_steps.is_some()),
            clock: Clock::new(&build.options),
            deadline,
            halt: None,
            host: Host::new(Rc::clone(&build.sandbox)),
            program: Rc::clone(&build.program),
            buffer: Vec::new(),
            room: build.options.run.max_output.unwrap_or(u64::MAX),
            noted: HashSet::new(),
            is_mid_line: false,
        }
    }

    pub fn flush(&mut self) {
        let buffer = std::mem::take(&mut self.buffer);
        self.write(Stream::Output, &buffer);
        self.buffer = buffer;
        self.buffer.clear();
    }

    fn write(&mut self, stream: Stream, mut bytes: &[u8]) {
        let file = if stream == Stream::Output {
            rustix::stdio::stdout()
        } else {
            rustix::stdio::stderr()
        };
        while !bytes.is_empty() {
            // With a deadline, a reader that has stopped reading must not hold the run up.
            let left =
                self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some() && !wait_for(file, PollFlags::OUT, left) {
                self.halt.get_or_insert(Halt::Limit(Limit::Time));
                return;
            }
            let most = if left.is_some() { Self::SURE_WRITE } else { usize::MAX };
            match rustix::io::write(file, &bytes[..bytes.len().min(most)]) {
                Ok(count) => bytes = &bytes[count..],
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => _ = wait_for(file, PollFlags::OUT, left),
                Err(error) => {
                    let is_closed = error == Errno::PIPE;
                    self.halt = Some(if is_closed { Halt::Closed } else { Halt::Failed(error) });
                    return;
                }
            }
        }
    }

    /// Says something on standard error, after all that the program has printed.
    pub fn tell(&mut self, text: &str) {
        self.flush();
        let needs_newline = std::mem::take(&mut self.is_mid_line) && io::stdout().is_terminal();
        super::eprint(&format!("{}{text}", if needs_newline { "\n" } else { "" }));
    }
}

impl World for Stdio {
    fn ask(&mut self, step: Step, request: Request<'_>) -> Option<Reply> {
        if let (Request::Time { .. }, Some(time)) = (&request, self.clock.time_at(step)) {
            return Some(Reply::Number(time));
        }
        if let Some(reply) = self.host.answer(&request) {
            let Some(lack) = self.host.no_room() else { return Some(reply) };
            self.halt = Some(Halt::Limit(Limit::Room(lack)));
            return None;
        }
        if let Request::Dialog(dialog) = &request {
            self.print(Stream::Output, &[&dialog.message[..], b"\n"].concat());
            if dialog.kind == DialogKind::Message {
                return Some(Reply::Usual);
            }
        }
        self.flush();
        self.is_mid_line = false;
        let line = match request {
            _ if self.halt.is_some() => None,
            Request::Block(length) => self.stdin.block(length, self.deadline),
            _ => self.stdin.text_line(self.deadline),
        }?;
        Some(Reply::typed(&line, matches!(request, Request::Dialog(_))))
    }

    fn print(&mut self, stream: Stream, bytes: &[u8]) -> Pace {
        let allowed = &bytes[..bytes.len().min(self.room.try_into().unwrap_or(usize::MAX))];
        self.room -= allowed.len() as u64;
        if allowed.len() < bytes.len() {
            self.halt = Some(Halt::Limit(Limit::Output));
        }
        self.is_mid_line = allowed.last().map_or(self.is_mid_line, |last| *last != b'\n');
        if stream == Stream::Error {
            self.flush();
            self.write(stream, allowed);
            return Pace::Yield;
        }
        self.buffer.extend_from_slice(allowed);
        if self.halt.is_some() || self.buffer.len() >= Self::BUFFER {
            Pace::Yield
        } else {
            Pace::Continue
        }
    }

    /// A file or a pipe gets only the text.
    fn command(&mut self, command: DisplayCommand) -> Pace {
        let escape = match command {
            _ if !io::stdout().is_terminal() => return Pace::Continue,
            DisplayCommand::Clear => "\x1b[2J\x1b[H".into(),
            DisplayCommand::MoveTo { column, row } => format!("\x1b[{};{}H", row + 1, column + 1),
        };
        self.print(Stream::Output, escape.as_bytes())
    }

    fn note(&mut self, at: Address, notice: Notice) {
        let text = format!("{}: note: {notice}\n", self.program.position(at));
        if self.noted.len() < limits::FAULTS_SHOWN && self.noted.insert(notice) {
            self.tell(&text);
        }
    }
}
