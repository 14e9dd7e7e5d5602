//! The record of everything that came from outside, and the world that the machine runs in.
//!
//! In the past, the record answers the machine, so nothing is read twice and no file is written
//! twice. At the present, the real world answers, and the answer is added to the record.

use std::collections::{HashSet, VecDeque};

use super::{Console, Message};
use crate::host::Host;
use crate::isa::Address;
use crate::limits;
use crate::machine::{
    Dialog, DialogKind, DisplayCommand, Event, Notice, Pace, Reply, Request, Step, Stream, World,
};
use crate::program::Program;

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Event(Event),
    /// From a file, the clock or the random source.
    Reply(Reply),
    /// From the user.
    Typed(Reply),
}

/// A position in the journal that stays right when old entries are forgotten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor(usize);

#[derive(Default)]
pub struct Journal {
    entries: VecDeque<(Step, Entry)>,
    first: usize,
    bytes: usize,
    /// The latest step that has been reached.
    pub present: Step,
}

fn cost(entry: &Entry) -> usize {
    // Twice an entry's size, as a growing queue has up to that much room.
    2 * size_of::<(Step, Entry)>()
        + match entry {
            Entry::Reply(Reply::Bytes(bytes)) | Entry::Typed(Reply::Bytes(bytes)) => {
                32 + bytes.len()
            }
            Entry::Reply(Reply::Refused(reason)) => 32 + reason.len(),
            _ => 0,
        }
}

impl Journal {
    /// The entries from `cursor` on.
    pub fn from(&self, cursor: Cursor) -> impl Iterator<Item = &(Step, Entry)> {
        self.entries.range((cursor.0 - self.first).min(self.entries.len())..)
    }

    /// Takes the next entry if it is for `step` and `wanted` makes something of it.
    pub fn take<T>(
        &self,
        cursor: &mut Cursor,
        step: Step,
        wanted: impl Fn(&Entry) -> Option<T>,
    ) -> Option<T> {
        let (_, entry) = self.from(*cursor).next().filter(|(at, _)| *at == step)?;
        wanted(entry).inspect(|_| cursor.0 += 1)
    }

    /// A step after `now` that is no later than the next recorded event.
    pub fn next_event(&self, cursor: Cursor, now: Step) -> Step {
        // Looking only so far ahead bounds the cost, and stopping at a reply does no harm.
        const LOOK_AHEAD: usize = 64;
        let mut later = self.from(cursor).filter(|(at, _)| *at > now).enumerate();
        let found = later
            .find(|(index, (_, entry))| *index == LOOK_AHEAD || matches!(entry, Entry::Event(_)));
        found.map_or(Step::NEVER, |(_, (at, _))| *at)
    }

    pub fn record(&mut self, step: Step, entry: Entry) {
        self.bytes += cost(&entry);
        self.entries.push_back((step, entry));
    }

    /// The step of the latest thing typed at or before `step`.
    pub fn last_typed(&self, step: Step) -> Option<Step> {
        let mut typed =
            self.entries.iter().rev().filter(|(_, entry)| matches!(entry, Entry::Typed(_)));
        typed.find(|(at, _)| *at <= step).map(|(at, _)| *at)
    }

    pub fn forget_from(&mut self, cursor: Cursor, step: Step) {
        self.bytes -= self
            .entries
            .drain(cursor.0 - self.first..)
            .map(|(_, entry)| cost(&entry))
            .sum::<usize>();
        self.present = step;
    }

    pub fn forget_before(&mut self, cursor: Cursor) {
        self.bytes -= self
            .entries
            .drain(..cursor.0 - self.first)
            .map(|(_, entry)| cost(&entry))
            .sum::<usize>();
        self.first = cursor.0;
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// What the program is waiting for the user to give.
#[derive(Clone, Debug, PartialEq)]
pub enum Wanted {
    Line,
    Character,
    Dialog(Dialog),
}

/// The real world, as the debugger's front ends feed it and read it.
pub struct Outside {
    pub host: Host,
    pub wanted: Option<Wanted>,
    pub answer: Option<Reply>,
    pub messages: Vec<Message>,
    /// Output is passed on as messages, as well as kept in the console.
    pub forwards_output: bool,
    noted: HashSet<(Address, Notice)>,
}

impl Outside {
    pub fn new(host: Host) -> Self {
        Self {
            host,
            wanted: None,
            answer: None,
            messages: Vec::new(),
            forwards_output: false,
            noted: HashSet::new(),
        }
    }
}

/// The world for one slice.
pub struct Recorder<'a> {
    pub journal: &'a mut Journal,
    pub cursor: &'a mut Cursor,
    pub console: &'a mut Console,
    pub outside: &'a mut Outside,
    pub program: &'a Program,
    pub printed: usize,
}

impl Recorder<'_> {
    /// Asks the real world, and records what it says.
    fn ask_afresh(&mut self, step: Step, request: &Request<'_>) -> Option<()> {
        let entry = match self.outside.host.answer(request) {
            Some(Reply::Usual) => return Some(()),
            Some(reply) => Entry::Reply(reply),
            None => {
                let answer = self.outside.answer.take();
                self.outside.wanted = answer.is_none().then(|| match request {
                    Request::Dialog(dialog) => Wanted::Dialog(dialog.clone()),
                    Request::Character => Wanted::Character,
                    _ => Wanted::Line,
                });
                Entry::Typed(answer?)
            }
        };
        self.journal.record(step, entry);
        Some(())
    }

    /// Shows in the console what was typed, as a terminal would.
    fn echo(&mut self, request: &Request<'_>, reply: &Reply) {
        let typed = if let Reply::Bytes(bytes) = reply { &bytes[..] } else { &[] };
        match request {
            Request::Line | Request::Character | Request::Block(_) => self.console.echo(typed),
            Request::Dialog(Dialog { kind, message }) => {
                let gap: &[u8] = if *kind == DialogKind::Message { b"" } else { b" " };
                self.console.push(&[message, gap, typed, b"\n"].concat());
            }
            _ => {}
        }
    }
}

impl World for Recorder<'_> {
    fn ask(&mut self, step: Step, request: Request<'_>) -> Option<Reply> {
        if step >= self.journal.present && self.journal.from(*self.cursor).next().is_none() {
            self.ask_afresh(step, &request)?;
        }
        let recorded = self.journal.take(self.cursor, step, |entry| match entry {
            Entry::Reply(reply) | Entry::Typed(reply) => Some(reply.clone()),
            Entry::Event(_) => None,
        });
        let reply = recorded.unwrap_or(Reply::Usual);
        self.echo(&request, &reply);
        Some(reply)
    }

    fn print(&mut self, stream: Stream, bytes: &[u8]) -> Pace {
        const MOST_IN_A_SLICE: usize = 64 * 1024;
        self.console.push(bytes);
        if self.outside.forwards_output {
            self.outside.messages.push(Message::Output(stream, bytes.to_vec()));
        }
        self.printed += bytes.len();
        if self.printed > MOST_IN_A_SLICE { Pace::Yield } else { Pace::Continue }
    }

    fn command(&mut self, command: DisplayCommand) -> Pace {
        self.console.obey(command);
        Pace::Continue
    }

    fn note(&mut self, at: Address, notice: Notice) {
        let text = format!("{}: {notice}", self.program.position(at));
        if self.outside.noted.len() < limits::FAULTS_SHOWN
            && self.outside.noted.insert((at, notice))
        {
            self.outside.messages.push(Message::Warning(text));
        }
    }
}
