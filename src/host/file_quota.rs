//! How much a program may put on the disk.

use std::io::{self, ErrorKind};

use crate::limits;
use crate::text::{self, count};

/// What one run may write, or what is left of that.
#[derive(Clone, Copy, Debug)]
pub struct FileQuota {
    pub bytes: u64,
    pub files: u64,
}

impl Default for FileQuota {
    fn default() -> Self {
        Self { bytes: limits::FILE_BYTES, files: limits::FILES_CREATED }
    }
}

/// Why a program can write no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StorageLimit {
    #[error("a run may write {} to files; `--max-file-bytes` allows more", count(*.0, "byte"))]
    Bytes(u64),
    #[error("a run may create {}; `--max-files` allows more", count(*.0, "file"))]
    Files(u64),
    /// The system's own limit: a full disk, the user's quota or `ulimit -f`.
    #[error("{}", text::io_reason(&io::Error::from_raw_os_error(*.0)))]
    Disk(i32),
}

impl StorageLimit {
    /// The lack of room that the system means by an error, if it means one.
    pub fn from_io_error(error: &io::Error) -> Option<Self> {
        use ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let is_lack = matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge);
        error.raw_os_error().filter(|_| is_lack).map(Self::Disk)
    }
}
