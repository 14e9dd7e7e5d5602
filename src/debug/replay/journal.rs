//! The record of everything that came from outside, and the world that the machine runs in.
//!
//! In the past, the record answers the machine, so nothing is read twice and no file is written
//! twice. At the present, the real world answers, and the answer is added to the record.

use std::collections::{HashSet, VecDeque};

use crate::debug::{ConsoleBuffer, DebuggerEvent};
use crate::host::HostServices;
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    DialogKind, DialogRequest, DisplayCommand, ExternalEvent, OutputFlow, OutputStream,
    OutsideWorld, RunNotice, Step, WorldReply, WorldRequest,
};
use crate::program::Program;

#[derive(Clone, Debug, PartialEq)]
pub enum JournalEntry {
    Event(ExternalEvent),
    /// From a file, the clock or the random source.
    Reply(WorldReply),
    /// From the user.
    Typed(WorldReply),
}

/// A position in the journal that stays right when old entries are forgotten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct JournalCursor(usize);

#[derive(Default)]
pub struct InputJournal {
    entries: VecDeque<(Step, JournalEntry)>,
    first: usize,
    bytes: usize,
    /// The latest step that has been reached.
    pub latest_step: Step,
}

fn memory_cost(entry: &JournalEntry) -> usize {
    // Twice an entry's size, as a growing queue has up to that much room.
    2 * size_of::<(Step, JournalEntry)>()
        + match entry {
            JournalEntry::Reply(WorldReply::Bytes(bytes))
            | JournalEntry::Typed(WorldReply::Bytes(bytes)) => 32 + bytes.len(),
            JournalEntry::Reply(WorldReply::Refused(reason)) => 32 + reason.len(),
            _ => 0,
        }
}

impl InputJournal {
    /// The entries from `cursor` on.
    pub fn entries_from(
        &self,
        cursor: JournalCursor,
    ) -> impl Iterator<Item = &(Step, JournalEntry)> {
        self.entries.range((cursor.0 - self.first).min(self.entries.len())..)
    }

    /// Takes the next entry if it is for `step` and `wanted` makes something of it.
    pub fn take<T>(
        &self,
        cursor: &mut JournalCursor,
        step: Step,
        wanted: impl Fn(&JournalEntry) -> Option<T>,
    ) -> Option<T> {
        let (_, entry) = self.entries_from(*cursor).next().filter(|(at, _)| *at == step)?;
        wanted(entry).inspect(|_| cursor.0 += 1)
    }

    /// A step after `now` that is no later than the next recorded event.
    pub fn next_event(&self, cursor: JournalCursor, now: Step) -> Step {
        // Looking only so far ahead bounds the cost, and stopping at a reply does no harm.
        const LOOK_AHEAD: usize = 64;
        let mut later = self.entries_from(cursor).filter(|(at, _)| *at > now).enumerate();
        let found = later.find(|(index, (_, entry))| {
            *index == LOOK_AHEAD || matches!(entry, JournalEntry::Event(_))
        });
        found.map_or(Step::NEVER, |(_, (at, _))| *at)
    }

    pub fn record(&mut self, step: Step, entry: JournalEntry) {
        self.bytes += memory_cost(&entry);
        self.entries.push_back((step, entry));
    }

    /// The step of the latest thing typed at or before `step`.
    pub fn last_typed(&self, step: Step) -> Option<Step> {
        let mut typed =
            self.entries.iter().rev().filter(|(_, entry)| matches!(entry, JournalEntry::Typed(_)));
        typed.find(|(at, _)| *at <= step).map(|(at, _)| *at)
    }

    pub fn forget_from(&mut self, cursor: JournalCursor, step: Step) {
        self.bytes -= self
            .entries
            .drain(cursor.0 - self.first..)
            .map(|(_, entry)| memory_cost(&entry))
            .sum::<usize>();
        self.latest_step = step;
    }

