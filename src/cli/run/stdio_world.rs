//! Serves a program's system calls with the standard streams, within the limits of `tspim run`.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::rc::Rc;
use std::time::{Duration, Instant};

use rustix::event::PollFlags;
use rustix::io::Errno;

use super::clock::ProgramClock;
use super::outcome::CliAbortReason;
use super::stdin::{StdinReader, wait_for};
use crate::host::HostSyscallHandler;
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    ConsoleControlCode, ContinueOrYieldAfterPrint, DialogKind, OutputStream, OutsideWorld,
    RunNotice, Step, WorldReply, WorldRequest,
};
use crate::program::Program;
use crate::project::RunnableProgram;

/// The [`OutsideWorld`] of `tspim run`. It buffers the program's output.
pub struct StdioWorld {
    pub stdin: StdinReader,
    pub clock: ProgramClock,
    deadline: Option<Instant>,
    pub abort: Option<CliAbortReason>,
    host: HostSyscallHandler,
    program: Rc<Program>,
    buffer: Vec<u8>,
    output_left: u64,
    noted: HashSet<RunNotice>,
    /// The last thing on the terminal is a line that the program has not ended.
    is_mid_line: bool,
}

impl StdioWorld {
    const BUFFER: usize = 64 * 1024;
    /// A pipe that is ready for writing accepts this many bytes without blocking.
    const NON_BLOCKING_WRITE: usize = 4096;

    pub fn new(build: &RunnableProgram, deadline: Option<Instant>) -> Self {
        Self {
            stdin: StdinReader::new(build.options.run.max_steps.is_some()),
            clock: ProgramClock::new(&build.options),
            deadline,
            abort: None,
            host: HostSyscallHandler::new(Rc::clone(&build.sandbox)),
            program: Rc::clone(&build.program),
            buffer: Vec::new(),
            output_left: build.options.run.max_output.unwrap_or(u64::MAX),
            noted: HashSet::new(),
            is_mid_line: false,
        }
    }

    /// The time until `--timeout` ends the run, if it was given.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn flush(&mut self) {
        let buffer = std::mem::take(&mut self.buffer);
        self.write(OutputStream::Output, &buffer);
        self.buffer = buffer;
        self.buffer.clear();
    }

    fn write(&mut self, stream: OutputStream, mut bytes: &[u8]) {
        let file = match stream {
            OutputStream::Output => rustix::stdio::stdout(),
            OutputStream::Error => rustix::stdio::stderr(),
        };
        while !bytes.is_empty() {
            // A reader that has stopped reading must not block the run past its deadline.
            let left = self.time_left();
            if left.is_some() && !wait_for(file, PollFlags::OUT, left) {
                self.abort.get_or_insert(CliAbortReason::Timeout);
                return;
            }
            let most = if left.is_some() { Self::NON_BLOCKING_WRITE } else { usize::MAX };
            match rustix::io::write(file, &bytes[..bytes.len().min(most)]) {
                Ok(count) => bytes = &bytes[count..],
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => _ = wait_for(file, PollFlags::OUT, left),
                Err(error) => {
                    let failure = CliAbortReason::WriteFailed(error);
                    self.abort = Some(if error == Errno::PIPE {
                        CliAbortReason::OutputClosed
                    } else {
                        failure
                    });
                    return;
                }
            }
        }
    }

    /// Prints a message on standard error, after all that the program has printed so far.
    pub fn print_message(&mut self, text: &str) {
        self.flush();
        let needs_newline = std::mem::take(&mut self.is_mid_line) && io::stdout().is_terminal();
        crate::cli::eprint(&format!("{}{text}", if needs_newline { "\n" } else { "" }));
    }
}

impl OutsideWorld for StdioWorld {
    fn ask(&mut self, step: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        if let (WorldRequest::Time { .. }, Some(time)) = (&request, self.clock.time_at(step)) {
            return Some(WorldReply::Time(time));
        }
        if let Some(reply) = self.host.handle_request(&request) {
            let Some(limit) = self.host.reached_limit() else { return Some(reply) };
            self.abort = Some(CliAbortReason::Storage(limit));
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

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint {
        let allowed = &bytes[..bytes.len().min(self.output_left.try_into().unwrap_or(usize::MAX))];
        self.output_left -= allowed.len() as u64;
        if allowed.len() < bytes.len() {
            self.abort = Some(CliAbortReason::OutputLimit);
        }
        self.is_mid_line = allowed.last().map_or(self.is_mid_line, |last| *last != b'\n');
        if stream == OutputStream::Error {
            self.flush();
            self.write(stream, allowed);
            return ContinueOrYieldAfterPrint::Yield;
        }
        self.buffer.extend_from_slice(allowed);
        let must_flush = self.abort.is_some() || self.buffer.len() >= Self::BUFFER;
        if must_flush {
            ContinueOrYieldAfterPrint::Yield
        } else {
            ContinueOrYieldAfterPrint::Continue
        }
    }

    /// Only a terminal gets the escape sequence. A file or a pipe gets nothing.
    fn command(&mut self, command: ConsoleControlCode) -> ContinueOrYieldAfterPrint {
        let escape = match command {
            _ if !io::stdout().is_terminal() => return ContinueOrYieldAfterPrint::Continue,
            ConsoleControlCode::Clear => "\x1b[2J\x1b[H".into(),
            ConsoleControlCode::MoveTo { column, row } => {
                format!("\x1b[{};{}H", row + 1, column + 1)
            }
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
