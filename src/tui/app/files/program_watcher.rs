//! Watching the loaded program's files, and its lab tests, for changes.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Instant;

use super::program_files_and_warnings::source_files;
use crate::debug::Debugger;
use crate::host::{FileWatcher, folder_of};
use crate::project::SourcePathOrText;
use crate::tui::lab_test_runner::LabTestAutoRunner;
use crate::tui::panes::MessageLog;
use crate::tui::popups::LabTestsPopup;

/// The watchers of everything on disk that the loaded program depends on.
#[derive(Default)]
pub struct ProgramFilesWatcher {
    pub files: FileWatcher,
    /// A source file has changed on disk, and the program has not been reloaded since.
    pub is_outdated: bool,
    /// It is shared with the list of tests, while that is open.
    lab_tests: Rc<RefCell<LabTestAutoRunner>>,
}

impl ProgramFilesWatcher {
    /// Starts to watch a program that has just been built: its sources and its `tspim.toml`.
    pub fn restart(&mut self, debugger: &Debugger) {
        let first = debugger.target.project.inputs.first().and_then(SourcePathOrText::path);
        self.is_outdated = false;
        self.files.clear();
        self.files.watch(source_files(debugger));
        self.files.watch(first.map(|path| folder_of(path).join("tspim.toml")));
    }

    pub fn next_poll(&self, now: Instant) -> Instant {
        let files = self.files.next_poll(now);
        self.lab_tests.borrow().next_poll().map_or(files, |tests| tests.min(files))
    }

    pub fn lab_tests_popup(&self) -> LabTestsPopup {
        LabTestsPopup::new(Rc::clone(&self.lab_tests))
    }

    pub fn forget_lab_tests(&mut self) {
        *self.lab_tests.borrow_mut() = LabTestAutoRunner::default();
    }

    /// Keeps the results of the lab tests up to date, and returns whether there are new ones.
    pub fn poll_lab_tests(&mut self, debugger: &Debugger, messages: &mut MessageLog) -> bool {
        let mut watcher = self.lab_tests.borrow_mut();
        if !watcher.poll(debugger) {
            return false;
        }
        match watcher.results() {
            Some(Ok(results)) if results.error.is_none() => {
                let (passed, all) = (results.passed(), results.tests.len());
                messages.info(format!("Tests: {passed} of {all} pass. T lists them."));
            }
            Some(Err(error)) => messages.warn(format!("{error}.")),
            _ => {}
        }
        true
    }
}
