//! Decides which files of a lab are linked, and what each `.include` stands for.
//!
//! A file that another file includes must not be linked as well. So the sources are searched for
//! `.include` lines before they are assembled. No answer depends on the working folder, so a
//! submission gets the same verdict wherever it is marked.

use std::path::{Path, PathBuf};

use super::TestSuite;
use super::tests_file::{CourseFile, CourseFileRole};
use crate::asm::{Lexer, Span, Token, TokenKind, is_mnemonic};
use crate::host::{FileSandbox, folder_of, is_assembly, is_same_file, stays_in_folder};
use crate::limits::{self, SourceLimits};
use crate::program::{FileId, TextEncoding};
use crate::project::{LabProvidedIncludes, SourcePathOrText};

/// The files of one submission and of its lab, while their `.include` lines are followed.
pub struct LabIncludeResolver<'a> {
    lab: &'a TestSuite,
    sandbox: &'a FileSandbox,
    /// The submission's folder.
    folder: &'a Path,
    student_files: &'a [PathBuf],
    course_files: Vec<CourseFile>,
    /// The names by which the course's files include the student's, each with the file's path.
    aliases: Vec<(PathBuf, PathBuf)>,
    /// The paths of the files that are included, and so are not linked.
    included: Vec<PathBuf>,
    /// The student's files that have been found, in the order in which they are searched.
    to_search: Vec<PathBuf>,
}

impl<'a> LabIncludeResolver<'a> {
    pub fn new(
        lab: &'a TestSuite,
        student_files: &'a [PathBuf],
        folder: &'a Path,
        sandbox: &'a FileSandbox,
    ) -> Self {
        let (course_files, to_search) = (lab.course_files.clone(), student_files.to_vec());
        let (aliases, included) = (Vec::new(), Vec::new());
        let mut resolver = Self {
            lab,
            sandbox,
            folder,
            student_files,
            course_files,
            aliases,
            included,
            to_search,
        };
        let (mut course_index, mut student_index) = (0, 0);
        while course_index + student_index < limits::SOURCE_FILES {
            if let Some(file) = resolver.course_files.get(course_index) {
                for name in included_names(&file.text) {
                    resolver.course_includes(&name);
                }
                course_index += 1;
            } else if let Some(path) = resolver.to_search.get(student_index).cloned() {
                let text = resolver.read_student_file(&path).unwrap_or_default();
                for name in included_names(&text) {
                    resolver.student_includes(&path, &name);
                }
                student_index += 1;
            } else {
                break;
            }
        }
        resolver
    }

    fn read_student_file(&self, path: &Path) -> Option<String> {
        if path.metadata().ok()?.len() > SourceLimits::SUBMISSION.bytes as u64 {
            return None;
        }
        Some(TextEncoding::decode(&self.sandbox.read(path).ok()?).ok()?.0)
    }

    fn course_file(&self, name: &Path) -> Option<&CourseFile> {
        self.course_files.iter().find(|file| file.has_name_of(name))
    }

    /// Follows an `.include` in one of the course's files.
    fn course_includes(&mut self, name: &Path) {
        if let Some(file) = self.course_file(name) {
            return self.included.push(file.path.clone());
        }
        // `tspim test other.s` puts that file in the place of the one that the lab names.
        let is_replaced = self.lab.files.len() == self.student_files.len();
        let names = if is_replaced { &self.lab.files } else { self.student_files };
        let position =
            |names: &[PathBuf]| names.iter().position(|own| own.file_name() == name.file_name());
        if let Some(index) = position(self.student_files).or(position(names)) {
            self.included.push(self.student_files[index].clone());
            return self.aliases.push((name.into(), self.student_files[index].clone()));
        }
        // Without `files`, a file beside the tests may be the instructor's solution.
        match self.file_beside_tests(name) {
            Some(file) if !self.lab.files.is_empty() || has_only_definitions(&file.text) => {
                self.course_files.push(file);
            }
            _ => {
                self.aliases.push((name.into(), self.folder.join(name)));
                self.search(self.folder.join(name));
            }
        }
    }

