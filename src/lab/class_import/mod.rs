//! Reads the export of a class from Canvas, Moodle or Gradescope, as a zip file or as a folder.
//!
//! Only source files are unpacked, and only into memory. [`ExportedStudent::write_to`] then writes
//! one student's files to a temporary folder, under the names that the lab expects.

mod archive;
mod choose_files;
mod match_files_to_students;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub use self::choose_files::UploadChoiceError;

use self::archive::{ClassExport, UnpackError, UnpackLimitsLeft, UploadedFile};
use self::match_files_to_students::{StudentIdentity, gradescope_names, owners};
use super::TestSuite;
use crate::limits;

/// The reason why an export cannot be read at all.
#[derive(Debug, thiserror::Error)]
#[error("cannot read the export {}: {reason}", .path.display())]
pub struct ClassExportError {
    path: PathBuf,
    reason: UnpackError,
}

/// One student of an export, with the source files that they have uploaded.
pub struct ExportedStudent {
    pub name: String,
    /// The number that the website gives the student or the submission. It may be empty.
    pub id: String,
    pub is_late: bool,
    uploads: Result<Vec<UploadedFile>, UnpackError>,
}

/// The reason why a student's files cannot be marked.
#[derive(Debug, thiserror::Error)]
pub enum UnmarkableFilesError<'a> {
    #[error("{0}")]
    Unpack(&'a UnpackError),
    #[error(transparent)]
    Choice(#[from] UploadChoiceError),
    #[error("cannot write to a temporary folder: {}", crate::text::io_reason(.0))]
    Write(#[from] io::Error),
}

/// Reads the students of an export, in order of name.
pub fn read_class_export(path: &Path) -> Result<Vec<ExportedStudent>, ClassExportError> {
    read_students(path).map_err(|reason| ClassExportError { path: path.into(), reason })
}

fn read_students(path: &Path) -> Result<Vec<ExportedStudent>, UnpackError> {
    let mut export = ClassExport::open(path)?;
    let names = export.names();
    let metadata =
        names.iter().position(|name| name.rsplit('/').next() == Some("submission_metadata.yml"));
    let metadata = metadata
        .map(|index| export.read(index, &mut UnpackLimitsLeft::for_student()))
        .transpose()?;
    let real_names = gradescope_names(&String::from_utf8_lossy(&metadata.unwrap_or_default()));

    let mut entries = BTreeMap::<StudentIdentity, Vec<_>>::new();
    for (index, owner) in owners(&names).into_iter().enumerate() {
        if let Some(owner) = owner {
            entries.entry(owner.student.clone()).or_default().push((index, owner));
        }
    }
    let (mut students, mut total_bytes) = (Vec::new(), 0);
    for (StudentIdentity { name, id }, entries) in entries {
        let (mut budget, mut files) = (UnpackLimitsLeft::for_student(), Vec::new());
        let unpacked = entries.iter().try_for_each(|(index, owner)| {
            export.unpack(*index, &owner.path, &mut budget, &mut files)
        });
        total_bytes += budget.bytes_used();
        if total_bytes > limits::EXPORT_BYTES {
            return Err(UnpackError::TooLarge(limits::EXPORT_BYTES));
        }
        if entries.iter().any(|(_, owner)| owner.is_from_canvas) {
            choose_files::keep_latest_resubmissions(&mut files);
        }
        let is_late = entries.iter().any(|(_, owner)| owner.is_late);
        let name = real_names.get(&name).cloned().unwrap_or(name);
        students.push(ExportedStudent { name, id, is_late, uploads: unpacked.map(|()| files) });
    }
    if students.is_empty() {
        return Err(UnpackError::NoStudents);
    }
    students.sort_by_key(|student| student.name.to_lowercase());
    Ok(students)
}

impl ExportedStudent {
    /// Writes the student's files into the empty `folder`. `wanted` are the names that the lab
    /// expects. Returns each name in that folder to mark, with the upload that was chosen for it.
    pub fn write_to(
        &self,
        folder: &Path,
        wanted: &[PathBuf],
        lab: &TestSuite,
    ) -> Result<Vec<(PathBuf, String)>, UnmarkableFilesError<'_>> {
        let uploads = self.uploads.as_ref().map_err(UnmarkableFilesError::Unpack)?;
        let chosen = choose_files::choose(uploads, wanted, lab)?;
        let write = |name: &Path, file: &UploadedFile| {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, &file.bytes)
        };
        for (name, file) in &chosen {
            write(name, file)?;
        }
        // The other files in the same folder are there for `.include`. One that cannot be written
        // matters only if it is included, and then the assembler says so.
        let (name, first) = &chosen[0];
        let beside = Path::new(&first.path).parent().unwrap_or(Path::new(""));
        for file in uploads {
            if let Ok(rest) = Path::new(&file.path).strip_prefix(beside) {
                for rest in [rest.to_owned(), choose_files::without_copy_suffix(rest)] {
                    let name = name.with_file_name(rest);
                    if !folder.join(&name).exists() {
                        _ = write(&name, file);
                    }
                }
            }
        }
        Ok(chosen.into_iter().map(|(name, file)| (name, file.path.clone())).collect())
    }
}
