//! `tspim test --each` and `--class`: grades a whole class, and prints the scores as CSV.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::parallel::in_parallel;
use super::text_report;
use crate::cli::{CliError, CliResult, ExitStatus, UsageError, print};
use crate::host::{canonical_path, save, stays_in_folder};
use crate::lab::{ExportedStudent, StudentSubmission, SuiteResults, TestSuite, read_class_export};
use crate::project::MachineOptions;
use crate::text::{io_reason, one_line};

/// Without this mark, Excel does not read a CSV file as UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The settings with which every submission of a class is graded.
pub(super) struct ClassGradingSettings<'a> {
    pub lab: &'a TestSuite,
    /// The names of the files to mark in each submission.
    pub names: &'a [PathBuf],
    pub flags: &'a MachineOptions,
    /// The folder for the students' reports.
    pub feedback: Option<&'a Path>,
}

/// One row of the table of marks.
struct GradedSubmission {
    /// The cells before the score.
    cells: Vec<String>,
    /// The name of its report, without an extension.
    report_name: String,
    results: SuiteResults,
}

impl ClassGradingSettings<'_> {
    /// Grades the submission in each folder.
    pub fn grade_folders(&self, folders: &[PathBuf]) -> CliResult {
        let results = self.grade_all(folders, |folder| {
            if folder.is_dir() {
                self.grade(folder, self.names)
            } else {
                self.not_run("it is not a folder")
            }
        })?;
        let graded = folders.iter().zip(results).map(|(folder, results)| {
            let real = canonical_path(folder);
            let report_name = real.file_name().unwrap_or_default().to_string_lossy().into();
            let cells = vec![folder.components().as_path().display().to_string()];
            GradedSubmission { cells, report_name, results }
        });
        self.report("", &["submission"], graded.collect())
    }

    /// Grades each student of an export.
    pub fn grade_export(&self, export: &Path) -> CliResult {
        if let Some(name) = self.names.iter().find(|name| !stays_in_folder(name)) {
            return Err(UsageError::NotInSubmission(name.clone()).into());
        }
        let students = read_class_export(export)?;
        let results = self.grade_all(&students, |student| self.grade_student(student))?;
        let graded = students.into_iter().zip(results).map(|(student, results)| {
            let ExportedStudent { name, id, is_late, .. } = student;
            let report_name = if id.is_empty() || name.ends_with(&id) {
                name.clone()
            } else {
                format!("{name}_{id}")
            };
            let late = if is_late { "late" } else { "" }.into();
            GradedSubmission {
                cells: vec![name, id, late, results.files.join("; ")],
                report_name,
                results,
            }
        });
        self.report(BYTE_ORDER_MARK, &["student", "id", "late", "files"], graded.collect())
    }

    fn grade_all<T: Sync>(
        &self,
        submissions: &[T],
        grade: impl Fn(&T) -> SuiteResults + Sync,
    ) -> Result<Vec<SuiteResults>, CliError> {
        if let Some(folder) = self.feedback {
            std::fs::create_dir_all(folder)
                .map_err(|error| CliError::Write(folder.into(), error))?;
        }
        // Even a panic in tspim itself affects only one submission.
        Ok(in_parallel(submissions, |submission| {
            catch_unwind(AssertUnwindSafe(|| grade(submission)))
                .unwrap_or_else(|_| self.not_run("tspim failed on it"))
        }))
    }

    fn not_run(&self, reason: &str) -> SuiteResults {
        SuiteResults::not_run(self.lab, reason.into(), format!("error: {reason}\n"))
    }

    fn grade(&self, folder: &Path, names: &[PathBuf]) -> SuiteResults {
        let submission = StudentSubmission::in_folder(folder, names, self.lab, self.flags);
        SuiteResults::run(&submission, self.lab, || true)
    }

    fn grade_student(&self, student: &ExportedStudent) -> SuiteResults {
        let folder = match tempfile::tempdir() {
            Ok(folder) => folder,
            Err(error) => {
                return self
                    .not_run(&format!("cannot make a temporary folder: {}", io_reason(&error)));
            }
        };
        let (names, uploads): (Vec<_>, Vec<_>) =
            match student.write_to(folder.path(), self.names, self.lab) {
                Ok(chosen) => chosen.into_iter().unzip(),
                Err(error) => return self.not_run(&error.to_string()),
            };
        let mut results = self.grade(folder.path(), &names);
        results.remove_from_texts(&format!("{}/", folder.path().display()));
        SuiteResults { files: uploads.iter().map(|path| one_line(path)).collect(), ..results }
    }

    /// Prints the table after `prefix`, and writes the feedback. `headings` are those of the cells.
    fn report(&self, prefix: &str, headings: &[&str], class: Vec<GradedSubmission>) -> CliResult {
        let headings = headings.iter().copied().chain(["score", "max_score", "error"]);
        let mut table =
            row(headings.chain(self.lab.tests.iter().map(|test| &*test.name)).map(String::from));
        for GradedSubmission { cells, results, .. } in &class {
            let error =
                results.error.as_ref().map(|error| error.summary.clone()).unwrap_or_default();
            let totals = [results.score().to_string(), results.max_score().to_string(), error];
            let scores = results.tests.iter().map(|test| test.score().to_string());
            table += &row(cells.iter().cloned().chain(totals).chain(scores));
        }
        let status = print(format!("{prefix}{table}").as_bytes());
        if let Some(folder) = self.feedback {
            write_feedback(folder, &table, &class)?;
        }
        let has_failure = class.iter().any(|graded| graded.results.failed() > 0);
        Ok(status.and(if has_failure { ExitStatus::Fault } else { ExitStatus::SUCCESS }))
    }
}

/// Writes `marks.csv`, and a text file for each student.
fn write_feedback(folder: &Path, table: &str, class: &[GradedSubmission]) -> Result<(), CliError> {
    const LONGEST_NAME: usize = 60;
    let write = |name: &str, text: String| {
        let path = folder.join(name);
        save(&path, text.as_bytes()).map_err(|error| CliError::Write(path, error))
    };
    write("marks.csv", format!("{BYTE_ORDER_MARK}{table}"))?;
    let mut used = HashSet::new();
    for graded in class {
        let safe = |letter: char| {
            if letter.is_control() || r#"/\:*?"<>|."#.contains(letter) { '_' } else { letter }
        };
        let stem: String = graded.report_name.chars().take(LONGEST_NAME).map(safe).collect();
        let (mut name, mut copies) = (stem.clone(), 1);
        while !used.insert(name.to_lowercase()) {
            copies += 1;
            name = format!("{stem}-{copies}");
        }
        write(&format!("{name}.txt"), text_report::feedback(&graded.results))?;
    }
    Ok(())
}

/// One row of CSV. A cell that looks like a formula gets a `'`, so no spreadsheet will run it.
fn row(cells: impl Iterator<Item = String>) -> String {
    let safe = |cell: String| {
        let guard = if cell.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        let text = format!("{guard}{}", one_line(&cell));
        if text.contains([',', '"', ';']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    };
    cells.map(safe).collect::<Vec<_>>().join(",") + "\n"
}
