//! Restricts the files that a program may open or `.include`.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use cap_std::ambient_authority;
use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};
use rustix::fs::OFlags;

use super::{FileQuota, FileWriteLimit};
use crate::machine::FileOpenMode;
use crate::text;

/// The files that a program may use, ordered from the fewest to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum FileAccessLevel {
    /// No files at all
    None,
    /// The working folder and the program's folder
    #[default]
    Here,
    /// Whatever you can open yourself
    Any,
}

/// The reason why a program cannot open a file.
#[derive(Debug, thiserror::Error)]
pub enum SandboxOpenError {
    #[error("files are turned off; `--files here` or `--files any` turns them on")]
    Forbidden,
    #[error("it is outside the working folder and the program's folder; `--files any` allows that")]
    Outside,
    #[error("it belongs to the simulator, not to the program")]
    Internal,
    #[error("it is not part of the submission")]
    NotInSubmission,
    #[error(transparent)]
    Storage(#[from] FileWriteLimit),
    #[error("{}", text::io_reason(.0))]
    Io(io::Error),
}

impl From<io::Error> for SandboxOpenError {
    fn from(error: io::Error) -> Self {
        FileWriteLimit::from_io_error(&error).map_or(Self::Io(error), Self::Storage)
    }
}

/// The set of folders in which a program may open files, and its quota.
#[derive(Debug)]
pub struct FileSandbox {
    access: FileAccessLevel,
    folders: Vec<PathBuf>,
    quota: FileQuota,
    /// A lab's tests and answers, which may not be opened even within one of the folders.
    tests: Vec<PathBuf>,
}

impl FileSandbox {
    /// A sandbox for the working folder and the folders of `programs`.
    pub fn new<'a>(access: FileAccessLevel, programs: impl IntoIterator<Item = &'a Path>) -> Self {
        let folders = programs.into_iter().map(folder_of).chain([Path::new(".")]);
        Self { access, ..Self::confined(folders.map(Path::to_owned).collect(), Vec::new()) }
    }

    pub fn with_quota(self, quota: FileQuota) -> Self {
        Self { quota, ..self }
    }

    pub fn quota(&self) -> FileQuota {
        self.quota
    }

    /// A sandbox for exactly these folders, without the files `tests`.
    pub fn confined(folders: Vec<PathBuf>, tests: Vec<PathBuf>) -> Self {
        Self { access: FileAccessLevel::Here, folders, quota: FileQuota::default(), tests }
    }

    /// Splits the real path of a file into an allowed folder and the path within that folder.
    fn locate(&self, path: &Path) -> Result<(PathBuf, PathBuf), SandboxOpenError> {
        if self.access == FileAccessLevel::None {
            return Err(SandboxOpenError::Forbidden);
        }
        let real = resolve(path)?;
        let mut folders = self.folders.iter().filter_map(|folder| folder.canonicalize().ok());
        let outside = if self.tests.is_empty() {
            SandboxOpenError::Outside
        } else {
            SandboxOpenError::NotInSubmission
        };
        if self.tests.iter().any(|test| is_same_file(test, &real)) {
            return Err(outside);
        }
        let root = match self.access {
            FileAccessLevel::Any => folder_of(&real).to_owned(),
            _ => folders.find(|folder| real.starts_with(folder)).ok_or(outside)?,
        };
        let within = real.strip_prefix(&root).map_err(|_| SandboxOpenError::Outside)?.to_owned();
        Ok((root, within))
    }

    pub fn permits(&self, path: &Path) -> bool {
        self.locate(path).is_ok()
    }

    pub fn read(&self, path: &Path) -> Result<Vec<u8>, SandboxOpenError> {
        let file = self.open(path, FileOpenMode { read: true, ..FileOpenMode::default() })?;
        Ok(super::read_all(file)?)
    }

    pub fn open(&self, path: &Path, mode: FileOpenMode) -> Result<File, SandboxOpenError> {
        let (root, within) = self.locate(path)?;
        // Linux can both truncate a file and append to it, but `OpenOptions` refuses that.
        let emptying = if mode.truncate && mode.write { OFlags::TRUNC } else { OFlags::empty() };
        // It can also create a file that is opened only for reading.
        let mut creating = OFlags::empty();
        creating.set(OFlags::CREATE, mode.create);
        creating.set(OFlags::EXCL, mode.create && mode.exclusive);
        let mut options = OpenOptions::new();
        options
            .read(mode.read)
            .write(mode.write)
            .append(mode.append && mode.write)
            // Opening a pipe that no other process uses must not block the simulator.
            .custom_flags((OFlags::NONBLOCK | OFlags::NOCTTY | emptying | creating).bits() as i32);
        // Opening relative to the folder keeps the path inside it, even if a link has changed.
        let folder = Dir::open_ambient_dir(root, ambient_authority())?;
        Ok(folder.open_with(within, &options)?.into_std())
    }
}

/// The folder that contains `path`. For a plain file name, that is the working folder.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes a leading `./`, so that messages say `a.s` for `./a.s`.
pub fn without_dot(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

/// Whether two paths lead to the same existing file, through symbolic or hard links.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(one).is_some_and(|ours| identity(other) == Some(ours))
}

/// Follows all symbolic links in `path`. The file itself need not exist.
fn resolve(path: &Path) -> Result<PathBuf, SandboxOpenError> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        // These show the simulator's own descriptors and memory as files.
        if folder.starts_with("/proc") || folder.starts_with("/dev/fd") {
            return Err(SandboxOpenError::Internal);
        }
        let real =
            folder.join(path.file_name().ok_or(io::Error::from(io::ErrorKind::IsADirectory))?);
        match fs::read_link(&real) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(real),
        }
    }
    Err(io::Error::other("too many symbolic links").into())
}
