//! Lab tests: reading `tests.toml`, and trying a submission against it.
//!
//! | Part | Its job |
//! |---|---|
//! | `form` | What a [`TestSuite`] and its tests say, and reading that with errors that name a line |
//! | `submission` | A student's files, built where they can reach nothing of the lab's |
//! | `trial` | One test on a fresh machine, and its verdict |
//! | `marks` | The verdicts of all the tests, with the score and the lines that none ran |

mod results;
mod submission;
mod test_run;
mod tests_file;

pub use results::{SuiteResults, TestResult, TestVerdict};
pub use submission::StudentSubmission;
pub use test_run::{RecordedInput, TestFailure, TestRecording};
pub use tests_file::{LabTest, TestSuite, TestsFileError};