    /// Follows an `.include` in the student's file at `path`.
    fn student_includes(&mut self, path: &Path, name: &Path) {
        let own = [folder_of(path), self.folder].map(|folder| folder.join(name));
        match (self.course_file(name), own.iter().position(|own| own.exists())) {
            // The driver is linked whatever the student includes.
            (Some(file), _) if file.role == CourseFileRole::Driver => {}
            (Some(file), _) => self.included.push(file.path.clone()),
            (None, Some(index)) => {
                if index > 0 {
                    self.aliases.push((name.into(), own[index].clone()));
                }
                self.search(own[index].clone());
            }
            // Version 1 has no `support`, so there the course's macros are found beside the tests.
            (None, None) if !self.lab.version.is_strict() => {
                let file = self.file_beside_tests(name);
                self.course_files.extend(file.filter(|file| has_only_definitions(&file.text)));
            }
            (None, None) => {}
        }
    }

    fn search(&mut self, path: PathBuf) {
        let is_known = self.to_search.iter().any(|known| is_same_file(known, &path));
        if !is_known && self.to_search.len() < limits::SOURCE_FILES {
            self.to_search.push(path);
        }
    }

    /// A source file in the lab's folder that is neither an answer nor named like a student's file.
    fn file_beside_tests(&self, name: &Path) -> Option<CourseFile> {
        let path = self.lab.folder().join(name);
        let is_students = self.lab.files.iter().any(|own| own.file_name() == name.file_name());
        let is_answer = self.lab.answer_files().any(|answer| is_same_file(&answer, &path));
        if is_students || is_answer || !stays_in_folder(name) || !is_assembly(name) {
            return None;
        }
        CourseFile::read(self.lab.folder(), name.to_str()?, CourseFileRole::Included).ok()
    }

    /// The files to link, in order: the driver, the student's files, and the support files.
    pub fn linked(&self) -> Vec<(&Path, SourcePathOrText)> {
        let course = |role| {
            self.course_files.iter().filter(move |file| file.role == role).map(|file| {
                let (name, text) = (file.name.clone(), file.text.as_str().into());
                (file.path.as_path(), SourcePathOrText::Text { name, text })
            })
        };
        let own =
            self.student_files.iter().map(|path| (&**path, SourcePathOrText::File(path.clone())));
        let all = course(CourseFileRole::Driver).chain(own).chain(course(CourseFileRole::Support));
        all.filter(|(path, _)| !self.included.iter().any(|included| included == path)).collect()
    }

    pub fn into_sources(self) -> LabProvidedIncludes {
        let course_files = self.course_files.iter().map(CourseFile::source).collect();
        LabProvidedIncludes { course_files, student_files: self.aliases }
    }
}

fn tokens(line: &str) -> Vec<Token> {
    Lexer::new(line, Span::top_of(FileId::default()).location).take(8).collect()
}

fn is_named(token: &Token, name: &str) -> bool {
    token.name().is_some_and(|own| own.eq_ignore_ascii_case(name))
}

/// The names in the `.include` lines of a source.
fn included_names(text: &str) -> Vec<PathBuf> {
    let lines = text.split(['\n', '\r']).filter(|line| line.contains('"')).map(tokens);
    let name = |line: Vec<Token>| {
        let directive = line.iter().position(|token| is_named(token, ".include"))?;
        let TokenKind::String(name) = &line.get(directive + 1)?.kind else { return None };
        Some(PathBuf::from(name.replace("\\\\", "/").replace('\\', "/")))
    };
    lines.filter_map(name).take(limits::SOURCE_FILES).collect()
}

/// Whether a source has only macros and constants. Such a file cannot be a solution or an answer.
fn has_only_definitions(text: &str) -> bool {
    let mut is_in_macro = false;
    text.lines().map(tokens).all(|line| {
        let Some(first) = line.first() else { return true };
        if is_named(first, ".macro") || is_named(first, ".end_macro") {
            is_in_macro = is_named(first, ".macro");
        }
        let is_code = first.name().is_some_and(|name| is_mnemonic(name));
        is_in_macro || !is_code && !line.iter().any(|token| token.is(":"))
    })
}
