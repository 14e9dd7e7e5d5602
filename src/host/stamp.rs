//! Telling that a file has changed.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::SystemTime;

/// Enough about a file to tell that it is another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileVersion {
    inode: u64,
    bytes: u64,
    modified: SystemTime,
}

impl FileVersion {
    /// It opens the file, because that is what makes NFS look at the server and not at its cache.
    pub fn read(path: &Path) -> Option<Self> {
        // Opening a pipe could block.
        let found = path.is_file().then(|| File::open(path).ok())??.metadata().ok()?;
        Some(Self { inode: found.ino(), bytes: found.len(), modified: found.modified().ok()? })
    }
}
