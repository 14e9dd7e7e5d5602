//! Lab tests: reads `tests.toml`, and runs its tests on a student's submission.
//!
//! | Module | Its job |
//! |---|---|
//! | `tests_file` | Reads a [`TestSuite`], with errors that give a line number |
//! | `build_submission` | Builds a student's files, without access to the lab's answers |
//! | `linked_and_included_files` | Decides which of the course's and the student's files are linked, and which included |
//! | `test_run` | Runs one test on a new machine, and checks the result |
//! | `run_reference_solution` | Gets expected values from the reference solution, and shrinks a random failure |
//! | `results` | Collects the verdicts, the score and the lines that no test ran |
//! | `class_import` | Finds each student's files in the export of a course's website |

mod build_submission;
mod class_import;
mod linked_and_included_files;
mod results;
mod run_reference_solution;
mod test_run;
mod tests_file;

pub use build_submission::StudentSubmission;
pub use class_import::{ClassExportError, ExportedStudent, read_class_export};
pub use results::{SuiteResults, TestResult, TestVerdict};
pub use run_reference_solution::failing_case_first;
pub use test_run::{ReplayableTestRun, passes};
pub use tests_file::{LabHintLevel, LabTest, PublishedTestsFile, TestSuite, TestsTomlError};
