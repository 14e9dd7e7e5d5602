//! Serves the system calls of a test. Files exist only in memory, the clock and the random seeds
//! are the same in every run, and all output is captured.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::host::{FileQuota, ScriptedInput};
use crate::isa::Address;
use crate::lab::tests_file::{TestCase, TestRules};
use crate::machine::{
    ContinueOrYieldAfterPrint, ExternalEvent, FileOpenMode, FileRequest, JournalEntry, MemoryRange,
    OutputStream, OutsideWorld, RunNotice, Step, WorldReply, WorldRequest,
};
use crate::text::count;

/// A limit of a test that the program has exceeded.
#[derive(Debug, thiserror::Error)]
pub enum ExceededTestLimit {
    #[error("it had not finished after {}", count(*.0, "step"))]
    Steps(u64),
    #[error("it had not finished after {0:?}")]
    Time(Duration),
    #[error("it printed more than {}", count(*.0, "byte"))]
    Output(u64),
    #[error("it read and wrote more than {} of files", count(*.0, "byte"))]
    FileBytes(u64),
}

/// The reason why a program cannot use a file in a test.
#[derive(Debug, thiserror::Error)]
enum TestFileSyscallError {
    #[error("it exists")]
    Exists,
    #[error("the test gives no such file")]
    NotFound,
    #[error("there are too many files")]
    TooMany,
}

/// The content of standard output or of a file.
#[derive(Clone, Default)]
pub struct CapturedOutput {
    pub bytes: Vec<u8>,
    /// The step that wrote each range of bytes, in order. It is empty unless the run is recorded.
    writes: Vec<(MemoryRange, Step)>,
}

impl CapturedOutput {
    pub fn writer(&self, offset: usize) -> Option<Step> {
        let byte = MemoryRange::new(Address(offset as u32), 1);
        self.writes.iter().rfind(|(span, _)| span.contains(byte)).map(|(_, step)| *step)
    }
}

/// The [`OutsideWorld`] of a lab test.
pub struct TestWorld<'a> {
    script: ScriptedInput<'a>,
    output: CapturedOutput,
    /// The number of bytes printed, on both streams together.
    printed: u64,
    max_printed: u64,
    files: BTreeMap<Vec<u8>, CapturedOutput>,
    /// The number of bytes read from and written to files.
    bytes_moved: u64,
    quota: FileQuota,
    events: Option<Vec<(Step, JournalEntry)>>,
}

/// Removes a leading `./`, so that `./a.txt` and `a.txt` are the same file.
fn without_dot(path: &[u8]) -> &[u8] {
    path.strip_prefix(b"./").unwrap_or(path)
}

impl<'a> TestWorld<'a> {
    pub fn new(case: &'a TestCase, rules: &TestRules, quota: FileQuota, is_recorded: bool) -> Self {
        let file = |(name, bytes): &(String, Vec<u8>)| {
            let content = CapturedOutput { bytes: bytes.clone(), writes: Vec::new() };
            (without_dot(name.as_bytes()).to_vec(), content)
        };
        Self {
            script: ScriptedInput::new(&case.given.input),
            output: CapturedOutput::default(),
            printed: 0,
            max_printed: rules.max_output,
            files: case.given.files.iter().map(file).collect(),
            bytes_moved: 0,
            quota,
            events: is_recorded.then(Vec::new),
        }
    }

    pub fn output(&self) -> &CapturedOutput {
        &self.output
    }

    pub fn exceeded_limit(&self) -> Option<ExceededTestLimit> {
        if self.printed > self.max_printed {
            return Some(ExceededTestLimit::Output(self.max_printed));
        }
        self.has_overused_files().then_some(ExceededTestLimit::FileBytes(self.quota.bytes))
    }

    /// Reading counts too, because a recorded run keeps all that it has read.
    fn has_overused_files(&self) -> bool {
        self.bytes_moved > self.quota.bytes
    }

    pub fn file(&self, name: &str) -> Option<&CapturedOutput> {
        self.files.get(without_dot(name.as_bytes()))
    }

    pub fn into_output_and_events(self) -> (Vec<u8>, Vec<(Step, JournalEntry)>) {
        (self.output.bytes, self.events.unwrap_or_default())
    }

