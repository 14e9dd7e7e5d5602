//! The user's files: opening and saving them, recovering unsaved text, and reloading.

mod external_editor;
mod find_recovery_copies;
mod open_and_save;
pub mod program_files_and_warnings;
mod program_watcher;

pub use open_and_save::EditorFileHandler;
pub use program_watcher::ProgramFilesWatcher;
