//! Input that is waiting before the program asks for it: a file's, a paste's, or the last run's.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::debug::replay::journal::JournalEntry;
use crate::debug::{DebugError, DebugSession, PendingInput};
use crate::host::storage;
use crate::isa::{Op, Reg};
use crate::machine::{DialogKind, ExternalEvent, Machine, MachineStop, NullWorld, WorldReply};
use crate::text;

#[derive(Default)]
pub struct InputQueue {
    /// Read afresh at the start of each run.
    file: Option<PathBuf>,
    lines_of_file: usize,
    waiting: VecDeque<WorldReply>,
    /// What the user gave the latest run that was given anything, beyond the file.
    last_run: Vec<WorldReply>,
}

impl InputQueue {
    pub fn new(file: Option<PathBuf>) -> Self {
        Self { file, ..Self::default() }
    }

    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Takes the input from this file from now on, in place of whatever is waiting.
    pub fn set_file(&mut self, file: Option<PathBuf>) -> Result<(), DebugError> {
        let read = |path: &Path| {
            let reason =
                |error| format!("Cannot read {}: {}", path.display(), text::io_reason(&error));
            storage::read(path).map_err(|error| DebugError::Invalid(reason(error)))
        };
        let bytes = file.as_deref().map(read).transpose()?.unwrap_or_default();
        self.waiting.clear();
        self.push(&bytes);
        (self.file, self.lines_of_file) = (file, self.waiting.len());
        Ok(())
    }

    pub fn push(&mut self, lines: &[u8]) {
        let lines = lines.split_inclusive(|byte| *byte == b'\n');
        self.waiting.extend(lines.map(|line| WorldReply::from_line(line, false)));
    }

    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Notes what the run that is over was given, and starts the file again.
    pub fn rewind(&mut self, ended: Option<&DebugSession>) -> Result<(), DebugError> {
        let given = ended.map(input_of_run).unwrap_or_default();
        let unread = std::mem::take(&mut self.waiting);
        if given.len() > self.lines_of_file {
            self.last_run = given.into_iter().chain(unread).skip(self.lines_of_file).collect();
        }
        self.set_file(self.file.clone())
    }

    /// Another program would make nothing of it.
    pub fn forget_last_run(&mut self) {
        self.last_run.clear();
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }

    /// Lines up the last run's input, and says how many answers that is.
    pub fn queue_last_run(&mut self) -> usize {
        self.waiting.extend(self.last_run.iter().cloned());
        self.waiting.len()
    }

    /// Gives the program what it is waiting for, and says whether there was something to give.
    pub fn deliver(&mut self, session: &mut DebugSession) -> bool {
        let Some(next) = self.waiting.front().cloned() else { return false };
        match (session.pending_input(), next) {
            // A message takes no line of a file, but it does take its own earlier dismissal.
            (Some(PendingInput::Dialog(dialog)), next) if dialog.kind == DialogKind::Message => {
                if next == WorldReply::Bytes([].into()) {
                    self.waiting.pop_front();
                }
                session.provide_input(WorldReply::Bytes([].into()));
                return true;
            }
            (Some(PendingInput::Dialog(_)), WorldReply::Bytes(line)) if !line.is_empty() => {
                session.provide_input(WorldReply::from_line(&line, true))
            }
            (Some(_), reply) => session.provide_input(reply),
            (None, WorldReply::Bytes(keys)) if session.needs_key() => session.type_keys(&keys),
            (None, _) => return false,
        }
        self.waiting.pop_front();
        true
    }
}

/// The answers that a run has had, or failing those its keys at the memory-mapped console.
fn input_of_run(session: &DebugSession) -> Vec<WorldReply> {
    let (mut answers, mut keys) = (Vec::new(), Vec::new());
    for (_, entry) in
        session.timeline.journal.entries_from(session.timeline.history.origin().cursor)
    {
        match entry {
            JournalEntry::Typed(reply) => answers.push(reply.clone()),
            JournalEntry::Event(ExternalEvent::Key(key)) => keys.push(*key),
            _ => {}
        }
    }
    let lines =
        keys.split_inclusive(|key| *key == b'\n').map(|line| WorldReply::Bytes(line.into()));
    if answers.is_empty() { lines.collect() } else { answers }
}

/// Whether this system call reads what the user types.
fn is_read_syscall(service: u32) -> bool {
    matches!(service, 5..=8 | 12 | 50..=54)
}

/// Whether the program's text has a call that reads, judged from the numbers put in `$v0`.
pub fn has_read_syscall(machine: &Machine) -> bool {
    const NEAR: u32 = 6;
    let own = machine.program().own_text().filter_map(|(at, _)| machine.instruction_at(at));
    own.filter(|call| call.op == Op::Syscall).any(|call| {
        let mut above =
            (1..=NEAR).filter_map(|back| machine.instruction_at(call.address.minus(4 * back)));
        let setter = above.find(|above| above.destination == Some(Reg::V0));
        setter.and_then(|setter| setter.constant()).is_some_and(is_read_syscall)
    })
}

/// Whether going on would bring the program to a read within a few instructions.
pub fn reads_soon(machine: &Machine) -> bool {
    const SOON: u64 = 64;
    let mut copy = machine.clone();
    copy.run(SOON, &mut (), &mut NullWorld) == MachineStop::Waiting
        && is_read_syscall(copy.cpu()[Reg::V0])
}
