//! The user's files: opening and saving them, recovering unsaved text, and reloading.

mod external_editor;
mod find_unsaved;
pub mod loaded_program;
mod open_and_save;
mod program_watcher;

pub use open_and_save::EditorFileHandler;
pub use program_watcher::ProgramFilesWatcher;
