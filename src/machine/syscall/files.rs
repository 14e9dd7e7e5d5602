//! System calls on files. Descriptors are the machine's own, so none of the host's is in reach.

use std::rc::Rc;

use super::{SyscallContext, SyscallResult};
use crate::dialect::OpenFlagsStyle;
use crate::isa::Reg;
use crate::limits;
use crate::machine::{
    FileOpenMode, FileRequest, MemoryAccessKind, OutputStream, RunNotice, SyscallFailure,
    WorldReply, WorldRequest,
};

const STANDARD_INPUT: u32 = 0;
const STANDARD_OUTPUT: u32 = 1;
const STANDARD_ERROR: u32 = 2;
const FIRST_FILE: u32 = 3;
const FAILED: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq)]
pub struct OpenFileState {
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

impl SyscallContext<'_> {
    /// The reply to a request that worked.
    fn use_file(
        &mut self,
        file: &OpenFileState,
        request: FileRequest<'_>,
    ) -> SyscallResult<Option<WorldReply>> {
        self.end_slice();
        Ok(match self.ask(WorldRequest::File { path: &file.path, mode: file.mode, request })? {
            WorldReply::Refused(reason) => {
                self.fail(reason);
                None
            }
            reply => Some(reply),
        })
    }

    /// Tells the user why the call will return -1.
    fn fail(&mut self, reason: impl Into<Rc<str>>) {
        let reason = reason.into();
        self.world.note(self.machine.pc(), RunNotice::Refused(Rc::clone(&reason)));
        self.record_failure(SyscallFailure::File(reason));
    }

    /// The file whose descriptor is in `$a0`, if it was opened for this access.
    fn file(&mut self, access: MemoryAccessKind) -> Option<OpenFileState> {
        let descriptor = self.get(Reg::A0);
        let verb = if access == MemoryAccessKind::Load { "read" } else { "write" };
        let allows = |mode: FileOpenMode| {
            if access == MemoryAccessKind::Load { mode.read } else { mode.write }
        };
        match self.machine.syscalls.files.get(&descriptor) {
            Some(file) if allows(file.mode) => return Some(file.clone()),
            Some(file) => self.fail(format!(
                "cannot {verb} `{}`: the flags that it was opened with do not allow that",
                String::from_utf8_lossy(&file.path)
            )),
            // The `open` that gave -1 has said why already.
            None if descriptor == FAILED => {}
            None => self.fail(format!("cannot {verb}: no open file has descriptor {descriptor}")),
        }
        None
    }

    /// Returns a count of bytes moved, or -1, and moves the file's position on.
    fn finish_transfer(&mut self, count: Option<usize>) -> SyscallResult {
        if let Some(file) = self.machine.syscalls.files.get_mut(&self.machine.cpu[Reg::A0]) {
            file.offset += count.unwrap_or(0) as u64;
        }
        self.set(Reg::V0, count.map_or(FAILED, |count| count as u32));
        Ok(())
    }

    fn length(&self) -> Option<usize> {
        usize::try_from(self.get(Reg::A2) as i32).ok().map(|length| length.min(limits::INPUT_BYTES))
    }
}

pub fn open(call: &mut SyscallContext<'_>) -> SyscallResult {
    let name = call.string(Reg::A0)?;
    let path: Rc<[u8]> = call.encode_output(name).into();
    let mut descriptors = (FIRST_FILE..).take(limits::OPEN_FILES);
    let free = descriptors.find(|descriptor| !call.machine.syscalls.files.contains_key(descriptor));
    let (flags, mut result) = (call.get(Reg::A1), FAILED);
    match (free, mode(flags, call.rules().open_flags)) {
        _ if path.len() > limits::PATH_BYTES => {
            call.fail(format!("cannot open a file whose name is {} bytes long", path.len()))
        }
        (None, _) => {
            call.fail(format!("a program may have only {} files open", limits::OPEN_FILES))
        }
        (_, None) => call.fail(format!(
            "cannot open a file with flags {flags}: MARS takes 0 to read, 1 to write, 9 to append"
        )),
        (Some(descriptor), Some(mode)) => {
            let file = OpenFileState { path, mode, offset: 0 };
            if call.use_file(&file, FileRequest::Open)?.is_some() {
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
    let file = if from_console { None } else { call.file(MemoryAccessKind::Load) };
    let bytes = match (call.length(), file) {
        (Some(0), _) if from_console => Some(Vec::new()),
        (Some(length), _) if from_console => {
            Some(call.unread(WorldRequest::Block(length), length)?)
        }
        (Some(length), Some(file)) => {
            match call.use_file(&file, FileRequest::Read { offset: file.offset, length })? {
                Some(WorldReply::Bytes(bytes)) => Some(bytes.to_vec()),
                reply => reply.map(|_| Vec::new()),
            }
        }
        _ => None,
    };
    if let Some(bytes) = &bytes {
        call.fill(Reg::A1, bytes)?;
        call.consume(if from_console { bytes.len() } else { 0 });
    }
    call.finish_transfer(bytes.map(|bytes| bytes.len()))
}

pub fn write(call: &mut SyscallContext<'_>) -> SyscallResult {
    let Some(length) = call.length() else {
        return call.finish_transfer(None);
    };
    let bytes = call.buffer(Reg::A1, length as u32)?;
    let worked = match call.get(Reg::A0) {
        descriptor @ (STANDARD_OUTPUT | STANDARD_ERROR) => {
            let is_error = descriptor == STANDARD_ERROR;
            call.print(if is_error { OutputStream::Error } else { OutputStream::Output }, &bytes);
            true
        }
        _ => match call.file(MemoryAccessKind::Store) {
            Some(file) => {
                let request = FileRequest::Write { offset: file.offset, bytes: &bytes };
                call.use_file(&file, request)?.is_some()
            }
            None => false,
        },
    };
    call.finish_transfer(worked.then_some(length))
}

pub fn close(call: &mut SyscallContext<'_>) -> SyscallResult {
    let descriptor = call.get(Reg::A0);
    let was_open = call.machine.syscalls.files.remove(&descriptor).is_some();
    if call.rules().open_flags == OpenFlagsStyle::Unix {
        call.set(Reg::V0, if was_open || descriptor < FIRST_FILE { 0 } else { FAILED });
    }
    Ok(())
}
