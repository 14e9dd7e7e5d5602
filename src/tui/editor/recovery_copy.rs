//! One editor's copy of its unsaved text. No other editor writes to it.

use std::path::Path;
use std::time::{Duration, Instant};

use super::background_job::BackgroundJob;
use crate::host::storage::{StateFile, StateFileWriteError};
use crate::tui::unsaved_text::UnsavedText;

/// The longest that a change goes without being copied.
const DELAY: Duration = Duration::from_millis(400);

pub struct RecoveryCopy {
    /// There is none without a state folder.
    record: Option<StateFile>,
    due: Option<Instant>,
    writing: BackgroundJob<Result<(), StateFileWriteError>>,
    has_failed: bool,
}

impl RecoveryCopy {
    pub fn new(state_folder: Option<&Path>, file: &Path) -> Self {
        Self {
            record: state_folder
                .map(|folder| StateFile::new_about(folder, UnsavedText::KIND, file)),
            due: None,
            writing: BackgroundJob::default(),
            has_failed: false,
        }
    }

    pub fn is_working(&self) -> bool {
        self.record.is_some() && !self.has_failed
    }

    pub fn note_change(&mut self, now: Instant) {
        self.due.get_or_insert(now + DELAY);
    }

    /// When the next copy should begin; it has to wait for the last.
    pub fn due(&self) -> Option<Instant> {
        self.due.filter(|_| !self.is_busy())
    }

    pub fn is_busy(&self) -> bool {
        self.writing.is_busy()
    }

    /// Begins to copy the text, or if there is none to keep, removes the copy.
    pub fn start_save(&mut self, unsaved: Option<UnsavedText>) {
        self.writing.wait();
        self.due = None;
        match (self.record.clone(), unsaved) {
            (Some(record), Some(unsaved)) => self.writing.start(move || record.save(&unsaved)),
            (Some(record), None) => record.remove(),
            (None, _) => {}
        }
    }

    /// Does the same at once, and says whether there is now a copy.
    pub fn save_now(&mut self, unsaved: Option<UnsavedText>) -> bool {
        self.start_save(unsaved);
        matches!(self.writing.wait(), Some(Ok(())))
    }

    /// Why the copy that has just ended failed, unless the one before failed too.
    pub fn take_failure(&mut self) -> Option<StateFileWriteError> {
        let failure = self.writing.take(Duration::ZERO)?.err();
        let had_failed = std::mem::replace(&mut self.has_failed, failure.is_some());
        failure.filter(|_| !had_failed)
    }
}
