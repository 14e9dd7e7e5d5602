//! System calls on files. The machine has its own descriptors, so it cannot use the host's.

use std::rc::Rc;

use super::{SyscallContext, SyscallResult, console};
use crate::dialect::OpenFlagsStyle;
use crate::isa::Reg;
use crate::limits;
use crate::machine::MemoryAccessKind::{Load, Store};
use crate::machine::{
    FileOpenMode, FileRequest, MemoryAccessKind, OutputStream, RunNotice, SyscallFailureReason,
    WorldReply, WorldRequest,
};

const STANDARD_INPUT: u32 = 0;
const STANDARD_OUTPUT: u32 = 1;
const STANDARD_ERROR: u32 = 2;
const FIRST_FILE: u32 = 3;
const FAILED: u32 = u32::MAX;

/// A file that the program has open, with its current offset.
#[derive(Clone, Debug, PartialEq)]
pub struct ProgramOpenFile {
    path: Rc<[u8]>,
    mode: FileOpenMode,
    offset: u64,
}

fn mode(flags: u32, style: OpenFlagsStyle) -> Option<FileOpenMode> {
    let writing = FileOpenMode { write: true, create: true, ..FileOpenMode::default() };
    match (style, flags) {
        (_, 0) => Some(FileOpenMode { read: true, ..FileOpenMode::default() }),
        (OpenFlagsStyle::Numbered, 1) => Some(FileOpenMode { truncate: true, ..writing }),
        (OpenFlagsStyle::Numbered, 9) => Some(FileOpenMode { append: true, ..writing }),
        (OpenFlagsStyle::Numbered, _) => None,
        (OpenFlagsStyle::Unix, _) => Some(FileOpenMode {
            read: flags & 3 != 1,
            write: flags & 3 != 0,
            create: flags & 0o100 != 0,
            exclusive: flags & 0o200 != 0,
            truncate: flags & 0o1000 != 0,
            append: flags & 0o2000 != 0,
        }),
    }
}

/// Sends a file request to the world. Returns `None` if the world refuses it.
fn use_file(
    call: &mut SyscallContext<'_>,
    file: &ProgramOpenFile,
    request: FileRequest<'_>,
) -> SyscallResult<Option<WorldReply>> {
    call.end_slice();
    Ok(match call.ask(WorldRequest::File { path: &file.path, mode: file.mode, request })? {
        WorldReply::Refused(reason) => {
            fail(call, reason);
            None
        }
        reply => Some(reply),
    })
}

/// Tells the user why the call will return -1.
fn fail(call: &mut SyscallContext<'_>, reason: impl Into<Rc<str>>) {
    let reason = reason.into();
    call.world.note(call.machine.pc(), RunNotice::Refused(Rc::clone(&reason)));
    call.record_failure(SyscallFailureReason::File(reason));
}

/// The file whose descriptor is in `$a0`, if it was opened for this access.
fn file(call: &mut SyscallContext<'_>, access: MemoryAccessKind) -> Option<ProgramOpenFile> {
    let descriptor = call.get(Reg::A0);
    let verb = if access == Load { "read" } else { "write" };
    let allows = |mode: FileOpenMode| {
        if access == Load { mode.read } else { mode.write }
    };
    match call.machine.syscalls.files.get(&descriptor) {
        Some(file) if allows(file.mode) => return Some(file.clone()),
        Some(file) => {
            let name = String::from_utf8_lossy(&file.path).into_owned();
            let reason = "the flags that it was opened with do not allow that";
            fail(call, format!("cannot {verb} `{name}`: {reason}"));
        }
        // The failed `open` has already told the user why.
        None if descriptor == FAILED => {}
        None => fail(call, format!("cannot {verb}: no open file has descriptor {descriptor}")),
    }
    None
}

