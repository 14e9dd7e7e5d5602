//! `tspim test --publish`: writes the students' copy of a lab to a folder.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::{CliError, CliResult, print};
use crate::host::{folder_of, is_same_file, read_file, save, stays_in_folder};
use crate::lab::{PublishedTestsFile, StudentSubmission, TestSuite};
use crate::project::MachineOptions;
use crate::text::count;

/// The reason why a lab cannot be published to a folder.
#[derive(Debug, thiserror::Error)]
pub enum PublishError {
    #[error("{} is outside the folder of the tests, so it cannot be published", .0.display())]
    Outside(PathBuf),
    #[error("{} would be replaced, and --publish did not write it; name a new folder", .0.display())]
    WouldReplace(PathBuf),
}

pub(super) fn main(lab: &TestSuite, folder: &Path) -> CliResult {
    let PublishedTestsFile { text, attachments: mut names } = PublishedTestsFile::new(lab)?;
    names.extend(
        StudentSubmission::in_folder(folder, &lab.files, lab, &MachineOptions::default())
            .course_file_names(lab),
    );
    let mut files = Vec::new();
    for name in names {
        let source = lab.folder().join(&name);
        if !stays_in_folder(&name) {
            return Err(PublishError::Outside(name).into());
        }
        let bytes = read_file(&source).map_err(|error| CliError::Read(source, error))?;
        files.push((folder.join(name), bytes));
    }
    // The tests come first, because they mark the folder as one that may be written again.
    let tests = folder.join(TestSuite::FILE_NAME);
    let is_earlier_copy = !is_same_file(&tests, &lab.path)
        && read_file(&tests)
            .is_ok_and(|old| old.starts_with(PublishedTestsFile::HEADER.as_bytes()));
    files.insert(0, (tests, text.into_bytes()));
    let differs = |(path, bytes): &&(PathBuf, Vec<u8>)| {
        path.exists() && read_file(path).ok().as_ref() != Some(bytes)
    };
    if !is_earlier_copy && let Some((path, _)) = files.iter().find(differs) {
        return Err(PublishError::WouldReplace(path.clone()).into());
    }
    for (path, bytes) in &files {
        let written = fs::create_dir_all(folder_of(path)).and_then(|()| save(path, bytes));
        written.map_err(|error| CliError::Write(path.clone(), error))?;
    }
    let hidden = lab.tests.iter().filter(|test| test.is_hidden).count();
    let (shown, hidden) = (count(lab.tests.len() - hidden, "test"), count(hidden, "hidden test"));
    Ok(print(format!("wrote {shown} to {}, and left out {hidden}\n", folder.display()).as_bytes()))
}
