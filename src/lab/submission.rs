//! A student's files, built so that they can reach nothing of the lab's or of anyone else's.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::TestSuite;
use crate::host::{FileAccess, FileSandbox, folder_of, sources_in, without_dot};
use crate::isa::Address;
use crate::program::{Program, SourceOrigin};
use crate::project::{BuildError, BuiltProgram, MachineOptions, Project, SourceInput, UserOptions};

#[derive(Clone, Debug)]
pub struct StudentSubmission {
    pub files: Vec<PathBuf>,
    /// Its files, and whatever they include, must lie in these.
    folders: Vec<PathBuf>,
    /// From the command line. They win over the lab's.
    flags: MachineOptions,
}

impl StudentSubmission {
    /// Files that the user has named.
    pub fn from_files(files: Vec<PathBuf>, flags: &MachineOptions) -> Self {
        let folders = files.iter().map(|file| folder_of(file).to_owned()).collect();
        Self { files, folders, flags: flags.clone() }
    }

    /// The files with these names in a folder. With no names, all of its assembly source.
    pub fn in_folder(
        folder: &Path,
        names: &[PathBuf],
        lab: &TestSuite,
        flags: &MachineOptions,
    ) -> Self {
        let path = |name: &PathBuf| without_dot(&folder.join(name)).to_owned();
        let names = if names.is_empty() { &names_in(folder, lab) } else { names };
        let files = names.iter().map(path).collect();
        Self { files, folders: vec![folder.to_owned()], flags: flags.clone() }
    }

    pub fn build(&self, lab: &TestSuite) -> Result<BuiltProgram, BuildError> {
        if self.files.is_empty() {
            let path = self.folders.first().cloned().unwrap_or_default();
            return Err(BuildError::Unreadable {
                path,
                reason: "it has no .s or .asm file".into(),
            });
        }
        let options = |machine: &MachineOptions| UserOptions {
            machine: machine.clone(),
            ..UserOptions::default()
        };
        let mut flags = options(&self.flags).or(options(&lab.machine));
        (flags.machine.no_config, flags.machine.files) = (true, Some(FileAccess::None));
        let driver = lab.driver.iter().map(|driver| SourceInput::Text {
            name: driver.name.clone(),
            text: driver.text.as_str().into(),
        });
        // `tspim test *.s` names the driver too.
        let own = self.files.iter().filter(|file| !lab.is_driver(file));
        let project = Project {
            inputs: driver.chain(own.cloned().map(SourceInput::File)).collect(),
            flags,
            source_sandbox: Some(Rc::new(FileSandbox::for_submission(
                self.folders.clone(),
                lab.answer_files().collect(),
            ))),
            ..Project::default()
        };
        project.build().and_then(Self::require_driver_entry)
    }

    /// A global `main` of the student's would win over a driver's that is not global.
    fn require_driver_entry(build: BuiltProgram) -> Result<BuiltProgram, BuildError> {
        let program = &build.program;
        let is_drivers = |address| is_driver_code(address, program);
        let has_main =
            program.symbols.iter().any(|own| &*own.name == "main" && is_drivers(own.address));
        if build.options.machine.entry.is_none() && has_main && !is_drivers(program.entry) {
            let reason = "the lab's driver has the `main`, so this file may not start the program";
            let location = program.location(program.entry);
            let path = location.map(|at| program.sources[at.file].name.clone()).unwrap_or_default();
            return Err(BuildError::Unreadable { path: path.into(), reason: reason.into() });
        }
        Ok(build)
    }
}

fn origin(address: Address, program: &Program) -> Option<&SourceOrigin> {
    program.location(address).map(|at| &program.sources[at.file].origin)
}

pub(super) fn is_driver_code(address: Address, program: &Program) -> bool {
    origin(address, program) == Some(&SourceOrigin::Memory)
}

/// Code with no source counts as the submission's, which may be an executable or may write code.
pub(super) fn is_student_code(address: Address, program: &Program) -> bool {
    matches!(origin(address, program), None | Some(SourceOrigin::Disk(_)))
}

/// The names of a folder's own sources.
fn names_in(folder: &Path, lab: &TestSuite) -> Vec<PathBuf> {
    let is_own = |name: &&OsStr| {
        let is_driver = lab.driver.as_ref().is_some_and(|driver| **name == *driver.name);
        !is_driver && !name.as_encoded_bytes().starts_with(b".")
    };
    let paths = sources_in(folder);
    paths.iter().filter_map(|path| path.file_name()).filter(is_own).map(PathBuf::from).collect()
}