/// Puts the number of bytes moved, or -1, in `$v0`, and advances the file's offset.
fn finish_transfer(call: &mut SyscallContext<'_>, count: Option<usize>) -> SyscallResult {
    if let Some(file) = call.machine.syscalls.files.get_mut(&call.machine.cpu[Reg::A0]) {
        file.offset += count.unwrap_or(0) as u64;
    }
    call.set(Reg::V0, count.map_or(FAILED, |count| count as u32));
    Ok(())
}

fn length(call: &SyscallContext<'_>) -> Option<usize> {
    usize::try_from(call.get(Reg::A2) as i32).ok().map(|length| length.min(limits::INPUT_BYTES))
}

pub fn open(call: &mut SyscallContext<'_>) -> SyscallResult {
    let name = call.string(Reg::A0)?;
    let path: Rc<[u8]> = console::encode_output(call, name).into();
    let mut descriptors = (FIRST_FILE..).take(limits::OPEN_FILES);
    let free = descriptors.find(|descriptor| !call.machine.syscalls.files.contains_key(descriptor));
    let (flags, mut result) = (call.get(Reg::A1), FAILED);
    match (free, mode(flags, call.rules().open_flags)) {
        _ if path.len() > limits::PATH_BYTES => {
            fail(call, format!("cannot open a file whose name is {} bytes long", path.len()))
        }
        (None, _) => {
            fail(call, format!("a program may have only {} files open", limits::OPEN_FILES))
        }
        (_, None) => {
            let allowed = "MARS takes 0 to read, 1 to write, 9 to append";
            fail(call, format!("cannot open a file with flags {flags}: {allowed}"));
        }
        (Some(descriptor), Some(mode)) => {
            let file = ProgramOpenFile { path, mode, offset: 0 };
            if use_file(call, &file, FileRequest::Open)?.is_some() {
                call.machine.syscalls.files.insert(descriptor, file);
                result = descriptor;
            }
        }
    }
    call.set(Reg::V0, result);
    Ok(())
}

pub fn read(call: &mut SyscallContext<'_>) -> SyscallResult {
    let from_console = call.get(Reg::A0) == STANDARD_INPUT;
    let file = if from_console { None } else { file(call, Load) };
    let bytes = match (length(call), file) {
        (Some(0), _) if from_console => Some(Vec::new()),
        (Some(length), _) if from_console => {
            Some(console::unread(call, WorldRequest::Block(length), length)?)
        }
        (Some(length), Some(file)) => {
            match use_file(call, &file, FileRequest::Read { offset: file.offset, length })? {
                Some(WorldReply::Bytes(bytes)) => Some(bytes.to_vec()),
                reply => reply.map(|_| Vec::new()),
            }
        }
        _ => None,
    };
    if let Some(bytes) = &bytes {
        call.fill(Reg::A1, bytes)?;
        console::consume(call, if from_console { bytes.len() } else { 0 });
    }
    finish_transfer(call, bytes.map(|bytes| bytes.len()))
}

pub fn write(call: &mut SyscallContext<'_>) -> SyscallResult {
    let Some(length) = length(call) else {
        return finish_transfer(call, None);
    };
    let bytes = call.buffer(Reg::A1, length as u32)?;
    let worked = match call.get(Reg::A0) {
        descriptor @ (STANDARD_OUTPUT | STANDARD_ERROR) => {
            let is_error = descriptor == STANDARD_ERROR;
            call.print(if is_error { OutputStream::Error } else { OutputStream::Output }, &bytes);
            true
        }
        _ => match file(call, Store) {
            Some(file) => {
                let request = FileRequest::Write { offset: file.offset, bytes: &bytes };
                use_file(call, &file, request)?.is_some()
            }
            None => false,
        },
    };
    finish_transfer(call, worked.then_some(length))
}

pub fn close(call: &mut SyscallContext<'_>) -> SyscallResult {
    let descriptor = call.get(Reg::A0);
    let was_open = call.machine.syscalls.files.remove(&descriptor).is_some();
    if call.rules().open_flags == OpenFlagsStyle::Unix {
        call.set(Reg::V0, if was_open || descriptor < FIRST_FILE { 0 } else { FAILED });
    }
    Ok(())
}
