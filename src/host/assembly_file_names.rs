//! Recognises assembly files by their extensions.

use std::path::{Component, Path, PathBuf};

/// Whether a path is relative and has no `..`, so that it names something within its folder.
pub fn stays_in_folder(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// Whether the file has one of these extensions, in upper or lower case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

/// The extensions that assembly source usually has.
pub const ASSEMBLY_EXTENSIONS: [&str; 4] = ["s", "asm", "inc", "mips"];

pub fn is_assembly(path: &Path) -> bool {
    has_extension(path, &ASSEMBLY_EXTENSIONS)
}

/// The paths of all that is in a folder, in no order. A folder that cannot be read is empty.
pub fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The `.s` and `.asm` files in a folder, in order of name. MARS takes these for its program.
pub fn sources_in(folder: &Path) -> Vec<PathBuf> {
    let mut sources: Vec<_> =
        files_in(folder).filter(|path| has_extension(path, &["s", "asm"])).collect();
    sources.sort();
    sources
}
