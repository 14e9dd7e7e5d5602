//! What the debugger tells its front end.

use super::LocationValueHistory;
use super::program_io::DeviceViewRequest;
use crate::isa::Address;
use crate::machine::OutputStream;

/// Something that has happened in the debugger. The front end decides whether and how to show it.
#[derive(Clone, Debug, PartialEq)]
pub enum DebuggerEvent {
    /// The text that a command such as `print` was asked for.
    CommandOutput(String),
    /// The values that a register or a piece of memory has had, as the user asked.
    History(LocationValueHistory),
    /// A command has done its work. spim prints nothing in these cases.
    Confirmation(String),
    /// The program did something that may be a mistake, but that correct programs also do.
    Note(String),
    Warning(String),
    /// The user has opened a different program. `Loaded` follows.
    ProgramReplaced,
    /// The program has been assembled, with or without success.
    Loaded,
    /// Saved breakpoints are back. The text counts them: "2 breakpoints and 1 watchpoint".
    BreakpointsRestored(String),
    /// An expression has been added at the end of the pins.
    Pinned,
    /// The profile, the caches or the pipeline model has started to count.
    ModelOpened,
    DeviceViewRequested(DeviceViewRequest),
    /// The text segment has been written to a file, as this sentence says.
    TextDumped(String),
    /// A `step` command has executed this instruction. Its output, if any, follows.
    InstructionStepped(Address),
    ProgramOutput(OutputStream, Vec<u8>),
    QuitRequested,
}
