//! The one seam between the machine and everything outside it.

use std::rc::Rc;

use super::Step;
use crate::isa::{Address, Register, Width};

/// Whatever the machine runs in: a terminal, a debugger's journal, a test.
pub trait World {
    /// Answers a system call made at `step`. `None` means not yet: the machine stops with
    /// [`Stop::Waiting`](super::Stop::Waiting) and asks again when it next runs.
    fn ask(&mut self, step: Step, request: Request<'_>) -> Option<Reply>;

    /// Takes the program's output.
    fn print(&mut self, stream: Stream, bytes: &[u8]) -> Pace;

    /// Takes a command for the console. A world that has no screen ignores it.
    fn command(&mut self, _: DisplayCommand) -> Pace {
        Pace::Continue
    }

    /// Takes a remark for the user about the instruction at `at`.
    fn note(&mut self, at: Address, notice: Notice);
}

/// A world that answers nothing and keeps nothing, for trying an instruction out.
pub struct Nowhere;

impl World for Nowhere {
    fn ask(&mut self, _: Step, _: Request<'_>) -> Option<Reply> {
        None
    }

    fn print(&mut self, _: Stream, _: &[u8]) -> Pace {
        Pace::Continue
    }

    fn note(&mut self, _: Address, _: Notice) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DisplayCommand {
    Clear,
    /// Counting from 0 at the top left. What is printed from then on overwrites.
    MoveTo {
        column: u16,
        row: u16,
    },
}

/// Whether the world can take more in this slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Continue,
    Yield,
}

/// Something that only the outside knows or can do.
#[derive(Clone, Debug, PartialEq)]
pub enum Request<'a> {
    /// A line from the console, with its newline: [`Reply::Bytes`] or [`Reply::End`].
    Line,
    /// As `Line`, but a single key will do.
    Character,
    /// As `Line`, but from a pipe or a file it is up to this many bytes, lines or not.
    Block(usize),
    /// Milliseconds since 1970: a [`Reply::Number`], or [`Reply::Usual`] if it is still `last`.
    Time { last: i64 },
    /// A [`Reply::Number`] to seed a random stream with.
    Seed,
    /// A typed answer as [`Reply::Bytes`], or [`Reply::End`] to cancel.
    Dialog(Dialog),
    /// [`Reply::Usual`] or the bytes read, if it works.
    File { path: &'a [u8], mode: OpenMode, request: FileRequest<'a> },
}

/// The machine keeps descriptors and positions itself, so that they go back in time with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileRequest<'a> {
    Open,
    Read { offset: u64, length: usize },
    Write { offset: u64, bytes: &'a [u8] },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OpenMode {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
}

/// One of MARS's pop-up windows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dialog {
    pub kind: DialogKind,
    pub message: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DialogKind {
    /// Answered with text that starts with `y` or `n`.
    Confirm,
    Input,
    Message,
}

/// The answer to a [`Request`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It went as expected. A journal need not record this.
    Usual,
    Bytes(Rc<[u8]>),
    Number(i64),
    /// The input has ended, or the dialog was cancelled.
    End,
    /// The file could not be used, for this reason.
    Refused(Rc<str>),
}

impl Reply {
    /// The reply for a line read from a stream, where an empty one is the end of the input. A
    /// dialog's answer has no line end.
    pub fn typed(line: &[u8], is_answer: bool) -> Self {
        let text =
            line.strip_suffix(b"\n").map_or(line, |text| text.strip_suffix(b"\r").unwrap_or(text));
        if line.is_empty() {
            Self::End
        } else {
            Self::Bytes(if is_answer { text } else { line }.into())
        }
    }
}

/// Something that the user should hear although the program carries on.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum Notice {
    #[error("MIDI calls keep their timing, but make no sound")]
    Silence,
    #[error("this address belongs to {0}, a device that tspim lacks; it is plain memory here")]
    MissingDevice(&'static str),
    #[error("{0}")]
    Refused(Rc<str>),
    #[error("a word of the input is not what this call reads, and is passed over")]
    WordPassedOver,
}

/// Something that happens to the machine unasked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A key for the memory-mapped console.
    Key(u8),
    /// Ten milliseconds have passed.
    Tick,
    Edit(Edit),
}

/// A value set by the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    Register(Register, u32),
    Memory(Address, Width, u32),
}
