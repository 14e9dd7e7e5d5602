//! System calls on files. Descriptors are the machine's own, so none of the host's is in reach.

use std::rc::Rc;

use super::{Call, Outcome};
use crate::dialect::OpenFlags;
use crate::isa::Reg;
use crate::limits;
use crate::machine::{FileRequest, Notice, OpenMode, Reply, Request, Stream};

const STANDARD_INPUT: u32 = 0;
const STANDARD_OUTPUT: u32 = 1;
const STANDARD_ERROR: u32 = 2;
const FIRST_FILE: u32 = 3;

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
                self.world.note(self.machine.pc(), Notice::Refused(reason));
                None
            }
            Reply::End => None,
            reply => Some(reply),
        })
    }

    /// The file whose descriptor is in `$a0`.
    fn file(&self) -> Option<OpenFile> {
        self.machine.services.files.get(&self.get(Reg::A0)).cloned()
    }

    /// Returns a count of bytes moved, or -1, and moves the file's position on.
    fn finish_transfer(&mut self, count: Option<usize>) -> Outcome {
        if let Some(file) = self.machine.services.files.get_mut(&self.machine.cpu[Reg::A0]) {
            file.offset += count.unwrap_or(0) as u64;
        }
        self.set(Reg::V0, count.map_or(u32::MAX, |count| count as u32));
        Ok(())
    }

    fn length(&self) -> Option<usize> {
        usize::try_from(self.get(Reg::A2) as i32).ok().map(|it| it.min(limits::INPUT_BYTES))
    }
}

pub fn open(call: &mut Call<'_>) -> Outcome {
    let name = call.string(Reg::A0)?;
    let path = call.outgoing(name).into();
    let mut descriptors = (FIRST_FILE..).take(limits::OPEN_FILES);
    let free = descriptors.find(|it| !call.machine.services.files.contains_key(it));
    let mut result = u32::MAX;
    if free.is_none() {
        let reason = format!("a program may have only {} files open", limits::OPEN_FILES);
        call.world.note(call.machine.pc(), Notice::Refused(reason.into()));
    }
    if let (Some(descriptor), Some(mode)) = (free, mode(call.get(Reg::A1), call.rules().open_flags))
    {
        let file = OpenFile { path, mode, offset: 0 };
        if call.use_file(&file, FileRequest::Open)?.is_some() {
            call.machine.services.files.insert(descriptor, file);
            result = descriptor;
        }
    }
    call.set(Reg::V0, result);
    Ok(())
}

pub fn read(call: &mut Call<'_>) -> Outcome {
    let from_console = call.get(Reg::A0) == STANDARD_INPUT;
    let bytes = match (call.length(), call.file().filter(|file| file.mode.read)) {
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
    let worked = match (call.get(Reg::A0), call.file().filter(|file| file.mode.write)) {
        (descriptor @ (STANDARD_OUTPUT | STANDARD_ERROR), _) => {
            let is_error = descriptor == STANDARD_ERROR;
            call.print(if is_error { Stream::Error } else { Stream::Output }, &bytes);
            true
        }
        (_, Some(file)) => {
            let request = FileRequest::Write { offset: file.offset, bytes: &bytes };
            call.use_file(&file, request)?.is_some()
        }
        (_, None) => false,
    };
    call.finish_transfer(worked.then_some(length))
}

pub fn close(call: &mut Call<'_>) -> Outcome {
    let descriptor = call.get(Reg::A0);
    let was_open = call.machine.services.files.remove(&descriptor).is_some();
    if call.rules().open_flags == OpenFlags::Unix {
        call.set(Reg::V0, if was_open || descriptor < FIRST_FILE { 0 } else { u32::MAX });
    }
    Ok(())
}
