//! Reads the user's files within a size limit, and finds their full paths.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::folder_of;
use crate::limits;

/// Reads a whole file, unless it is larger than a program may be.
pub fn read_all(file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::SOURCE_BYTES {
        return Err(io::Error::other(format!(
            "it is larger than {} MiB",
            limits::SOURCE_BYTES >> 20
        )));
    }
    Ok(bytes)
}

pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    read_all(File::open(path)?)
}

/// The absolute path of a file, without symbolic links. The file need not exist yet.
pub fn canonical_path(file: &Path) -> PathBuf {
    file.canonicalize().unwrap_or_else(|_| match folder_of(file).canonicalize() {
        Ok(folder) => folder.join(file.file_name().unwrap_or_default()),
        Err(_) => file.to_owned(),
    })
}
