//! Which programs a file is a part of. Nothing in a file says who includes it, so the sources
//! near it are read.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::assist::included_file;
use crate::host::storage::{self, canonical_path};
use crate::host::{folder_of, has_extension};
use crate::program::TextEncoding;

/// For each source that has been read, the full names of the files that it includes.
#[derive(Default)]
pub struct IncludeGraph(BTreeMap<PathBuf, Vec<PathBuf>>);

impl IncludeGraph {
    pub fn add_file<'a>(&mut self, path: &Path, lines: impl Iterator<Item = &'a str>) {
        let names = lines.filter_map(included_file);
        let included = names.map(|name| canonical_path(&folder_of(path).join(name)));
        self.0.insert(canonical_path(path), included.collect());
    }

    /// Reads the sources in a file's folder and in the one above, unless they are known.
    pub fn read_around(&mut self, file: &Path) {
        const MOST_FILES: usize = 500;
        const MOST_BYTES: u64 = 1 << 20;
        let is_source = |path: &PathBuf| {
            has_extension(path, &["s", "asm", "inc", "mips"])
                && path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MOST_BYTES)
        };
        let file = canonical_path(file);
        let entries = file.ancestors().skip(1).take(2).flat_map(Path::read_dir).flatten().flatten();
        for path in entries.map(|entry| entry.path()).filter(is_source).take(MOST_FILES) {
            if !self.0.contains_key(&canonical_path(&path)) {
                let bytes = storage::read(&path).unwrap_or_default();
                let (text, _) = TextEncoding::decode(&bytes).unwrap_or_default();
                self.add_file(&path, text.lines());
            }
        }
    }

    /// The files that include this one, by any steps, and that nothing includes. Failing those,
    /// the file itself.
    pub fn programs_with(&self, file: &Path) -> Vec<PathBuf> {
        let (mut reached, mut next, mut programs) = (vec![canonical_path(file)], 0, Vec::new());
        while let Some(part) = reached.get(next).cloned() {
            let includers = self.0.iter().filter(|(_, included)| included.contains(&part));
            let mut includers: Vec<_> = includers.map(|(path, _)| path.clone()).collect();
            if includers.is_empty() && next > 0 {
                programs.push(part);
            }
            includers.retain(|path| !reached.contains(path));
            reached.extend(includers);
            next += 1;
        }
        if programs.is_empty() { vec![file.to_owned()] } else { programs }
    }
}
