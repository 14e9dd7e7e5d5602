//! The only interface between the machine and everything outside it.

use std::rc::Rc;

use super::{MipsyError, Step};
use crate::isa::{AccessWidth, Address, Register};

/// The environment that a machine runs in: a terminal, the debugger's journal, or a lab test.
pub trait OutsideWorld {
    /// Answers a request of the system call at `step`. `None` means "not yet": the machine stops
    /// with [`MachineStop::Waiting`](super::MachineStop::Waiting), and asks again when it next
    /// runs.
    fn ask(&mut self, step: Step, request: WorldRequest<'_>) -> Option<WorldReply>;

    /// Takes the program's output.
    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint;

    /// Takes a command for the console. A world that has no screen ignores it.
    fn command(&mut self, _: ConsoleControlCode) -> ContinueOrYieldAfterPrint {
        ContinueOrYieldAfterPrint::Continue
    }

    /// Shows the user a notice about the instruction at `at`.
    fn note(&mut self, at: Address, notice: RunNotice);
}

/// A world that has no input and discards all output, for a trial run on a copy of a machine.
pub struct NullWorld;

impl OutsideWorld for NullWorld {
    fn ask(&mut self, _: Step, _: WorldRequest<'_>) -> Option<WorldReply> {
        None
    }

    fn print(&mut self, _: OutputStream, _: &[u8]) -> ContinueOrYieldAfterPrint {
        ContinueOrYieldAfterPrint::Continue
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}

/// Standard output or standard error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputStream {
    Output,
    Error,
}

/// A command for the console, such as MARS's display accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConsoleControlCode {
    Clear,
    /// Moves the cursor; the top left is (0, 0). Text that is printed afterwards overwrites.
    MoveTo {
        column: u16,
        row: u16,
    },
}

/// Whether the machine may continue after printing, or must end the slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContinueOrYieldAfterPrint {
    Continue,
    Yield,
}

/// A request that a system call makes of the [`OutsideWorld`].
#[derive(Clone, Debug, PartialEq)]
pub enum WorldRequest<'a> {
    /// A line from the console, with its newline: [`WorldReply::Bytes`] or [`WorldReply::End`].
    Line,
    /// Like `Line`, but a single key is enough.
    Character,
    /// Like `Line`, but a pipe or a file gives up to this many bytes, even of several lines.
    Block(usize),
    /// Milliseconds since 1970: a [`WorldReply::Time`], or [`WorldReply::Usual`] if it is still
    /// `last`.
    Time { last: i64 },
    /// A [`WorldReply::Seed`] for a stream of random numbers.
    Seed,
    /// A typed answer as [`WorldReply::Bytes`], or [`WorldReply::End`] to cancel.
    Dialog(DialogRequest),
    /// [`WorldReply::Usual`] or the bytes read, if it works.
    File { path: &'a [u8], mode: FileOpenMode, request: FileRequest<'a> },
}

/// An operation on a file. The machine keeps the descriptors and the offsets itself, so that they
/// go back in time with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileRequest<'a> {
    Open,
    Read { offset: u64, length: usize },
    Write { offset: u64, bytes: &'a [u8] },
}

/// The flags that a file is opened with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FileOpenMode {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
}

/// A request to show one of MARS's dialog boxes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DialogRequest {
    pub kind: DialogKind,
    pub message: Vec<u8>,
}

/// The kind of answer that a dialog box asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DialogKind {
    /// Answered with text that starts with `y` or `n`.
    Confirm,
    Input,
    Message,
}

/// One recorded input to the machine. A list of these, each with its step, can repeat a run.
#[derive(Clone, Debug, PartialEq)]
pub enum JournalEntry {
    /// A key, a timer tick or an edit by the user or by a lab test.
    Event(ExternalEvent),
    /// A system call's reply from a file, the clock or the source of random seeds.
    Reply(WorldReply),
    /// A system call's reply from the user.
    Typed(WorldReply),
}

/// The answer to a [`WorldRequest`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WorldReply {
    /// The expected answer. A journal does not need to record it.
    Usual,
    Bytes(Rc<[u8]>),
    Time(i64),
    Seed(i64),
    /// The input has ended, or the dialog was cancelled.
    End,
    /// The file could not be used, for this reason.
    Refused(Rc<str>),
}

impl WorldReply {
    /// The reply for a line read from a stream, where an empty one is the end of the input. A
    /// dialog's answer has no line end.
    pub fn from_line(line: &[u8], is_answer: bool) -> Self {
        let text = line.strip_suffix(b"\n").unwrap_or(line);
        let text = text.strip_suffix(b"\r").unwrap_or(text);
        if line.is_empty() {
            Self::End
        } else {
            Self::Bytes(if is_answer { text } else { line }.into())
        }
    }
}

/// A notice for the user, which does not stop the program.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum RunNotice {
    #[error("MIDI calls keep their timing, but make no sound")]
    MidiIsSilent,
    #[error(
        "this address belongs to {0}, a device that tspim does not have; it is plain memory here"
    )]
    MissingDevice(&'static str),
    #[error("{0}")]
    Refused(Rc<str>),
    #[error("a word of the input is not what this call reads, and is skipped")]
    InputWordSkipped,
    #[error("{0}; --strict stops there too")]
    MipsyWouldStop(MipsyError),
}

/// Where a key for the memory-mapped keyboard comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MappedKeyboardSource {
    /// A person who is typing now.
    Person,
    /// A file, a pipe or a test.
    Script,
}

/// An event that comes from outside without the program asking for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExternalEvent {
    /// A key for the memory-mapped console.
    Key(u8),
    /// Ten milliseconds have passed.
    Tick,
    Edit(UserStateEdit),
}

/// A change that the user makes to a register or to memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UserStateEdit {
    Register(Register, u32),
    Memory(Address, AccessWidth, u32),
}
