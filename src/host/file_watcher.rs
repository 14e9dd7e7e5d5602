//! Noticing that files have changed on disk.
//!
//! It polls, because change notifications do not cross a network file system.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const POLL_PERIOD: Duration = Duration::from_millis(500);

/// The metadata that tells one version of a file from another.
#[derive(Clone, Copy, PartialEq, Eq)]
struct FileVersion {
    inode: u64,
    bytes: u64,
    modified: SystemTime,
}

impl FileVersion {
    /// It opens the file, because that makes NFS ask the server and not its cache.
    fn read(path: &Path) -> Option<Self> {
        if !path.is_file() {
            return None; // Opening a pipe could block.
        }
        let found = File::open(path).ok()?.metadata().ok()?;
        Some(Self { inode: found.ino(), bytes: found.len(), modified: found.modified().ok()? })
    }
}

/// What a [`FileWatcher`] knows about one file.
struct WatchedFile {
    version: Option<FileVersion>,
    /// The last poll did not find the file.
    was_missing: bool,
}

/// The files that one poll found to be different.
#[derive(Default)]
pub struct WatchedFileChanges {
    /// Written or created.
    pub modified: Vec<PathBuf>,
    pub deleted: Vec<PathBuf>,
}

/// A set of files that is polled for changes. The files need not exist.
#[derive(Default)]
pub struct FileWatcher {
    files: BTreeMap<PathBuf, WatchedFile>,
    last_poll: Option<Instant>,
}

impl FileWatcher {
    /// Starts to watch these files too, and says whether any of them is new to it.
    pub fn watch(&mut self, paths: impl IntoIterator<Item = PathBuf>) -> bool {
        let count_before = self.files.len();
        for path in paths {
            self.files.entry(path).or_insert_with_key(|path| WatchedFile {
                version: FileVersion::read(path),
                was_missing: false,
            });
        }
        self.files.len() > count_before
    }

    pub fn clear(&mut self) {
        self.files.clear();
    }

    /// When the next poll is due. The first one is due `now`.
    pub fn next_poll(&self, now: Instant) -> Instant {
        self.last_poll.map_or(now, |last| last + POLL_PERIOD)
    }

    pub fn is_due(&self, now: Instant) -> bool {
        now >= self.next_poll(now)
    }

    /// Finds the changes since the last poll.
    pub fn poll(&mut self, now: Instant) -> WatchedFileChanges {
        self.last_poll = Some(now);
        let mut changes = WatchedFileChanges::default();
        for (path, file) in &mut self.files {
            let version = FileVersion::read(path);
            let was_missing = std::mem::replace(&mut file.was_missing, version.is_none());
            match version {
                _ if version == file.version => continue,
                Some(_) => changes.modified.push(path.clone()),
                None if was_missing => changes.deleted.push(path.clone()),
                // An editor that saves by renaming leaves no file for a moment.
                None => continue,
            }
            file.version = version;
        }
        changes
    }
}
