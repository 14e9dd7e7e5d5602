//! Lab tests: reading `tests.toml`, and trying a submission against it.
//!
//! | Part | Its job |
//! |---|---|
//! | `form` | What a [`TestSuite`] and its tests say, and reading that with errors that name a line |
//! | `submission` | A student's files, built where they can reach nothing of the lab's |
//! | `trial` | One test on a fresh machine, and its verdict |
//! | `marks` | The verdicts of all the tests, with the score and the lines that none ran |

mod form;
mod marks;
mod submission;
mod trial;

pub use form::{LabTest, TestSuite, TestsFileError};
pub use marks::{SuiteResults, TestResult, TestVerdict};
pub use submission::StudentSubmission;
pub use trial::{RecordedInput, TestFailure, TestRecording};
