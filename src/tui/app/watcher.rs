//! Noticing that a file has changed on disk.
//!
//! It polls, because change notifications do not cross a network file system.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::host::FileVersion;

const PERIOD: Duration = Duration::from_millis(700);

pub struct FileWatcher {
    files: Vec<(PathBuf, Option<FileVersion>)>,
    next_poll: Instant,
    /// A change has been seen, and the program has not been reloaded since.
    is_outdated: bool,
    /// Files that were there and are not, each with the number of looks that have missed it.
    missing: Vec<(PathBuf, u32)>,
}

impl FileWatcher {
    pub fn new(now: Instant) -> Self {
        Self { files: Vec::new(), next_poll: now + PERIOD, is_outdated: false, missing: Vec::new() }
    }

    pub fn next_poll(&self) -> Instant {
        self.next_poll
    }

    pub fn is_outdated(&self) -> bool {
        self.is_outdated
    }

    pub fn note_outdated(&mut self) {
        self.is_outdated = true;
    }

    pub fn watch(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        self.files =
            paths.into_iter().map(|path| (path.clone(), FileVersion::read(&path))).collect();
        self.is_outdated = false;
    }

    /// A file that has changed since the last look, if it is time for one.
    pub fn poll(&mut self, now: Instant) -> Option<PathBuf> {
        if now < self.next_poll { None } else { self.poll_now(now) }
    }

    pub fn poll_now(&mut self, now: Instant) -> Option<PathBuf> {
        self.next_poll = now + PERIOD;
        let mut changed = None;
        for (path, known) in &mut self.files {
            let current = FileVersion::read(path);
            let looks = self.missing.extract_if(.., |(missing, _)| missing == path).last();
            if current.is_none() && known.is_some() {
                self.missing.push((path.clone(), looks.map_or(1, |(_, looks)| looks + 1)));
            } else if current != *known {
                *known = current;
                changed = Some(path.clone());
            }
        }
        changed
    }

    /// A file that has been deleted, once. An editor that saves by renaming leaves no file for a
    /// moment, so one look is not enough.
    pub fn take_deleted(&mut self) -> Option<PathBuf> {
        let (path, looks) = self.missing.iter_mut().find(|(_, looks)| *looks == 2)?;
        *looks += 1;
        Some(path.clone())
    }
}
