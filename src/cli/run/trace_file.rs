//! Writes the lines of `--trace` to a file, within `--max-file-bytes`.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use rustix::io::Errno;

use super::outcome::AbortReason;
use crate::analysis::TraceWriter;
use crate::cli::CliError;
use crate::host::{StorageLimit, is_same_file, is_source};
use crate::project::BuiltProgram;

/// The file that `--trace` names, and the lines that have not yet been written to it.
pub struct TraceFile {
    pub trace: TraceWriter,
    file: File,
    allowed: u64,
    written: u64,
}

impl TraceFile {
    /// The number of steps between two writes to the file.
    pub const SLICE: u64 = 1 << 12;

    /// Creates the file, if the options ask for a trace.
    pub fn create(build: &BuiltProgram) -> Result<Option<Self>, CliError> {
        let Some(path) = &build.options.run.trace else { return Ok(None) };
        if let Some(reason) = reason_to_keep(path, build) {
            return Err(CliError::Write(path.clone(), io::Error::other(reason)));
        }
        let file = File::create(path).map_err(|error| CliError::Write(path.clone(), error))?;
        let trace = TraceWriter::new(build.options.run.trace_format.unwrap_or_default());
        Ok(Some(Self { trace, file, allowed: build.sandbox.quota().bytes, written: 0 }))
    }

    /// Writes as many whole lines as the limit allows.
    pub fn flush(&mut self) -> Result<(), AbortReason> {
        let text = self.trace.take().into_bytes();
        let fits = &text[..(self.allowed - self.written).min(text.len() as u64) as usize];
        let lines = &fits[..fits.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1)];
        self.written += lines.len() as u64;
        self.file.write_all(lines).map_err(|error| match StorageLimit::from_io_error(&error) {
            Some(limit) => AbortReason::Storage(limit),
            None => AbortReason::WriteFailed(Errno::from_io_error(&error).unwrap_or(Errno::IO)),
        })?;
        if lines.len() < text.len() {
            return Err(AbortReason::Storage(StorageLimit::Bytes(self.allowed)));
        }
        Ok(())
    }
}

/// Why the trace must not replace `path`. A user may forget to name it: `--trace main.s lib.s`.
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
