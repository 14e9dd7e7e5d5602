//! Builds a student's files, without access to the lab's answers or to other students' files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::TestSuite;
use crate::host::{FileAccessLevel, FileSandbox, folder_of, sources_in, without_dot};
use crate::isa::Address;
use crate::limits::SourceLimits;
use crate::program::{Program, SourceFile, SourceFileOrigin};
use crate::project::{
    BuildError, MachineOptions, Project, RunnableProgram, SourcePathOrText, UserOptions,
};

/// The files that a student has handed in, and the options to build them with.
#[derive(Clone, Debug)]
pub struct StudentSubmission {
    pub files: Vec<PathBuf>,
    /// The folders that its files, and all files that they include, must be in.
    folders: Vec<PathBuf>,
    /// The options from the command line. They override those in `tests.toml`.
    flags: MachineOptions,
}

impl StudentSubmission {
    /// A submission of files that the user has named.
    pub fn from_files(files: Vec<PathBuf>, flags: &MachineOptions) -> Self {
        let folders = files.iter().map(|file| folder_of(file).to_owned()).collect();
        Self { files, folders, flags: flags.clone() }
    }

    /// A submission of the files `names` in `folder`. Without names, it is all the sources there.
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

    pub fn build(&self, lab: &TestSuite) -> Result<RunnableProgram, BuildError> {
        self.project(lab)?.build().and_then(Self::require_driver_entry)
    }

    /// Whether a file of the built program is the student's own, and not the course's.
    pub fn is_student_file(file: &SourceFile) -> bool {
        file.path().is_some()
    }

    /// The student's files together with the lab's, and the lab's options.
    pub fn project(&self, lab: &TestSuite) -> Result<Project, BuildError> {
        if self.files.is_empty() {
            let folder = self.folders.first().cloned().unwrap_or_default();
            return Err(BuildError::unreadable(&folder, "it has no .s or .asm file"));
        }
        let mut flags = UserOptions::from(self.flags.clone()).or(lab.machine.clone().into());
        (flags.machine.no_config, flags.machine.files) = (true, Some(FileAccessLevel::None));
        let driver = lab.driver.iter().map(|driver| SourcePathOrText::Text {
            name: driver.name.clone(),
            text: driver.text.as_str().into(),
        });
        // `tspim test *.s` also names the driver, which must not be linked twice.
        let own = self.files.iter().filter(|file| !lab.is_driver(file));
        let sandbox = FileSandbox::confined(self.folders.clone(), lab.answer_files().collect());
        Ok(Project {
            inputs: driver.chain(own.cloned().map(SourcePathOrText::File)).collect(),
            flags,
            source_sandbox: Some(Rc::new(sandbox)),
            limits: SourceLimits::SUBMISSION,
            ..Project::default()
        })
    }

    /// Refuses a program in which the student's global `main` has replaced the driver's `main`.
    fn require_driver_entry(build: RunnableProgram) -> Result<RunnableProgram, BuildError> {
        let program = &build.program;
        let in_driver = |address| is_driver_code(address, program);
        let has_main =
            program.symbols.iter().any(|own| &*own.name == "main" && in_driver(own.address));
        if build.options.machine.entry.is_none() && has_main && !in_driver(program.entry) {
            let reason = "the lab's driver has the `main`, so this file may not start the program";
            let location = program.location(program.entry);
            let path = location.map(|at| program.sources[at.file].name.clone()).unwrap_or_default();
            return Err(BuildError::unreadable(Path::new(&path), reason));
        }
        Ok(build)
    }
}

fn origin(address: Address, program: &Program) -> Option<&SourceFileOrigin> {
    program.location(address).map(|at| &program.sources[at.file].origin)
}

pub(super) fn is_driver_code(address: Address, program: &Program) -> bool {
    origin(address, program) == Some(&SourceFileOrigin::Memory)
}

/// Code without source counts as the student's: it is from an executable, or was generated.
pub(super) fn is_student_code(address: Address, program: &Program) -> bool {
    matches!(origin(address, program), None | Some(SourceFileOrigin::Disk(_)))
}

/// The names of the sources in a folder, except the driver and hidden files.
fn names_in(folder: &Path, lab: &TestSuite) -> Vec<PathBuf> {
    let is_own = |name: &&OsStr| {
        let is_driver = lab.driver.as_ref().is_some_and(|driver| **name == *driver.name);
        !is_driver && !name.as_encoded_bytes().starts_with(b".")
    };
    let paths = sources_in(folder);
    paths.iter().filter_map(|path| path.file_name()).filter(is_own).map(PathBuf::from).collect()
}
