//! What the tests share.

mod lsp_client;
mod pseudo_terminal;
pub mod screen_svg;
mod slow_link;
mod small_lab;
mod test_folder;

use std::path::{Path, PathBuf};

pub use lsp_client::LspClient;
pub use pseudo_terminal::Terminal;
pub use small_lab::SmallLab;
pub use test_folder::{CommandOutput, Folder};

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