    pub fn record_event(&mut self, step: Step, event: ExternalEvent) {
        self.record(step, JournalEntry::Event(event));
    }

    fn record(&mut self, step: Step, event: JournalEntry) {
        if let Some(events) = &mut self.events {
            events.push((step, event));
        }
    }

    /// The next byte of the input, for the memory-mapped keyboard.
    pub fn key(&mut self, now: Step) -> Option<u8> {
        self.script.key().inspect(|key| self.record_event(now, ExternalEvent::Key(*key)))
    }

    /// Records which step printed new output. In a recorded run, each print ends its slice.
    pub fn slice_ended(&mut self, now: Step) {
        let known = self.output.writes.last().map_or(Address(0), |(span, _)| span.end());
        let new = MemoryRange::new(known, self.output.bytes.len() as u32 - known.0);
        if self.events.is_some() && new.bytes > 0 {
            self.output.writes.push((new, now.minus(1)));
        }
    }

    fn use_file(
        &mut self,
        step: Step,
        path: &[u8],
        mode: FileOpenMode,
        request: FileRequest<'_>,
    ) -> Result<WorldReply, TestFileSyscallError> {
        let (exists, creates) = (self.files.contains_key(path), mode.create);
        if exists && creates && mode.exclusive && request == FileRequest::Open {
            return Err(TestFileSyscallError::Exists);
        } else if !exists && !creates {
            return Err(TestFileSyscallError::NotFound);
        } else if !exists && self.files.len() as u64 >= self.quota.files {
            return Err(TestFileSyscallError::TooMany);
        }
        let file = self.files.entry(path.to_vec()).or_default();
        match request {
            FileRequest::Open if mode.truncate && mode.write && !mode.append => {
                *file = CapturedOutput::default()
            }
            FileRequest::Open => {}
            FileRequest::Read { offset, length } => {
                let rest = file.bytes.get(offset as usize..).unwrap_or_default();
                let bytes = &rest[..length.min(rest.len())];
                self.bytes_moved += bytes.len() as u64;
                if !bytes.is_empty() {
                    return Ok(WorldReply::Bytes(bytes.into()));
                }
            }
            FileRequest::Write { offset, bytes } => {
                self.bytes_moved += bytes.len() as u64;
                let start = if mode.append { file.bytes.len() } else { offset as usize };
                file.bytes.resize(file.bytes.len().max(start + bytes.len()), 0);
                file.bytes[start..][..bytes.len()].copy_from_slice(bytes);
                let span = MemoryRange::new(Address(start as u32), bytes.len() as u32);
                if self.events.is_some() {
                    file.writes.push((span, step));
                }
            }
        }
        Ok(WorldReply::Usual)
    }
}

impl OutsideWorld for TestWorld<'_> {
    fn ask(&mut self, step: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        /// The clock starts in 2001, and advances one millisecond every thousand steps.
        const EPOCH: u64 = 1_000_000_000_000;
        let reply = match request {
            WorldRequest::Time { .. } => WorldReply::Time((EPOCH + step.0 / 1000) as i64),
            WorldRequest::Seed => WorldReply::Seed(1),
            WorldRequest::File { .. } if self.has_overused_files() => return None,
            WorldRequest::File { path, mode, request } => {
                self.use_file(step, without_dot(path), mode, request).unwrap_or_else(|reason| {
                    let name = String::from_utf8_lossy(path);
                    let text = format!("cannot use `{}`: {reason}", name.escape_debug());
                    WorldReply::Refused(text.into())
                })
            }
            _ => {
                if let WorldRequest::Dialog(dialog) = &request {
                    self.print(OutputStream::Output, &[&dialog.message[..], b"\n"].concat());
                }
                let reply = self.script.handle_request(&request);
                self.record(step, JournalEntry::Typed(reply.clone()));
                return Some(reply);
            }
        };
        self.record(step, JournalEntry::Reply(reply.clone()));
        Some(reply)
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint {
        self.printed += bytes.len() as u64;
        let is_full = self.printed > self.max_printed;
        if stream == OutputStream::Output && !is_full {
            self.output.bytes.extend(bytes);
        }
        if is_full || self.events.is_some() {
            ContinueOrYieldAfterPrint::Yield
        } else {
            ContinueOrYieldAfterPrint::Continue
        }
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}
