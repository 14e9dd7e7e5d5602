//! Copying unsaved text to the state folder, so that it survives a dropped connection.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::host::{SavedStateFile, StateFileWriteError};
use crate::tui::recovery_files::UnsavedText;
use crate::tui::widgets::BackgroundJob;

/// The longest that a change goes without being copied.
const DELAY: Duration = Duration::from_millis(400);

/// One editor's copy of its unsaved text. No other editor writes to it.
#[derive(Default)]
pub struct RecoveryCopy {
    /// `None` if there is no state folder.
    record: Option<SavedStateFile>,
    due: Option<Instant>,
    writing: BackgroundJob<Result<(), StateFileWriteError>>,
    has_failed: bool,
}

impl RecoveryCopy {
    pub fn new(state_folder: Option<&Path>, file: &Path) -> Self {
        let record =
            state_folder.map(|folder| SavedStateFile::new_about(folder, UnsavedText::KIND, file));
        Self { record, ..Self::default() }
    }

    pub fn is_working(&self) -> bool {
        self.record.is_some() && !self.has_failed
    }

    pub fn note_change(&mut self, now: Instant) {
        self.due.get_or_insert(now + DELAY);
    }

    /// When the next copy should begin. It has to wait for the one before it.
    pub fn due(&self) -> Option<Instant> {
        if self.is_busy() { None } else { self.due }
    }

    pub fn is_busy(&self) -> bool {
        self.writing.is_busy()
    }

    /// Starts to write the copy in the background. `None` removes the copy.
    pub fn start_save(&mut self, unsaved: Option<UnsavedText>) {
        self.writing.wait();
        self.due = None;
        match (self.record.clone(), unsaved) {
            (Some(record), Some(unsaved)) => self.writing.start(move || record.save(&unsaved)),
            (Some(record), None) => record.remove(),
            (None, _) => {}
        }
    }

    /// Like [`Self::start_save`], but it waits, and returns whether there is now a copy.
    pub fn save_now(&mut self, unsaved: Option<UnsavedText>) -> bool {
        self.start_save(unsaved);
        matches!(self.writing.wait(), Some(Ok(())))
    }

    /// The error of a write that has just ended. Only the first of a series is returned.
    pub fn take_failure(&mut self) -> Option<StateFileWriteError> {
        let failure = self.writing.take(Duration::ZERO)?.err();
        let had_failed = std::mem::replace(&mut self.has_failed, failure.is_some());
        if had_failed { None } else { failure }
    }
}
