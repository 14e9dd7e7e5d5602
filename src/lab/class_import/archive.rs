//! Lists and unpacks the files of an export, within fixed limits on size and nesting.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::host::{files_in, has_extension, is_assembly};
use crate::limits;
use crate::text::{grouped, io_reason};

/// The reason why an export, or one student's part of it, cannot be unpacked.
#[derive(Debug, thiserror::Error)]
pub enum UnpackError {
    #[error("{}", io_reason(.0))]
    Io(#[from] io::Error),
    #[error("a zip file cannot be opened ({0})")]
    Zip(#[from] ZipError),
    #[error("it unpacks to more than {} MiB", .0 >> 20)]
    TooLarge(u64),
    #[error("it has more than {} files", grouped(*.0 as u64))]
    TooManyFiles(usize),
    #[error("it has more than {} levels of zip files inside zip files", limits::ZIP_DEPTH)]
    TooDeep,
    #[error("it has no folder or file of any student")]
    NoStudents,
}

/// A source file that a student has uploaded.
pub struct UploadedFile {
    /// Its path within the student's upload, in which a zip file counts as a folder. It is
    /// relative and has no `..`.
    pub path: String,
    pub bytes: Vec<u8>,
}

/// How much more may be unpacked for one student.
pub struct UnpackLimitsLeft {
    bytes: u64,
    entries: usize,
}

impl UnpackLimitsLeft {
    pub fn for_student() -> Self {
        Self { bytes: limits::STUDENT_BYTES, entries: limits::STUDENT_ENTRIES }
    }

    pub fn bytes_used(&self) -> u64 {
        limits::STUDENT_BYTES - self.bytes
    }

    /// Counts the bytes as they come, because the size that a zip file states may be false.
    fn read(&mut self, file: impl Read) -> Result<Vec<u8>, UnpackError> {
        let mut bytes = Vec::new();
        let result = file.take(self.bytes + 1).read_to_end(&mut bytes);
        let left = self.bytes.checked_sub(bytes.len() as u64);
        self.bytes = left.unwrap_or(0);
        result?;
        left.map(|_| bytes).ok_or(UnpackError::TooLarge(limits::STUDENT_BYTES))
    }

    fn count_entries(&mut self, count: usize) -> Result<(), UnpackError> {
        let left = self.entries.checked_sub(count);
        self.entries = left.ok_or(UnpackError::TooManyFiles(limits::STUDENT_ENTRIES))?;
        Ok(())
    }
}

/// An open export. Each entry has its name, which ends with `/` if the entry is a folder.
pub enum ClassExport {
    Folder(Vec<(String, PathBuf)>),
    Zip(ZipArchive<File>, Vec<(String, usize)>),
}

impl ClassExport {
    pub fn open(path: &Path) -> Result<Self, UnpackError> {
        if path.is_dir() {
            return folder_entries(path).map(Self::Folder);
        }
        let mut archive = ZipArchive::new(File::open(path)?)?;
        if archive.len() > limits::EXPORT_ENTRIES {
            return Err(UnpackError::TooManyFiles(limits::EXPORT_ENTRIES));
        }
        let entries = zip_entries(&mut archive)?;
        Ok(Self::Zip(archive, entries))
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Folder(entries) => entries.iter().map(|(name, _)| name.clone()).collect(),
            Self::Zip(_, entries) => entries.iter().map(|(name, _)| name.clone()).collect(),
        }
    }

    /// The content of the entry that has this index in [`Self::names`].
    pub fn read(
        &mut self,
        index: usize,
        budget: &mut UnpackLimitsLeft,
    ) -> Result<Vec<u8>, UnpackError> {
        match self {
            Self::Folder(entries) => budget.read(File::open(&entries[index].1)?),
            Self::Zip(archive, entries) => budget.read(archive.by_index(entries[index].1)?),
        }
    }

    /// Adds the sources that an entry holds to `files`. `path` is its name in the student's upload.
    pub fn unpack(
        &mut self,
        index: usize,
        path: &str,
        budget: &mut UnpackLimitsLeft,
        files: &mut Vec<UploadedFile>,
    ) -> Result<(), UnpackError> {
        budget.count_entries(1)?;
        if is_wanted(path) {
            let file = UploadedFile { path: path.into(), bytes: self.read(index, budget)? };
            add_sources(file, 1, budget, files)?;
        }
        Ok(())
    }
}

/// Whether a file may be a source, or hold some.
fn is_wanted(path: &str) -> bool {
    let file = Path::new(path);
    !path.ends_with('/') && (is_assembly(file) || has_extension(file, &["zip", "txt", "h"]))
}

fn add_sources(
    file: UploadedFile,
    depth: usize,
    budget: &mut UnpackLimitsLeft,
    files: &mut Vec<UploadedFile>,
) -> Result<(), UnpackError> {
    if !has_extension(file.path.as_ref(), &["zip"]) {
        files.push(file);
        return Ok(());
    } else if depth > limits::ZIP_DEPTH {
        return Err(UnpackError::TooDeep);
    }
    let mut archive = ZipArchive::new(Cursor::new(file.bytes))?;
    budget.count_entries(archive.len())?;
    for (name, index) in zip_entries(&mut archive)? {
        if is_wanted(&name) {
            let (path, bytes) =
                (format!("{}/{name}", file.path), budget.read(archive.by_index(index)?)?);
            add_sources(UploadedFile { path, bytes }, depth + 1, budget, files)?;
        }
    }
    Ok(())
}

/// Whether a file or folder was added by the system, and not by the student.
fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name == "__MACOSX"
}

/// The names in a zip file with their indexes, without links and hidden files. A name that has
/// `..` in it counts as hidden, so no name leads out of its folder.
fn zip_entries(
    archive: &mut ZipArchive<impl Read + Seek>,
) -> Result<Vec<(String, usize)>, ZipError> {
    let mut entries = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index)?;
        // Many programs write names in UTF-8, and do not set the flag that says so.
        let name = std::str::from_utf8(entry.name_raw()).unwrap_or(entry.name());
        let parts: Vec<_> =
            name.split(['/', '\\']).filter(|part| !["", "."].contains(part)).collect();
        if !entry.is_symlink() && !parts.is_empty() && !parts.iter().any(|part| is_hidden(part)) {
            entries.push((parts.join("/") + if entry.is_dir() { "/" } else { "" }, index));
        }
    }
    Ok(entries)
}

/// The names in a folder and below it with their paths, without links and hidden files.
fn folder_entries(root: &Path) -> Result<Vec<(String, PathBuf)>, UnpackError> {
    let (mut entries, mut folders) = (Vec::new(), vec![(String::new(), root.to_owned())]);
    while let Some((prefix, folder)) = folders.pop() {
        for path in files_in(&folder) {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let kind = path.symlink_metadata()?.file_type();
            if kind.is_dir() && !is_hidden(&name) {
                folders.push((format!("{prefix}{name}/"), path.clone()));
                entries.push((format!("{prefix}{name}/"), path));
            } else if kind.is_file() && !is_hidden(&name) {
                entries.push((format!("{prefix}{name}"), path));
            }
        }
        if entries.len() > limits::EXPORT_ENTRIES {
            return Err(UnpackError::TooManyFiles(limits::EXPORT_ENTRIES));
        }
    }
    entries.sort();
    Ok(entries)
}
