//! The user's own files: reading within a limit, saving atomically, and the state folder.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder_of;
use crate::{limits, text};

/// All of a file, unless it is larger than a program may be.
pub fn read_all(file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    match bytes.len() > limits::SOURCE_BYTES {
        true => {
            Err(io::Error::other(format!("it is larger than {} MiB", limits::SOURCE_BYTES >> 20)))
        }
        false => Ok(bytes),
    }
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    read_all(File::open(path)?)
}

/// Replaces a file's content all at once, keeping its permissions and any link to it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let dangling = || fs::read_link(path).map(|target| folder_of(path).join(target));
    let path = path.canonicalize().or_else(|_| dangling()).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    // Renaming over a file would get round its being read-only.
    let is_writable = || rustix::fs::access(&path, rustix::fs::Access::WRITE_OK).is_ok();
    if old.as_ref().is_some_and(|old| old.permissions().readonly() || !is_writable()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let mut file = tempfile::Builder::new()
        .prefix(".tspim-")
        .permissions(Permissions::from_mode(if old.is_some() { 0o600 } else { 0o666 }))
        .tempfile_in(folder_of(&path))
        .map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        // Only some users may give a file away, and the text matters more than its group.
        _ = std::os::unix::fs::fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// The one absolute name of a file, which need not exist yet.
pub fn full_name(file: &Path) -> PathBuf {
    let new_file =
        || folder_of(file).canonicalize().map(|it| it.join(file.file_name().unwrap_or_default()));
    file.canonicalize().or_else(|_| new_file()).unwrap_or_else(|_| file.to_owned())
}

/// Something that tspim remembers about one of the user's files, as versioned JSON.
#[derive(Clone, Debug)]
pub struct Record {
    path: PathBuf,
}

#[derive(Serialize, serde::Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

/// A record that could not be read, and has been kept under another name.
#[derive(Debug, thiserror::Error)]
#[error("{} is damaged or from a newer tspim, and was set aside as {}", .from.display(), .to.display())]
pub struct SetAside {
    from: PathBuf,
    to: PathBuf,
}

impl Record {
    const VERSION: u32 = 1;

    /// `$XDG_STATE_HOME/tspim`, or `~/.local/state/tspim`.
    pub fn state_folder() -> Option<PathBuf> {
        let variable =
            |name| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
        let base =
            variable("XDG_STATE_HOME").or_else(|| Some(variable("HOME")?.join(".local/state")));
        Some(base?.join("tspim"))
    }

    /// The record of this `kind` about `file`. Its name must stay the same in every release.
    pub fn about(state_folder: &Path, kind: &str, file: &Path) -> Self {
        let fnv1a = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
        let hash = full_name(file).as_os_str().as_bytes().iter().fold(0xcbf2_9ce4_8422_2325, fnv1a);
        Self { path: state_folder.join(kind).join(format!("{hash:016x}.json")) }
    }

    /// Every record of this `kind`.
    pub fn all(state_folder: &Path, kind: &str) -> Vec<Self> {
        let paths = state_folder
            .join(kind)
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        paths
            .filter(|path| path.extension() == Some("json".as_ref()))
            .map(|path| Self { path })
            .collect()
    }

    pub fn load<T: DeserializeOwned>(&self) -> Result<Option<T>, SetAside> {
        let Ok(bytes) = fs::read(&self.path) else { return Ok(None) };
        match serde_json::from_slice::<Versioned<T>>(&bytes) {
            Ok(record) if record.version == Self::VERSION => Ok(Some(record.content)),
            _ => {
                let names = (1..).map(|n| self.path.with_extension(format!("damaged-{n}")));
                let to = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
                _ = fs::rename(&self.path, &to);
                Err(SetAside { from: self.path.clone(), to })
            }
        }
    }

    /// Fails with a sentence for the user.
    pub fn save<T: Serialize>(&self, content: T) -> Result<(), String> {
        let write = || {
            DirBuilder::new().recursive(true).mode(0o700).create(folder_of(&self.path))?;
            let json = serde_json::to_vec_pretty(&Versioned { version: Self::VERSION, content })?;
            write_atomically(&self.path, &json)
        };
        write().map_err(|error| {
            format!("cannot write {}: {}", self.path.display(), text::reason(&error))
        })
    }

    pub fn remove(&self) {
        _ = fs::remove_file(&self.path);
    }
}
