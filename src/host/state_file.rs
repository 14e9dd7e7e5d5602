//! The files in which tspim keeps its state between sessions, such as breakpoints.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{canonical_path, folder_of, save};
use crate::text;

/// A versioned JSON file in the state folder, which holds data about one of the user's files.
#[derive(Clone, Debug)]
pub struct SavedStateFile {
    path: PathBuf,
}

/// The content of a state file, with the version of its format.
#[derive(Serialize, serde::Deserialize)]
struct VersionedJson<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

/// The error for a state file that could not be read. The file is kept under another name.
#[derive(Debug, thiserror::Error)]
#[error("{} is damaged or from a newer tspim, and was set aside as {}", .from.display(), .to.display())]
pub struct DamagedStateFile {
    from: PathBuf,
    to: PathBuf,
}

/// The error for a state file that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {}", .path.display(), text::io_reason(.error))]
pub struct StateFileWriteError {
    path: PathBuf,
    error: io::Error,
}

impl SavedStateFile {
    const VERSION: u32 = 1;

    /// `$XDG_STATE_HOME/tspim`, or `~/.local/state/tspim`.
    pub fn state_folder() -> Option<PathBuf> {
        let variable =
            |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let base =
            variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
        Some(base?.join("tspim"))
    }

    /// The state file of this `kind` about `file`. Its name must be the same in every release.
    pub fn about(state_folder: &Path, kind: &str, file: &Path) -> Self {
        let fnv1a = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
        let hash =
            canonical_path(file).as_os_str().as_bytes().iter().fold(0xcbf2_9ce4_8422_2325, fnv1a);
        Self { path: state_folder.join(kind).join(format!("{hash:016x}.json")) }
    }

    /// A new state file about `file`, with a name that no other process or call will use.
    pub fn new_about(state_folder: &Path, kind: &str, file: &Path) -> Self {
        let first = Self::about(state_folder, kind, file);
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let name = format!("{}-{:x}-{time:x}.json", first.hash(), std::process::id());
        Self { path: first.path.with_file_name(name) }
    }

    /// The part of the name that is the hash of the user's file's path.
    fn hash(&self) -> &str {
        let name = self.path.file_stem().and_then(|name| name.to_str()).unwrap_or_default();
        name.split('-').next().unwrap_or(name)
    }

    /// All state files of this `kind` about `file`.
    pub fn all_about(state_folder: &Path, kind: &str, file: &Path) -> Vec<Self> {
        let first = Self::about(state_folder, kind, file);
        let all = Self::all(state_folder, kind).into_iter();
        all.filter(|record| record.hash() == first.hash()).collect()
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.path.metadata().and_then(|metadata| metadata.modified()).ok()
    }

    /// All state files of this `kind`.
    pub fn all(state_folder: &Path, kind: &str) -> Vec<Self> {
        let paths = super::files_in(&state_folder.join(kind));
        let paths = paths.filter(|path| path.extension() == Some("json".as_ref()));
        paths.map(|path| Self { path }).collect()
    }

    pub fn load<T: DeserializeOwned>(&self) -> Result<Option<T>, DamagedStateFile> {
        let Ok(bytes) = fs::read(&self.path) else { return Ok(None) };
        match serde_json::from_slice::<VersionedJson<T>>(&bytes) {
            Ok(record) if record.version == Self::VERSION => Ok(Some(record.content)),
            _ => {
                let mut names = (1..).map(|n| self.path.with_extension(format!("damaged-{n}")));
                let to = names.find(|name| !name.exists()).unwrap_or_default();
                _ = fs::rename(&self.path, &to);
                Err(DamagedStateFile { from: self.path.clone(), to })
            }
        }
    }

    pub fn save<T: Serialize>(&self, content: T) -> Result<(), StateFileWriteError> {
        let write = || {
            DirBuilder::new().recursive(true).mode(0o700).create(folder_of(&self.path))?;
            let json =
                serde_json::to_vec_pretty(&VersionedJson { version: Self::VERSION, content })?;
            save(&self.path, &json)
        };
        write().map_err(|error| StateFileWriteError { path: self.path.clone(), error })
    }

    pub fn remove(&self) {
        _ = fs::remove_file(&self.path);
    }
}
