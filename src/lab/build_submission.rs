//! Builds a student's files, without access to the lab's answers or to other students' files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::TestSuite;
use super::linked_and_included_files::LabIncludeResolver;
use super::test_run::StudentOrCourseCode;
use super::tests_file::CourseFile;
use crate::host::{FileAccessLevel, FileSandbox, folder_of, is_same_file, sources_in, without_dot};
use crate::limits::SourceLimits;
use crate::program::{Program, SourceFile};
use crate::project::{BuildError, MachineOptions, Project, RunnableProgram, UserOptions};

/// The files that a student has handed in, and the options to build them with.
#[derive(Clone, Debug)]
pub struct StudentSubmission {
    pub files: Vec<PathBuf>,
    /// The folders that its files, and all files that they include, must be in.
    folders: Vec<PathBuf>,
    /// The options from the command line. They override those in `tests.toml`.
    flags: MachineOptions,
    /// Only files that the user has named may be the reference solution.
    is_named_by_user: bool,
}

impl StudentSubmission {
    /// A submission of files that the user has named.
    pub fn from_files(files: Vec<PathBuf>, flags: &MachineOptions) -> Self {
        let folders = files.iter().map(|file| folder_of(file).to_owned()).collect();
        Self { files, folders, flags: flags.clone(), is_named_by_user: true }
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
        Self {
            files,
            folders: vec![folder.to_owned()],
            flags: flags.clone(),
            is_named_by_user: false,
        }
    }

    pub fn build(&self, lab: &TestSuite) -> Result<RunnableProgram, BuildError> {
        let build = self.project(lab)?.build()?;
        require_course_files(&build.program, lab)?;
        require_driver_entry(build)
    }

    /// Whether a file of the built program is the student's own, and not the course's.
    pub fn is_student_file(file: &SourceFile) -> bool {
        file.path().is_some()
    }

    /// The files that are marked. `tspim test *.s` also names the course's files, which are not.
    pub fn own_files(&self, lab: &TestSuite) -> Vec<PathBuf> {
        self.files.iter().filter(|file| !lab.is_course_file(file)).cloned().collect()
    }

    fn folder(&self) -> &Path {
        self.folders.first().map_or(Path::new("."), PathBuf::as_path)
    }

    fn sandbox(&self, lab: &TestSuite) -> FileSandbox {
        let is_named = |answer: &PathBuf| {
            self.is_named_by_user
                && lab.reference.contains(answer)
                && self.files.iter().any(|own| is_same_file(own, answer))
        };
        let answers = lab.answer_files().filter(|answer| !is_named(answer));
        FileSandbox::confined(self.folders.clone(), answers.collect())
    }

    /// The paths of the files that are linked, the course's among them.
    pub fn linked_paths(&self, lab: &TestSuite) -> Vec<PathBuf> {
        let (own, sandbox) = (self.own_files(lab), self.sandbox(lab));
        let resolver = LabIncludeResolver::new(lab, &own, self.folder(), &sandbox);
        resolver.linked().into_iter().map(|(path, _)| path.to_owned()).collect()
    }

    /// The names of the course's files, with those that they or the student's files include.
    pub fn course_file_names(&self, lab: &TestSuite) -> Vec<PathBuf> {
        let (own, sandbox) = (self.own_files(lab), self.sandbox(lab));
        let sources = LabIncludeResolver::new(lab, &own, self.folder(), &sandbox).into_sources();
        sources.course_files.into_iter().map(|file| file.name.into()).collect()
    }

    /// The student's files together with the lab's, and the lab's options.
    pub fn project(&self, lab: &TestSuite) -> Result<Project, BuildError> {
        if self.files.is_empty() {
            return Err(BuildError::unreadable(self.folder(), "it has no .s or .asm file"));
        }
        let (own, sandbox) = (self.own_files(lab), self.sandbox(lab));
        own.iter().try_for_each(|file| refuse_misnamed(file))?;
        let mut flags = UserOptions::from(self.flags.clone()).or(lab.machine.clone().into());
        (flags.machine.no_config, flags.machine.files) = (true, Some(FileAccessLevel::None));
        let resolver = LabIncludeResolver::new(lab, &own, self.folder(), &sandbox);
        let inputs = resolver.linked().into_iter().map(|(_, input)| input).collect();
        Ok(Project {
            inputs,
            flags,
            lab_sources: resolver.into_sources(),
            source_sandbox: Some(Arc::new(sandbox)),
            limits: SourceLimits::SUBMISSION,
            ..Project::default()
        })
    }
}

/// Explains a file that is missing only because of its case or its extension.
fn refuse_misnamed(file: &Path) -> Result<(), BuildError> {
    let stem = file.file_stem().unwrap_or_default();
    let is_alike =
        |other: &PathBuf| other.file_stem().is_some_and(|own| own.eq_ignore_ascii_case(stem));
    if !file.exists()
        && let Some(other) = sources_in(folder_of(file)).into_iter().find(is_alike)
        && other.file_name() != file.file_name()
    {
        let other = Path::new(other.file_name().unwrap_or_default()).display();
        return Err(BuildError::unreadable(
            file,
            format!("there is no such file, but there is {other}; rename that file"),
        ));
    }
    Ok(())
}

/// Refuses a program that lacks a support file, because its `.include` is under a false `.if`.
fn require_course_files(program: &Program, lab: &TestSuite) -> Result<(), BuildError> {
    let is_used = |file: &&CourseFile| {
        program.sources.iter().any(|(_, own)| own.is_from_course() && own.name == file.name)
    };
    match lab.course_files.iter().find(|file| !is_used(file)) {
        Some(file) => Err(BuildError::unreadable(
            file.name.as_ref(),
            "the lab needs this file, but its `.include` is skipped",
        )),
        None => Ok(()),
    }
}

/// Refuses a program in which the student's global `main` has replaced the driver's `main`.
fn require_driver_entry(build: RunnableProgram) -> Result<RunnableProgram, BuildError> {
    let program = &build.program;
    let in_driver =
        |address| StudentOrCourseCode::of(address, program) == StudentOrCourseCode::Course;
    let has_main = program.symbols.iter().any(|own| &*own.name == "main" && in_driver(own.address));
    if build.options.machine.entry.is_none() && has_main && !in_driver(program.entry) {
        let reason = "the lab's driver has the `main`, so this file may not start the program";
        let location = program.location(program.entry);
        let path = location.map(|at| program.sources[at.file].name.clone()).unwrap_or_default();
        return Err(BuildError::unreadable(Path::new(&path), reason));
    }
    Ok(build)
}

/// The names of the sources in a folder, except the course's, the reference and hidden files.
fn names_in(folder: &Path, lab: &TestSuite) -> Vec<PathBuf> {
    let mut paths = sources_in(folder);
    paths.retain(|path| {
        !lab.course_files.iter().any(|file| file.has_name_of(path))
            && !lab.reference.iter().any(|reference| is_same_file(reference, path))
    });
    let names = paths.iter().filter_map(|path| path.file_name());
    names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(PathBuf::from).collect()
}
