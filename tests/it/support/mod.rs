//! What the tests share.

mod client;
mod folder;
pub mod picture;
mod terminal;
mod wire;

use std::path::{Path, PathBuf};

pub use client::Client;
pub use folder::{Folder, Ran};
pub use terminal::Terminal;

/// A file or folder of this project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files under a folder of this project, however deep, in order.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}
