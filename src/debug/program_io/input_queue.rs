//! Input that is ready before the program asks for it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::debug::{AwaitedInputKind, DebugError, DebugSession};
use crate::host::read_file;
use crate::machine::{DialogKind, ExternalEvent, JournalEntry, MappedKeyboardSource, WorldReply};
use crate::text::{first_line_length, io_reason};

/// A sequence of replies for the program. Whole lines are stored together, as plain text.
#[derive(Clone, Default)]
struct QueuedInputReplies {
    /// `None` is the end of the input. A piece that does not end a line, such as a dialog's
    /// answer, is not joined to the next one.
    pieces: VecDeque<Option<Vec<u8>>>,
    /// The number of bytes of the first piece that have been taken.
    taken: usize,
}

impl QueuedInputReplies {
    fn push(&mut self, piece: Option<&[u8]>) {
        match (self.pieces.back_mut(), piece) {
            (Some(Some(last)), Some(text @ [_, ..])) if is_whole_line(last, text) => {
                last.extend_from_slice(text)
            }
            _ => self.pieces.push_back(piece.map(<[u8]>::to_vec)),
        }
    }

    /// The replies in order. An empty one is the empty answer to a dialog.
    fn iter(&self) -> impl Iterator<Item = Option<&[u8]>> {
        self.pieces.iter().enumerate().flat_map(|(index, piece)| {
            let skipped = if index == 0 { self.taken } else { 0 };
            let mut rest = Some(piece.as_deref().map(|text| &text[skipped..]));
            std::iter::from_fn(move || {
                let Some(text) = rest.take()? else { return Some(None) };
                let (line, others) = text.split_at(first_line_length(text));
                rest = (!others.is_empty()).then_some(Some(others));
                Some(Some(line))
            })
        })
    }

    /// Removes this many bytes from the first piece, and the piece itself if that empties it.
    fn take(&mut self, bytes: usize) {
        self.taken += bytes;
        if self.pieces.front().and_then(Option::as_ref).is_none_or(|text| self.taken >= text.len())
        {
            self.pieces.pop_front();
            self.taken = 0;
        }
    }
}

/// Whether `text` ends with a line end that stays the same when `next` is put after it.
fn is_whole_line(text: &[u8], next: &[u8]) -> bool {
    text.ends_with(b"\n") || text.ends_with(b"\r") && !next.starts_with(b"\n")
}

/// A queue of lines from an input file, from pasted text or from the previous run.
#[derive(Default)]
pub struct QueuedProgramInput {
    file: Option<PathBuf>,
    lines_of_file: usize,
    waiting: QueuedInputReplies,
    /// The input that the user typed in the latest run that had any. The file is not included.
    last_run: QueuedInputReplies,
}

impl QueuedProgramInput {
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
            let reason = |error| format!("Cannot read {}: {}", path.display(), io_reason(&error));
            read_file(path).map_err(|error| DebugError::Invalid(reason(error)))
        };
        let text = file.as_deref().map(read).transpose()?.unwrap_or_default();
        self.clear();
        if !text.is_empty() {
            self.waiting.pieces.push_back(Some(text));
        }
        (self.file, self.lines_of_file) = (file, self.waiting());
        Ok(())
    }

    pub fn push(&mut self, lines: &[u8]) {
        if !lines.is_empty() {
            self.waiting.push(Some(lines));
        }
    }

    /// The number of lines in the queue.
    pub fn waiting(&self) -> usize {
        self.waiting.iter().count()
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.pieces.is_empty()
    }

    /// Remembers the input of the run that has ended, and starts the file again.
    pub fn rewind(&mut self, ended: Option<&DebugSession>) -> Result<(), DebugError> {
        if let Some(mut typed) = ended.and_then(|run| input_after_file(run, self.lines_of_file)) {
            for unread in self.waiting.iter() {
                typed.push(unread);
            }
            self.last_run = typed;
        }
        self.clear();
        self.set_file(self.file.clone())
    }

    /// Whether an earlier run has input that can be given again.
    pub fn has_last_run(&self) -> bool {
        !self.last_run.pieces.is_empty()
    }

    /// Called for a different program, which would have no use for the old input.
    pub fn forget_last_run(&mut self) {
        self.last_run = QueuedInputReplies::default();
    }

    pub fn clear(&mut self) {
        self.waiting = QueuedInputReplies::default();
    }

    /// Queues the input of the last run. Returns the number of lines that are then queued.
    pub fn queue_last_run(&mut self) -> usize {
        self.waiting.pieces.extend(self.last_run.pieces.iter().cloned());
        self.waiting()
    }

    /// Gives the program the input that it is waiting for. Returns true if there was some.
    pub fn deliver(&mut self, session: &mut DebugSession, needs_key: bool) -> bool {
        if session.pending_input().is_none() && !needs_key {
            return false;
        }
        let Some(next) = self.waiting.iter().next() else { return false };
        let mut length = next.map_or(0, <[u8]>::len);
        match (session.pending_input(), next) {
            (Some(AwaitedInputKind::Dialog(dialog)), _) if dialog.kind == DialogKind::Message => {
                session.provide_input(WorldReply::Bytes([].into()));
                // It uses no line of a file, but only the empty reply that closed it last time.
                if next != Some(&[]) {
                    return true;
                }
            }
            (Some(AwaitedInputKind::Dialog(_)), Some(line @ [_, ..])) => {
                session.provide_input(WorldReply::from_line(line, true))
            }
            (Some(_), Some(line)) => session.provide_input(WorldReply::Bytes(line.into())),
            (Some(_), None) => session.provide_input(WorldReply::End),
            (None, Some(keys)) => {
                length = length.min(DebugSession::MAX_QUEUED_KEYS);
                session.queue_keys(&keys[..length], MappedKeyboardSource::Script);
            }
            (None, None) => return false,
        }
        self.waiting.take(length);
        true
    }
}

/// The replies that a run was given after the lines of its file. If it has read no replies at
/// all, its memory-mapped keys are used instead. Returns `None` if there are none.
fn input_after_file(session: &DebugSession, lines_of_file: usize) -> Option<QueuedInputReplies> {
    let origin = session.timeline.history.origin().cursor;
    let (mut replies, mut count, mut keys) =
        (QueuedInputReplies::default(), origin.typed_count, vec![]);
    for entry in session.timeline.journal.entries_from(origin) {
        match entry {
            JournalEntry::Typed(reply) => {
                count += 1;
                match reply {
                    _ if count <= lines_of_file => {}
                    WorldReply::Bytes(text) => replies.push(Some(&text)),
                    WorldReply::End => replies.push(None),
                    _ => replies.push(Some(&[])),
                }
            }
            JournalEntry::Event(ExternalEvent::Key(key)) => keys.push(key),
            _ => {}
        }
    }
    if count == 0 && !keys.is_empty() {
        let keys = QueuedInputReplies { pieces: [Some(keys)].into(), taken: 0 };
        for line in keys.iter().skip(lines_of_file) {
            replies.push(line);
        }
    }
    (!replies.pieces.is_empty()).then_some(replies)
}
