//! The limits on how much a program may write to the disk.

use std::io::{self, ErrorKind};

use crate::limits;
use crate::text::{self, count};

/// The number of bytes that a run may write, and the number of files that it may create.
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

/// A limit that stops a program from writing more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileWriteLimit {
    #[error("a run may write {} to files; `--max-file-bytes` allows more", count(*.0, "byte"))]
    Bytes(u64),
    #[error("a run may create {}; `--max-files` allows more", count(*.0, "file"))]
    Files(u64),
    /// The system's own limit: a full disk, the user's quota or `ulimit -f`.
    #[error("{}", text::io_reason(&io::Error::from_raw_os_error(*.0)))]
    Disk(i32),
}

impl FileWriteLimit {
    /// The system's limit that `error` reports, if it reports one.
    pub fn from_io_error(error: &io::Error) -> Option<Self> {
        use ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let is_limit = matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge);
        if is_limit { error.raw_os_error().map(Self::Disk) } else { None }
    }
}
