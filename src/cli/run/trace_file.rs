//! Keeping `--trace`'s lines in a file, within the limit on bytes.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use rustix::io::Errno;

use super::outcome::{AbortReason, RunLimit};
use crate::analysis::TraceWriter;
use crate::host::{StorageLimit, is_same_file, is_source};
use crate::project::BuiltProgram;

pub struct TraceFile {
    pub trace: TraceWriter,
    file: File,
    allowed: u64,
    written: u64,
}

impl TraceFile {
    /// Steps between writes to the file.
    pub const SLICE: u64 = 1 << 12;

    pub fn create(path: &Path, build: &BuiltProgram) -> io::Result<Self> {
        if let Some(reason) = reason_to_keep(path, build) {
            return Err(io::Error::other(reason));
        }
        let trace = TraceWriter::new(build.options.run.trace_format.unwrap_or_default());
        Ok(Self {
            trace,
            file: File::create(path)?,
            allowed: build.sandbox.quota().bytes,
            written: 0,
        })
    }

    /// Writes the whole lines that there is room for.
    pub fn flush(&mut self) -> Result<(), AbortReason> {
        let text = self.trace.take();
        let room =
            &text.as_bytes()[..(self.allowed - self.written).min(text.len() as u64) as usize];
        let lines = &room[..room.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1)];
        self.written += lines.len() as u64;
        let lack = |lack| AbortReason::Limit(RunLimit::Storage(lack));
        match self.file.write_all(lines) {
            Ok(()) if lines.len() < text.len() => Err(lack(StorageLimit::Bytes(self.allowed))),
            Ok(()) => Ok(()),
            Err(error) => Err(StorageLimit::from_io_error(&error).map_or(
                AbortReason::WriteFailed(Errno::from_io_error(&error).unwrap_or(Errno::IO)),
                lack,
            )),
        }
    }
}

/// Whoever forgets to name the trace, as in `--trace main.s lib.s`, must not lose a file by it.
fn reason_to_keep(path: &Path, build: &BuiltProgram) -> Option<&'static str> {
    let mut sources = build.program.sources.iter().filter_map(|(_, source)| source.path());
    let is_executable = || {
        let mut magic = [0; 4];
        File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
            && magic == *b"\x7fELF"
    };
    if !path.is_file() {
        None
    } else if sources.any(|source| is_same_file(source, path)) {
        Some("it is the program's source")
    } else if is_same_file(Path::new("/dev/stdin"), path) {
        Some("it is the program's input")
    } else {
        (is_source(path) || is_executable()).then_some("it holds a program")
    }
}
