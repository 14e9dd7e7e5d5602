//! Input that is ready before the program asks for it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::debug::replay::journal::JournalEntry;
use crate::debug::{DebugError, DebugSession, PendingInput};
use crate::host::storage;
use crate::machine::{DialogKind, ExternalEvent, WorldReply};
use crate::text;

/// A queue of lines from an input file, from pasted text or from the previous run.
#[derive(Default)]
pub struct InputQueue {
    file: Option<PathBuf>,
    lines_of_file: usize,
    waiting: VecDeque<WorldReply>,
    /// The input that the user typed in the latest run that had any. The file is not included.
    last_run: Vec<WorldReply>,
}

impl InputQueue {
    pub fn new(file: Option<PathBuf>) -> Self {
        Self { file, ..Self::default() }
    }

    /// The input file. It is read again at the start of each run.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// Discards the queued input, and queues the lines of this file instead.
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

    /// Remembers the input of the run that has ended, and starts the file again.
    pub fn rewind(&mut self, ended: Option<&DebugSession>) -> Result<(), DebugError> {
        let given = ended.map(input_of_run).unwrap_or_default();
        let unread = std::mem::take(&mut self.waiting);
        if given.len() > self.lines_of_file {
            self.last_run = given.into_iter().chain(unread).skip(self.lines_of_file).collect();
        }
        self.set_file(self.file.clone())
    }

    /// Called for a different program, which would have no use for the old input.
    pub fn forget_last_run(&mut self) {
        self.last_run.clear();
    }

    pub fn clear(&mut self) {
        self.waiting.clear();
    }

    /// Queues the input of the last run. Returns the number of lines that are then queued.
    pub fn queue_last_run(&mut self) -> usize {
        self.waiting.extend(self.last_run.iter().cloned());
        self.waiting.len()
    }

    /// Gives the program the input that it is waiting for. Returns true if there was some.
    pub fn deliver(&mut self, session: &mut DebugSession, needs_key: bool) -> bool {
        let Some(next) = self.waiting.front().cloned() else { return false };
        match (session.pending_input(), next) {
            // A message dialog uses no line of a file. It does use the empty reply that closed it
            // in the last run.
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
            (None, WorldReply::Bytes(keys)) if needs_key => session.type_keys(&keys),
            (None, _) => return false,
        }
        self.waiting.pop_front();
        true
    }
}

/// The replies that the user gave to a run. If there were none, its memory-mapped keys.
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
