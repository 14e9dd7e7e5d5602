//! The services of the host computer: files within a sandbox, the clock, and random seeds.

mod assembly_file_names;
mod file_quota;
mod file_watcher;
mod process_priority;
mod read_file;
mod safe_save;
mod sandbox;
mod scripted_input;
mod state_file;
mod time_to_ticks;

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::rc::Rc;
use std::time::SystemTime;

pub use assembly_file_names::{
    ASSEMBLY_EXTENSIONS, files_in, has_extension, is_assembly, sources_in, stays_in_folder,
};
pub use file_quota::{FileQuota, FileWriteLimit};
pub use file_watcher::FileWatcher;
pub use process_priority::{PriorityLowerer, lower_thread_priority};
pub use read_file::{canonical_path, read_all, read_file};
pub use safe_save::save;
pub use sandbox::{
    FileAccessLevel, FileSandbox, SandboxOpenError, folder_of, is_same_file, without_dot,
};
pub use scripted_input::ScriptedInput;
pub use state_file::{DamagedStateFile, SavedStateFile, StateFileWriteError};
pub use time_to_ticks::PendingTimerTicks;

use crate::limits;
use crate::machine::{FileOpenMode, FileRequest, WorldReply, WorldRequest};

/// The handler of the system calls that need the host but not the user: files, time and seeds.
pub struct HostSyscallHandler {
    sandbox: Rc<FileSandbox>,
    /// A cache of open files. After going back in time a program may use a file that it had
    /// closed, so a file that is not in the cache is opened again.
    handles: VecDeque<(Vec<u8>, FileOpenMode, File)>,
    left: FileQuota,
    reached_limit: Option<FileWriteLimit>,
}

impl HostSyscallHandler {
    pub fn new(sandbox: Rc<FileSandbox>) -> Self {
        Self { left: sandbox.quota(), sandbox, handles: VecDeque::new(), reached_limit: None }
    }

    /// The limit that made a write fail, if any write has failed for that reason.
    pub fn reached_limit(&self) -> Option<FileWriteLimit> {
        self.reached_limit
    }

    /// Serves a request. Returns `None` if it needs input from the user.
    pub fn handle_request(&mut self, request: &WorldRequest<'_>) -> Option<WorldReply> {
        Some(match *request {
            WorldRequest::Time { last } => {
                let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
                if now == last { WorldReply::Usual } else { WorldReply::Time(now) }
            }
            WorldRequest::Seed => WorldReply::Seed(RandomState::new().hash_one(0) as i64),
            WorldRequest::File { path, mode, request } => {
                self.use_file(path, mode, request).unwrap_or_else(|error| {
                    if let SandboxOpenError::Storage(limit) = error {
                        self.reached_limit = Some(limit);
                    }
                    WorldReply::Refused(explain(path, mode, request, &error).into())
                })
            }
            WorldRequest::Line | WorldRequest::Character | WorldRequest::Block(_) => return None,
            WorldRequest::Dialog(_) => return None,
        })
    }

    fn use_file(
        &mut self,
        path: &[u8],
        mode: FileOpenMode,
        request: FileRequest<'_>,
    ) -> Result<WorldReply, SandboxOpenError> {
        let is_opening = request == FileRequest::Open;
        let cached = self.handles.iter().position(|(name, how, _)| (&**name, *how) == (path, mode));
        let file = match cached.and_then(|index| self.handles.remove(index)) {
            Some((.., file)) if !is_opening => file,
            _ if is_opening => self.open(path, mode)?,
            _ => self.open(path, FileOpenMode { truncate: false, exclusive: false, ..mode })?,
        };
        self.handles.truncate(limits::OPEN_FILES);
        self.handles.push_front((path.to_vec(), mode, file));
        let file = &self.handles[0].2;
        let FileRequest::Write { offset, bytes } = request else {
            return Ok(transfer(file, mode, request)?);
        };
        // The part that fits is written, as on a disk that becomes full.
        let fitting = &bytes[..self.left.bytes.min(bytes.len() as u64) as usize];
        self.left.bytes -= fitting.len() as u64;
        let reply = transfer(file, mode, FileRequest::Write { offset, bytes: fitting })?;
        if fitting.len() < bytes.len() {
            return Err(FileWriteLimit::Bytes(self.sandbox.quota().bytes).into());
        }
        Ok(reply)
    }

    fn open(&mut self, path: &[u8], mode: FileOpenMode) -> Result<File, SandboxOpenError> {
        let name = Path::new(OsStr::from_bytes(path));
        let creates = mode.create && self.sandbox.permits(name) && !name.exists();
        if creates && self.left.files == 0 {
            return Err(FileWriteLimit::Files(self.sandbox.quota().files).into());
        }
        let file = self.sandbox.open(name, mode)?;
        self.left.files -= u64::from(creates);
        Ok(file)
    }
}

/// Explains why a file could not be used, and names the most common causes.
fn explain(
    path: &[u8],
    mode: FileOpenMode,
    request: FileRequest<'_>,
    error: &SandboxOpenError,
) -> String {
    let verb = match request {
        FileRequest::Open => "open",
        FileRequest::Read { .. } => "read",
        FileRequest::Write { .. } => "write",
    };
    let name = String::from_utf8_lossy(path);
    let bare = name.trim_end_matches(['\r', '\n']);
    let mut text = format!("cannot {verb} `{}`: {error}", name.replace('\n', "\\n"));
    if !matches!(error, SandboxOpenError::Io(error) if error.kind() == io::ErrorKind::NotFound) {
        return text;
    }
    if Path::new(bare).is_relative()
        && let Ok(folder) = std::env::current_dir()
    {
        text += &format!(" in {}", folder.display());
    }
    if bare != name {
        text += &format!("; the name ends with the newline that was read, so it is not `{bare}`");
    } else if mode.write && !mode.create {
        text += "; in SPIM a file is created only if the flags include 0x40, as 0x41 does";
    }
    text
}

fn transfer(
    mut file: &File,
    mode: FileOpenMode,
    request: FileRequest<'_>,
) -> io::Result<WorldReply> {
    let is_stream = |error: &io::Error| error.kind() == io::ErrorKind::NotSeekable;
    match request {
        FileRequest::Open => {}
        FileRequest::Read { offset, length } => {
            let mut bytes = vec![0; length];
            let count = match file.read_at(&mut bytes, offset) {
                Err(error) if is_stream(&error) => file.read(&mut bytes),
                result => result,
            }?;
            if count > 0 {
                return Ok(WorldReply::Bytes(bytes[..count].into()));
            }
        }
        FileRequest::Write { bytes, .. } if mode.append => file.write_all(bytes)?,
        FileRequest::Write { offset, bytes } => match file.write_all_at(bytes, offset) {
            Err(error) if is_stream(&error) => file.write_all(bytes)?,
            result => result?,
        },
    }
    Ok(WorldReply::Usual)
}
