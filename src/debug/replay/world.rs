//! The outside world that the machine sees under the debugger.
//!
//! In the past, the journal answers the machine, so nothing is read twice and no file is written
//! twice. At the present, the real world answers, and the answer is added to the journal.

use std::collections::HashSet;

use super::journal::{InputJournal, JournalCursor};
use crate::debug::DebuggerEvent;
use crate::debug::program_io::ConsoleBuffer;
use crate::host::HostSyscallHandler;
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    ConsoleControlCode, ContinueOrYieldAfterPrint, DialogKind, DialogRequest, JournalEntry,
    OutputStream, OutsideWorld, RunNotice, Step, WorldReply, WorldRequest,
};
use crate::program::Program;

/// The kind of input that the program is waiting for the user to give.
#[derive(Clone, Debug, PartialEq)]
pub enum AwaitedInputKind {
    Line,
    Character,
    Dialog(DialogRequest),
}

/// The connection to the real world: the host's files and clock, and the user.
pub struct DebuggerHostIo {
    host: HostSyscallHandler,
    pub pending_input: Option<AwaitedInputKind>,
    /// The user's reply, which the machine takes when it repeats its request.
    pub user_reply: Option<WorldReply>,
    pub events: Vec<DebuggerEvent>,
    /// Whether output is sent as events, besides being kept in the console.
    pub streams_output: bool,
    reported_notices: HashSet<(Address, RunNotice)>,
}

impl DebuggerHostIo {
    pub fn new(host: HostSyscallHandler) -> Self {
        let (pending_input, user_reply, events, reported_notices) = Default::default();
        Self { host, pending_input, user_reply, events, streams_output: false, reported_notices }
    }

    /// Returns `None` if the request is for the user, who has not replied yet.
    fn ask(&mut self, request: &WorldRequest<'_>) -> Option<JournalEntry> {
        if let Some(reply) = self.host.handle_request(request) {
            return Some(JournalEntry::Reply(reply));
        }
        if self.user_reply.is_none() {
            self.pending_input = Some(match request {
                WorldRequest::Dialog(dialog) => AwaitedInputKind::Dialog(dialog.clone()),
                WorldRequest::Character => AwaitedInputKind::Character,
                _ => AwaitedInputKind::Line,
            });
        }
        self.user_reply.take().map(JournalEntry::Typed)
    }
}

/// The [`OutsideWorld`] for one slice of a run, which records input or replays it.
pub struct RecordReplayWorld<'a> {
    pub journal: &'a mut InputJournal,
    pub cursor: &'a mut JournalCursor,
    pub console: &'a mut ConsoleBuffer,
    pub live_io: &'a mut DebuggerHostIo,
    pub program: &'a Program,
    pub bytes_printed: usize,
}

impl RecordReplayWorld<'_> {
    /// Shows the user's input in the console, as a terminal would.
    fn echo(&mut self, request: &WorldRequest<'_>, reply: &WorldReply) {
        let typed = if let WorldReply::Bytes(bytes) = reply { &bytes[..] } else { &[] };
        match request {
            WorldRequest::Line | WorldRequest::Character | WorldRequest::Block(_) => {
                // A CR alone would make the next text overwrite this line.
                match typed.strip_suffix(b"\r") {
                    Some(line) => self.console.echo(&[line, b"\n"].concat()),
                    None => self.console.echo(typed),
                }
            }
            WorldRequest::Dialog(DialogRequest { kind, message }) => {
                let gap: &[u8] = if *kind == DialogKind::Message { b"" } else { b" " };
                self.console.push(&[message, gap, typed, b"\n"].concat());
            }
            _ => {}
        }
    }
}

impl OutsideWorld for RecordReplayWorld<'_> {
    fn ask(&mut self, step: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        if self.journal.is_present(step, *self.cursor) {
            let entry = self.live_io.ask(&request)?;
            // The usual reply is not recorded, to save memory.
            if entry != JournalEntry::Reply(WorldReply::Usual) {
                self.journal.record(step, entry);
            }
        }
        let recorded = self.journal.take_reply(self.cursor, step);
        let reply = recorded.unwrap_or(WorldReply::Usual);
        self.echo(&request, &reply);
        Some(reply)
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint {
        const MAX_PER_SLICE: usize = 64 * 1024;
        self.console.push(bytes);
        if self.live_io.streams_output {
            self.live_io.events.push(DebuggerEvent::ProgramOutput(stream, bytes.to_vec()));
        }
        self.bytes_printed += bytes.len();
        if self.bytes_printed > MAX_PER_SLICE {
            ContinueOrYieldAfterPrint::Yield
        } else {
            ContinueOrYieldAfterPrint::Continue
        }
    }

    fn command(&mut self, command: ConsoleControlCode) -> ContinueOrYieldAfterPrint {
        self.console.apply_command(command);
        ContinueOrYieldAfterPrint::Continue
    }

    fn note(&mut self, at: Address, notice: RunNotice) {
        let text = format!("{}: {notice}", self.program.position(at));
        let reported = &mut self.live_io.reported_notices;
        if reported.len() < limits::FAULTS_SHOWN && reported.insert((at, notice)) {
            self.live_io.events.push(DebuggerEvent::Warning(text));
        }
    }
}
