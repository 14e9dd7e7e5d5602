//! Finds the files that a lab's `tests.toml` links with a source, so their labels are known.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::host::canonical_path;
use crate::lab::{StudentSubmission, TestSuite};
use crate::project::{MachineOptions, Project, SourcePathOrText, UserOptions};

/// A cache of the labs that have been looked for, by folder.
#[derive(Default)]
pub struct LabLookupCache(HashMap<PathBuf, Option<TestSuite>>);

impl LabLookupCache {
    /// The program that `file` belongs to. That is the file alone, unless a `tests.toml` in its
    /// folder or in the folder above links it with others.
    pub fn project_for(&mut self, file: PathBuf, flags: &UserOptions) -> Project {
        let full_name = canonical_path(&file);
        let inputs = vec![SourcePathOrText::File(file)];
        let mut project = Project { inputs, flags: flags.clone(), ..Project::default() };
        for folder in full_name.ancestors().skip(1).take(2) {
            let read = || {
                let path = folder.join(TestSuite::FILE_NAME);
                if path.is_file() { TestSuite::read_without_reference(&path).ok() } else { None }
            };
            if let Some(lab) = self.0.entry(folder.to_owned()).or_insert_with(read)
                && let Some(files) = linked_files(lab, &full_name)
            {
                // `tspim.toml` is read now, because the first input may be in another folder.
                project.flags = project.flags.or(lab.machine.clone().into());
                if let Ok(options) = project.options() {
                    project.flags = options;
                    project.flags.machine.no_config = true;
                }
                project.inputs = files.into_iter().map(SourcePathOrText::File).collect();
                break;
            }
        }
        project
    }
}

/// The course's and the student's files that are linked, if `file` is among them.
fn linked_files(lab: &TestSuite, file: &Path) -> Option<Vec<PathBuf>> {
    // A submission may have a folder of its own below the tests, if the lab names its files.
    let own_folder = if lab.files.is_empty() { None } else { file.parent() };
    for folder in [lab.folder()].into_iter().chain(own_folder) {
        let submission =
            StudentSubmission::in_folder(folder, &lab.files, lab, &MachineOptions::default());
        let mut files: Vec<_> =
            submission.linked_paths(lab).iter().map(|path| canonical_path(path)).collect();
        if files.iter().any(|path| path == file) {
            // The student may not have begun some of the files yet.
            files.retain(|path| path == file || path.is_file());
            return Some(files);
        }
    }
    None
}
