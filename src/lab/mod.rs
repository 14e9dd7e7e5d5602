//! Lab tests: reads `tests.toml`, and runs its tests on a student's submission.
//!
//! | Module | Its job |
//! |---|---|
//! | `tests_file` | Reads a [`TestSuite`], with errors that give a line number |
//! | `submission` | Builds a student's files, without access to the lab's answers |
//! | `test_run` | Runs one test on a new machine, and checks the result |
//! | `results` | Collects the verdicts, the score and the lines that no test ran |

mod results;
mod submission;
mod test_run;
mod tests_file;

pub use results::{SuiteResults, TestResult, TestVerdict};
pub use submission::StudentSubmission;
pub use test_run::{RecordedTestInput, TestRecording, passes};
pub use tests_file::{LabHintLevel, LabTest, TestSuite, TestsTomlError};
