//! Writes the lines of `--trace` to a file, within `--max-file-bytes`.

use std::fs::File;
use std::io::Write;

use rustix::io::Errno;

use super::outcome::CliAbortReason;
use crate::analysis::TraceWriter;
use crate::cli::CliError;
use crate::host::FileWriteLimit;
use crate::project::RunnableProgram;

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
    pub fn create(build: &RunnableProgram) -> Result<Option<Self>, CliError> {
        let Some(path) = &build.options.run.trace else { return Ok(None) };
        let file = build.overwrite_guard.check(path).and_then(|()| File::create(path));
        let file = file.map_err(|error| CliError::Write(path.clone(), error))?;
        let trace = TraceWriter::new(build.options.run.trace_format.unwrap_or_default());
        Ok(Some(Self { trace, file, allowed: build.sandbox.quota().bytes, written: 0 }))
    }

    /// Writes as many whole lines as the limit allows.
    pub fn flush(&mut self) -> Result<(), CliAbortReason> {
        let text = self.trace.take().into_bytes();
        let fits = &text[..(self.allowed - self.written).min(text.len() as u64) as usize];
        let lines = &fits[..fits.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1)];
        self.written += lines.len() as u64;
        self.file.write_all(lines).map_err(|error| {
            match FileWriteLimit::from_io_error(&error) {
                Some(limit) => CliAbortReason::Storage(limit),
                None => {
                    CliAbortReason::WriteFailed(Errno::from_io_error(&error).unwrap_or(Errno::IO))
                }
            }
        })?;
        if lines.len() < text.len() {
            return Err(CliAbortReason::Storage(FileWriteLimit::Bytes(self.allowed)));
        }
        Ok(())
    }
}
