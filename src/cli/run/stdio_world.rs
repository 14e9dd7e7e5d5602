//! The world of `tspim run`: the standard streams, within the limits that were set.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::rc::Rc;
use std::time::Instant;

use rustix::event::PollFlags;
use rustix::io::Errno;

use super::clock::RunClock;
use super::outcome::{AbortReason, RunLimit};
use super::stdin::{StdinReader, wait_for};
use crate::host::HostServices;
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    DialogKind, DisplayCommand, OutputFlow, OutputStream, OutsideWorld, RunNotice, Step,
    WorldReply, WorldRequest,
};
use crate::program::Program;
use crate::project::BuiltProgram;

pub struct StdioWorld {
    pub stdin: StdinReader,
    pub clock: RunClock,
    pub deadline: Option<Instant>,
    pub abort: Option<AbortReason>,
    host: HostServices,
    program: Rc<Program>,
    buffer: Vec<u8>,
    output_left: u64,
    noted: HashSet<RunNotice>,
    /// The last thing on the terminal is a line that the program has not ended.
    is_mid_line: bool,
}

impl StdioWorld {
    const BUFFER: usize = 64 * 1024;
    /// A pipe that has any room takes this much without waiting.
    const NON_BLOCKING_WRITE: usize = 4096;

    pub fn new(build: &BuiltProgram, deadline: Option<Instant>) -> Self {
        Self {
            stdin: StdinReader::new(build.options.run.max_steps.is_some()),
            clock: RunClock::new(&build.options),
            deadline,
            abort: None,
            host: HostServices::new(Rc::clone(&build.sandbox)),
            program: Rc::clone(&build.program),
            buffer: Vec::new(),
            output_left: build.options.run.max_output.unwrap_or(u64::MAX),
            noted: HashSet::new(),
            is_mid_line: false,
        }
    }

    pub fn flush(&mut self) {
        let buffer = std::mem::take(&mut self.buffer);
        self.write(OutputStream::Output, &buffer);
        self.buffer = buffer;
        self.buffer.clear();
    }

    fn write(&mut self, stream: OutputStream, mut bytes: &[u8]) {
        let file = if stream == OutputStream::Output {
            rustix::stdio::stdout()
        } else {
            rustix::stdio::stderr()
        };
        while !bytes.is_empty() {
            // With a deadline, a reader that has stopped reading must not hold the run up.
            let left =
                self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some() && !wait_for(file, PollFlags::OUT, left) {
                self.abort.get_or_insert(AbortReason::Limit(RunLimit::Time));
                return;
            }
            let most = if left.is_some() { Self::NON_BLOCKING_WRITE } else { usize::MAX };
            match rustix::io::write(file, &bytes[..bytes.len().min(most)]) {
                Ok(count) => bytes = &bytes[count..],
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => _ = wait_for(file, PollFlags::OUT, left),
                Err(error) => {
                    let is_closed = error == Errno::PIPE;
                    self.abort = Some(if is_closed {
                        AbortReason::OutputClosed
                    } else {
                        AbortReason::WriteFailed(error)
                    });
                    return;
                }
            }
        }
    }

    /// Says something on standard error, after all that the program has printed.
    pub fn print_message(&mut self, text: &str) {
        self.flush();
        let needs_newline = std::mem::take(&mut self.is_mid_line) && io::stdout().is_terminal();
        crate::cli::eprint(&format!("{}{text}", if needs_newline { "\n" } else { "" }));
    }
}

impl OutsideWorld for StdioWorld {
    fn ask(&mut self, step: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        if let (WorldRequest::Time { .. }, Some(time)) = (&request, self.clock.time_at(step)) {
            return Some(WorldReply::Number(time));
        }
        if let Some(reply) = self.host.handle_request(&request) {
            let Some(lack) = self.host.no_room() else { return Some(reply) };
            self.abort = Some(AbortReason::Limit(RunLimit::Storage(lack)));
            return None;
        }
        if let WorldRequest::Dialog(dialog) = &request {
            self.print(OutputStream::Output, &[&dialog.message[..], b"\n"].concat());
            if dialog.kind == DialogKind::Message {
                return Some(WorldReply::Usual);
            }
        }
        self.flush();
        self.is_mid_line = false;
        let line = match request {
            _ if self.abort.is_some() => None,
            WorldRequest::Block(length) => self.stdin.block(length, self.deadline),
            _ => self.stdin.text_line(self.deadline),
        }?;
        Some(WorldReply::from_line(&line, matches!(request, WorldRequest::Dialog(_))))
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> OutputFlow {
        let allowed = &bytes[..bytes.len().min(self.output_left.try_into().unwrap_or(usize::MAX))];
        self.output_left -= allowed.len() as u64;
        if allowed.len() < bytes.len() {
            self.abort = Some(AbortReason::Limit(RunLimit::Output));
        }
        self.is_mid_line = allowed.last().map_or(self.is_mid_line, |last| *last != b'\n');
        if stream == OutputStream::Error {
            self.flush();
            self.write(stream, allowed);
            return OutputFlow::Yield;
        }
        self.buffer.extend_from_slice(allowed);
        if self.abort.is_some() || self.buffer.len() >= Self::BUFFER {
            OutputFlow::Yield
        } else {
            OutputFlow::Continue
        }
    }

    /// A file or a pipe gets only the text.
    fn command(&mut self, command: DisplayCommand) -> OutputFlow {
        let escape = match command {
            _ if !io::stdout().is_terminal() => return OutputFlow::Continue,
            DisplayCommand::Clear => "\x1b[2J\x1b[H".into(),
            DisplayCommand::MoveTo { column, row } => format!("\x1b[{};{}H", row + 1, column + 1),
        };
        self.print(OutputStream::Output, escape.as_bytes())
    }

    fn note(&mut self, at: Address, notice: RunNotice) {
        let text = format!("{}: note: {notice}\n", self.program.position(at));
        if self.noted.len() < limits::FAULTS_SHOWN && self.noted.insert(notice) {
            self.print_message(&text);
        }
    }
}
