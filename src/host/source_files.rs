//! Finding assembly files by their names.

use std::path::{Path, PathBuf};

/// Whether the name ends in one of these, in any case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

/// Whether MARS would take it as part of a folder's program.
pub fn is_source(path: &Path) -> bool {
    has_extension(path, &["s", "asm"])
}

/// The assembly files in a folder, in order of name.
pub fn sources_in(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut sources: Vec<_> = paths.filter(|path| is_source(path)).collect();
    sources.sort();
    sources
}