    pub fn forget_before(&mut self, cursor: JournalCursor) {
        self.bytes -= self
            .entries
            .drain(..cursor.0 - self.first)
            .map(|(_, entry)| memory_cost(&entry))
            .sum::<usize>();
        self.first = cursor.0;
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// What the program is waiting for the user to give.
#[derive(Clone, Debug, PartialEq)]
pub enum PendingInput {
    Line,
    Character,
    Dialog(DialogRequest),
}

/// The real world, as the debugger's front ends feed it and read it.
pub struct LiveIo {
    pub host: HostServices,
    pub pending_input: Option<PendingInput>,
    pub answer: Option<WorldReply>,
    pub messages: Vec<DebuggerEvent>,
    /// Output is passed on as messages, as well as kept in the console.
    pub forwards_output: bool,
    reported_notices: HashSet<(Address, RunNotice)>,
}

impl LiveIo {
    pub fn new(host: HostServices) -> Self {
        Self {
            host,
            pending_input: None,
            answer: None,
            messages: Vec::new(),
            forwards_output: false,
            reported_notices: HashSet::new(),
        }
    }
}

/// The world for one slice.
pub struct RecordReplayWorld<'a> {
    pub journal: &'a mut InputJournal,
    pub cursor: &'a mut JournalCursor,
    pub console: &'a mut ConsoleBuffer,
    pub outside: &'a mut LiveIo,
    pub program: &'a Program,
    pub printed: usize,
}

impl RecordReplayWorld<'_> {
    /// Asks the real world, and records what it says.
    fn ask_live(&mut self, step: Step, request: &WorldRequest<'_>) -> Option<()> {
        let entry = match self.outside.host.handle_request(request) {
            Some(WorldReply::Usual) => return Some(()),
            Some(reply) => JournalEntry::Reply(reply),
            None => {
                let answer = self.outside.answer.take();
                self.outside.pending_input = answer.is_none().then(|| match request {
                    WorldRequest::Dialog(dialog) => PendingInput::Dialog(dialog.clone()),
                    WorldRequest::Character => PendingInput::Character,
                    _ => PendingInput::Line,
                });
                JournalEntry::Typed(answer?)
            }
        };
        self.journal.record(step, entry);
        Some(())
    }

    /// Shows in the console what was typed, as a terminal would.
    fn echo(&mut self, request: &WorldRequest<'_>, reply: &WorldReply) {
        let typed = if let WorldReply::Bytes(bytes) = reply { &bytes[..] } else { &[] };
        match request {
            WorldRequest::Line | WorldRequest::Character | WorldRequest::Block(_) => {
                self.console.echo(typed)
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
        if step >= self.journal.latest_step
            && self.journal.entries_from(*self.cursor).next().is_none()
        {
            self.ask_live(step, &request)?;
        }
        let recorded = self.journal.take(self.cursor, step, |entry| match entry {
            JournalEntry::Reply(reply) | JournalEntry::Typed(reply) => Some(reply.clone()),
            JournalEntry::Event(_) => None,
        });
        let reply = recorded.unwrap_or(WorldReply::Usual);
        self.echo(&request, &reply);
        Some(reply)
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> OutputFlow {
        const MOST_IN_A_SLICE: usize = 64 * 1024;
        self.console.push(bytes);
        if self.outside.forwards_output {
            self.outside.messages.push(DebuggerEvent::ProgramOutput(stream, bytes.to_vec()));
        }
        self.printed += bytes.len();
        if self.printed > MOST_IN_A_SLICE { OutputFlow::Yield } else { OutputFlow::Continue }
    }

    fn command(&mut self, command: DisplayCommand) -> OutputFlow {
        self.console.apply_command(command);
        OutputFlow::Continue
    }

    fn note(&mut self, at: Address, notice: RunNotice) {
        let text = format!("{}: {notice}", self.program.position(at));
        if self.outside.reported_notices.len() < limits::FAULTS_SHOWN
            && self.outside.reported_notices.insert((at, notice))
        {
            self.outside.messages.push(DebuggerEvent::Warning(text));
        }
    }
}
