//! The lab tests that belong to the program.

pub mod watcher;
