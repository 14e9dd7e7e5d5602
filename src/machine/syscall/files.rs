//! System calls on files. Descriptors are the machine's own, so none of the host's is in reach.

use std::rc::Rc;

use super::{Call, Outcome};
use crate::dialect::OpenFlags;
use crate::isa::Reg;
use crate::limits;
use crate::machine::{Access, FileRequest, Notice, OpenMode, Reply, Request, Stream, Trouble};

const STANDARD_INPUT: u32 = 0;
const STANDARD_OUTPUT: u32 = 1;
const STANDARD_ERROR: u32 = 2;
const FIRST_FILE: u32 = 3;
const FAILED: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq)]
pub struct OpenFile {
    path: Rc<[u8]>,
    mode: OpenMode,
    offset: u64,
}

fn mode(flags: u32, style: OpenFlags) -> Option<OpenMode> {
    let writing = OpenMode { write: true, create: true, ..OpenMode::default() };
    match (style, flags) {
        (_, 0) => Some(OpenMode { read: true, ..OpenMode::default() }),
        (OpenFlags::Numbered, 1) => Some(OpenMode { truncate: true, ..writing }),
        (OpenFlags::Numbered, 9) => Some(OpenMode { append: true, ..writing }),
        (OpenFlags::Numbered, _) => None,
        (OpenFlags::Unix, _) => Some(OpenMode {
            read: flags & 3 != 1,
            write: flags & 3 != 0,
            create: flags & 0o100 != 0,
            exclusive: flags & 0o200 != 0,
            truncate: flags & 0o1000 != 0,
            append: flags & 0o2000 != 0,
        }),
    }
}

impl Call<'_> {
    /// The reply to a request that worked.
    fn use_file(&mut self, file: &OpenFile, request: FileRequest<'_>) -> Outcome<Option<Reply>> {
        self.end_slice();
        Ok(match self.ask(Request::File { path: &file.path, mode: file.mode, request })? {
            Reply::Refused(reason) => {
                self.fail(reason);
                None
            }
            reply => Some(reply),
        })
    }

    /// Tells the user why the call will return -1.
    fn fail(&mut self, reason: impl Into<Rc<str>>) {
        let reason = reason.into();
        self.world.note(self.machine.pc(), Notice::Refused(Rc::clone(&reason)));
        self.meet(Trouble::File(reason));
    }

    /// The file whose descriptor is in `$a0`, if it was opened for this access.
    fn file(&mut self, access: Access) -> Option<OpenFile> {
        let descriptor = self.get(Reg::A0);
        let verb = if access == Access::Load { "read" } else { "write" };
        let allows = |mode: OpenMode| if access == Access::Load { mode.read } else { mode.write };
        match self.machine.services.files.get(&descriptor) {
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
    fn finish_transfer(&mut self, count: Option<usize>) -> Outcome {
        if let Some(file) = self.machine.services.files.get_mut(&self.machine.cpu[Reg::A0]) {
            file.offset += count.unwrap_or(0) as u64;
        }
        self.set(Reg::V0, count.map_or(FAILED, |count| count as u32));
        Ok(())
    }

    fn length(&self) -> Option<usize> {
        usize::try_from(self.get(Reg::A2) as i32).ok().map(|length| length.min(limits::INPUT_BYTES))
    }
}

pub fn open(call: &mut Call<'_>) -> Outcome {
    let name = call.string(Reg::A0)?;
    let path: Rc<[u8]> = call.outgoing(name).into();
    let mut descriptors = (FIRST_FILE..).take(limits::OPEN_FILES);
    let free = descriptors.find(|descriptor| !call.machine.services.files.contains_key(descriptor));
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
            let file = OpenFile { path, mode, offset: 0 };
            if call.use_file(&file, FileRequest::Open)?.is_some() {
                call.machine.services.files.insert(descriptor, file);
                result = descriptor;
            }
        }
    }
    call.set(Reg::V0, result);
    Ok(())
}

pub fn read(call: &mut Call<'_>) -> Outcome {
    let from_console = call.get(Reg::A0) == STANDARD_INPUT;
    let file = if from_console { None } else { call.file(Access::Load) };
    let bytes = match (call.length(), file) {
        (Some(0), _) if from_console => Some(Vec::new()),
        (Some(length), _) if from_console => Some(call.unread(Request::Block(length), length)?),
        (Some(length), Some(file)) => {
            match call.use_file(&file, FileRequest::Read { offset: file.offset, length })? {
                Some(Reply::Bytes(bytes)) => Some(bytes.to_vec()),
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

pub fn write(call: &mut Call<'_>) -> Outcome {
    let Some(length) = call.length() else {
        return call.finish_transfer(None);
    };
    let bytes = call.buffer(Reg::A1, length as u32)?;
    let worked = match call.get(Reg::A0) {
        descriptor @ (STANDARD_OUTPUT | STANDARD_ERROR) => {
            let is_error = descriptor == STANDARD_ERROR;
            call.print(if is_error { Stream::Error } else { Stream::Output }, &bytes);
            true
        }
        _ => match call.file(Access::Store) {
            Some(file) => {
                let request = FileRequest::Write { offset: file.offset, bytes: &bytes };
                call.use_file(&file, request)?.is_some()
            }
            None => false,
        },
    };
    call.finish_transfer(worked.then_some(length))
}

pub fn close(call: &mut Call<'_>) -> Outcome {
    let descriptor = call.get(Reg::A0);
    let was_open = call.machine.services.files.remove(&descriptor).is_some();
    if call.rules().open_flags == OpenFlags::Unix {
        call.set(Reg::V0, if was_open || descriptor < FIRST_FILE { 0 } else { FAILED });
    }
    Ok(())
}
