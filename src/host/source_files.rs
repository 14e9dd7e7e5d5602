//! Recognises assembly files by their extensions.

use std::path::{Path, PathBuf};

/// Whether the file has one of these extensions, in upper or lower case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

/// Whether MARS would assemble this file as part of its folder's program.
pub fn is_source(path: &Path) -> bool {
    has_extension(path, &["s", "asm"])
}

/// The paths of all that is in a folder, in no order. A folder that cannot be read is empty.
pub fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The assembly files in a folder, in order of name.
pub fn sources_in(folder: &Path) -> Vec<PathBuf> {
    let mut sources: Vec<_> = files_in(folder).filter(|path| is_source(path)).collect();
    sources.sort();
    sources
}
